"""The Palm likelihood."""

from typing import Literal

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.geometry import Pattern
from pointstudy.methods.second_order.pair_likelihood import PairLikelihood
from pointstudy.models.stationary import StationaryModel
from pointstudy.summaries import exposure
from pointstudy.summaries.trend import LogLinear


class PalmLikelihood(PairLikelihood):
    """Treat each point's neighbours as a Poisson process with the Palm intensity λg.

    Maximises Σ log(λ(y) g(‖x − y‖)) − Σₓ ∫ λ(u) g(‖x − u‖) du over ordered pairs, and locations u
    in the window, within R of x (Tanaka, Ogata and Stoyan 2008; Dvořák 2014, (2.7) and §2.2.3).
    Maximising (2.7) over λ leaves the composite likelihood, so the two then differ only in λ̂.
    """

    name = "palm_likelihood"

    intensity: Literal["profiled", "observed"] | None = Field(
        None,
        description="Maximise over the level of λ too, or keep the first step's. By default it is "
        "`profiled` for a planar model without a trend.",
    )

    def kind(self, model: StationaryModel) -> int:
        profiled = self.profiles_intensity(model)
        return codes.CONDITIONAL_LIKELIHOOD if profiled else codes.POISSON_LIKELIHOOD

    def profiles_intensity(self, model: StationaryModel) -> bool:
        if self.intensity is None:
            return not model.trend and "planar" in model.windows
        return self.intensity == "profiled"

    def rings(self, pattern: Pattern, intensity: LogLinear, reach: float, eroded: bool) -> Floats:
        x, y = pattern.x, pattern.y
        if eroded:
            inner = pattern.window.region.is_inner(x, y, reach)
            x, y = x[inner], y[inner]
        weights = np.full(x.size, intensity.peak)
        return exposure.about_points(
            intensity.thinning, pattern.window.region, x, y, weights, reach
        )
