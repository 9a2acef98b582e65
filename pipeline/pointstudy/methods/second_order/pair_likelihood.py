"""What the composite and the Palm likelihood have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Regime
from pointstudy.methods.first_step import first_step
from pointstudy.methods.second_order.criteria import Criteria, Criterion
from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.planar import (
    PLANAR_ABILITIES,
    PlanarMethod,
    check_errors,
    useful_reach,
)
from pointstudy.methods.second_order.searches import Problem
from pointstudy.methods.second_order.space_time.joint import joint_problem, tuned
from pointstudy.methods.second_order.space_time.views import (
    AMPLITUDES,
    Projection,
    stepwise_problem,
    true_amplitudes,
)
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.models.trend import Terms
from pointstudy.summaries import exposure
from pointstudy.summaries.groups import Group
from pointstudy.summaries.pairs import (
    BIN_CENTRES,
    check_lag,
    check_reach,
    default_reach,
    shell_volumes,
)
from pointstudy.summaries.second_order import default_bandwidth, smooth_pairs
from pointstudy.summaries.trend import LogLinear, reweighted_pairs

_PROJECTIONS = Projection("space"), Projection("time")


def correlation_range(pattern: Pattern, terms: Terms) -> float:
    """The first distance past the bandwidth at which ĝ is below 1 (Dvořák 2014, §2.1.5)."""
    reach, bandwidth = default_reach(pattern), default_bandwidth(pattern)
    pairs = pattern.shared(reweighted_pairs, terms, reach + bandwidth, "isotropic")
    r = reach * BIN_CENTRES
    below = (smooth_pairs(pairs, bandwidth, r) < 1) & (r > bandwidth)
    return float(r[below.argmax()]) if below.any() else reach


def _inner_share(pattern: Pattern, reach: float) -> float:
    """The share of the points that are inner, or in a grown window that of its first area."""
    window = pattern.window.for_limits
    if window is pattern.window:
        return float(window.region.is_inner(pattern.x, pattern.y, reach).mean())
    return window.region.eroded_area(reach) / window.area


class PairLikelihood(PlanarMethod):
    """A likelihood for the distances of the pairs within a radius R."""

    needed_abilities = (*PLANAR_ABILITIES, SpaceTimeClusterModel)
    limit_settings = ("radius", "lag")

    radius: PositiveFloat | Literal["data"] | None = Field(
        None,
        description="Use the pairs within this distance R. By default it is half of minimum "
        "contrast's default r_max. In the plane, `data` is the first distance up to that at "
        "which ĝ is below 1.",
    )
    correction: Literal["border", "translation", "none"] | None = Field(
        None,
        description="Count pairs from the points at least R from the edge, weight all pairs, or "
        "integrate over the window. By default it is `border`, and `none` with a trend.",
    )
    pairs: Literal["ordered", "unordered"] = Field(
        "ordered",
        description="With `border`, `unordered` counts a pair of two inner points once. It is "
        "biased, and serves to reproduce published results.",
    )
    lag: PositiveFloat | None = Field(
        None,
        description="In space-time, use the pairs within this lag. There all pairs are "
        "translation-corrected, and the limits default to the clusters' range in a pilot fit, "
        "times 1.2 for the lag.",
    )
    domain: Literal["joint", "projections"] = Field(
        "joint", description="In space-time, fit distance and lag together, or each projection."
    )

    @abstractmethod
    def kind(self, model: StationaryModel) -> int:
        """The kernels' code for the criterion."""

    @abstractmethod
    def rings(self, pattern: Pattern, intensity: LogLinear, reach: float, eroded: bool) -> Floats:
        """A Poisson pattern's pairs per unit area of distance, at `exposure.RADII`."""

    def _correction(self, model: Model) -> str:
        return self.correction or ("none" if model.trend_terms() else "border")

    def boundary_hint(self, model: Model) -> str:
        if "planar" in model.windows and self._correction(model) == "border":
            return (
                "The border correction counts pairs only from points that are a radius from the "
                "edge; change correction= or radius=."
            )
        return ""

    def other_corrections(self, pattern: Pattern) -> tuple[str, ...]:
        return ("none", "translation") if pattern.window.time is None else ()

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if isinstance(model, SpaceTimeClusterModel):
            self._check_space_time(model, window)
            return
        check_errors(self, model)
        for key in ("lag", "domain"):
            if key in self.model_fields_set:
                raise InputError("this needs a space-time model", key)
        correction = self._correction(model)
        if self.pairs == "unordered" and correction != "border":
            raise InputError("this needs `correction: border`", "pairs")
        if isinstance(self.radius, float):
            check_reach(window.region, self.radius, correction, "radius")

    def _check_space_time(self, model: SpaceTimeClusterModel, window: Window) -> None:
        if self.correction not in (None, "translation") or self.pairs != "ordered":
            raise InputError("in space-time all pairs are ordered and translation-corrected")
        if isinstance(self.radius, float):
            check_reach(window.region, self.radius, "translation", "radius")
        check_lag(window, self.lag, "lag")
        if self.domain == "projections":
            for view in _PROJECTIONS:
                view.check(model, window)

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        yield from super().theory_cautions(model, window, first)
        if self.pairs == "unordered":
            yield "`pairs: unordered` has a bias that does not shrink as the window grows"

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        return regime.root_volume if self.domain == "joint" else None

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*super().targets(model), *(AMPLITUDES if self.domain == "projections" else ()))

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        if self.domain == "joint":
            return {}
        return true_amplitudes(_PROJECTIONS, model, values, window)

    def _pose_space_time(
        self, pattern: Pattern, model: SpaceTimeClusterModel, tuning: Tuning
    ) -> Problem:
        if self.domain == "joint":
            conditional = self.kind(model) == codes.CONDITIONAL_LIKELIHOOD
            return joint_problem(
                pattern, model, tuning, conditional, self.profiles_intensity(model)
            )
        intensity, criteria = first_step(pattern, model.trend), []
        for view, reach in zip(_PROJECTIONS, (tuning.reach, tuning.lag), strict=True):
            pairs = view.pairs(pattern, intensity, reach, "translation")
            expected = shell_volumes(pairs.dimension) * (pairs.poisson * reach**pairs.dimension)
            criteria.append(Criterion(self.kind(model), pairs.counts, expected, 1.0, reach, pairs))
        return stepwise_problem(model, intensity, _PROJECTIONS, criteria, "space")

    def tune(self, pattern: Pattern, context: Context) -> Tuning:
        if isinstance(context.model, SpaceTimeClusterModel):
            given = self.radius if isinstance(self.radius, float) else None
            return tuned(pattern, context.model, given, self.lag)
        if self.radius == "data":
            return Tuning(correlation_range(pattern, context.model.trend_terms()))
        reach = self.radius or min(default_reach(pattern) / 2, useful_reach(pattern, context.model))
        if not self.radius and self._correction(context.model) == "border":
            for _ in range(20):  # in a thin polygon, erosion would leave almost no points
                if _inner_share(pattern, reach) >= 0.2:
                    break
                reach *= 0.7
        return Tuning(reach)

    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem:
        if isinstance(model, SpaceTimeClusterModel):
            return self._pose_space_time(pattern, model, tuning)
        return super().pose(pattern, model, tuning)

    def planar_criteria(
        self, group: Group, model: StationaryModel, tunings: Sequence[Tuning]
    ) -> Criteria:
        reaches, correction = [tuning.reach for tuning in tunings], self._correction(model)
        terms = model.trend if correction == "translation" else ()
        counting = "border_once" if self.pairs == "unordered" else correction
        pairs = group.pairs(terms, reaches, counting)
        distinct = reaches[:1] if len(set(reaches)) == 1 else reaches
        squares = np.array([[reach**2] for reach in distinct])
        shells, poisson_counts = shell_volumes(2) * squares, None
        if correction == "translation" or (correction == "border" and not model.trend):
            rates = pairs.centres * group.sizes / group.window.area
            expected = shells * rates[:, None]
        else:
            rings = [
                self.rings(pattern, first_step(pattern, model.trend), reach, correction == "border")
                for pattern, reach in zip(group.patterns, reaches, strict=True)
            ]
            expected = poisson_counts = exposure.at_bins(np.array(rings))
            expected *= shells
        if self.pairs == "unordered":
            poisson_counts = expected / 2
        kind = self.kind(model)
        return Criteria(kind, pairs.counts, expected, 1.0, pairs.reaches, pairs, poisson_counts)
