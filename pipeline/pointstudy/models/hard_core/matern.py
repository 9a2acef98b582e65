"""Matérn's hard-core processes."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Values
from pointstudy.models.dispersal import DISC
from pointstudy.models.packing import HardCoreModel


class HardCore(HardCoreModel):
    """Poisson proposals, thinned so that no two are within `radius` (Prokešová 2005, §3.3).

    Formulas are written in the crowding p = κπ·radius², and in the area of the union of two
    discs as a multiple of one. Besides the two survivals and `by_age`, a subclass gives `densest`,
    the highest packing λπ·radius² that it can reach, and `crowdings(packing)`, every p that gives
    a packing. For another rule of thinning than these two, it overrides `simulate_stationary`.
    """

    example_values: ClassVar[Mapping[str, Any]] = {"kappa": 400, "radius": 0.02}
    by_age: ClassVar[bool]
    """Whether only older proposals remove one."""

    @abstractmethod
    def survival(self, crowding: float) -> float:
        """The probability that a proposal is kept."""

    @abstractmethod
    def joint_survival(self, crowding: float, union: Floats) -> Floats:
        """The probability that two proposals, more than `radius` apart, are both kept."""

    def _crowding(self, values: Values) -> float:
        return values["kappa"] * math.pi * values["radius"] ** 2

    def intensity(self, values: Values) -> float:
        return values["kappa"] * self.survival(self._crowding(values))

    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        x, crowding = np.asarray(r, dtype=float) / values["radius"], self._crowding(values)
        both = self.joint_survival(crowding, 2 - DISC.overlap(np.maximum(x, 1)))
        return np.where(x < 1, 0.0, np.where(x < 2, both / self.survival(crowding) ** 2, 1.0))

    def expected_work(self, values: Values, window: Window) -> float:
        area = window.region.padded_box(values["radius"]).area
        return values["kappa"] * area * (1 + self._crowding(values))

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        x, y = window.region.padded_box(values["radius"]).scatter(values["kappa"], rng)
        kept = core.thinning.hard_core_survivors(x, y, values["radius"], self.by_age)
        kept &= window.region.contains(x, y)
        return Pattern(window, x[kept], y[kept], check=False)


class MaternI(HardCore):
    """Poisson proposals that have no other within a radius.

    λ = κ·exp(−κπ·radius²) (Prokešová 2005, Definition 3.26).
    """

    name = "matern_hard_core_1"
    by_age = False
    densest = 1 / math.e

    def survival(self, crowding: float) -> float:
        return math.exp(-crowding)

    def joint_survival(self, crowding: float, union: Floats) -> Floats:
        return np.exp(-crowding * union)

    def crowdings(self, packing: float) -> list[float]:
        from scipy.special import lambertw

        return [-lambertw(-packing, branch).real for branch in (0, -1)]


class MaternII(HardCore):
    """Poisson proposals that have no older one within a radius.

    λ = (1 − exp(−κπ·radius²))/(π·radius²) (Prokešová 2005, Definition 3.27).
    """

    name = "matern_hard_core_2"
    by_age = True
    densest = 1.0

    def survival(self, crowding: float) -> float:
        return -math.expm1(-crowding) / crowding

    def joint_survival(self, crowding: float, union: Floats) -> Floats:
        pooled = -np.expm1(-crowding * union) / (crowding * union)
        return 2 * (self.survival(crowding) - pooled) / (crowding * (union - 1))

    def crowdings(self, packing: float) -> list[float]:
        return [-math.log1p(-packing)]
