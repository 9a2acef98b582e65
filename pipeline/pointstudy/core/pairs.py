"""Edge-corrected counts of pairs by distance. Pairs are never stored, so memory stays linear."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.boundary import Boundary, edge_weights, prepare
from pointstudy.core.codes import BORDER, BORDER_ONCE, ISOTROPIC
from pointstudy.core.grid import Grid, neighbours, sort_into_cells
from pointstudy.core.jit import helper, kernel, leaf


@leaf
def _add_to_equal_bins(counts: Floats, reach: float, distances: Floats, weights: Floats) -> None:
    per_length, last = counts.size / reach, np.uint32(counts.size - 1)
    for k in range(np.uint64(distances.size)):
        if distances[k] <= reach:
            counts[min(np.uint32(distances[k] * per_length), last)] += weights[k]


@leaf
def first_at_least(limits: Floats, value: float) -> int:
    """A binary search without branches. The value must not pass the last limit."""
    low, span = 0, limits.size
    while span > 1:
        half = span // 2
        low += half * (limits[low + half - 1] < value)
        span -= half
    return low


@leaf
def add_to_bins(
    counts: Floats, reach: float, limits: Floats, distances: Floats, weights: Floats
) -> None:
    if limits.size:
        for k in range(distances.size):
            if distances[k] <= reach:
                counts[first_at_least(limits, distances[k])] += weights[k]
    else:
        _add_to_equal_bins(counts, reach, distances, weights)


@helper
def _in_order(values: Floats, order: Ints) -> Floats:
    ordered = np.empty(values.size)
    for i in range(values.size):
        ordered[i] = values[order[i]]
    return ordered


@leaf
def _count(
    grid: Grid,
    boundary: Boundary,
    marks: tuple[Floats, Floats],
    correction: int,
    reach: float,
    limits: Floats,
    room: tuple[Ints, Floats, Floats],
    counts: Floats,
) -> float:
    (factors, inner), (found, all_distances, weights) = marks, room
    symmetric, closest = correction != ISOTROPIC and correction != BORDER, math.inf
    for i in range(grid.x.size):
        if correction == BORDER and inner[i] == 0:
            continue
        count = neighbours(grid, i, reach, symmetric, found, all_distances)
        distances = all_distances[:count]
        edge_weights(boundary, correction, grid, i, reach, found, distances, weights)
        if correction == BORDER_ONCE:
            for k in range(count):
                weights[k] = max(inner[i], inner[found[k]]) / 2
        if factors.size:
            for k in range(count):
                weights[k] *= factors[i] * factors[found[k]]
        for k in range(count):
            if distances[k] < closest:
                closest = distances[k]
        add_to_bins(counts, reach, limits, distances, weights)
    if symmetric:
        for k in range(counts.size):
            counts[k] *= 2
    return closest


@kernel
def histogram(
    x: Floats,
    y: Floats,
    factors: Floats,
    inner: Floats,
    box: Floats,
    edges: FloatTable,
    overlaps: FloatTable,
    correction: int,
    reach: float,
    bins: int,
    limits: Floats,
) -> tuple[Floats, float]:
    """Sum the weights of ordered pairs within `reach` by distance; also find the closest pair.

    A pair weighs its edge correction times both points' `factors`; empty ones stand for ones. The
    border corrections read `inner`, which is 1 or 0. Bins end at the sorted `limits` or, if there
    are none, are equal.
    """
    counts = np.zeros(bins)
    if x.size < 2:
        return counts, math.inf
    grid, boundary = sort_into_cells(x, y, reach), prepare(box, edges, overlaps, x.size)
    room = np.empty(x.size, np.int64), np.empty(x.size), np.empty(x.size)
    marks = _in_order(factors, grid.order), _in_order(inner, grid.order)
    return counts, _count(grid, boundary, marks, correction, reach, limits, room, counts)


@kernel
def excess_deviance(counts: Floats, shares: Floats, expected: float) -> float:
    """How far close pairs outnumber those of a Poisson pattern, at the scale where they most do.

    `counts` are ordered pairs in equal bins, where a Poisson pattern has `expected` · `shares`.
    The result is the largest Poisson deviance of the unordered count within 1, ½, ¼, … reaches.
    """
    largest = total = mean = 0.0
    start, stop = 0, 4
    while stop <= counts.size:
        for k in range(start, stop):
            total += counts[k] / 2
            mean += shares[k] * (expected / 2)
        if total > mean:
            largest = max(largest, 2 * (total * math.log(total / mean) - total + mean))
        start, stop = stop, 2 * stop
    return largest
