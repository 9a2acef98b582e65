"""Minimum contrast on K or g."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Status
from pointstudy.methods.first_step import MIN_POINTS, first_step
from pointstudy.methods.second_order.criteria import Criteria, contrasts
from pointstudy.methods.second_order.method import SecondOrderMethod, Tuning, solve
from pointstudy.methods.second_order.planar import (
    PLANAR_ABILITIES,
    PlanarMethod,
    check_errors,
    useful_reach,
)
from pointstudy.methods.trust import UNRELIABLE
from pointstudy.models import Model
from pointstudy.models.repulsion import DeterminantalModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.models.structure import Structure
from pointstudy.summaries.groups import Group
from pointstudy.summaries.pairs import PairTable, check_reach, default_reach, short_side
from pointstudy.summaries.second_order import Correction, default_bandwidth, shrinking_bandwidth

LEAST_OVER_SETTINGS = 1.5
"""The distance between related points, over the finest that a contrast looks at."""


def _poisson_pairs(pattern: Pattern, area: float) -> float:
    return len(pattern) ** 2 / area


class SpatialContrast(SecondOrderMethod):
    """The settings of a contrast in the distances between points."""

    statistic: Literal["K", "g"] = Field(
        "K",
        description="Match the model to the estimate of Ripley's K, or of the pair correlation g.",
    )
    r_min: NonNegativeFloat | Literal["closest"] | None = Field(
        None,
        description="The contrast starts at this distance, or with `closest` at that of the "
        "closest pair. By default it is 0 for K, and the bandwidth for g.",
    )
    exponent: float | None = Field(
        None,
        gt=0,
        le=4,
        description="Both curves are raised to this power c. By default it is 1/4, and 1/2 for a "
        "determinantal model.",
    )
    bandwidth: PositiveFloat | Literal["shrinking"] | None = Field(
        None,
        description="Smooth ĝ with a kernel of this half-width. By default it is 0.15/√λ̂, whose "
        "bias stays as the window grows. `shrinking` is r_max over the cube root of the number of "
        "pairs.",
    )

    def check_limits(self, r_max: float) -> None:
        if isinstance(self.r_min, float) and self.r_min >= r_max:
            raise InputError(f"must be below r_max, which is {r_max:g}", "r_min")
        if self.bandwidth is not None and self.statistic == "K":
            raise InputError("K is not smoothed; remove this, or set `statistic: g`", "bandwidth")

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        yield from super().theory_cautions(model, window, first)
        if self.statistic == "g" and self.bandwidth != "shrinking":
            before, now = first.bandwidth, self.bandwidth
            if not (isinstance(before, float) and isinstance(now, float) and now < before):
                yield (
                    "ĝ's bandwidth leaves a bias that outlasts the standard error as the window "
                    "grows, so the theory does not apply; `bandwidth: shrinking` is consistent"
                )

    def smoothing(self, pattern: Pattern, reach: float, poisson: Callable[[], float]) -> float:
        """ĝ's bandwidth. `poisson` gives a Poisson pattern's pairs per unit area of distance."""
        if self.statistic == "K":
            return 0.0
        if self.bandwidth == "shrinking":
            return shrinking_bandwidth(reach, poisson())
        return self.bandwidth or default_bandwidth(pattern)

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        yield from super().warnings_of(fit, pattern, model, structure)
        if structure is None:
            return
        reach = self.limits_used(pattern, model)["r_max"]
        bandwidth = self.smoothing(
            pattern, reach, partial(_poisson_pairs, pattern, pattern.window.area)
        )
        # What lies within this is smoothed over, or left out of the contrast.
        finest = max(bandwidth, self.r_min if isinstance(self.r_min, float) else 0.0)
        if structure.distance < LEAST_OVER_SETTINGS * finest:
            yield (
                f"points are related over about {structure.distance:.2g}, but the contrast "
                f"resolves nothing below {finest:.2g}. {UNRELIABLE}. Use statistic=K with no r_min"
            )

    def _least_distance(self, reach: float, bandwidth: float, closest: float) -> float:
        if self.r_min is None:
            # Within the bandwidth of 0 the kernel spills over, and ĝ is biased upwards.
            return min(bandwidth, reach / 2)
        if self.r_min == "closest":
            return closest
        self.check_limits(reach)
        return self.r_min

    def spatial_contrasts(
        self,
        pairs: PairTable,
        reaches: Sequence[float],
        bandwidths: Sequence[float],
        weights: Floats | None = None,
        usual_exponent: float = 0.25,
    ) -> Criteria:
        """The criteria, from `pairs` that go as far as each reach and bandwidth together."""
        starts = map(self._least_distance, reaches, bandwidths, pairs.closest.tolist())
        spans = list(zip(starts, reaches, strict=True))
        kind = codes.CONTRAST_K if self.statistic == "K" else codes.CONTRAST_G
        exponent = self.exponent or (usual_exponent if weights is None else 1.0)
        return contrasts(kind, pairs, spans, exponent, bandwidths, weights)


class MinimumContrast(SpatialContrast, PlanarMethod):
    """Match the model's K or g to its estimate by least squares.

    Minimises ∫ w(r)(K̂(r)^c − K(r)^c)² dr over [r_min, r_max], or the same in g (Dvořák 2014, (2.3)
    and §2.2.1). The intensity is N/|W|, or with a trend the Poisson likelihood's maximum.
    """

    name = "minimum_contrast"
    needed_abilities = PLANAR_ABILITIES
    limit_settings = ("r_max",)
    kernels_of_criteria = ("smoothing.contrast_curves",)

    r_max: PositiveFloat | None = Field(
        None,
        description="The contrast ends at this distance. By default it is a quarter of the shorter "
        "side, or the radius that holds 1,000 points if that is less. For a determinantal model it "
        "is at most 1/√λ̂.",
    )
    correction: Correction = Field(
        "isotropic",
        description="This edge correction makes up for the pairs that the window cuts off.",
    )
    divisor: Literal["r", "d"] = Field(
        "r",
        description="Divide each pair's term of ĝ(r) by r, or by the pair's own distance d, which "
        "has less bias near 0.",
    )
    weights: Literal["equal", "variance"] = Field(
        "equal",
        description="Weight all distances equally, or by one over the estimate's variance in "
        "patterns that are simulated from a first fit. The exponent then defaults to 1.",
    )

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        check_errors(self, model)
        if self.divisor == "d" and self.statistic == "K":
            raise InputError("K has no divisor; remove this, or set `statistic: g`", "divisor")
        if self.r_max is not None:
            check_reach(window.region, self.r_max, self.correction, "r_max")
        self.check_limits(self.r_max or short_side(window.region) / 4)

    def planar_criteria(
        self, group: Group, model: StationaryModel, tunings: Sequence[Tuning]
    ) -> Criteria:
        area, reaches = group.window.area, [tuning.reach for tuning in tunings]
        bandwidths = [
            self.smoothing(pattern, reach, partial(_poisson_pairs, pattern, area))
            for pattern, reach in zip(group.patterns, reaches, strict=True)
        ]
        pairs = group.pairs(model.trend, np.add(reaches, bandwidths).tolist(), self.correction)
        pairs = pairs._replace(by_own_distance=self.divisor == "d")
        # A fourth root makes much of K̂'s zeros below the closest pair, and overstates repulsion.
        exponent = 0.5 if isinstance(model, DeterminantalModel) else 0.25
        return self.spatial_contrasts(pairs, reaches, bandwidths, tunings[0].weights, exponent)

    def can_fit_together(self, model: Model) -> bool:
        return self.weights == "equal" and super().can_fit_together(model)

    def tune(self, pattern: Pattern, context: Context) -> Tuning:
        tuning = Tuning(
            self.r_max or min(default_reach(pattern), useful_reach(pattern, context.model))
        )
        if not self.r_max and isinstance(self.r_min, float) and self.r_min >= tuning.reach:
            # The default leaves no room above this r_min, but the whole of a grown window may.
            tuning = Tuning(default_reach(pattern, pattern.window))
        if self.weights == "equal":
            return tuning
        model = cast(StationaryModel, context.model)
        return tuning._replace(weights=self._inverse_variances(pattern, model, tuning, context.rng))

    def _inverse_variances(
        self, pattern: Pattern, model: StationaryModel, tuning: Tuning, rng: np.random.Generator
    ) -> Floats:
        """One over the curve's variance in each bin, under a first fit or else under Poisson."""
        pilot, _ = solve(self.pose(pattern, model, tuning))
        window = pattern.window

        def simulate() -> Pattern:
            if pilot.status == Status.OK:
                return model.simulate(pilot.estimates, window, rng)
            points = window.scatter(first_step(pattern, model.trend).peak, rng)
            return model.thinned_by_trend(
                Pattern(window, **points, check=False), pilot.estimates, rng
            )

        others = (simulate() for _ in activity.counted("simulating the weights", self.simulations))
        whole = self.model_copy(update={"r_min": 0.0})
        level = tuning._replace(weights=np.ones(codes.BINS))
        curves = [
            whole.planar_criteria(Group([other]), model, [level]).observed[0]
            for other in others
            if len(other) >= MIN_POINTS
        ]
        variances = np.var(curves, axis=0) if len(curves) > 1 else np.ones(codes.BINS)
        return 1 / np.where(variances > 0, variances, np.inf)
