"""Each parent's points side by side, with what they say of its place."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import FloatTable, Ints
from pointstudy.core.compiling.jit import helper, leaf
from pointstudy.core.latent.inputs import Delays, Steps, T, X, Y
from pointstudy.core.latent.scatter import step_density

LEAST_SIGMA, LEAST_T_STAR, SQUARES, SQUARED_LAGS, _COLUMNS = range(3, 8)
"""The columns of an anchor after its place. The squares are sums about the points' mean."""
_MOST_ROUNDS = 50


class Members(NamedTuple):
    """The points sorted by their parent.

    As a scale shrinks to the least that a cluster allows, its parent is pressed to one place, its
    *anchor*. For a kernel with no edge that is the points' mean.
    """

    points: FloatTable
    starts: Ints
    sizes: Ints
    anchors: FloatTable
    drafts: FloatTable
    """Room for the places of proposed parents."""


@helper
def new_members(points: int) -> Members:
    starts, sizes = np.zeros(points + 2, np.int64), np.zeros(points + 2, np.int64)
    anchors, drafts = np.zeros((points, _COLUMNS)), np.zeros((points, 3))
    return Members(np.zeros((points, 3)), starts, sizes, anchors, drafts)


@leaf
def sort_members(points: FloatTable, labels: Ints, count: int, members: Members) -> None:
    """The labels number the parents from 0."""
    starts, sizes = members.starts, members.sizes
    for k in range(count):
        sizes[k] = 0
    for label in labels:
        sizes[label] += 1
    starts[0] = starts[1] = 0
    for k in range(count):
        starts[k + 2] = starts[k + 1] + sizes[k]
    for i in range(len(points)):
        for axis in range(3):
            members.points[starts[labels[i] + 1], axis] = points[i, axis]
        starts[labels[i] + 1] += 1


@leaf
def _through(points: FloatTable, a: int, b: int, c: int) -> tuple[float, float]:
    """The centre of the circle through three points. If the last two are one, the midpoint."""
    bx, by = points[b, X] - points[a, X], points[b, Y] - points[a, Y]
    cx, cy = points[c, X] - points[a, X], points[c, Y] - points[a, Y]
    cross, first, second = 2 * (bx * cy - by * cx), bx * bx + by * by, cx * cx + cy * cy
    if cross == 0:
        return points[a, X] + bx / 2, points[a, Y] + by / 2
    dx, dy = (cy * first - by * second) / cross, (bx * second - cx * first) / cross
    return points[a, X] + dx, points[a, Y] + dy


@leaf
def _smallest_circle(points: FloatTable) -> tuple[float, float, float]:
    """Its centre and radius. The farthest point joins the three that fix it, until none is out."""
    a, b, c = 0, 0, 0
    x, y, squared = points[0, X], points[0, Y], 0.0
    for _ in range(_MOST_ROUNDS):
        new, farthest = -1, squared * (1 + 1e-9)
        for i in range(len(points)):
            distance = (points[i, X] - x) ** 2 + (points[i, Y] - y) ** 2
            if distance > farthest:
                new, farthest = i, distance
        if new < 0:
            break
        four, squared = (a, b, c, new), math.inf
        for first in range(3):
            for second in range(first, 3):
                u, v = _through(points, new, four[first], four[second])
                needed = 0.0
                for i in four:
                    needed = max(needed, (points[i, X] - u) ** 2 + (points[i, Y] - v) ** 2)
                if needed < squared:
                    x, y, squared, a, b, c = u, v, needed, new, four[first], four[second]
    return x, y, math.sqrt(squared)


@leaf
def find_anchors(steps: Steps, delays: Delays, members: Members, count: int) -> None:
    for k in range(count):
        own, anchor = members.points[members.starts[k] : members.starts[k + 1]], members.anchors[k]
        x, y, t, first, last = 0.0, 0.0, 0.0, math.inf, -math.inf
        for i in range(len(own)):
            x, y, t = x + own[i, X], y + own[i, Y], t + own[i, T]
            first, last = min(first, own[i, T]), max(last, own[i, T])
        x, y, t, squares, squared_lags = x / len(own), y / len(own), t / len(own), 0.0, 0.0
        for i in range(len(own)):
            squares += (own[i, X] - x) ** 2 + (own[i, Y] - y) ** 2
            squared_lags += (own[i, T] - t) ** 2
        radius, least_t_star = 0.0, 0.0
        if steps.has_edge:
            x, y, radius = _smallest_circle(own)
        if delays.has_edges:
            least_t_star = (last - first) / (delays.latest - delays.earliest)
            t = first - delays.earliest * least_t_star
        anchor[X], anchor[Y], anchor[T] = x, y, t
        anchor[LEAST_SIGMA], anchor[LEAST_T_STAR] = radius / steps.longest, least_t_star
        anchor[SQUARES], anchor[SQUARED_LAGS] = squares, squared_lags


@leaf
def log_links(
    steps: Steps,
    delays: Delays,
    own: FloatTable,
    place: tuple[float, float, float],
    sigma: float,
    t_star: float,
) -> float:
    """The sum of the log densities of a parent's steps, in units of the scales."""
    total, product, per_area, per_time = 0.0, 1.0, 1 / sigma**2, 1 / t_star
    for i in range(len(own)):
        squared = (own[i, X] - place[X]) ** 2 + (own[i, Y] - place[Y]) ** 2
        delay = (own[i, T] - place[T]) * per_time
        product *= step_density(steps, delays, squared * per_area, delay)
        if product < 1e-50 or product > 1e50:
            if product == 0:
                return -math.inf
            total, product = total + math.log(product), 1.0
    return total + math.log(product)
