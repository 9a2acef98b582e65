"""How offspring scatter about their parent: isotropic densities k of unit scale."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core import codes


class Dispersal(ABC):
    """A density k on the plane that does not grow with distance."""

    code: int
    scale_meaning: str
    overlap_at_zero: float
    """(k ∗ k)(0), the integral of k²."""
    practical_range: float
    """A distance within which almost all pairs of siblings lie."""

    @abstractmethod
    def density(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def overlap(self, distance: Floats) -> Floats:
        """(k ∗ k)(distance) / (k ∗ k)(0)"""

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Displacements, as an array (2, count)."""
        return core.clusters.steps(self.code, count, rng)


class Gaussian(Dispersal):
    """Standard normal in each coordinate."""

    code = codes.GAUSSIAN
    scale_meaning = "the standard deviation of an offspring's step in each coordinate"
    overlap_at_zero = 1 / (4 * math.pi)
    practical_range = 4.0

    def density(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 2) / (2 * math.pi)

    def overlap(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 4)


class Disc(Dispersal):
    """Uniform in the unit disc."""

    code = codes.DISC
    scale_meaning = "the radius of a cluster"
    overlap_at_zero = 1 / math.pi
    practical_range = 2.0

    def density(self, distance: Floats) -> Floats:
        return (distance < 1) / math.pi

    def overlap(self, distance: Floats) -> Floats:
        half = np.minimum(distance / 2, 1.0)
        return (np.arccos(half) - half * np.sqrt(1 - half * half)) * (2 / math.pi)


class Cauchy(Dispersal):
    """The bivariate Cauchy density (1 + r²)^(−3/2)/2π. A sum of two has twice the scale."""

    code = codes.CAUCHY
    scale_meaning = "the scale s of the Cauchy kernel"
    overlap_at_zero = 1 / (8 * math.pi)
    practical_range = 20.0

    def density(self, distance: Floats) -> Floats:
        return (1 + distance**2) ** -1.5 / (2 * math.pi)

    def overlap(self, distance: Floats) -> Floats:
        return (1 + distance**2 / 4) ** -1.5


GAUSSIAN, DISC, CAUCHY = Gaussian(), Disc(), Cauchy()
DISPERSALS = {"gaussian": GAUSSIAN, "disc": DISC, "cauchy": CAUCHY}
