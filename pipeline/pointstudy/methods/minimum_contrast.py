"""Minimum contrast on K or g."""

from collections.abc import Callable, Iterator
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Status
from pointstudy.methods.planar import check_planar, planar_problem
from pointstudy.methods.searches import Criterion, Problem, contrast
from pointstudy.methods.second_order import MIN_POINTS, SecondOrderMethod, Tuning, first_step, solve
from pointstudy.models import Model
from pointstudy.models.poisson import Poisson
from pointstudy.models.stationary import StationaryModel
from pointstudy.models.trend import Terms
from pointstudy.summaries.pairs import PairCounts, check_reach, default_reach, short_side
from pointstudy.summaries.second_order import Correction, default_bandwidth, shrinking_bandwidth
from pointstudy.summaries.trend import reweighted_pairs


class SpatialContrast(SecondOrderMethod):
    """The settings of a contrast in the distances between points."""

    statistic: Literal["K", "g"] = Field("K", description="The summary that is matched.")
    r_min: NonNegativeFloat | Literal["closest"] | None = Field(
        None,
        description="The lower limit, or the distance of the closest pair. By default 0 for K, "
        "and the bandwidth for g.",
    )
    exponent: float | None = Field(None, gt=0, le=4, description="The power c. By default 1/4.")
    bandwidth: PositiveFloat | Literal["shrinking"] | None = Field(
        None,
        description="The half-width of ĝ's Epanechnikov kernel. By default 0.15/√λ̂, whose bias "
        "stays as the window grows. `shrinking` is r_max over the cube root of the pairs' number.",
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

    def finest_distance(self, pattern: Pattern, reach: float) -> float:
        """What lies within it is smoothed over, or left out of the contrast."""
        bandwidth = self.smoothing(pattern, reach, lambda: len(pattern) ** 2 / pattern.window.area)
        return max(bandwidth, self.r_min if isinstance(self.r_min, float) else 0.0)

    def spatial_contrast(
        self, pairs: PairCounts, reach: float, bandwidth: float, weights: Floats | None = None
    ) -> Criterion:
        """`pairs` go as far as the reach and the bandwidth together."""
        if self.r_min is None:
            # Within the bandwidth of 0 the kernel spills over, and ĝ is biased upwards.
            r_min = min(bandwidth, reach / 2)
        elif self.r_min == "closest":
            r_min = pairs.closest
        else:
            self.check_limits(reach)
            r_min = self.r_min
        kind = codes.CONTRAST_K if self.statistic == "K" else codes.CONTRAST_G
        exponent = self.exponent or (0.25 if weights is None else 1.0)
        return contrast(kind, pairs, (r_min, reach), exponent, bandwidth, weights)


class MinimumContrast(SpatialContrast):
    """Match the model's K or g to its estimate by least squares.

    Minimises ∫ w(r)(K̂(r)^c − K(r)^c)² dr over [r_min, r_max], or the same in g (Dvořák 2014, (2.3)
    and §2.2.1). The intensity is N/|W|, or with a trend the Poisson likelihood's maximum.
    """

    name = "minimum_contrast"
    limit_settings = ("r_max",)

    r_max: PositiveFloat | None = Field(
        None,
        description="The upper limit. By default a quarter of the shorter side, or the radius "
        "that holds 1,000 points if that is less.",
    )
    correction: Correction = Field("isotropic", description="The edge correction.")
    weights: Literal["equal", "variance"] = Field(
        "equal",
        description="w(r): constant, or one over the estimate's variance in patterns simulated "
        "from a first fit. The exponent then defaults to 1.",
    )

    def check(self, model: Model, window: Window) -> None:
        check_planar(self, model)
        if self.r_max is not None:
            check_reach(window.region, self.r_max, self.correction, "r_max")
        self.check_limits(self.r_max or short_side(window.region) / 4)

    def _criterion(self, pattern: Pattern, terms: Terms, tuning: Tuning) -> Criterion:
        bandwidth = self.smoothing(
            pattern, tuning.reach, lambda: len(pattern) ** 2 / pattern.window.area
        )
        pairs = pattern.shared(reweighted_pairs, terms, tuning.reach + bandwidth, self.correction)
        return self.spatial_contrast(pairs, tuning.reach, bandwidth, tuning.weights)

    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem:
        criterion = self._criterion(pattern, model.trend, tuning)
        return planar_problem(criterion, model, first_step(pattern, model))

    def tune(self, pattern: Pattern, context: Context) -> Tuning:
        tuning = Tuning(self.r_max or default_reach(pattern))
        if not self.r_max and isinstance(self.r_min, float) and self.r_min >= tuning.reach:
            # The window at n = 1 leaves no room above this r_min, but a grown one may.
            tuning = Tuning(default_reach(pattern, pattern.window))
        if self.weights == "equal":
            return tuning
        model = cast(StationaryModel, context.model)
        pilot, _ = solve(self.pose(pattern, model, tuning))
        source, values = model, pilot.estimates
        if pilot.status != Status.OK:
            source = Poisson.read({"trend": dict(model.trend)})
            values = {**values, "intensity": first_step(pattern, model).peak}
        others = (
            source.simulate(values, pattern.window, context.rng) for _ in range(self.simulations)
        )
        whole = self.model_copy(update={"r_min": 0.0})
        level = tuning._replace(weights=np.ones(codes.BINS))
        curves = [
            whole._criterion(other, model.trend, level).observed
            for other in others
            if len(other) >= MIN_POINTS
        ]
        variances = np.var(curves, axis=0) if len(curves) > 1 else np.ones(codes.BINS)
        return tuning._replace(weights=1 / np.where(variances > 0, variances, np.inf))
