"""Models that the second-order estimators can fit."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.models.base import Model, Values


class SecondOrderModel(Model):
    """An isotropic model with g(r) = 1 + a·h(r/s), or exp(a·h(r/s)) if `exponential`.

    The strength a tends to 0 in the Poisson limit. From the three methods below, every
    second-order estimator can fit the model at compiled speed.
    """

    exponential: ClassVar[bool] = False

    @abstractmethod
    def profile(self, x: Floats) -> Floats:
        """h(x), which falls from 1 at x = 0 towards 0."""

    @abstractmethod
    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        """a and s."""

    @abstractmethod
    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        """The parameters that give this intensity, a and s."""

    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        """The theoretical g."""
        strength, scale = self.strength_and_scale(values)
        excess = strength * self.profile(np.asarray(r, dtype=float) / scale)
        return np.exp(excess) if self.exponential else 1 + excess

    def k_function(self, values: Values, r: ArrayLike) -> Floats:
        """The theoretical K, the integral of g over the disc of radius r."""
        radii = np.asarray(r, dtype=float)[..., None]
        # Gauss–Legendre on pieces that double from the scale, where a profile has its kinks
        scale = self.strength_and_scale(values)[1]
        ends = np.minimum(np.append(0, scale * 2.0 ** np.arange(-12, 28)), radii)
        nodes, weights = np.polynomial.legendre.leggauss(24)
        half = np.diff(ends)[..., None] / 2
        at = ends[..., :-1, None] + half * (1 + nodes)
        excess = (self.pair_correlation(values, at) - 1) * 2 * math.pi * at
        return math.pi * radii[..., 0] ** 2 + np.sum(excess * half * weights, axis=(-2, -1))


@lru_cache(maxsize=64)
def tabulate(model: SecondOrderModel) -> tuple[Floats, float]:
    """The cubic B-spline coefficients of h in log x, and the integral of h over the plane."""
    x = np.exp(codes.PROFILE_START + codes.PROFILE_STEP * np.arange(-1, codes.PROFILE_SIZE + 1))
    h = model.profile(x)
    coefficients = (8 * h[1:-1] - h[:-2] - h[2:]) / 6
    return frozen(coefficients), 2 * math.pi * codes.PROFILE_STEP * math.fsum(h * x * x)
