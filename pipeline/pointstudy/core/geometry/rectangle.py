"""How much of a circle lies in a rectangle."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core.arguments import Box
from pointstudy.core.compiling.jit import inlined, leaf
from pointstudy.core.compiling.lanes import (
    WIDTH,
    Lanes,
    absolute,
    at_least,
    at_most,
    copies,
    fused,
    load,
    sqrt,
    store,
    where,
)

# arccos(x)/√(1 − x) on [0, 1], highest power first, good to 2e-11. Unlike a call to the maths
# library, a polynomial vectorises.
_ARCCOS = tuple(
    np.polynomial.Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), 11, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .round(12)
)


@inlined
def arccos(x: Lanes) -> Lanes:
    """arccos for x ≥ 0, and 0 from 1 on."""
    x = at_most(x, 1.0)
    square = x * x
    odd, even = copies(_ARCCOS[0]), copies(_ARCCOS[1])
    for k in range(2, 12, 2):
        odd, even = fused(odd, square, _ARCCOS[k]), fused(even, square, _ARCCOS[k + 1])
    return fused(odd, x, even) * sqrt(1.0 - x)


@inlined
def cosine_of_sum(p: Lanes, q: Lanes) -> Lanes:
    """Of the half-angles that two adjacent sides, at these distances, cut off the unit circle."""
    p, q = at_most(p, 1.0), at_most(q, 1.0)
    return p * q - sqrt((1.0 - p * p) * (1.0 - q * q))


@inlined
def fraction_at_corner(cosine: Lanes) -> Lanes:
    """If a circle meets no opposite sides, its fraction inside depends on that sum alone."""
    angle = arccos(absolute(cosine))
    return 1.0 - where(cosine > 0.0, 2.0 * angle, 1.5 * math.pi - angle) * (0.5 / math.pi)


@inlined
def _shared(a: Lanes, b: Lanes) -> Lanes:
    """The angle that the arcs beyond two adjacent sides have in common."""
    return at_least(a + b - math.pi / 2, 0.0)


@leaf
def circle_fractions(
    box: Box, x: float, y: float, reach: float, radii: Floats, fractions: Floats
) -> None:
    """The fraction of each circle about (x, y) that lies inside (Ripley 1977).

    A side at distance e cuts off an arc of half-angle arccos(e/d). A radius of 0 gives 1. Both
    arrays are padded.
    """
    near_x, far_x = min(x - box.left, box.right - x), max(x - box.left, box.right - x)
    near_y, far_y = min(y - box.bottom, box.top - y), max(y - box.bottom, box.top - y)
    for k in range(0, radii.size, WIDTH):
        radius = load(radii, k)
        if min(near_x, near_y) >= reach:
            inside = copies(1.0)
        elif min(far_x, far_y) >= reach:
            inside = fraction_at_corner(cosine_of_sum(near_x / radius, near_y / radius))
        else:
            a, b = arccos(near_x / radius), arccos(near_y / radius)
            c, d = arccos(far_x / radius), arccos(far_y / radius)
            twice = _shared(a, b) + _shared(b, c) + _shared(c, d) + _shared(d, a)
            inside = 1.0 - (2.0 * (a + b + c + d) - twice) * (0.5 / math.pi)
        store(fractions, k, inside)
