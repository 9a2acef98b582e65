"""Distances under a local scale c (Prokešová 2005, §4.2)."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core.arguments import Scale
from pointstudy.core.compiling.jit import helper, inlined, kernel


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
    # One division for both cases lets the callers' loops vectorise.
    numerator = inverse - other if steep else 2 * inverse * other
    denominator = rise if steep else inverse + other
    return numerator / denominator


@inlined
def reach(scale: Scale, c: float, radius: float) -> float:
    """A plain distance that holds the scaled ball about a place whose scale is c."""
    room = 1 - radius * scale.steepest / 2
    widest = (c + scale.largest) / 2
    return radius * (c / room if c < room * widest else widest)


@kernel
def scales(scale: Scale, x: Floats, y: Floats) -> Floats:
    """The local scale c at each of the places (x, y)."""
    found = np.empty(x.size)
    for k in range(x.size):
        found[k] = math.exp(log_scale(scale, x[k], y[k]))
    return found
