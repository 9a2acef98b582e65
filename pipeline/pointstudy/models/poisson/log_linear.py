"""The Poisson process."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.models.base import INTENSITY, Parameter, Values, axes_named
from pointstudy.models.conditional import ConditionalModel, Sloped
from pointstudy.models.stationary import IsotropicModel


class Poisson(IsotropicModel, ConditionalModel):
    """Independent, uniformly scattered points, in space, in time or in both."""

    name = "poisson"
    parameters: ClassVar[Mapping[str, Parameter]] = {"intensity": INTENSITY}
    windows = ("planar", "temporal", "space-time")
    is_poisson_process = True
    example_values: ClassVar[Mapping[str, Any]] = {"intensity": 300}

    def intensity(self, values: Values) -> float:
        return values["intensity"]

    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        return np.ones(np.shape(r))

    def scale(self, values: Values) -> float:
        return 1.0

    def correlation_ranges(self, values: Values) -> tuple[float, float]:
        return math.inf, math.inf

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> None:
        return None

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        return Pattern(window, **window.scatter(values["intensity"], rng), check=False)

    def conditional_intensity(self, values: Values, pattern: Pattern) -> Floats:
        return values["intensity"] * self.thinning(values, pattern.window)(**pattern.coordinates())

    def compensator(self, values: Values, pattern: Pattern) -> float:
        return self.expected_points(values, pattern.window)

    def intensity_slopes(self, values: Values, pattern: Pattern, names: Sequence[str]) -> Sloped:
        window, rates = pattern.window, self.conditional_intensity(values, pattern)
        logs = {"intensity": np.array(1 / values["intensity"])}
        peaks = self.thinning(values, window).terms_at_peak()
        for (name, term), peak in zip(self.trend, peaks, strict=True):
            logs[name] = quadrature.evaluate(term, window, pattern.coordinates()) - peak
        return rates, np.array([rates * logs[name] for name in names])

    def guesses(self, pattern: Pattern) -> list[dict[str, float]]:
        level = dict.fromkeys(self.all_parameters(), 0.0)
        return [level | {"intensity": len(pattern) / pattern.window.volume}]

    def varying_axes(self) -> str:
        used = {name for _, term in self.trend for name in arithmetic.names(term)}
        return axes_named(in_space=bool(used - {"t", "n"}), in_time="t" in used)
