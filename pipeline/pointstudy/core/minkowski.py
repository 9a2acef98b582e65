"""Area, perimeter and Euler characteristic of a union of equal discs, exactly.

Within a point's Voronoi cell the union is that point's own disc. So each functional is a sum over
the cells' edges, and the Euler characteristic is the boundary's total turning (Gauss–Bonnet).
"""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.compiling.jit import inlined, kernel, leaf
from pointstudy.core.compiling.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    load,
    padded_copy,
    sqrt,
    store,
    where,
)
from pointstudy.core.geometry.grid import neighbours, sort_into_cells
from pointstudy.core.geometry.rectangle import arccos


@leaf
def _clip(cell: FloatTable, count: int, dx: float, dy: float, clipped: FloatTable) -> int:
    """Keep what is nearer to the origin than to (dx, dy).

    A row holds a corner, and the neighbour whose edge starts there.
    """
    limit, kept = (dx * dx + dy * dy) / 2, 0
    for k in range(count):
        after = k + 1 if k + 1 < count else 0
        here = cell[k, 0] * dx + cell[k, 1] * dy - limit
        there = cell[after, 0] * dx + cell[after, 1] * dy - limit
        if here <= 0:
            for column in range(4):
                clipped[kept, column] = cell[k, column]
            kept += 1
        if (here <= 0) != (there <= 0):
            for column in range(2):
                step = cell[after, column] - cell[k, column]
                clipped[kept, column] = cell[k, column] + here / (here - there) * step
                clipped[kept, column + 2] = (dx, dy)[column] if here <= 0 else cell[k, column + 2]
            kept += 1
    for k in range(kept):
        for column in range(4):
            cell[k, column] = clipped[k, column]
    return kept


@leaf
def _cuts(cell: FloatTable, count: int, dx: float, dy: float) -> bool:
    farthest = 0.0
    for k in range(count):
        farthest = max(farthest, cell[k, 0] * dx + cell[k, 1] * dy)
    return 2 * farthest > dx * dx + dy * dy


@inlined
def _clipped(value: float, limit: Lanes) -> Lanes:
    return at_most(at_least(value, 0.0 - limit), limit)


@leaf
def _add_edge(d: float, start: float, end: float, radii: Floats, sums: FloatTable) -> None:
    """An edge at distance d: the angle it hides, twice its triangle's area, and its corners."""
    first, last = math.atan(start / d), math.atan(end / d)
    hidden, triangles, corners = sums[0], sums[1], sums[2]
    for k in range(0, radii.size, WIDTH):
        radius = load(radii, k)
        angle, half = arccos(d / radius), sqrt(at_least(radius * radius - d * d, 0.0))
        store(hidden, k, load(hidden, k) + (_clipped(last, angle) - _clipped(first, angle)))
        width = _clipped(end, half) - _clipped(start, half)
        store(triangles, k, load(triangles, k) + d * width)
        enters, leaves = (angle <= -first) & (-last < angle), (first < angle) & (angle <= last)
        crossings = where(enters, 1.0, 0.0) + where(leaves, 1.0, 0.0)
        turns = where(angle > 0.0, crossings * (math.pi / 2 - angle), 0.0)
        store(corners, k, load(corners, k) + turns)


@kernel
def functionals(x: Floats, y: Floats, radii: Floats, most: float) -> FloatTable:
    """The area, perimeter and Euler number of the discs about the points: a row for each.

    The points must be distinct, and the radii above 0 and up to `most`.
    """
    grid, sums = sort_into_cells(x, y, 2 * most), np.zeros((3, radii.size + WIDTH))
    own = padded_copy(radii)
    found, distances = np.empty(x.size, np.int64), np.empty(x.size)
    cell, room = np.empty((2 * x.size + 8, 4)), np.empty((2 * x.size + 8, 4))
    for i in range(x.size):
        count = 4
        for k in range(4):
            cell[k, 0], cell[k, 1] = (-most, most, most, -most)[k], (-most, -most, most, most)[k]
            cell[k, 2] = cell[k, 3] = 0.0
        near = neighbours(grid, i, 2 * most, False, found, distances)
        # The nearer half first, after which few of the others still cut.
        for wants_far in (False, True):
            for k in range(near):
                dx, dy = grid.x[found[k]] - grid.x[i], grid.y[found[k]] - grid.y[i]
                is_far = distances[k] ** 2 * near > 32 * most**2
                if is_far == wants_far and _cuts(cell, count, dx, dy):
                    count = _clip(cell, count, dx, dy, room)
        for k in range(count):
            dx, dy, after = cell[k, 2], cell[k, 3], (k + 1) % count
            length = math.sqrt(dx * dx + dy * dy)
            if length > 0:
                start = (dx * cell[k, 1] - dy * cell[k, 0]) / length
                end = (dx * cell[after, 1] - dy * cell[after, 0]) / length
                _add_edge(length / 2, start, max(start, end), own, sums)
    for k in range(radii.size):
        hidden, triangles, corners = sums[0, k], sums[1, k], sums[2, k]
        arcs = 2 * math.pi * x.size - hidden
        area = (radii[k] ** 2 * arcs + triangles) / 2
        perimeter = radii[k] * arcs
        euler = np.rint((arcs - corners) / (2 * math.pi))
        sums[0, k], sums[1, k], sums[2, k] = area, perimeter, euler
    return sums[:, : radii.size].copy()
