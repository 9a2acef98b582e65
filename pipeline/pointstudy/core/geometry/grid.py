"""Neighbour search on a grid of cells, in time and memory linear in the points."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.core.compiling.jit import helper, inlined, kernel, leaf
from pointstudy.core.compiling.lanes import padded


class Grid(NamedTuple):
    """Points sorted by cell, row after row, so that a run of cells is one slice of x and y.

    Past their end, x and y have room for a load of lanes.
    """

    x: Floats
    y: Floats
    order: Ints
    starts: Ints
    left: float
    bottom: float
    per_width: float
    per_height: float
    columns: int
    rows: int


@helper
def cell_along(offset: float, per_side: float, count: int) -> int:
    return int(min(max(offset * per_side, 0.0), count - 1.0))


@helper
def sort_into_cells(x: Floats, y: Floats, reach: float) -> Grid:
    left, right, bottom, top = x[0], x[0], y[0], y[0]
    for i in range(x.size):
        left, right, bottom, top = (
            min(left, x[i]),
            max(right, x[i]),
            min(bottom, y[i]),
            max(top, y[i]),
        )
    width, height = max(right - left, reach), max(top - bottom, reach)
    # Flat cells: few rows to visit, and little to search beyond the reach in each. The caps keep
    # the number of cells proportional to the number of points.
    rows = int(max(1.0, min(height / reach, math.sqrt(x.size * height / width), x.size)))
    columns = int(max(1.0, min(8 * width / reach, 4.0 * x.size / rows)))
    per_width, per_height = columns / width, rows / height

    homes = np.empty(x.size, np.int64)
    starts = np.empty(rows * columns + 2, np.int64)
    for cell in range(starts.size):
        starts[cell] = 0
    for i in range(x.size):
        row = cell_along(y[i] - bottom, per_height, rows)
        homes[i] = row * columns + cell_along(x[i] - left, per_width, columns)
        starts[homes[i] + 2] += 1
    for cell in range(2, starts.size):
        starts[cell] += starts[cell - 1]
    order = np.empty(x.size, np.int64)
    sorted_x, sorted_y = padded(x.size), padded(x.size)
    for i in range(x.size):
        place = starts[homes[i] + 1]
        starts[homes[i] + 1] += 1
        order[place], sorted_x[place], sorted_y[place] = i, x[i], y[i]
    return Grid(
        sorted_x, sorted_y, order, starts, left, bottom, per_width, per_height, columns, rows
    )


@kernel
def cells(x: Floats, y: Floats, reach: float) -> Grid:
    return sort_into_cells(x, y, reach)


@leaf
def neighbours(
    grid: Grid, i: int, reach: float, later_only: bool, found: Ints, distances: Floats
) -> int:
    """Write the points within reach of point i, and their distances; return how many.

    With `later_only`, each pair is found once. A hair more than the reach is let through, so
    that rounding never loses a pair: callers make the exact cut.
    """
    count = find_near(grid, grid.x[i], grid.y[i], i, reach, later_only, found, distances)
    take_roots(distances[:count])
    return count


@leaf
def take_roots(squares: Floats) -> None:
    for k in range(squares.size):
        squares[k] = math.sqrt(squares[k])


@inlined
def find_near(
    grid: Grid,
    x: float,
    y: float,
    i: int,
    reach: float,
    later_only: bool,
    found: Ints,
    squares: Floats,
) -> int:
    """As `neighbours`, about any place, and with squared distances.

    Point i is left out; it may be past the last.
    """
    xs, ys = grid.x, grid.y
    reach *= 1 + 1e-12
    limit = reach * reach
    first_column = cell_along(x - grid.left - reach, grid.per_width, grid.columns)
    last_column = cell_along(x - grid.left + reach, grid.per_width, grid.columns)
    first_row = cell_along(
        y - grid.bottom - (0 if later_only else reach), grid.per_height, grid.rows
    )
    last_row = cell_along(y - grid.bottom + reach, grid.per_height, grid.rows)
    # Unsigned indices spare numba's check for negative ones.
    count, centre = np.uint64(0), np.uint64(i)
    for row in range(first_row, last_row + 1):
        start = grid.starts[np.uint64(row * grid.columns + first_column)]
        stop = grid.starts[np.uint64(row * grid.columns + last_column + 1)]
        if later_only:
            start = max(start, i + 1)
        for j in range(np.uint64(start), np.uint64(stop)):
            squared = (xs[j] - x) ** 2 + (ys[j] - y) ** 2
            # Always write and sometimes advance: a branch here would be mispredicted.
            found[count], squares[count] = j, squared
            count += np.uint64((squared <= limit) & (later_only | (j != centre)))
    return np.int64(count)  # type: ignore[return-value]
