"""Counts of pairs whose edge weights are measured about one centre at a time."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core.arguments import Bins, EdgeCorrection
from pointstudy.core.codes import TRANSLATION
from pointstudy.core.compiling.jit import kernel
from pointstudy.core.compiling.lanes import padded
from pointstudy.core.geometry.boundary import edge_weights, prepare
from pointstudy.core.geometry.grid import Grid, neighbours
from pointstudy.core.second_order.binning import add_to_bins


@kernel
def part_histogram(
    grid: Grid, start: int, stop: int, factors: Floats, correction: EdgeCorrection, bins: Bins
) -> tuple[Floats, float]:
    """As `pairs.part_histogram`, with the isotropic or translation correction of any region."""
    counts, closest, reach, size = np.zeros(bins.number), math.inf, bins.reach, grid.x.size
    boundary = prepare(correction.box, correction.edges, correction.overlaps, size)
    found, distances, weights = np.empty(size, np.int64), padded(size), padded(size)
    symmetric = correction.code == TRANSLATION
    for i in range(start, stop):
        near = distances[: neighbours(grid, i, reach, symmetric, found, distances)]
        edge_weights(boundary, correction.code, grid, i, reach, found, near, weights)
        for k in range(near.size):
            both = factors[i] * factors[found[k]] if factors.size else 1.0
            weights[k] *= 2 * both if symmetric else both
            closest = min(closest, near[k])
        add_to_bins(counts, bins, near, weights)
    return counts, closest
