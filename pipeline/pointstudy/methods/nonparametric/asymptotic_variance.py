"""Estimators of the asymptotic variance of the intensity estimate."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Regime, Status
from pointstudy.methods.uncertainty import with_errors
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.stationary import IsotropicModel
from pointstudy.summaries.pairs import BIN_CENTRES, check_reach, default_reach
from pointstudy.summaries.second_order import Correction
from pointstudy.summaries.trend import reweighted_pairs

# Each kernel at the bins' centres, and its integral over the unit disc
_KERNELS = {
    "cylinder": (np.ones(BIN_CENTRES.size), math.pi),
    "half_ball": (1 - BIN_CENTRES**2, math.pi / 2),
    "cone": (1 - BIN_CENTRES, math.pi / 3),
}


class AsymptoticVariance(Method):
    """Estimate the count's variance per unit area, and from it an interval for the intensity.

    The variance is σ² = lim |W| Var(N/|W|), and its estimate is
    σ̂² = (N + Σ w(‖x − y‖/b) e(x, y))/|W| − (N/|W|)² b² ∫ w (Prokešová 2005, (5.9)). The cylinder
    with the isotropic correction is the isotropic estimator (5.27). No model is assumed but
    stationarity. σ̂² can be negative, and there is then no interval.
    """

    name = "asymptotic_variance"
    needed_windows = ("planar",)

    kernel: Literal["cylinder", "half_ball", "cone"] = Field(
        "cylinder", description="Weight a pair that is r bandwidths apart by 1, 1 − r² or 1 − r."
    )
    bandwidth: PositiveFloat | None = Field(
        None,
        description="Use the pairs within this distance. By default it is half of minimum "
        "contrast's default r_max for the whole window, and so grows with it.",
    )
    tail: Literal["bounded", "exponential"] | PositiveFloat | None = Field(
        None,
        description="Let the bandwidth grow with the window, as suits the correlation beyond a "
        "distance r: it is 0 beyond `bandwidth`, falls exponentially, or falls as r to the power "
        "of minus this number.",
    )
    correction: Correction = Field(
        "translation",
        description="This edge correction makes up for the pairs that the window cuts off.",
    )

    def targets(self, model: Model) -> tuple[str, ...]:
        return "asymptotic_variance", "intensity"

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if model.trend_terms():
            raise InputError("asymptotic_variance needs a planar model without a trend")
        if self.tail and not self.bandwidth:
            raise InputError("needs a `bandwidth`, the range of the correlation", "tail")
        if self.tail and self.kernel != "cylinder":
            raise InputError("the rules hold for `kernel: cylinder`", "tail")
        if self.bandwidth is not None:
            width = self.bandwidth * self._growth(self.bandwidth, window)
            check_reach(window.region, width, self.correction, "bandwidth")

    def _growth(self, bandwidth: float, window: Window) -> float:
        """The factor of Theorem 5.5 and Lemma 5.7, for the window [−n, n]² in bandwidths."""
        n = max(math.sqrt(window.area) / (2 * bandwidth), 1.0)
        if self.tail == "exponential":
            return 1 + math.log(n)
        return n ** (1 / (2 + self.tail)) if isinstance(self.tail, float) else 1.0

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        if not self.tail and self.bandwidth and self.bandwidth <= (first.bandwidth or 0):
            yield (
                "the bandwidth does not grow with the window, so any correlation beyond it leaves "
                "a bias in the variance that never shrinks"
            )

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        if not isinstance(model, IsotropicModel):
            return {}
        return {"asymptotic_variance": model.asymptotic_variance(values)}

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """That of σ̂² depends on how the bandwidth grows."""
        if target == "intensity" or self.tail == "bounded":
            return regime.root_volume
        if isinstance(self.tail, float):  # the bias is then the larger part
            return regime.root_volume * self.tail / (2 + self.tail)
        return None

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        if not len(pattern):
            return Fit({"intensity": 0.0, "asymptotic_variance": 0.0}, status=Status.BOUNDARY)
        # Unlike a limit, this bandwidth must grow with the window for σ̂² to be consistent.
        width = self.bandwidth or default_reach(pattern, pattern.window) / 2
        width *= self._growth(width, pattern.window)
        area = pattern.window.area
        intensity = len(pattern) / area
        weights, mass = _KERNELS[self.kernel]
        pairs = pattern.shared(reweighted_pairs, (), width, self.correction)
        variance = (
            intensity + float(pairs.counts @ weights) / area - mass * (width * intensity) ** 2
        )
        fit = Fit({"intensity": intensity})
        if variance > 0:
            fit = with_errors(fit, np.array([[variance / area / intensity**2]]), {"intensity"})
        return replace(fit, estimates={"intensity": intensity, "asymptotic_variance": variance})
