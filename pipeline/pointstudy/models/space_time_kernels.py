"""How offspring scatter in space and time: densities k of unit scale in both."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.models.dispersal import Dispersal


@dataclass(frozen=True)
class Delay(ABC):
    """The law of the time from a parent to its offspring, at a scale of 1."""

    support = (0.0, 1.0)
    """The earliest and the latest delay."""
    practical_range = 1.0
    """A lag within which almost all pairs of siblings lie."""

    @abstractmethod
    def density(self, delay: Floats) -> Floats:
        """The density of a delay, within the support."""

    @abstractmethod
    def difference(self, lag: Floats) -> Floats:
        """The density of the difference of two delays, at lags that are not negative."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw `count` independent delays of offspring after their parent."""

    @property
    def overlap_at_zero(self) -> float:
        return float(self.difference(np.zeros(1))[0])

    def overlap(self, lag: Floats) -> Floats:
        """`difference` over its value at 0."""
        return self.difference(lag) / self.overlap_at_zero


class Timing(NamedTuple):
    """The density of a delay on its support, at a scale of 1."""

    density: Callable[[Floats], Floats]
    support: tuple[float, float]
    tapers: bool = False
    """Whether the step in space is multiplied by the size of the delay, as in a cone."""


class SpaceTimeKernel(ABC):
    """The joint law of an offspring's step in space and its delay."""

    dispersal: Dispersal
    """k's margin in space."""

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The earliest and the latest delay."""

    @property
    @abstractmethod
    def practical_ranges(self) -> tuple[float, float]:
        """A distance and a lag within which almost all pairs of siblings lie."""

    @abstractmethod
    def step_and_timing(self) -> tuple[Dispersal, Timing]:
        """k as the law of the step given the delay, and the law of the delay."""

    @abstractmethod
    def delays(self, steps: Floats, rng: np.random.Generator) -> Floats:
        """The delays of offspring that have taken these steps in space."""

    @abstractmethod
    def difference(self, r: Floats, t: Floats) -> Floats:
        """The density of the difference between two siblings, as a table (r, t)."""

    @abstractmethod
    def within(self, r: Floats, t: Floats) -> Floats:
        """The probability that two siblings are at most so far apart, as a table (r, t)."""

    @property
    def full_ranges(self) -> tuple[float, float]:
        """As `practical_ranges`, for all but 1e-9 of the pairs."""
        r, t = (limit if limit <= 2 else 2.4 * limit for limit in self.practical_ranges)
        return r, t


@lru_cache(maxsize=32)
def _mean_density(
    density: Callable[[Floats], Floats], dimension: int, end: float
) -> tuple[Floats, Floats]:
    """A radial density's mean over balls. Unlike their mass, it interpolates well near 0."""
    ends = np.linspace(0, end, 8193)
    volumes = np.diff(ends**dimension)
    masses = np.cumsum(density((ends[1:] + ends[:-1]) / 2) * volumes)
    return ends[1:], masses / masses[-1] / ends[1:] ** dimension


def _mass_within(
    density: Callable[[Floats], Floats], dimension: int, end: float, at: Floats
) -> Floats:
    at = np.minimum(at, end)
    return np.interp(at, *_mean_density(density, dimension, end)) * at**dimension


@dataclass(frozen=True)
class Separable(SpaceTimeKernel):
    """A step and a delay that are independent."""

    dispersal: Dispersal
    delay: Delay

    @property
    def support(self) -> tuple[float, float]:
        return self.delay.support

    @property
    def practical_ranges(self) -> tuple[float, float]:
        return self.dispersal.practical_range, self.delay.practical_range

    def step_and_timing(self) -> tuple[Dispersal, Timing]:
        return self.dispersal, Timing(self.delay.density, self.delay.support)

    def delays(self, steps: Floats, rng: np.random.Generator) -> Floats:
        return self.delay.draw(steps.shape[1], rng)

    def difference(self, r: Floats, t: Floats) -> Floats:
        space = self.dispersal.overlap_at_zero * self.dispersal.overlap(r)
        return np.outer(space, self.delay.difference(t))

    def within(self, r: Floats, t: Floats) -> Floats:
        far, late = self.full_ranges
        space = _mass_within(self.dispersal.overlap, 2, far, r)
        return space[:, None] * _mass_within(self.delay.overlap, 1, late, t)
