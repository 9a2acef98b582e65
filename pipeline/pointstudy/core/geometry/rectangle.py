"""How much of a circle lies in a rectangle."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box
from pointstudy.core.compiling.jit import fused, helper, inlined, leaf

# arccos(x)/√(1 − x) on [0, 1], highest power first, good to 2e-11. Unlike a call to the maths
# library, a polynomial vectorises.
_ARCCOS = tuple(
    np.polynomial.Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), 11, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .round(12)
)


@inlined
def arccos(x: float) -> float:
    """arccos for x ≥ 0, and 0 from 1 on."""
    x = x if x < 1.0 else 1.0
    square = x * x
    odd, even = _ARCCOS[0], _ARCCOS[1]
    for k in range(2, 12, 2):
        odd, even = fused(odd, square, _ARCCOS[k]), fused(even, square, _ARCCOS[k + 1])
    return fused(odd, x, even) * math.sqrt(1.0 - x)


@helper
def _inside(outside: float) -> float:
    return 1.0 - outside * (0.5 / math.pi)


@helper
def _shared(a: float, b: float) -> float:
    """The angle that the arcs beyond two adjacent sides have in common."""
    excess = a + b - math.pi / 2
    return excess if excess > 0.0 else 0.0


@inlined
def _cosine_of_sum(p: float, q: float) -> float:
    """Of the half-angles that two adjacent sides, at these distances, cut off the unit circle."""
    p, q = p if p < 1.0 else 1.0, q if q < 1.0 else 1.0
    return p * q - math.sqrt((1 - p * p) * (1 - q * q))


@inlined
def _corner(cosine: float) -> float:
    """The circle's fraction inside depends on that sum alone, and so needs only one arccos."""
    angle = arccos(abs(cosine))
    return _inside(2 * angle if cosine > 0 else 1.5 * math.pi - angle)


@leaf
def circle_fractions(
    box: Box, x: float, y: float, reach: float, radii: Floats, fractions: Floats
) -> None:
    """The fraction of each circle about (x, y) that lies inside (Ripley 1977).

    A side at distance e cuts off an arc of half-angle arccos(e/d). A radius of 0 gives 1.
    """
    near_x, far_x = min(x - box.left, box.right - x), max(x - box.left, box.right - x)
    near_y, far_y = min(y - box.bottom, box.top - y), max(y - box.bottom, box.top - y)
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
            fractions[k] = _corner(_cosine_of_sum(near_x / radii[k], near_y / radii[k]))


@leaf
def clearance(box: Box, x: float, y: float) -> float:
    return min(min(x - box.left, box.right - x), min(y - box.bottom, box.top - y))


@leaf
def isotropic_weights(
    box: Box,
    xs: Floats,
    ys: Floats,
    first: Ints,
    second: Ints,
    distances: Floats,
    room: FloatTable,
    weights: Floats,
) -> None:
    """The mean of a pair's two weights, if no circle can meet two opposite sides.

    At least a quarter of such a circle is inside, so no weight needs a cap.
    """
    left, right, bottom, top = box
    x, y, u, v = room[0], room[1], room[2], room[3]
    for k in range(weights.size):
        i, j = np.uint64(first[k]), np.uint64(second[k])
        x[k], y[k], u[k], v[k] = xs[i], ys[i], xs[j], ys[j]
    # Short loops let the processor overlap many pairs; one long loop takes twice the time.
    for k in range(weights.size):
        weights[k] = 1 / distances[k]
    for across, up in ((x, y), (u, v)):
        for k in range(weights.size):
            p, q = min(across[k] - left, right - across[k]), min(up[k] - bottom, top - up[k])
            across[k] = _cosine_of_sum(p * weights[k], q * weights[k])
        for k in range(weights.size):
            across[k] = _corner(across[k])
    for k in range(weights.size):
        weights[k] = (x[k] + u[k]) / (2 * x[k] * u[k])
