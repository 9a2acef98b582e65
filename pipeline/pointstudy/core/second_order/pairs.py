"""Edge-corrected counts of pairs by distance. Pairs are never stored, so memory stays linear."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Bins, EdgeCorrection
from pointstudy.core.codes import BORDER, BORDER_ONCE, ISOTROPIC, NONE, TRANSLATION
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.geometry import rectangle
from pointstudy.core.geometry.boundary import (
    Boundary,
    edge_weights,
    is_roomy_box,
    prepare,
    translation_weights,
)
from pointstudy.core.geometry.grid import Grid, append_near, sort_into_cells, take_roots

_BATCH = 256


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
def add_to_bins(counts: Floats, bins: Bins, distances: Floats, weights: Floats) -> None:
    reach, limits = bins.reach, bins.ends
    if limits.size == 0:
        _add_to_equal_bins(counts, reach, distances, weights)
        return
    first, last = limits[0], np.uint32(limits.size - 1)
    per_length = last / (reach - first) if last else 0.0
    for k in range(np.uint64(distances.size)):
        distance = distances[k]
        if distance <= reach:
            # Limits are mostly equally spaced, and then this guess spares the search.
            at = min(np.uint32(max((distance - first) * per_length + 1, 0.0)), last)
            if at and limits[at - np.uint32(1)] < distance <= limits[at]:
                counts[at] += weights[k]
            else:
                counts[first_at_least(limits, distance)] += weights[k]


@helper
def _in_order(values: Floats, order: Ints) -> Floats:
    ordered = np.empty(values.size)
    for i in range(values.size):
        ordered[i] = values[order[i]]
    return ordered


class _Batch(NamedTuple):
    """The pairs of a run of points. Loops over a batch are long enough to vectorise well."""

    first: Ints
    second: Ints
    distances: Floats
    weights: Floats
    room: FloatTable


@leaf
def _weigh(
    batch: _Batch, count: int, grid: Grid, boundary: Boundary, correction: int, inner: Floats
) -> None:
    """The mean of each pair's two edge weights."""
    first, second, weights = batch.first[:count], batch.second[:count], batch.weights[:count]
    if correction == ISOTROPIC:
        rectangle.isotropic_weights(
            boundary.box, grid.x, grid.y, first, second, batch.distances, batch.room, weights
        )
    elif correction == TRANSLATION:
        dx, dy = batch.room[0], batch.room[1]
        for k in range(count):
            i, j = np.uint64(first[k]), np.uint64(second[k])
            dx[k], dy[k] = grid.x[j] - grid.x[i], grid.y[j] - grid.y[i]
        translation_weights(boundary, dx, dy, batch.distances, weights)
    else:
        for k in range(count):
            ours, theirs = inner[np.uint64(first[k])], inner[np.uint64(second[k])]
            weights[k] = (ours + theirs if correction == BORDER else max(ours, theirs)) / 2


@leaf
def _least(least: float, distances: Floats, weights: Floats) -> float:
    """The lesser of `least` and the shortest distance that has weight.

    Counting the smaller ones vectorises, and mostly finds none.
    """
    smaller = 0
    for k in range(distances.size):
        smaller += distances[k] < least
    if smaller == 0:
        return least
    for k in range(distances.size):
        if distances[k] < least and weights[k] > 0:
            least = distances[k]
    return least


@leaf
def _count(
    grid: Grid,
    boundary: Boundary,
    correction: int,
    factors: Floats,
    inner: Floats,
    bins: Bins,
    batch: _Batch,
    counts: Floats,
) -> float:
    """Add every pair to `counts`, a batch at a time, and return the closest pair's distance."""
    first, second, distances, weights, _ = batch
    reach = bins.reach
    # Circles are otherwise measured about one centre at a time, so each pair is met twice.
    once = correction != ISOTROPIC or is_roomy_box(boundary, reach)
    closest, count, plain = math.inf, 0, True
    for i in range(grid.x.size):
        x, y, start = grid.x[i], grid.y[i], count
        if once:
            count = append_near(grid, x, y, i, reach, True, second, distances, start)
            if correction == ISOTROPIC:
                plain &= rectangle.clearance(boundary.box, x, y) > 2 * reach
            else:
                plain = correction == NONE
        else:
            count = append_near(grid, x, y, i, reach, False, second, distances, 0)
        own = first[start:count]
        for k in range(own.size):
            own[k] = i
        if once and count < _BATCH and i + 1 < grid.x.size:
            continue
        near = distances[:count]
        take_roots(near)
        if not once:
            edge_weights(boundary, correction, grid, i, reach, second, near, weights)
        elif plain:
            for k in range(count):
                weights[k] = 1.0
        else:
            _weigh(batch, count, grid, boundary, correction, inner)
        if factors.size:
            for k in range(count):
                weights[k] *= factors[np.uint64(first[k])] * factors[np.uint64(second[k])]
        closest = _least(closest, near, weights)
        add_to_bins(counts, bins, near, weights)
        count, plain = 0, True
    if once:
        for k in range(counts.size):
            counts[k] *= 2
    return closest


@kernel
def histogram(
    x: Floats, y: Floats, factors: Floats, inner: Floats, correction: EdgeCorrection, bins: Bins
) -> tuple[Floats, float]:
    """Sum the weights of close ordered pairs by distance, and find the closest pair's distance.

    A pair weighs its edge correction times both points' `factors`; empty ones stand for ones. The
    border corrections read `inner`, which is 1 or 0.
    """
    if not NONE <= correction.code <= BORDER_ONCE:
        raise ValueError("unknown edge correction")
    counts = np.zeros(bins.number)
    if x.size < 2:
        return counts, math.inf
    grid = sort_into_cells(x, y, bins.reach)
    boundary = prepare(correction.box, correction.edges, correction.overlaps, x.size)
    size = x.size + _BATCH
    ends, numbers = np.empty((2, size), np.int64), np.empty((6, size))
    batch = _Batch(ends[0], ends[1], numbers[0], numbers[1], numbers[2:])
    own_factors, own_inner = _in_order(factors, grid.order), _in_order(inner, grid.order)
    closest = _count(grid, boundary, correction.code, own_factors, own_inner, bins, batch, counts)
    return counts, closest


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
