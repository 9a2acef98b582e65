"""Edge-corrected counts of pairs by distance. Pairs are never stored, so memory stays linear."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core import rectangle
from pointstudy.core.codes import BORDER, ISOTROPIC, TRANSLATION
from pointstudy.core.grid import neighbours, sort_into_cells
from pointstudy.core.jit import helper, kernel


@helper
def _add_to_equal_bins(counts: Floats, reach: float, distances: Floats, weights: Floats) -> None:
    per_length, last = counts.size / reach, np.uint32(counts.size - 1)
    for k in range(distances.size):
        if distances[k] <= reach:
            counts[min(np.uint32(distances[k] * per_length), last)] += weights[k]


@helper
def _add_by_search(counts: Floats, limits: Floats, distances: Floats, weights: Floats) -> None:
    for k in range(distances.size):
        if distances[k] <= limits[-1]:
            low, span = 0, limits.size
            while span > 1:
                half = span // 2
                low += half * (limits[low + half - 1] < distances[k])
                span -= half
            counts[low] += weights[k]


@kernel
def histogram(
    x: Floats,
    y: Floats,
    factors: Floats,
    centres: Floats,
    box: Floats,
    correction: int,
    reach: float,
    bins: int,
    limits: Floats,
) -> tuple[Floats, float]:
    """Sum the weights of ordered pairs within `reach` by distance; also find the closest pair.

    A pair weighs its edge correction times both points' `factors`. With BORDER, a pair (i, j)
    weighs `centres[i]` in place of an edge correction. Bins end at the sorted `limits` or, if
    there are none, are equal. Empty `factors` stand for ones.
    """
    counts, closest = np.zeros(bins), math.inf
    if x.size < 2:
        return counts, closest
    grid = sort_into_cells(x, y, reach)
    sorted_factors = np.empty(factors.size)
    for i in range(factors.size):
        sorted_factors[i] = factors[grid.order[i]]
    symmetric = correction != ISOTROPIC and correction != BORDER
    found, all_distances, weights = np.empty(x.size, np.int64), np.empty(x.size), np.empty(x.size)

    for i in range(x.size):
        if correction == BORDER and centres[grid.order[i]] == 0:
            continue
        count = neighbours(grid, i, reach, symmetric, found, all_distances)
        distances = all_distances[:count]
        if correction == TRANSLATION:
            rectangle.translation_weights(box, grid.x, grid.y, i, found[:count], weights)
        elif correction == ISOTROPIC:
            rectangle.isotropic_weights(box, grid.x[i], grid.y[i], reach, distances, weights)
        else:
            for k in range(count):
                weights[k] = centres[grid.order[i]] if correction == BORDER else 1.0
        if factors.size:
            for k in range(count):
                weights[k] *= sorted_factors[i] * sorted_factors[found[k]]
        for k in range(count):
            if distances[k] < closest:
                closest = distances[k]
        if limits.size:
            _add_by_search(counts, limits, distances, weights)
        else:
            _add_to_equal_bins(counts, reach, distances, weights)
    if symmetric:
        for k in range(bins):
            counts[k] *= 2
    return counts, closest


@kernel
def excess_deviance(counts: Floats, expected: float) -> float:
    """How far close pairs outnumber those of a Poisson pattern, at the scale where they most do.

    `counts` are ordered pairs in equal bins, of which a Poisson pattern has `expected` in all.
    The result is the largest Poisson deviance of the unordered count within 1, ½, ¼, … reaches.
    """
    largest = total = 0.0
    start, stop = 0, 4
    while stop <= counts.size:
        for k in range(start, stop):
            total += counts[k] / 2
        mean = expected / 2 * (stop / counts.size) ** 2
        if total > mean:
            largest = max(largest, 2 * (total * math.log(total / mean) - total + mean))
        start, stop = stop, 2 * stop
    return largest
