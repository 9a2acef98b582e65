"""Models that the second-order estimators can fit."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.core.arguments import Shape
from pointstudy.models.base import Values
from pointstudy.models.stationary import IsotropicModel, MomentModel, Prior


class SecondOrderModel(IsotropicModel, MomentModel):
    """A clustered planar model whose pair correlation function has one strength and one scale.

    That is g(r) = 1 + a·h(r/s), or exp(a·h(r/s)) if `exponential`. The strength a tends to 0 in the
    Poisson limit. A subclass defines `profile`, `strength_and_scale` and `from_moments`, besides
    `intensity` and `simulate_stationary`. It then takes a `trend`, and every planar second-order
    estimator fits it at compiled speed, with intervals.

    Args:
        trend: The terms of a log-linear trend, such as ["x", "elev"].

    Examples:
        >>> from pointstudy import fit, simulate
        >>> values = {"kappa": 50, "nu": 6, "sigma": 0.02}
        >>> thomas = fit(simulate("thomas", values, seed=1), "thomas").model
        >>> isinstance(thomas, SecondOrderModel)
        True
        >>> thomas.pair_correlation(values, [0, 0.04]).round(2)
        array([4.98, 2.46])
    """

    ability_words = "a planar pair correlation function of one strength and one scale"
    default_method = "minimum_contrast"
    exponential: ClassVar[bool] = False
    usual_kernels: ClassVar[tuple[str, ...]] = ()
    """The kernels that simulate it, which can be compiled beside those of a method."""
    # The fourth root of the number of clusters, which is in proportion to 1/(a·s²)
    interval_prior: ClassVar[Prior] = Prior((0.0, -0.25, -0.5), 3.5)

    @abstractmethod
    def profile(self, x: Floats) -> Floats:
        """The profile h(x), which falls from 1 at x = 0 towards 0."""

    @abstractmethod
    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        """The strength a and the scale s that these parameter values give."""

    @abstractmethod
    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        """The parameters that give this intensity, a and s."""

    def kppm_arguments(self) -> dict[str, Any]:
        """The arguments by which spatstat's `kppm` knows a model with this g, if it does."""
        return {}

    def from_kppm(self, intensity: float, first: float, scale: float) -> dict[str, float]:
        """The parameters for kppm's two: `first` is its κ, or the variance of a field.

        Only a model that has `kppm_arguments` is asked, and so needs to define this.
        """
        raise NotImplementedError

    def moments_at(self, values: Values) -> tuple[float, ...]:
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

    def shape(self) -> Shape:
        """The profile as the kernels take it."""
        return tabulate(self.profile, 2, self.exponential)


@lru_cache(maxsize=64)
def tabulate(
    profile: Callable[[Floats], Floats], dimension: int, exponential: bool = False
) -> Shape:
    """A profile h on the line or in the plane, as a spline in the logarithm of the distance."""
    x = np.exp(codes.PROFILE_START + codes.PROFILE_STEP * np.arange(-1, codes.PROFILE_SIZE + 1))
    h = profile(x)
    sphere = 2 * math.pi if dimension == 2 else 2
    return Shape(
        codes.EXPONENTIAL if exponential else codes.LINEAR,
        dimension,
        frozen((8 * h[1:-1] - h[:-2] - h[2:]) / 6),
        sphere * codes.PROFILE_STEP * math.fsum(h * x**dimension),
    )
