"""The Poisson process."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Parameter, Values
from pointstudy.models.stationary import IsotropicModel


class Poisson(IsotropicModel):
    """Independent, uniformly scattered points, in space, in time or in both."""

    name = "poisson"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "intensity": Parameter("the mean number of points per unit volume")
    }
    windows = ("planar", "temporal", "space-time")

    def intensity(self, values: Values) -> float:
        return values["intensity"]

    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        return np.ones(np.shape(r))

    def scale(self, values: Values) -> float:
        return 1.0

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        x = y = t = None
        if window.space is None:
            count = rng.poisson(values["intensity"] * window.volume)
        else:
            x, y = window.space.scatter(values["intensity"] * window.volume / window.area, rng)
            count = x.size
        if window.time is not None:
            t = np.sort(rng.uniform(*window.time, count))
        return Pattern(window, x, y, t, check=False)
