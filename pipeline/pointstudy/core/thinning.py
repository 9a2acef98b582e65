"""Thinning by neighbours, and by a box."""

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.core.arguments import Box
from pointstudy.core.compiling.jit import kernel
from pointstudy.core.geometry.grid import neighbours, sort_into_cells


@kernel
def hard_core_survivors(x: Floats, y: Floats, radius: float, by_age: bool) -> Flags:
    """Whether each point has no other within `radius`; with `by_age`, none that comes before it."""
    survives = np.ones(x.size, np.bool_)
    if x.size < 2:
        return survives
    grid = sort_into_cells(x, y, radius)
    found, distances = np.empty(x.size, np.int64), np.empty(x.size)
    for i in range(x.size):
        for k in range(neighbours(grid, i, radius, True, found, distances)):
            first, second = grid.order[i], grid.order[found[k]]
            survives[max(first, second)] = False
            survives[min(first, second)] &= by_age
    return survives


@kernel
def in_box(box: Box, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    kept_x, kept_y, count = np.empty(x.size), np.empty(x.size), 0
    for k in range(x.size):
        kept_x[count], kept_y[count] = x[k], y[k]
        count += (x[k] >= box.left) & (x[k] <= box.right) & (y[k] >= box.bottom) & (y[k] <= box.top)
    return kept_x[:count], kept_y[:count]
