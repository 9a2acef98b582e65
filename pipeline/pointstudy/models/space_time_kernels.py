"""How offspring scatter in space and time: densities k of unit scale in both."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.models.delays import Delay
from pointstudy.models.dispersal import Dispersal


class SpaceTimeKernel(ABC):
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
    def delays(self, steps: Floats, rng: np.random.Generator) -> Floats:
        """The delays of offspring that have taken these steps in space."""

    @abstractmethod
    def difference(self, r: Floats, t: Floats) -> Floats:
        """(r, t): the density of the difference between two siblings."""

    @abstractmethod
    def within(self, r: Floats, t: Floats) -> Floats:
        """(r, t): the probability that two siblings are at most this far apart in both."""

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
    dispersal: Dispersal
    delay: Delay

    @property
    def support(self) -> tuple[float, float]:
        return self.delay.support

    @property
    def practical_ranges(self) -> tuple[float, float]:
        return self.dispersal.practical_range, self.delay.practical_range

    def delays(self, steps: Floats, rng: np.random.Generator) -> Floats:
        return self.delay.draw(steps.shape[1], rng)

    def difference(self, r: Floats, t: Floats) -> Floats:
        space = self.dispersal.overlap_at_zero * self.dispersal.overlap(r)
        return np.outer(space, self.delay.difference(t))

    def within(self, r: Floats, t: Floats) -> Floats:
        far, late = self.full_ranges
        space = _mass_within(self.dispersal.overlap, 2, far, r)
        return space[:, None] * _mass_within(self.delay.overlap, 1, late, t)


def _lens(distance: Floats, small: Floats, large: Floats) -> Floats:
    """The area that two discs share."""
    distance = np.clip(distance, np.maximum(large - small, 1e-12), large + small + 1e-12)
    along = (distance**2 + small**2 - large**2) / (2 * distance)
    area = np.zeros(along.shape)
    for radius, offset in ((small, along), (large, distance - along)):
        cos = np.clip(offset / np.maximum(radius, 1e-300), -1, 1)
        area += radius**2 * (np.arccos(cos) - cos * np.sqrt(1 - cos * cos))
    return area


class _ConeFromAbove(Dispersal):
    code = codes.CONE
    overlap_at_zero = 3 / (2 * math.pi)
    practical_range = 2.0

    def density(self, distance: Floats) -> Floats:
        return np.maximum(1 - distance, 0.0) * (3 / math.pi)

    def overlap(self, distance: Floats) -> Floats:
        lags = (np.arange(128) + 0.5) / 128
        return CONE.difference(distance, lags) @ np.full(128, 2 / 128 / self.overlap_at_zero)


class Cone(SpaceTimeKernel):
    """Uniform on the ambit set: a cone of height 1 that opens into the past of its apex.

    Two cones overlap in an integral of circle overlaps over their common heights (Koubek 2013).
    """

    dispersal = _ConeFromAbove()
    support = (-1.0, 0.0)
    practical_ranges = (2.0, 1.0)

    def delays(self, steps: Floats, rng: np.random.Generator) -> Floats:
        distances = np.hypot(steps[0], steps[1])
        return rng.random(distances.size) * (1 - distances) - 1

    def difference(self, r: Floats, t: Floats) -> Floats:
        nodes, weights = np.polynomial.legendre.leggauss(48)
        lag = np.minimum(t, 1.0)[:, None]
        heights = (1 - lag) * (nodes + 1) / 2
        volumes = [_lens(distance, heights, heights + lag) @ weights for distance in r]
        return np.array(volumes) * (1 - lag[:, 0]) / 2 * (3 / math.pi) ** 2

    def within(self, r: Floats, t: Floats) -> Floats:
        r, t = np.minimum(r, 2.0)[:, None], np.minimum(t, 1.0)
        return _cone_means().ev(r, t) * r**2 * t


@cache
def _cone_means() -> Any:
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import RectBivariateSpline

    r, t = np.linspace(0, 2, 257), np.linspace(0, 1, 129)
    density = CONE.difference(r, t)
    by_lag = np.column_stack([2 * density[:, 0], 2 * cumulative_simpson(density, x=t) / t[1:]])
    discs = cumulative_simpson(by_lag * 2 * math.pi * r[:, None], x=r, axis=0) / r[1:, None] ** 2
    return RectBivariateSpline(r, t, np.vstack([math.pi * by_lag[0], discs]))


CONE = Cone()
