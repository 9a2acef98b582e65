"""How offspring scatter about their parent: isotropic densities k of unit scale."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core.arguments import address_of


class Dispersal(ABC):
    """The law of an offspring's step from its parent, at a scale of 1.

    Its density k must be isotropic, and must not grow with the distance. A subclass defines
    `density`, `overlap` and `draw`, and has `scale_meaning` and `overlap_at_zero` as constants or
    as properties. It must be hashable, as a frozen dataclass is.

    Examples:
        >>> distances = np.array([0.0, 2.0])
        >>> Gaussian().density(distances).round(3), Gaussian().overlap(distances).round(3)
        (array([0.159, 0.022]), array([1.   , 0.368]))
    """

    practical_range: float
    """A distance within which almost all pairs of siblings lie. Only space-time models ask."""

    @property
    @abstractmethod
    def scale_meaning(self) -> str:
        """The words for the parameter that stretches it."""

    @property
    @abstractmethod
    def overlap_at_zero(self) -> float:
        """The density of two siblings being at the same place, (k ∗ k)(0) = ∫ k²."""

    @abstractmethod
    def density(self, distance: Floats) -> Floats:
        """The density k of a step, per unit area, at these distances from the parent."""

    @abstractmethod
    def overlap(self, distance: Floats) -> Floats:
        """The density k ∗ k of the difference between two siblings, over its value at 0."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw `count` independent steps, as an array with the rows x and y."""

    def kppm_arguments(self) -> dict[str, Any]:
        """The arguments by which spatstat's `kppm` knows this kernel, if it does."""
        return {}


def in_any_direction(lengths: Floats, rng: np.random.Generator) -> Floats:
    """Steps of these lengths in uniform directions, as `Dispersal.draw` returns them."""
    return core.clusters.from_polar(lengths, rng.random(lengths.size))


class Gaussian(Dispersal):
    """Steps that are standard normal in each coordinate."""

    scale_meaning = "the standard deviation of an offspring's step in each coordinate"
    overlap_at_zero = 1 / (4 * math.pi)
    practical_range = 4.0

    def density(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 2) / (2 * math.pi)

    def overlap(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 4)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return core.draws.normal_steps(count, address_of(rng))

    def kppm_arguments(self) -> dict[str, Any]:
        return {"clusters": "Thomas"}


class Disc(Dispersal):
    """Steps that are uniform in the unit disc."""

    scale_meaning = "the radius of a cluster"
    overlap_at_zero = 1 / math.pi
    practical_range = 2.0

    def density(self, distance: Floats) -> Floats:
        return (distance < 1) / math.pi

    def overlap(self, distance: Floats) -> Floats:
        half = np.minimum(distance / 2, 1.0)
        return (np.arccos(half) - half * np.sqrt(1 - half * half)) * (2 / math.pi)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return in_any_direction(np.sqrt(rng.random(count)), rng)

    def kppm_arguments(self) -> dict[str, Any]:
        return {"clusters": "MatClust"}


class Cauchy(Dispersal):
    """Heavy-tailed steps, of density (1 + r²)^(−3/2)/2π. A sum of two has twice the scale."""

    scale_meaning = "the scale s of the Cauchy kernel"
    overlap_at_zero = 1 / (8 * math.pi)
    practical_range = 20.0

    def density(self, distance: Floats) -> Floats:
        return (1 + distance**2) ** -1.5 / (2 * math.pi)

    def overlap(self, distance: Floats) -> Floats:
        return (1 + distance**2 / 4) ** -1.5

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return in_any_direction(np.sqrt(1 / (1 - rng.random(count)) ** 2 - 1), rng)

    def kppm_arguments(self) -> dict[str, Any]:
        return {"clusters": "Cauchy"}


GAUSSIAN, DISC, CAUCHY = Gaussian(), Disc(), Cauchy()
DISPERSALS = {"gaussian": GAUSSIAN, "disc": DISC, "cauchy": CAUCHY}
