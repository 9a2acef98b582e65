"""How a place interacts with a changing set of points, which are kept in lists by cell.

The statistic t is the number of points within a scaled radius or, for area interaction, the share
of the scaled ball that the points' balls cover.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box, Scale
from pointstudy.core.compiling.jit import helper, inlined, kernel, leaf
from pointstudy.core.geometry.grid import cell_along
from pointstudy.core.scaling import log_scale, reach, stretch
from pointstudy.core.second_order.binning import first_at_least

MOST_NEIGHBOURS = 255
_NODES = 256
# A sunflower, which measures a share of the disc to within about 0.005
_SPIRAL = np.sqrt((np.arange(_NODES) + 0.5) / _NODES) * np.exp(
    2.399963229728653j * np.arange(_NODES)
)
_SPIRAL_X, _SPIRAL_Y = _SPIRAL.real.copy(), _SPIRAL.imag.copy()


class Place(NamedTuple):
    """A place, with the local scale c there."""

    x: float
    y: float
    log: float
    """log c"""
    inverse: float
    """1/c"""


class Store(NamedTuple):
    """Points in numbered slots, with a linked list of the slots in each cell of a grid."""

    scale: Scale
    places: FloatTable
    """The `Place` in each slot."""
    first: Ints
    """Each cell's first slot, or −1."""
    following: Ints
    """The next slot in the same cell, or −1."""
    left: float
    bottom: float
    per_side: float
    columns: int
    rows: int
    near: Ints
    """The slots that the last search found."""
    squares: Floats
    """Their squared distances."""
    nodes: FloatTable
    """Room for measuring a ball."""


@helper
def empty_store(scale: Scale, box: Box, slots: int, radius: float) -> Store:
    width, height = box.right - box.left, box.top - box.bottom
    side = max(
        2 * radius, math.sqrt(width * height / (slots + 1)), max(width, height) / (slots + 1)
    )
    columns, rows = int(width / side) + 1, int(height / side) + 1
    return Store(
        scale=scale,
        places=np.empty((slots, 4)),
        first=np.full(columns * rows, -1),
        following=np.empty(slots, np.int64),
        left=box.left,
        bottom=box.bottom,
        per_side=1 / side,
        columns=columns,
        rows=rows,
        near=np.empty(slots + 1, np.int64),
        squares=np.empty(slots + 1),
        nodes=np.empty((5, _NODES)),
    )


@inlined
def place_at(scale: Scale, x: float, y: float) -> Place:
    if scale.logs.size == 0:
        return Place(x, y, 0.0, 1.0)
    log = log_scale(scale, x, y)
    return Place(x, y, log, math.exp(-log))


@inlined
def place_of(store: Store, slot: int) -> Place:
    places = store.places
    return Place(places[slot, 0], places[slot, 1], places[slot, 2], places[slot, 3])


@inlined
def _cell(store: Store, x: float, y: float) -> int:
    row = cell_along(y - store.bottom, store.per_side, store.rows)
    return row * store.columns + cell_along(x - store.left, store.per_side, store.columns)


@inlined
def insert(store: Store, slot: int, place: Place) -> None:
    for k in range(4):
        store.places[slot, k] = place[k]
    cell = _cell(store, place.x, place.y)
    store.following[slot], store.first[cell] = store.first[cell], slot


@inlined
def remove(store: Store, slot: int) -> None:
    place = place_of(store, slot)
    cell = _cell(store, place.x, place.y)
    before = store.first[cell]
    if before == slot:
        store.first[cell] = store.following[slot]
        return
    while store.following[before] != slot:
        before = store.following[before]
    store.following[before] = store.following[slot]


@inlined
def _gather(store: Store, x: float, y: float, distance: float, skip: int) -> int:
    """Write the slots within a plain distance, and the squares of theirs; return how many."""
    left, bottom, per_side = x - store.left, y - store.bottom, store.per_side
    first_column = cell_along(left - distance, per_side, store.columns)
    last_column = cell_along(left + distance, per_side, store.columns)
    first_row = cell_along(bottom - distance, per_side, store.rows)
    count, limit = np.uint64(0), distance * distance
    for row in range(first_row, cell_along(bottom + distance, per_side, store.rows) + 1):
        for column in range(first_column, last_column + 1):
            slot = store.first[np.uint64(row * store.columns + column)]
            while slot >= 0:
                at = np.uint64(slot)
                square = (store.places[at, 0] - x) ** 2 + (store.places[at, 1] - y) ** 2
                store.near[count], store.squares[count] = slot, square
                count += np.uint64((square <= limit) & (slot != skip))
                slot = store.following[at]
    return np.int64(count)  # type: ignore[return-value]


@inlined
def neighbours(store: Store, place: Place, radius: float, skip: int) -> int:
    """As `_gather`, in scaled distances."""
    scale = store.scale
    x, y, log, inverse = place
    if scale.logs.size == 0:
        return _gather(store, x, y, radius, skip)
    count = 0
    for k in range(_gather(store, x, y, reach(scale, 1 / inverse, radius), skip)):
        slot = store.near[k]
        other = place_of(store, slot)
        factor = stretch(scale.exact, log, inverse, other.log, other.inverse)
        store.near[count], store.squares[count] = slot, store.squares[k] * factor * factor
        count += store.squares[count] <= radius * radius
    return count


@leaf
def _covered(store: Store, place: Place, radius: float, skip: int) -> float:
    """The share of the ball about a place that the balls about the points cover."""
    scale, limit = store.scale, radius * radius
    x, y, log, inverse = place
    own = reach(scale, 1 / inverse, radius)
    theirs = reach(scale, min(1 / inverse + own * scale.steepest, scale.largest), radius)
    xs, ys, logs, inverses = store.nodes[0], store.nodes[1], store.nodes[2], store.nodes[3]
    free, exact = store.nodes[4], scale.exact
    for k in range(_NODES):
        xs[k], ys[k], free[k] = x + own * _SPIRAL_X[k], y + own * _SPIRAL_Y[k], 1.0
    if scale.logs.size:
        for k in range(_NODES):
            _, _, logs[k], inverses[k] = place_at(scale, xs[k], ys[k])
            factor = own * stretch(exact, log, inverse, logs[k], inverses[k])
            inside = (_SPIRAL_X[k] ** 2 + _SPIRAL_Y[k] ** 2) * factor * factor <= limit
            free[k] = (inverses[k] * own / radius) ** 2 if inside else 0.0
    for j in range(_gather(store, x, y, own + theirs, skip)):
        u, v, other_log, other = place_of(store, store.near[j])
        if scale.logs.size:
            for k in range(_NODES):
                factor = stretch(exact, other_log, other, logs[k], inverses[k])
                free[k] *= ((xs[k] - u) ** 2 + (ys[k] - v) ** 2) * factor * factor > limit
        else:
            for k in range(_NODES):
                free[k] *= (xs[k] - u) ** 2 + (ys[k] - v) ** 2 > limit
    total = 0.0
    for k in range(_NODES):
        total += free[k]
    return 1 - total / _NODES


@inlined
def statistic(store: Store, place: Place, radius: float, by_area: bool, skip: int) -> float:
    if by_area:
        return _covered(store, place, radius, skip)
    return float(neighbours(store, place, radius, skip))


@helper
def _filled(scale: Scale, box: Box, points: FloatTable, radius: float) -> Store:
    store = empty_store(scale, box, points.shape[1], radius / 2)
    for slot in range(points.shape[1]):
        insert(store, slot, place_at(scale, points[0, slot], points[1, slot]))
    return store


@kernel
def statistics(
    scale: Scale,
    box: Box,
    points: FloatTable,
    at: FloatTable,
    own: Ints,
    radius: float,
    by_area: bool,
) -> Floats:
    """t at each place. The first places are the points numbered in `own`, which are left out."""
    store, found = _filled(scale, box, points, radius), np.empty(at.shape[1])
    for q in range(found.size):
        place = place_at(store.scale, at[0, q], at[1, q])
        found[q] = statistic(store, place, radius, by_area, own[q] if q < own.size else -1)
    return found


@kernel
def tallies(
    scale: Scale,
    box: Box,
    points: FloatTable,
    at: FloatTable,
    own: Ints,
    weights: Floats,
    radii: Floats,
) -> tuple[FloatTable, Floats]:
    """Count the neighbours of places, as `statistics` does, for all the sorted radii at once.

    The first result is a table (radius, count) of the weight of the places with so many neighbours.
    The second is the number of neighbours of `own`. Both hold changes from the radius before.
    """
    store, squared = _filled(scale, box, points, radii[-1]), radii * radii
    table, pairs = np.zeros((radii.size, MOST_NEIGHBOURS + 1)), np.zeros(radii.size)
    steps = store.near
    for q in range(weights.size):
        place = place_at(store.scale, at[0, q], at[1, q])
        count = neighbours(store, place, radii[-1], own[q] if q < own.size else -1)
        for k in range(count):
            step, j = first_at_least(squared, store.squares[k]), k
            pairs[step] += q < own.size
            while j and steps[j - 1] > step:
                steps[j] = steps[j - 1]
                j -= 1
            steps[j] = step
        table[0, 0] += weights[q]
        for k in range(min(count, MOST_NEIGHBOURS)):
            table[steps[k], k] -= weights[q]
            table[steps[k], k + 1] += weights[q]
    return table, pairs
