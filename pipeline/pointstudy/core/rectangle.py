"""Circles and overlaps in a rectangle, given as (x_min, x_max, y_min, y_max)."""

import math

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.core.jit import helper, leaf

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


@leaf
def overlaps(box: Floats, xs: Floats, ys: Floats, i: int, found: Ints, fractions: Floats) -> None:
    """|W ∩ (W + shift)| / |W| for the shifts from point i to its neighbours."""
    per_width, per_height = 1 / (box[1] - box[0]), 1 / (box[3] - box[2])
    for k in range(found.size):
        j = np.uint64(found[k])
        fractions[k] = (1 - abs(xs[j] - xs[i]) * per_width) * (1 - abs(ys[j] - ys[i]) * per_height)


@helper
def _inside(outside: float) -> float:
    return 1.0 - outside * (0.5 / math.pi)


@helper
def _shared(a: float, b: float) -> float:
    """The angle that the arcs beyond two adjacent sides have in common."""
    excess = a + b - math.pi / 2
    return excess if excess > 0.0 else 0.0


@leaf
def circle_fractions(
    box: Floats, x: float, y: float, reach: float, radii: Floats, fractions: Floats
) -> None:
    """The fraction of each circle about (x, y) that lies inside (Ripley 1977).

    A side at distance e cuts off an arc of half-angle arccos(e/d). A radius of 0 gives 1.
    """
    near_x, far_x = min(x - box[0], box[1] - x), max(x - box[0], box[1] - x)
    near_y, far_y = min(y - box[2], box[3] - y), max(y - box[2], box[3] - y)
    if min(near_x, near_y) >= reach:
        for k in range(radii.size):
            fractions[k] = 1.0
    elif min(far_x, far_y) < reach:
        for k in range(radii.size):
            a, b = arccos(near_x / radii[k]), arccos(near_y / radii[k])
            c, d = arccos(far_x / radii[k]), arccos(far_y / radii[k])
            twice = _shared(a, b) + _shared(b, c) + _shared(c, d) + _shared(d, a)
            fractions[k] = _inside(2 * (a + b + c + d) - twice)
    elif max(near_x, near_y) >= reach:
        near = min(near_x, near_y)
        for k in range(radii.size):
            fractions[k] = _inside(2 * arccos(near / radii[k]))
    else:
        for k in range(radii.size):
            a, b = arccos(near_x / radii[k]), arccos(near_y / radii[k])
            fractions[k] = _inside(2 * (a + b) - _shared(a, b))
