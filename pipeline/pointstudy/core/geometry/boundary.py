"""Edge corrections in a rectangle or a polygon. A rectangle is a box with no edges."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box
from pointstudy.core.codes import ISOTROPIC, MAX_WEIGHT, TRANSLATION
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.compiling.lanes import padded, padded_copy
from pointstudy.core.geometry import polygon, rectangle
from pointstudy.core.geometry.grid import Grid


class Boundary(NamedTuple):
    box: Box
    outline: polygon.Outline
    overlaps: FloatTable
    diameter: float
    shifts: FloatTable


@helper
def prepare(box: Box, edges: FloatTable, overlaps: FloatTable, most_radii: int) -> Boundary:
    """Index a region's edges, and make room for so many circles about one point."""
    diameter = math.hypot(box.right - box.left, box.top - box.bottom)
    outline = polygon.index_edges(edges, most_radii)
    return Boundary(box, outline, overlaps, diameter, np.empty((2, most_radii)))


@leaf
def _circles(
    boundary: Boundary, x: float, y: float, reach: float, radii: Floats, fractions: Floats
) -> None:
    if len(boundary.outline.edges):
        polygon.circle_fractions(boundary.outline, x, y, reach, radii, fractions)
    else:
        rectangle.circle_fractions(boundary.box, x, y, reach, radii, fractions)


@helper
def _capped_inverse(fraction: float) -> float:
    return 1.0 / (fraction if fraction > 1 / MAX_WEIGHT else 1 / MAX_WEIGHT)


@leaf
def _translation_weights(
    boundary: Boundary, dx: Floats, dy: Floats, distances: Floats, weights: Floats
) -> None:
    """Write the translation correction of each shift (dx, dy), |W| / |W ∩ (W + shift)|."""
    box, table, diameter = boundary.box, boundary.overlaps, boundary.diameter
    per_width, per_height = 1 / (box.right - box.left), 1 / (box.top - box.bottom)
    if len(boundary.outline.edges):
        for k in range(weights.size):
            weights[k] = _capped_inverse(
                polygon.overlap(table, diameter, dx[k], dy[k], distances[k])
            )
    else:
        for k in range(weights.size):
            weights[k] = _capped_inverse(
                (1 - abs(dx[k]) * per_width) * (1 - abs(dy[k]) * per_height)
            )


@leaf
def edge_weights(
    boundary: Boundary,
    correction: int,
    grid: Grid,
    i: int,
    reach: float,
    found: Ints,
    distances: Floats,
    weights: Floats,
) -> None:
    """The translation or isotropic weights of point i with its neighbours, or else ones.

    `distances` and `weights` are padded.
    """
    xs, ys, count = grid.x, grid.y, distances.size
    if correction == ISOTROPIC:
        _circles(boundary, xs[i], ys[i], reach, distances, weights)
        for k in range(count):
            weights[k] = _capped_inverse(weights[k])
    elif correction == TRANSLATION:
        dx, dy = boundary.shifts[0], boundary.shifts[1]
        for k in range(count):
            dx[k], dy[k] = xs[np.uint64(found[k])] - xs[i], ys[np.uint64(found[k])] - ys[i]
        _translation_weights(boundary, dx, dy, distances, weights[:count])
    else:
        for k in range(count):
            weights[k] = 1.0


@kernel
def circle_fractions(
    box: Box, edges: FloatTable, x: Floats, y: Floats, radii: Floats
) -> FloatTable:
    """(point, radius): the fraction of the circle that lies inside. Radii are sorted."""
    boundary = prepare(box, edges, np.empty((0, 0)), radii.size)
    fractions = np.empty((x.size, radii.size))
    own, found = padded_copy(radii), padded(radii.size)
    for i in range(x.size):
        _circles(boundary, x[i], y[i], radii[-1], own, found)
        for k in range(radii.size):
            fractions[i, k] = found[k]
    return fractions


@kernel
def polygon_overlaps(table: FloatTable, diameter: float, dx: Floats, dy: Floats) -> Floats:
    found = np.empty(dx.size)
    for k in range(dx.size):
        found[k] = polygon.overlap(table, diameter, dx[k], dy[k], math.hypot(dx[k], dy[k]))
    return found
