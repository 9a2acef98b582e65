"""The parents and their offspring while a chain runs, in cells that make neighbours quick to find.

A point and a parent are *near* if they are within a reach that depends on the parameters alone.
Most moves change only near links, and so cost the same however large the pattern is.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling.jit import helper, inlined, leaf, unsigned
from pointstudy.core.latent.inputs import COLUMNS, WEIGHT, Delays, Habitat, Steps, T, X, Y
from pointstudy.core.latent.scatter import step_density
from pointstudy.core.latent.shares import Process

NONE = -1
_ENOUGH_PARENTS, _MOST_PARENTS = 12.0, 100.0
"""Within reach of a place, on average. The first limits a heavy tail, and the second any kernel."""


class Reach(NamedTuple):
    """Which points are near a parent, with the kernel's scales."""

    radius: float
    early: float
    late: float
    per_area: float
    per_time: float
    is_short: bool
    """Whether the links beyond it are so many that they need moves of their own."""


class Cells(NamedTuple):
    """A grid over the window's box. What lies outside belongs to the nearest cell."""

    columns: int
    rows: int
    layers: int
    per_x: float
    per_y: float


class Block(NamedTuple):
    """The first and the last cell along each axis."""

    left: int
    right: int
    bottom: int
    top: int
    start: int
    end: int


class Families(NamedTuple):
    """A parent keeps its row while it lives. The points are sorted by cell."""

    cells: Cells
    points: FloatTable
    starts: Ints
    """The first point of each cell."""
    labels: Ints
    parents: FloatTable
    sizes: Ints
    heads: Ints
    """A parent in each cell, from which `following` leads through the others."""
    following: Ints
    rows: Ints
    """The rows of the living parents, and then the free ones."""
    ranks: Ints
    """Where each row is in `rows`."""
    living: Ints
    """One number: how many parents live."""


@leaf
def reach_of(steps: Steps, delays: Delays, process: Process, expected: float) -> Reach:
    """`expected` is the mean number of parents with an offspring in the pattern."""
    early, late = delays.early * process.t_star, delays.late * process.t_star
    crowding = math.pi * expected * (min(late - early, 1.0) if delays.density.size else 1.0)
    wanted = process.sigma * steps.nearly_all
    enough = max(process.sigma * steps.most, math.sqrt(_ENOUGH_PARENTS / crowding))
    radius = min(wanted, enough, math.sqrt(_MOST_PARENTS / crowding))
    return Reach(radius, early, late, process.sigma**-2, 1 / process.t_star, radius < wanted)


@inlined
def _gap(point: Floats, parent: Floats) -> tuple[float, float]:
    """The squared distance and the delay."""
    return (point[X] - parent[X]) ** 2 + (point[Y] - parent[Y]) ** 2, point[T] - parent[T]


@inlined
def _density(steps: Steps, delays: Delays, reach: Reach, squared: float, delay: float) -> float:
    density = step_density(steps, delays, squared * reach.per_area, delay * reach.per_time)
    return density * (reach.per_area * reach.per_time)


@inlined
def link(steps: Steps, delays: Delays, reach: Reach, point: Floats, parent: Floats) -> float:
    """The kernel's density at a point."""
    squared, delay = _gap(point, parent)
    return _density(steps, delays, reach, squared, delay)


@inlined
def _is_near(reach: Reach, squared: float, delay: float) -> bool:
    return (squared <= reach.radius**2) & (delay >= reach.early) & (delay <= reach.late)


@inlined
def near_link(steps: Steps, delays: Delays, reach: Reach, point: Floats, parent: Floats) -> float:
    """As `link`, but 0 unless the two are near."""
    squared, delay = _gap(point, parent)
    is_near = _is_near(reach, squared, delay)
    return _density(steps, delays, reach, squared, delay) if is_near else 0.0


@inlined
def _along(at: float, count: int) -> int:
    return int(min(max(at, 0.0), count - 1.0))


@inlined
def block_about(cells: Cells, place: Floats, radius: float, early: float, late: float) -> Block:
    return Block(
        _along((place[X] - radius) * cells.per_x, cells.columns),
        _along((place[X] + radius) * cells.per_x, cells.columns),
        _along((place[Y] - radius) * cells.per_y, cells.rows),
        _along((place[Y] + radius) * cells.per_y, cells.rows),
        _along((place[T] + early) * cells.layers, cells.layers),
        _along((place[T] + late) * cells.layers, cells.layers),
    )


@inlined
def cell_at(cells: Cells, column: int, row: int, layer: int) -> int:
    return (layer * cells.rows + row) * cells.columns + column


@inlined
def cell_of(cells: Cells, place: Floats) -> int:
    block = block_about(cells, place, 0.0, 0.0, 0.0)
    return cell_at(cells, block.left, block.bottom, block.start)


@helper
def _cells_for(habitat: Habitat, reach: Reach, points: int) -> Cells:
    """Cells twice as wide as the reach, but no more than a few for each point."""
    width, height = habitat.outline.width, habitat.outline.height
    side = 2 * reach.radius
    span = reach.late - reach.early if habitat.delays.density.size else 1.0
    while max(width / side, 1.0) * max(height / side, 1.0) * max(1 / span, 1.0) > 2 * points:
        side, span = 1.1 * side, 1.1 * span
    columns, rows = max(int(width / side), 1), max(int(height / side), 1)
    return Cells(columns, rows, max(int(1 / span), 1), columns / width, rows / height)


@helper
def empty_families(habitat: Habitat, reach: Reach, points: FloatTable) -> tuple[Families, Ints]:
    """Room for the points' parents, and the row that each of the sorted points came from."""
    cells, number = _cells_for(habitat, reach, len(points)), len(points)
    starts = np.zeros(cells.columns * cells.rows * cells.layers + 2, np.int64)
    for i in range(number):
        starts[cell_of(cells, points[i]) + 2] += 1
    for cell in range(2, starts.size):
        starts[cell] += starts[cell - 1]
    order, in_order = np.empty(number, np.int64), np.empty((number, 3))
    for i in range(number):
        after = cell_of(cells, points[i]) + 1
        order[starts[after]] = i
        for axis in range(3):
            in_order[starts[after], axis] = points[i, axis]
        starts[after] += 1
    room = number + 2  # a proposal takes up to two more rows
    families = Families(
        cells,
        in_order,
        starts,
        np.full(number, NONE),
        np.zeros((room, COLUMNS)),
        np.zeros(room, np.int64),
        np.full(starts.size, NONE),
        np.full(room, NONE),
        np.arange(room),
        np.arange(room),
        np.zeros(1, np.int64),
    )
    return families, order


@inlined
def free_row(families: Families, which: int) -> int:
    """The first or the second row in which a new parent can be drafted."""
    return families.rows[families.living[0] + which]


@inlined
def _swap_ranks(families: Families, row: int, rank: int) -> None:
    other = families.rows[rank]
    families.rows[families.ranks[row]], families.ranks[other] = other, families.ranks[row]
    families.rows[rank], families.ranks[row] = row, rank


@inlined
def enter_cell(families: Families, row: int) -> None:
    cell = cell_of(families.cells, families.parents[row])
    families.following[row], families.heads[cell] = families.heads[cell], row


@leaf
def add_parent(families: Families, row: int) -> None:
    _swap_ranks(families, row, families.living[0])
    families.living[0] += 1
    enter_cell(families, row)


@leaf
def remove_parent(families: Families, row: int) -> None:
    families.living[0] -= 1
    _swap_ranks(families, row, families.living[0])
    cell, following = cell_of(families.cells, families.parents[row]), families.following
    if families.heads[cell] == row:
        families.heads[cell] = following[row]
        return
    before = families.heads[cell]
    while following[before] != row:
        before = following[before]
    following[before] = following[row]


@inlined
def near_parents(
    steps: Steps,
    delays: Delays,
    reach: Reach,
    families: Families,
    i: int,
    found: Ints,
    odds: Floats,
) -> int:
    """List the parents near point i, with the intensity that each gives it. Return how many."""
    point, parents, number = families.points[i], families.parents, 0
    x, y, t = point[X], point[Y], point[T]
    block = block_about(families.cells, point, reach.radius, -reach.late, -reach.early)
    for layer in range(block.start, block.end + 1):
        for row in range(block.bottom, block.top + 1):
            first = cell_at(families.cells, 0, row, layer)
            for cell in range(first + block.left, first + block.right + 1):
                parent = families.heads[unsigned(cell)]
                while parent >= 0:
                    squared = (x - parents[parent, X]) ** 2 + (y - parents[parent, Y]) ** 2
                    found[unsigned(number)], odds[unsigned(number)] = parent, squared
                    number += _is_near(reach, squared, t - parents[parent, T])
                    parent = families.following[parent]
    for k in range(number):
        place = parents[unsigned(found[k])]
        odds[k] = place[WEIGHT] * _density(steps, delays, reach, odds[k], t - place[T])
    return number


@inlined
def near_points(
    steps: Steps,
    delays: Delays,
    reach: Reach,
    families: Families,
    parent: int,
    found: Ints,
    densities: Floats,
) -> int:
    """List the points near a parent, with the kernel's density at each. Return how many."""
    place, points, starts, number = families.parents[parent], families.points, families.starts, 0
    x, y, t = place[X], place[Y], place[T]
    block = block_about(families.cells, place, reach.radius, reach.early, reach.late)
    for layer in range(block.start, block.end + 1):
        for row in range(block.bottom, block.top + 1):
            first = cell_at(families.cells, 0, row, layer)
            begin, end = starts[first + block.left], starts[first + block.right + 1]
            for i in range(unsigned(begin), unsigned(end)):
                squared = (points[i, X] - x) ** 2 + (points[i, Y] - y) ** 2
                # Always write and sometimes advance: a branch here would be mispredicted.
                found[unsigned(number)], densities[unsigned(number)] = i, squared
                number += _is_near(reach, squared, points[i, T] - t)
    for k in range(number):
        delay = points[unsigned(found[k]), T] - t
        densities[k] = _density(steps, delays, reach, densities[k], delay)
    return number


@inlined
def pick(found: Ints, odds: Floats, number: int, at: float) -> int:
    """The one within whose odds `at` falls, when they are laid end to end. NONE if it is past."""
    for k in range(number):
        at -= odds[k]
        if at < 0:
            return found[k]
    return NONE
