"""The second-order theory of a space-time shot-noise process seen in space or in time alone."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Window
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.trend import Thinning
from pointstudy.summaries import exposure

_ENDS = np.linspace(0, 1, 257)
_CENTRES = (_ENDS[1:] + _ENDS[:-1]) / 2


class Projected(NamedTuple):
    """The projections from `window` of the process that is thinned by a separable `thinning`.

    With a constant thinning, their K are Møller and Ghorbani's K₁ and K₂ (Dvořák 2014, §3.1).
    """

    model: SpaceTimeClusterModel
    values: Values
    thinning: Thinning
    window: Window

    def _lags(self) -> tuple[Floats, Floats]:
        """The ends of bins of lag, and the density of pairs of times in each.

        That density is ∫ f₂(s) f₂(s + lag) ds / (∫ f₂)².
        """
        window = self.window
        reach = min(self.model.scatter.full_ranges[1] * self.values["t_star"], window.duration)
        pairs = exposure.between_times(self.thinning, window.interval, reach)
        mass = self.thinning.integral_over(window, "t")
        return reach * _ENDS, np.interp(_CENTRES, exposure.RADII, pairs) / mass**2

    def _distances(self) -> tuple[Floats, Floats]:
        """The ends of bins of distance, and the density of pairs of places, over all directions."""
        window = self.window
        reach = min(
            self.model.scatter.full_ranges[0] * self.values["sigma"],
            math.hypot(*window.region.sides),
        )
        pairs = exposure.between_locations(self.thinning, window, reach)
        mass = self.thinning.integral_over(window, "xy")
        return reach * _ENDS, np.interp(_CENTRES, exposure.RADII, pairs) / mass**2

    def excess_in_space(self, r: Floats) -> Floats:
        """How far the spatial projection's K exceeds a Poisson process's: Kₛ(r) − πr²."""
        ends, weights = self._lags()
        return np.diff(self.model.excess(self.values, r, ends), axis=1) @ weights

    def excess_in_time(self, t: Floats) -> Floats:
        """How far the temporal projection's K exceeds a Poisson process's: Kₜ(t) − 2t."""
        ends, weights = self._distances()
        return weights @ np.diff(self.model.excess(self.values, ends, t), axis=0)

    def g_in_space(self, r: Floats) -> Floats:
        """The pair correlation function of the spatial projection."""
        ends, weights = self._lags()
        excess = self.model.pair_correlation(self.values, r, ends[-1] * _CENTRES) - 1
        return 1 + excess @ (weights * np.diff(2 * ends))

    def g_in_time(self, t: Floats) -> Floats:
        """The pair correlation function of the temporal projection."""
        ends, weights = self._distances()
        excess = self.model.pair_correlation(self.values, ends[-1] * _CENTRES, t) - 1
        return 1 + (weights * np.diff(math.pi * ends**2)) @ excess

    def c_s(self) -> float:
        """The spatial projection's whole excess of K, over the model's α (Dvořák 2014, (3.9))."""
        return float(self.excess_in_space(np.array([np.inf]))[0]) / self.model.alpha(self.values)

    def c_t(self) -> float:
        """The temporal projection's whole excess of K, over the model's α (Dvořák 2014, (3.8))."""
        return float(self.excess_in_time(np.array([np.inf]))[0]) / self.model.alpha(self.values)
