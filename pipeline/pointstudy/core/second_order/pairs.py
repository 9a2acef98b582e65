"""Edge-corrected counts of pairs by distance, eight pairs at a time and each pair once.

Pairs are never stored, so memory stays linear. `centres` has the corrections that need a polygon's
edges, or circles that meet opposite sides.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Bins, Box, Points
from pointstudy.core.codes import BORDER, BORDER_ONCE, ISOTROPIC, MAX_WEIGHT, NONE, TRANSLATION
from pointstudy.core.compiling import lanes
from pointstudy.core.compiling.jit import helper, inlined, kernel, leaf, unfixed, unsigned
from pointstudy.core.compiling.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    copies,
    load,
    padded,
    store,
)
from pointstudy.core.geometry.grid import Grid, cell_along, sort_into_cells
from pointstudy.core.geometry.rectangle import cosine_of_sum, fraction_at_corner
from pointstudy.core.second_order.binning import add_to_limited_bins

_BATCH = 256
"""About so many pairs go through each step together, and stay in the fastest cache."""


class _Batch(NamedTuple):
    """The pairs of a run of points. Each array has a place for every pair."""

    distances: Floats
    """Squared at first."""
    weights: Floats
    x: Floats
    y: Floats
    """The first point, or for the translation correction the shift to the other."""
    other_x: Floats
    other_y: Floats
    room: Floats
    bins: Ints


@helper
def _batch_for(points: int) -> _Batch:
    size = points + _BATCH
    distances, weights, room = padded(size), padded(size), padded(size)
    x, y, other_x, other_y = padded(size), padded(size), padded(size), padded(size)
    return _Batch(
        distances, weights, x, y, other_x, other_y, room, np.empty(size + WIDTH, np.int64)
    )


@inlined
def _is_far_inside(box: Box, x: float, y: float, reach: float) -> bool:
    """Whether no circle through a neighbour, about either of the two, reaches the edge."""
    return min(min(x - box.left, box.right - x), min(y - box.bottom, box.top - y)) > 2 * reach


@inlined
def _point_weights(i: int, j: int, correction: int, factors: Floats, inner: Floats) -> Lanes:
    """What point i and those from j on weigh in their pairs, which count in both orders."""
    weights = copies(2.0)
    if correction == BORDER:
        weights = load(inner, j) + inner[unsigned(i)]
    elif correction == BORDER_ONCE:
        weights = at_least(load(inner, j), inner[unsigned(i)])
    return weights * (load(factors, j) * factors[unsigned(i)]) if factors.size else weights


@inlined
def _append_pairs(
    grid: Grid,
    i: int,
    reach: float,
    correction: int,
    factors: Floats,
    inner: Floats,
    batch: _Batch,
    count: int,
) -> int:
    """Add the pairs of point i with later ones to the batch, and return its new size.

    A hair more than the reach is let through, so that rounding never loses a pair.
    """
    x, y = grid.x[unsigned(i)], grid.y[unsigned(i)]
    is_weighted = factors.size + inner.size > 0
    reach *= 1 + 1e-12
    first_column = cell_along(x - grid.left - reach, grid.per_width, grid.columns)
    last_column = cell_along(x - grid.left + reach, grid.per_width, grid.columns)
    first_row = cell_along(y - grid.bottom, grid.per_height, grid.rows)
    last_row = cell_along(y - grid.bottom + reach, grid.per_height, grid.rows)
    for row in range(first_row, last_row + 1):
        j = max(grid.starts[unsigned(row * grid.columns + first_column)], i + 1)
        stop = grid.starts[unsigned(row * grid.columns + last_column + 1)]
        left = copies(stop - j)
        while j < stop:
            other_x, other_y = load(grid.x, j), load(grid.y, j)
            dx, dy = other_x - x, other_y - y
            squares = dx * dx + dy * dy
            near = (squares <= reach * reach) & (lanes.numbers() < left)
            lanes.store_packed(batch.distances, count, squares, near)
            if correction == TRANSLATION:
                lanes.store_packed(batch.x, count, dx, near)
                lanes.store_packed(batch.y, count, dy, near)
            if correction == ISOTROPIC:
                store(batch.x, count, copies(x))
                store(batch.y, count, copies(y))
                lanes.store_packed(batch.other_x, count, other_x, near)
                lanes.store_packed(batch.other_y, count, other_y, near)
            if is_weighted:
                weights = _point_weights(i, j, correction, factors, inner)
                lanes.store_packed(batch.weights, count, weights, near)
            count += lanes.count(near)
            j, left = j + WIDTH, left - WIDTH
    return count


@inlined
def _take_roots(
    batch: _Batch, count: int, reach: float, is_weighted: bool, closest: float
) -> float:
    """Make the exact cut at the reach, and return the least distance so far that has weight."""
    store(batch.distances, count, copies(math.inf))
    least = copies(closest)
    for k in range(0, count, WIDTH):
        distances = lanes.sqrt(load(batch.distances, k))
        weights = load(batch.weights, k) if is_weighted else copies(2.0)
        weights = lanes.where(distances <= reach, weights, 0.0)
        least = at_most(lanes.where(weights > 0.0, distances, math.inf), least)
        store(batch.distances, k, at_most(distances, reach))
        store(batch.weights, k, weights)
    return lanes.least(least)


@inlined
def _weigh_by_shifts(batch: _Batch, count: int, box: Box) -> None:
    per_width, per_height = 1 / (box.right - box.left), 1 / (box.top - box.bottom)
    for k in range(0, count, WIDTH):
        across = 1.0 - lanes.absolute(load(batch.x, k)) * per_width
        up = 1.0 - lanes.absolute(load(batch.y, k)) * per_height
        inverse = 1.0 / at_least(across * up, 1 / MAX_WEIGHT)
        store(batch.weights, k, load(batch.weights, k) * inverse)


@inlined
def _weigh_by_circles(batch: _Batch, count: int, box: Box) -> None:
    """The mean of a pair's two weights. A quarter of each circle is inside, so none needs a cap."""
    # Short loops let the processor overlap many pairs.
    for k in range(0, count, WIDTH):
        store(batch.room, k, 1.0 / load(batch.distances, k))
    for x, y in ((batch.x, batch.y), (batch.other_x, batch.other_y)):
        for k in range(0, count, WIDTH):
            across, up, per_radius = load(x, k), load(y, k), load(batch.room, k)
            p = at_most(across - box.left, box.right - across) * per_radius
            q = at_most(up - box.bottom, box.top - up) * per_radius
            store(x, k, cosine_of_sum(p, q))
        for k in range(0, count, WIDTH):
            store(x, k, fraction_at_corner(load(x, k)))
    for k in range(0, count, WIDTH):
        ours, theirs = load(batch.x, k), load(batch.other_x, k)
        store(batch.weights, k, load(batch.weights, k) * ((ours + theirs) / (2.0 * ours * theirs)))


@inlined
def _add_to_bins(counts: Floats, bins: Bins, batch: _Batch, count: int) -> None:
    if bins.ends.size:
        add_to_limited_bins(counts, bins, batch.distances[:count], batch.weights)
        return
    per_length, last = counts.size / bins.reach, counts.size - 1
    for k in range(0, count, WIDTH):
        lanes.store_whole(batch.bins, k, at_most(load(batch.distances, k) * per_length, last))
    for k in range(unsigned(count)):
        counts[unsigned(batch.bins[k])] += batch.weights[k]


@leaf
def _count(
    grid: Grid,
    span: tuple[int, int],
    box: Box,
    correction: int,
    factors: Floats,
    inner: Floats,
    bins: Bins,
    batch: _Batch,
    counts: Floats,
) -> float:
    """Count the pairs that start in a span of the points, and return the least distance."""
    closest, reach, (i, stop) = math.inf, bins.reach, span
    while i < stop:
        count, is_near_edge = unfixed(0), False
        while i < stop and count < _BATCH:
            is_near_edge |= not _is_far_inside(box, grid.x[i], grid.y[i], reach)
            count = _append_pairs(grid, i, reach, correction, factors, inner, batch, count)
            i += 1
        closest = _take_roots(batch, count, reach, factors.size + inner.size > 0, closest)
        if correction == TRANSLATION:
            _weigh_by_shifts(batch, count, box)
        elif correction == ISOTROPIC and is_near_edge:
            _weigh_by_circles(batch, count, box)
        _add_to_bins(counts, bins, batch, count)
    return closest


@helper
def _in_order(values: Floats, order: Ints) -> Floats:
    ordered = padded(values.size)
    for i in range(values.size):
        ordered[i] = values[order[i]]
    return ordered


@kernel
def histograms(
    points: Points, correction: int, box: Box, reaches: Floats, number: int, ends: Floats
) -> tuple[FloatTable, Floats]:
    """For each pattern, sum the weights of close ordered pairs by distance, and find the closest.

    Its bins are `Bins(reach, number, ends)`. The isotropic and translation corrections are those of
    the box, and the first needs a reach of at most half its shorter side.
    """
    if not NONE <= correction <= BORDER_ONCE:
        raise ValueError("unknown edge correction")
    counts, closest = np.empty((reaches.size, number)), np.empty(reaches.size)
    size = stop = unfixed(0)
    for row in range(reaches.size):
        size = max(size, points.sizes[row])
    batch = _batch_for(size)
    for row in range(reaches.size):
        own, bins, closest[row] = counts[row], Bins(reaches[row], number, ends), math.inf
        for k in range(number):
            own[k] = 0.0
        start, stop = stop, stop + points.sizes[row]
        if stop - start >= 2:
            grid = sort_into_cells(points.x[start:stop], points.y[start:stop], bins.reach)
            factors = _in_order(points.factors[start:stop], grid.order)
            inner = _in_order(points.inner[start:stop], grid.order)
            span = 0, stop - start
            closest[row] = _count(grid, span, box, correction, factors, inner, bins, batch, own)
    return counts, closest


@kernel
def part_histogram(
    grid: Grid,
    start: int,
    stop: int,
    factors: Floats,
    inner: Floats,
    correction: int,
    box: Box,
    bins: Bins,
) -> tuple[Floats, float]:
    """As `histograms`, for the pairs that start in a span of one pattern's sorted points."""
    counts, batch = np.zeros(bins.number), _batch_for(grid.x.size)
    return counts, _count(grid, (start, stop), box, correction, factors, inner, bins, batch, counts)


@kernel
def excess_deviances(counts: FloatTable, shares: FloatTable, expected: Floats) -> Floats:
    """How far close pairs outnumber those of a Poisson pattern, at the scale where they most do.

    Each row of `counts` has ordered pairs in equal bins, where a Poisson pattern has `expected` ·
    `shares`; one row of shares serves all. Its result is the largest Poisson deviance of the
    unordered count within 1, ½, ¼, … reaches.
    """
    deviances = np.empty(len(counts))
    for row in range(len(counts)):
        own, own_shares = counts[row], shares[min(row, len(shares) - 1)]
        largest = total = mean = 0.0
        start, stop = 0, 4
        while stop <= own.size:
            pairs = volume = copies(0.0)
            for k in range(start, stop, WIDTH):
                is_within = lanes.numbers() < stop - k
                pairs += lanes.where(is_within, load(own, k), 0.0)
                volume += lanes.where(is_within, load(own_shares, k), 0.0)
            total += lanes.total(pairs) / 2
            mean += lanes.total(volume) * expected[row] / 2
            if total > mean:
                largest = max(largest, 2 * (total * math.log(total / mean) - total + mean))
            start, stop = stop, 2 * stop
        deviances[row] = largest
    return deviances
