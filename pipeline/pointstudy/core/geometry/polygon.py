"""Distances, circles and overlaps in a polygon.

A polygon is a table of edges (x₁, y₁, x₂, y₂), ring after ring, with the inside on their left.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling import lanes
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.compiling.lanes import WIDTH, at_least, at_most, load, padded, store
from pointstudy.core.geometry.rectangle import arccos

_RUN = 16
_BUCKETS = 64
_DIRECTIONS, _LAGS, _LINES = 512, 512, 2048


class Outline(NamedTuple):
    """The edges, the bounding box of each run of them, and room to work in."""

    edges: FloatTable
    boxes: FloatTable
    near: Ints
    gaps: Floats
    starts: Ints
    whole: Floats
    order: Ints
    ordered: Floats
    outside: Floats


@helper
def index_edges(edges: FloatTable, most_radii: int) -> Outline:
    boxes = np.empty((-(-len(edges) // _RUN), 4))
    for run in range(len(boxes)):
        left = bottom = math.inf
        right = top = -math.inf
        for k in range(run * _RUN, min(run * _RUN + _RUN, len(edges))):
            x1, y1, x2, y2 = edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]
            left, right = min(left, x1, x2), max(right, x1, x2)
            bottom, top = min(bottom, y1, y2), max(top, y1, y2)
        boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3] = left, right, bottom, top
    near, gaps = np.empty(len(edges), np.int64), np.empty(len(edges))
    starts, whole = np.empty(_BUCKETS + 2, np.int64), np.empty(_BUCKETS + 2)
    room = most_radii if len(edges) else 0
    order, ordered, outside = np.empty(room, np.int64), padded(room), padded(room)
    return Outline(edges, boxes, near, gaps, starts, whole, order, ordered, outside)


@leaf
def _seen_from(edges: FloatTable, k: int, x: float, y: float) -> tuple[float, float, float]:
    """How far the point is to the left of edge k's line, and where the edge's ends lie along it."""
    dx, dy = edges[k, 2] - edges[k, 0], edges[k, 3] - edges[k, 1]
    length = math.sqrt(dx * dx + dy * dy)
    ax, ay = edges[k, 0] - x, edges[k, 1] - y
    start = (ax * dx + ay * dy) / length
    return (ax * dy - ay * dx) / length, start, start + length


@leaf
def _find_near(outline: Outline, x: float, y: float, reach: float) -> tuple[int, float]:
    """List the edges within reach. Return their number and the least distance, at most `reach`."""
    boxes, count, nearest = outline.boxes, 0, reach
    for run in range(len(boxes)):
        dx = max(boxes[run, 0] - x, x - boxes[run, 1], 0.0)
        dy = max(boxes[run, 2] - y, y - boxes[run, 3], 0.0)
        if dx * dx + dy * dy > reach * reach:
            continue
        for k in range(run * _RUN, min(run * _RUN + _RUN, len(outline.edges))):
            offset, start, end = _seen_from(outline.edges, k, x, y)
            gap = math.sqrt(offset * offset + max(start, -end, 0.0) ** 2)
            if gap < reach:
                outline.near[count], outline.gaps[count] = k, gap
                count, nearest = count + 1, min(nearest, gap)
    return count, nearest


@kernel
def clearances(edges: FloatTable, x: Floats, y: Floats, reach: float) -> Floats:
    """Each point's distance to the boundary, or `reach` if that is less."""
    outline, found = index_edges(edges, 0), np.empty(x.size)
    for i in range(x.size):
        found[i] = _find_near(outline, x[i], y[i], reach)[1]
    return found


@leaf
def _winding(edges: FloatTable, x: float, y: float) -> float:
    total = 0.0
    for k in range(len(edges)):
        offset, start, end = _seen_from(edges, k, x, y)
        angle = math.atan2(end, abs(offset)) - math.atan2(start, abs(offset))
        total += math.copysign(angle, offset)
    return total


@leaf
def circle_fractions(
    outline: Outline, x: float, y: float, reach: float, radii: Floats, fractions: Floats
) -> None:
    """The fraction of each circle about (x, y) that lies inside.

    The angle outside is the signed angle under which the boundary within the disc is seen. An edge
    adds a constant to every circle that holds it whole, so radii are first put into buckets.
    """
    count, nearest = _find_near(outline, x, y, reach)
    if count == 0:
        for k in range(radii.size):
            fractions[k] = 1.0
        return
    per_length = (_BUCKETS - 1) / reach
    starts, whole, order = outline.starts, outline.whole, outline.order
    ordered, outside = outline.ordered, outline.outside
    for bucket in range(starts.size):
        starts[bucket], whole[bucket] = 0, 0.0
    for k in range(radii.size):
        starts[int(radii[k] * per_length) + 2] += 1
    for bucket in range(2, starts.size):
        starts[bucket] += starts[bucket - 1]
    for k in range(radii.size):
        bucket = int(radii[k] * per_length) + 1
        order[starts[bucket]], ordered[starts[bucket]] = k, radii[k]
        starts[bucket] += 1
        outside[k] = 0.0

    for e in range(count):
        offset, start, end = _seen_from(outline.edges, outline.near[e], x, y)
        sign, offset = math.copysign(1.0, offset), abs(offset)
        low, high = math.atan2(start, offset), math.atan2(end, offset)
        farthest = min(math.sqrt(offset * offset + max(-start, end) ** 2), reach)
        first, last = int(outline.gaps[e] * per_length), int(farthest * per_length) + 1
        for k in range(starts[first], starts[last], WIDTH):
            half = arccos(offset / load(ordered, k))
            seen = at_least(at_most(half, high) - at_least(0.0 - half, low), 0.0)
            seen = lanes.where(lanes.numbers() < starts[last] - k, sign * seen, 0.0)
            store(outside, k, load(outside, k) + seen)
        whole[last] += sign * (high - low)

    # From a point on the boundary, the polygon fills less than the full turn.
    turn = _winding(outline.edges, x, y) if nearest < 1e-6 * reach else 2 * math.pi
    for bucket in range(_BUCKETS):
        turn -= whole[bucket]
        for k in range(starts[bucket], starts[bucket + 1]):
            fractions[order[k]] = (turn - outside[k]) / (2 * math.pi) if ordered[k] > 0 else 1.0


@helper
def _cut_by_lines(edges: FloatTable, cos: float, sin: float) -> tuple[Ints, FloatTable, float]:
    """Where parallel lines cross the edges: each line's rows of (position, ±1), and their gap."""
    across = np.empty((len(edges), 2))
    for k in range(len(edges)):
        across[k, 0] = edges[k, 1] * cos - edges[k, 0] * sin
        across[k, 1] = edges[k, 3] * cos - edges[k, 2] * sin
    lowest = across.min()
    gap = (across.max() - lowest) / _LINES
    starts, crossings = np.zeros(_LINES + 2, np.int64), np.empty((0, 2))
    for filling in (False, True):
        for k in range(len(edges)):
            a, b = (across[k, 0] - lowest) / gap - 0.5, (across[k, 1] - lowest) / gap - 0.5
            start, end = (
                edges[k, 0] * cos + edges[k, 1] * sin,
                edges[k, 2] * cos + edges[k, 3] * sin,
            )
            for line in range(math.ceil(min(a, b)), math.ceil(max(a, b))):
                if filling:
                    crossings[starts[line + 1], 0] = start + (end - start) * (line - a) / (b - a)
                    crossings[starts[line + 1], 1] = 1.0 if a > b else -1.0
                starts[line + 2 - filling] += 1
        if not filling:
            for line in range(2, starts.size):
                starts[line] += starts[line - 1]
            crossings = np.empty((starts[-1], 2))
    return starts, crossings, gap


@kernel
def overlap_table(edges: FloatTable, area: float, diameter: float) -> FloatTable:
    """|W ∩ (W + shift)| / |W| by the direction and the length of the shift; see `overlap`.

    Along a line, the overlap is piecewise linear in the shift. It starts to fall by one for each
    chord, and bends wherever the shift equals the distance between two crossings.
    """
    table = np.empty((_DIRECTIONS + 1, _LAGS + 1))
    for direction in range(_DIRECTIONS + 1):
        dx = 2 * direction / _DIRECTIONS - 1
        length = math.sqrt(dx * dx + (1 - abs(dx)) ** 2)
        starts, crossings, gap = _cut_by_lines(edges, dx / length, (1 - abs(dx)) / length)
        bends, moments = np.zeros(_LAGS + 2), np.zeros(_LAGS + 2)
        for line in range(_LINES):
            for i in range(starts[line], starts[line + 1]):
                for j in range(starts[line], i):
                    distance = abs(crossings[i, 0] - crossings[j, 0])
                    lag = min(int(math.sqrt(distance / diameter) * _LAGS), _LAGS) + 1
                    bends[lag] -= crossings[i, 1] * crossings[j, 1]
                    moments[lag] -= crossings[i, 1] * crossings[j, 1] * distance
        slope, moment = -len(crossings) / 2, 0.0
        for lag in range(_LAGS + 1):
            slope, moment = slope + bends[lag], moment + moments[lag]
            shift = diameter * (lag / _LAGS) ** 2
            table[direction, lag] = max(1 + (slope * shift - moment) * gap / area, 0.0)
    return table


@leaf
def overlap(table: FloatTable, diameter: float, dx: float, dy: float, distance: float) -> float:
    """Interpolate in `overlap_table`. Directions are spaced along a diamond, to need no angle."""
    if distance == 0 or distance >= diameter:
        return 1.0 if distance == 0 else 0.0
    turn = ((dx if dy >= 0 else -dx) / (abs(dx) + abs(dy)) + 1) * (_DIRECTIONS / 2)
    square = distance / diameter * _LAGS**2
    i, k = min(int(turn), _DIRECTIONS - 1), min(int(math.sqrt(square)), _LAGS - 1)
    along = (square - k * k) / (2 * k + 1)
    first = table[i, k] + along * (table[i, k + 1] - table[i, k])
    second = table[i + 1, k] + along * (table[i + 1, k + 1] - table[i + 1, k])
    return first + (turn - i) * (second - first)
