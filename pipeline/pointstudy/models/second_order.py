"""Models that the second-order estimators can fit."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.models.base import Values
from pointstudy.models.stationary import IsotropicModel, Prior


class SecondOrderModel(IsotropicModel):
    """An isotropic model with g(r) = 1 + a·h(r/s), or exp(a·h(r/s)) if `exponential`.

    The strength a tends to 0 in the Poisson limit. From the three methods below, every
    second-order estimator can fit the model at compiled speed.
    """

    exponential: ClassVar[bool] = False
    # The fourth root of the number of clusters, which is in proportion to 1/(a·s²)
    prior: ClassVar[Prior] = Prior((0.0, -0.25, -0.5), 3.5)

    @abstractmethod
    def profile(self, x: Floats) -> Floats:
        """h(x), which falls from 1 at x = 0 towards 0."""

    @abstractmethod
    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        """a and s."""

    @abstractmethod
    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        """The parameters that give this intensity, a and s."""

    def moments(self, values: Values) -> tuple[float, ...]:
        return self.intensity(values), *self.strength_and_scale(values)

    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        strength, scale = self.strength_and_scale(values)
        excess = strength * self.profile(np.asarray(r, dtype=float) / scale)
        return np.exp(excess) if self.exponential else 1 + excess

    def scale(self, values: Values) -> float:
        return self.strength_and_scale(values)[1]

    def half_range(self, values: Values) -> float:
        """The distance within which half of the excess of close pairs lies."""
        radii = self.scale(values) * np.geomspace(0.05, 50, 200)
        excess = self.excess(values, radii)
        return float(np.interp(excess[-1] / 2, excess, radii))

    def shape(self) -> "Shape":
        return tabulate(self.profile, 2, self.exponential)


class Shape(NamedTuple):
    """A profile h as the kernels take it."""

    link: int
    dimension: int
    coefficients: Floats
    """Of the cubic B-spline of h in log x."""
    mass: float
    """The integral of h over the line or the plane."""


@lru_cache(maxsize=64)
def tabulate(
    profile: Callable[[Floats], Floats], dimension: int, exponential: bool = False
) -> Shape:
    x = np.exp(codes.PROFILE_START + codes.PROFILE_STEP * np.arange(-1, codes.PROFILE_SIZE + 1))
    h = profile(x)
    sphere = 2 * math.pi if dimension == 2 else 2
    return Shape(
        codes.EXPONENTIAL if exponential else codes.LINEAR,
        dimension,
        frozen((8 * h[1:-1] - h[:-2] - h[2:]) / 6),
        sphere * codes.PROFILE_STEP * math.fsum(h * x**dimension),
    )
