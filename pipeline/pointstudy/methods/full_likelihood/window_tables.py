"""The window as the chain reads it, in units that give a volume of 1."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, sealed
from pointstudy.core.latent.inputs import Outline
from pointstudy.geometry import Pattern, Window, quadrature, ties

_FEW_EDGES = 32


class Units(NamedTuple):
    """The corner of the window's box, and the units of x, y and t."""

    origin: Floats
    sizes: Floats

    @classmethod
    def of(cls, window: Window) -> "Units":
        left, _, bottom, _ = window.region.bounds
        start, end = window.time or (0.0, 1.0)
        length = math.sqrt(window.area)
        return cls(np.array([left, bottom, start]), np.array([length, length, end - start]))


def sorted_points(pattern: Pattern) -> FloatTable:
    """Rows (x, y, t), in an order that does not depend on the pattern's."""
    t = pattern.t if pattern.window.time else np.zeros(len(pattern))
    units, order = Units.of(pattern.window), np.lexsort((t, pattern.y, pattern.x))
    return sealed((np.column_stack([pattern.x, pattern.y, t])[order] - units.origin) / units.sizes)


def rounding_errors(pattern: Pattern) -> Floats:
    """The standard deviation of what rounding has done to a point's x or y, and to its t.

    That is √(1/12) of a step. Spreading the ties doubles the variance, and moves the median point
    by 0.4 of a step in the plane and a quarter of one in time.
    """
    steps = np.array([ties.lattice_step(pattern.x), 0.0])
    if pattern.window.time:
        steps[1] = ties.lattice_step(pattern.t)
    spread_steps = np.array([pattern.blur["xy"] / 0.4, pattern.blur["t"] / 0.25])
    return np.sqrt(steps**2 / 12 + spread_steps**2 / 6) / Units.of(pattern.window).sizes[1:]


@lru_cache(maxsize=16)
def outline_of(window: Window, tolerance: float) -> Outline:
    """The region's edges. If they are many, detail below the tolerance is left out."""
    units, rings = Units.of(window), window.region.outlines()
    rings = [(ring - units.origin[:2]) / units.sizes[0] for ring in rings]
    if sum(map(len, rings)) > _FEW_EDGES:
        import shapely

        lines = [shapely.simplify(shapely.LinearRing(ring), tolerance) for ring in rings]
        rings = [shapely.get_coordinates(line) for line in lines]
    ends = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    lengths = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    edges = np.column_stack([ends[lengths > 0], 1 / lengths[lengths > 0]])
    run = max(round(math.sqrt(len(edges))), 4)
    starts, x, y = np.arange(0, len(edges), run), edges[:, [0, 2]], edges[:, [1, 3]]
    boxes = [
        extreme.reduceat(extreme.reduce(values, axis=1), starts)
        for values in (x, y)
        for extreme in (np.minimum, np.maximum)
    ]
    width, height = np.array(window.region.sides) / units.sizes[0]
    return Outline(sealed(edges), sealed(np.column_stack(boxes)), run, float(width), float(height))


@lru_cache(maxsize=16)
def filling(window: Window, count: int) -> tuple[FloatTable, FloatTable]:
    """About `count` quasi-random places in the window, each with three more numbers in [0, 1]."""
    units, (width, height) = Units.of(window), window.region.sides
    drawn = min(round(count * width * height / window.area), 8 * quadrature.MOST_NODES)
    unit: Any = (0.5 + np.arange(drawn)[:, None] * np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0])) % 1
    places = unit[:, :3] * [width, height, units.sizes[2] if window.time else 0.0]
    inside = window.region.contains(*(places + units.origin).T[:2])
    return sealed(places[inside] / units.sizes), unit[inside, 3:]
