"""Edge-correction weights in a rectangle, given as (x_min, x_max, y_min, y_max)."""

import math

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.core.jit import helper

# A pair seen from almost nowhere in the window would otherwise get an unbounded weight.
MAX_WEIGHT = 100.0

# arccos(x)/√(1 − x) on [0, 1], highest power first, good to 2e-11. Unlike a call to the maths
# library, a polynomial vectorises.
_ARCCOS = tuple(
    np.polynomial.Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), 11, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .round(12)
)


@helper
def arccos(x: float) -> float:
    """arccos for x ≥ 0, and 0 from 1 on."""
    x = x if x < 1.0 else 1.0
    square = x * x
    odd, even = _ARCCOS[0], _ARCCOS[1]
    for k in range(2, 12, 2):
        odd, even = odd * square + _ARCCOS[k], even * square + _ARCCOS[k + 1]
    return (odd * x + even) * math.sqrt(1.0 - x)


@helper
def translation_weights(
    box: Floats, xs: Floats, ys: Floats, i: int, found: Ints, weights: Floats
) -> None:
    """|W| / |W ∩ (W + shift)| for the shifts from point i to its neighbours."""
    width, height = box[1] - box[0], box[3] - box[2]
    for k in range(found.size):
        j = np.uint64(found[k])
        overlap = (width - abs(xs[j] - xs[i])) * (height - abs(ys[j] - ys[i]))
        weights[k] = 1.0 / max(overlap / (width * height), 1 / MAX_WEIGHT)


@helper
def _weight(outside: float) -> float:
    inside = 1.0 - outside * (0.5 / math.pi)
    return 1.0 / (inside if inside > 1 / MAX_WEIGHT else 1 / MAX_WEIGHT)


@helper
def _shared(a: float, b: float) -> float:
    """The angle that the arcs beyond two adjacent sides have in common."""
    excess = a + b - math.pi / 2
    return excess if excess > 0.0 else 0.0


@helper
def isotropic_weights(
    box: Floats, x: float, y: float, reach: float, distances: Floats, weights: Floats
) -> None:
    """One over the fraction of each circle about (x, y) that lies inside (Ripley 1977).

    A side at distance e cuts off an arc of half-angle arccos(e/d). Coincident points weigh 1.
    """
    near_x, far_x = min(x - box[0], box[1] - x), max(x - box[0], box[1] - x)
    near_y, far_y = min(y - box[2], box[3] - y), max(y - box[2], box[3] - y)
    if min(near_x, near_y) >= reach:
        for k in range(distances.size):
            weights[k] = 1.0
    elif min(far_x, far_y) < reach:
        for k in range(distances.size):
            a, b = arccos(near_x / distances[k]), arccos(near_y / distances[k])
            c, d = arccos(far_x / distances[k]), arccos(far_y / distances[k])
            twice = _shared(a, b) + _shared(b, c) + _shared(c, d) + _shared(d, a)
            weights[k] = _weight(2 * (a + b + c + d) - twice)
    elif max(near_x, near_y) >= reach:
        near = min(near_x, near_y)
        for k in range(distances.size):
            weights[k] = _weight(2 * arccos(near / distances[k]))
    else:
        for k in range(distances.size):
            a, b = arccos(near_x / distances[k]), arccos(near_y / distances[k])
            weights[k] = _weight(2 * (a + b) - _shared(a, b))
