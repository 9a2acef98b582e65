"""The smallest circle about some points (Elzinga and Hearn 1972)."""

import math

from pointstudy.arrays import FloatTable
from pointstudy.core.compiling.jit import leaf
from pointstudy.core.latent.inputs import X, Y

_MOST_ROUNDS = 50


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
def smallest_circle(points: FloatTable) -> tuple[float, float, float]:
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
