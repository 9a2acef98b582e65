"""The distances at which a criterion evaluates the model, as fractions of its reach.

A fit needs sums such as Σ count(bin) · f(bin's centre) for many smooth f. Replacing f by its
cubic interpolant through a few nodes turns each into a sum over the nodes, whatever the number of
pairs. The nodes are t² for equally spaced t, so that they also resolve small clusters.
"""

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.codes import BINS, NODES
from pointstudy.core.compiling.jit import kernel, leaf

STEP = 1 / (NODES - 1)
T = np.arange(NODES) * STEP
RADII = T**2
LOG_RADII = np.log(np.maximum(RADII, 1e-300))
# d(2r)/dt and d(πr²)/dt: a function's integral over a ball is that of its product with these.
SHELLS = np.array([4 * T, 4 * np.pi * T**3])
BALLS = np.array([2 * RADII, np.pi * RADII**2])

_POSITION = np.sqrt((np.arange(BINS) + 0.5) / BINS) / STEP
_FIRST = np.clip(_POSITION.astype(np.int64) - 1, 0, NODES - 4)
_STARTS = np.searchsorted(_FIRST, np.arange(NODES - 2)).astype(np.uint64)
_LAGRANGE = np.column_stack(
    [
        np.prod([(_POSITION - _FIRST - m) / (k - m) for m in range(4) if m != k], axis=0)
        for k in range(4)
    ]
)


@kernel
def gather(values: Floats) -> Floats:
    """Node weights w with Σ w · f(node) = Σ values · f(bin's centre) for piecewise cubic f."""
    weights = np.zeros(NODES)
    for first in range(NODES - 3):
        a = b = c = d = 0.0
        for k in range(_STARTS[first], _STARTS[first + 1]):
            a += values[k] * _LAGRANGE[k, 0]
            b += values[k] * _LAGRANGE[k, 1]
            c += values[k] * _LAGRANGE[k, 2]
            d += values[k] * _LAGRANGE[k, 3]
        weights[first] += a
        weights[first + 1] += b
        weights[first + 2] += c
        weights[first + 3] += d
    return weights


@leaf
def integrate_over_balls(curves: FloatTable, dimension: int, f: Floats) -> None:
    """Replace functions of distance by their integrals over the ball that each node bounds.

    `f` is room to work in.
    """
    last, shells = NODES - 1, SHELLS[dimension - 1]
    for row in range(len(curves)):
        pieces = curves[row]
        for k in range(NODES):
            f[k] = pieces[k] * shells[k] * (STEP / 24)
        pieces[0], pieces[1] = 0.0, 9 * f[0] + 19 * f[1] - 5 * f[2] + f[3]
        for k in range(NODES - 3):
            pieces[k + 2] = 13 * (f[k + 1] + f[k + 2]) - (f[k] + f[k + 3])
        pieces[last] = 9 * f[last] + 19 * f[last - 1] - 5 * f[last - 2] + f[last - 3]
        total = 0.0
        for k in range(NODES):
            total += pieces[k]
            pieces[k] = total
