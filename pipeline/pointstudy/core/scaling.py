"""Distances under a local scale c (Prokešová 2005, §4.2)."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.jit import helper, inlined, kernel


class Scale(NamedTuple):
    """log c on a grid over a box, as (x, y), to be interpolated. An empty one stands for c = 1."""

    logs: FloatTable
    left: float
    bottom: float
    per_width: float
    per_height: float
    exact: bool
    largest: float
    steepest: float
    """A bound on the gradient of c."""


@helper
def unpack(logs: FloatTable, facts: Floats) -> Scale:
    return Scale(logs, facts[0], facts[1], facts[2], facts[3], facts[4] > 0, facts[5], facts[6])


@inlined
def log_scale(scale: Scale, x: float, y: float) -> float:
    logs = scale.logs
    if logs.size == 0:
        return 0.0
    u = min(max((x - scale.left) * scale.per_width, 0.0), logs.shape[0] - 1.0)
    v = min(max((y - scale.bottom) * scale.per_height, 0.0), logs.shape[1] - 1.0)
    i, j = min(int(u), logs.shape[0] - 2), min(int(v), logs.shape[1] - 2)
    low = logs[i, j] + (u - i) * (logs[i + 1, j] - logs[i, j])
    high = logs[i, j + 1] + (u - i) * (logs[i + 1, j + 1] - logs[i, j + 1])
    return low + (v - j) * (high - low)


@helper
def stretch(exact: bool, log: float, inverse: float, other_log: float, other: float) -> float:
    """Scaled over plain distance, from log c and 1/c at both ends.

    Where log c is linear, it is the logarithmic mean of 1/c. Otherwise it is that of (4.29).
    """
    rise = other_log - log
    steep = exact & (abs(rise) > 1e-5)
    return (inverse - other if steep else 2 * inverse * other) / (
        rise if steep else inverse + other
    )


@inlined
def reach(scale: Scale, c: float, radius: float) -> float:
    """A plain distance that holds the scaled ball about a place whose scale is c."""
    room = 1 - radius * scale.steepest / 2
    widest = (c + scale.largest) / 2
    return radius * (c / room if c < room * widest else widest)


@kernel
def scales(logs: FloatTable, facts: Floats, x: Floats, y: Floats) -> Floats:
    scale, found = unpack(logs, facts), np.empty(x.size)
    for k in range(x.size):
        found[k] = math.exp(log_scale(scale, x[k], y[k]))
    return found
