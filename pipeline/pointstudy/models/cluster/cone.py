"""The ambit kernel, which is uniform on a cone in space and time (Koubek 2013)."""

import math
from functools import cache
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.models.dispersal import DISC, Dispersal, in_any_direction
from pointstudy.models.space_time_kernels import SpaceTimeKernel, Timing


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
    """The cone's margin in space."""

    scale_meaning = "the radius of the cone"
    overlap_at_zero = 3 / (2 * math.pi)
    practical_range = 2.0

    def density(self, distance: Floats) -> Floats:
        return np.maximum(1 - distance, 0.0) * (3 / math.pi)

    def overlap(self, distance: Floats) -> Floats:
        lags = (np.arange(128) + 0.5) / 128
        return CONE.difference(distance, lags) @ np.full(128, 2 / 128 / self.overlap_at_zero)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return in_any_direction(rng.beta(2.0, 2.0, count), rng)


def _cone_delays(delay: Floats) -> Floats:
    return 3 * delay**2


class Cone(SpaceTimeKernel):
    """Uniform on the ambit set: a cone of height 1 that opens into the past of its apex.

    Two cones overlap in an integral of circle overlaps over their common heights (Koubek 2013).
    """

    dispersal = _ConeFromAbove()
    support = (-1.0, 0.0)
    practical_ranges = (2.0, 1.0)

    def step_and_timing(self) -> tuple[Dispersal, Timing]:
        return DISC, Timing(_cone_delays, self.support, tapers=True)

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
    """A spline of `within` over r²t, which unlike `within` itself is smooth near 0."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import RectBivariateSpline

    r, t = np.linspace(0, 2, 257), np.linspace(0, 1, 129)
    density = CONE.difference(r, t)
    by_lag = np.column_stack([2 * density[:, 0], 2 * cumulative_simpson(density, x=t) / t[1:]])
    discs = cumulative_simpson(by_lag * 2 * math.pi * r[:, None], x=r, axis=0) / r[1:, None] ** 2
    return RectBivariateSpline(r, t, np.vstack([math.pi * by_lag[0], discs]))


CONE = Cone()
