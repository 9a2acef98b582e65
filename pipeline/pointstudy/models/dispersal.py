"""How offspring scatter about their parent: isotropic densities k of unit scale."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pointstudy.arrays import Floats


class Dispersal(ABC):
    """A density k on the plane that does not grow with distance."""

    overlap_at_zero: float
    """(k ∗ k)(0), the integral of k²."""

    @abstractmethod
    def density(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def overlap(self, distance: Floats) -> Floats:
        """(k ∗ k)(distance) / (k ∗ k)(0)"""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Displacements, as an array (2, count)."""


class Gaussian(Dispersal):
    """Standard normal in each coordinate."""

    overlap_at_zero = 1 / (4 * math.pi)

    def density(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 2) / (2 * math.pi)

    def overlap(self, distance: Floats) -> Floats:
        return np.exp(-(distance**2) / 4)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((2, count))


GAUSSIAN = Gaussian()
