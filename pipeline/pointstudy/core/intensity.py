"""Sums of Epanechnikov kernels."""

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.compiling.jit import kernel
from pointstudy.core.geometry.grid import find_near, sort_into_cells, take_roots


@kernel
def kernel_sums(points: FloatTable, weights: Floats, at: FloatTable) -> Floats:
    """Σ weight · max(1 − distance², 0) at each location. Both tables have three rows.

    Coordinates are in units of the bandwidth. One that is not used is 0 throughout.
    """
    sums = np.zeros(at.shape[1])
    if weights.size == 0:
        return sums
    grid = sort_into_cells(points[0], points[1], 1.0)
    third, masses = points[2][grid.order], weights[grid.order]
    found, distances = np.empty(weights.size, np.int64), np.empty(weights.size)
    for q in range(sums.size):
        count = find_near(grid, at[0, q], at[1, q], weights.size, 1.0, False, found, distances)
        take_roots(distances[:count])
        for k in range(count):
            j = np.uint64(found[k])
            sums[q] += masses[j] * max(1 - distances[k] ** 2 - (third[j] - at[2, q]) ** 2, 0.0)
    return sums
