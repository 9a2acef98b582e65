"""The share p(c) of a cluster about c that is observed.

It is the kernel's mass in the window, times the mean there of the trend's thinning.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.arguments import SizeLaw
from pointstudy.core.compiling.jit import inlined, leaf
from pointstudy.core.latent.inputs import (
    LEVEL,
    MASS,
    RATE,
    SHARE,
    SIGMA,
    SLOPES,
    T_STAR,
    Delays,
    Habitat,
    Outline,
    Posterior,
    Steps,
    T,
    TermTables,
    X,
    Y,
)
from pointstudy.core.latent.scatter import read_table

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_LEAST_MASS = 1e-12
_FAR = 6.0
"""In diameters of the region."""


class Process(NamedTuple):
    """The parameters at one position."""

    rate: float
    law: SizeLaw
    sigma: float
    t_star: float
    slopes: Floats
    peak: float
    """The highest value of slopes · terms in the window."""


@leaf
def peak_of(extremes: FloatTable, slopes: Floats) -> float:
    peak = -math.inf
    for row in range(len(extremes)):
        total = 0.0
        for k in range(slopes.size):
            total += slopes[k] * extremes[row, k]
        peak = max(peak, total)
    return peak


@inlined
def process_at(posterior: Posterior, position: Floats) -> Process:
    slopes = position[SLOPES:]
    return Process(
        math.exp(position[RATE]),
        SizeLaw(posterior.family, math.exp(position[LEVEL]), posterior.least),
        math.exp(position[SIGMA]),
        math.exp(position[T_STAR]),
        slopes,
        peak_of(posterior.habitat.terms.extremes, slopes),
    )


@inlined
def _hidden(table: FloatTable, row: float, distance: float, along: float) -> float:
    i = min(int(row), table.shape[0] - 2)
    column = abs(along) / (abs(along) + distance) * (table.shape[1] - 1)
    k = min(int(column), table.shape[1] - 2)
    first = table[i, k] + (column - k) * (table[i, k + 1] - table[i, k])
    second = table[i + 1, k] + (column - k) * (table[i + 1, k + 1] - table[i + 1, k])
    return math.copysign(first + (row - i) * (second - first), along)


@leaf
def _mass_in_region(steps: Steps, outline: Outline, x: float, y: float, scale: float) -> float:
    """Each edge hides the wedge behind it, and edges that face the other way give that back."""
    away = (x - outline.width / 2) ** 2 + (y - outline.height / 2) ** 2
    if away > _FAR**2 * (outline.width**2 + outline.height**2):  # the wedges would nearly cancel
        r = math.sqrt(away) / scale
        return read_table(steps.density, r / (1 + r)) / scale**2 if r < steps.longest else 0.0
    edges, boxes, table = outline.edges, outline.boxes, steps.hidden
    reach, mass = scale * steps.all_but_none, 0.0
    for run in range(len(boxes)):
        dx = max(boxes[run, 0] - x, x - boxes[run, 1], 0.0)
        dy = max(boxes[run, 2] - y, y - boxes[run, 3], 0.0)
        if dy > 0 and dx * dx + dy * dy > reach * reach:
            continue
        for k in range(run * outline.run, min((run + 1) * outline.run, len(edges))):
            ax, ay, bx, by = edges[k, 0] - x, edges[k, 1] - y, edges[k, 2] - x, edges[k, 3] - y
            offset = (ax * by - ay * bx) * edges[k, 4]
            if ay <= 0 < by and offset > 0:  # the winding number
                mass += 1.0
            elif by <= 0 < ay and offset < 0:
                mass -= 1.0
            distance = abs(offset)
            if not 0 < distance < reach:
                continue
            start = (ax * (bx - ax) + ay * (by - ay)) * edges[k, 4]
            end = (bx * (bx - ax) + by * (by - ay)) * edges[k, 4]
            if start < reach and end > -reach:
                row = distance / (distance + scale) * (table.shape[0] - 1)
                wedge = _hidden(table, row, distance, end) - _hidden(table, row, distance, start)
                mass -= wedge if offset > 0 else -wedge
    return mass


@leaf
def _delay_table(delays: Delays, table: Floats, delay: float) -> float:
    return read_table(table, (delay - delays.earliest) / (delays.latest - delays.earliest))


@inlined
def mass_in_window(
    habitat: Habitat, sigma: float, t_star: float, x: float, y: float, t: float
) -> float:
    steps, delays, outline = habitat.steps, habitat.delays, habitat.outline
    in_time, first, last = 1.0, 0.0, 0.0
    if delays.density.size:
        first = min(max(-t / t_star, delays.earliest), delays.latest)
        last = min(max((1 - t) / t_star, delays.earliest), delays.latest)
        if first > delays.earliest or last < delays.latest:
            in_time = _delay_table(delays, delays.within, last)
            in_time -= _delay_table(delays, delays.within, first)
    in_space = _mass_in_region(steps, outline, x, y, sigma)
    mass = in_space * in_time
    if delays.tapers and in_space != 1 and in_time > 0:
        mass, half = 0.0, (last - first) / 2
        for k in range(_NODES.size):
            delay = first + half * (1 + _NODES[k])
            slab = half * _WEIGHTS[k] * _delay_table(delays, delays.density, delay)
            mass += slab * _mass_in_region(steps, outline, x, y, sigma * abs(delay))
    return max(mass, _LEAST_MASS)


@inlined
def _cell(share: float, count: int) -> int:
    return min(int(share * count), count - 1)


@inlined
def _log_trend(terms: TermTables, slopes: Floats, x: float, y: float, t: float) -> float:
    """At a place that is given by its shares of the box's sides."""
    total, layouts = 0.0, terms.layouts
    for k in range(slopes.size):
        cell = _cell(x, layouts[k, 1]) * layouts[k, 2] + _cell(y, layouts[k, 2])
        cell = cell * layouts[k, 3] + _cell(t, layouts[k, 3])
        total += slopes[k] * terms.values[layouts[k, 0] + cell]
    return total


@leaf
def _mean_over_nodes(
    terms: TermTables, width: float, height: float, process: Process, x: float, y: float, t: float
) -> float:
    nodes, inside = terms.nodes, terms.inside
    x, y, across, up = x / width, y / height, process.sigma / width, process.sigma / height
    total, count = 0.0, 0
    for k in range(len(nodes)):
        u, v = x + across * nodes[k, 0], y + up * nodes[k, 1]
        when = t + process.t_star * nodes[k, 2]
        if not (0 <= u <= 1 and 0 <= v <= 1 and 0 <= when <= 1):
            continue
        if inside[_cell(u, inside.shape[0]), _cell(v, inside.shape[1])]:
            total += math.exp(_log_trend(terms, process.slopes, u, v, when) - process.peak)
            count += 1
    if count:
        return total / count
    # The little that such a parent places in the window lands about where that is nearest.
    u, v, when = min(max(x, 0.0), 1.0), min(max(y, 0.0), 1.0), min(max(t, 0.0), 1.0)
    return math.exp(_log_trend(terms, process.slopes, u, v, when) - process.peak)


@inlined
def mean_thinning(habitat: Habitat, process: Process, x: float, y: float, t: float) -> float:
    if process.slopes.size == 0:
        return 1.0
    outline = habitat.outline
    return _mean_over_nodes(habitat.terms, outline.width, outline.height, process, x, y, t)


@leaf
def place_parent(
    habitat: Habitat, process: Process, row: Floats, x: float, y: float, t: float
) -> None:
    """Fill a parent's row with its place, its mass in the window and its observed share."""
    mass = mass_in_window(habitat, process.sigma, process.t_star, x, y, t)
    row[X], row[Y], row[T], row[MASS] = x, y, t, mass
    row[SHARE] = mass * mean_thinning(habitat, process, x, y, t)
