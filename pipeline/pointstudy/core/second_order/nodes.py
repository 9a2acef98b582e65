"""The distances at which a criterion evaluates the model, as fractions of its reach.

A fit needs sums such as Σ count(bin) · f(bin's centre) for many smooth f. Replacing f by its
cubic interpolant through a few nodes turns each into a sum over the nodes, whatever the number of
pairs. The nodes are t² for equally spaced t, so that they also resolve small clusters.
"""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.codes import BINS, NODES
from pointstudy.core.compiling.jit import kernel, leaf
from pointstudy.core.compiling.lanes import WIDTH, load, store

STEP = 1 / (NODES - 1)
PADDED = math.ceil(NODES / WIDTH) * WIDTH
"""The nodes in whole lanes. Those past the last repeat it, and have no weight."""
_PADDED_T = np.minimum(np.arange(PADDED) * STEP, 1)
LOG_RADII = np.log(np.maximum(_PADDED_T**2, 1e-300))
# d(2r)/dt and d(πr²)/dt: a function's integral over a ball is that of its product with these.
_SHELLS = np.array([4 * _PADDED_T, 4 * np.pi * _PADDED_T**3])
BALLS = np.array([2 * _PADDED_T**2, np.pi * _PADDED_T**4])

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
def gather(values: FloatTable) -> FloatTable:
    """By row, node weights w with Σ w · f(node) = Σ values · f(bin's centre) for cubic pieces f."""
    gathered = np.empty((len(values), NODES))
    for row in range(len(values)):
        own, weights = values[row], gathered[row]
        weights[0] = weights[1] = weights[2] = 0.0
        for first in range(NODES - 3):
            a = b = c = d = 0.0
            for k in range(_STARTS[first], _STARTS[first + 1]):
                a += own[k] * _LAGRANGE[k, 0]
                b += own[k] * _LAGRANGE[k, 1]
                c += own[k] * _LAGRANGE[k, 2]
                d += own[k] * _LAGRANGE[k, 3]
            weights[first] += a
            weights[first + 1] += b
            weights[first + 2] += c
            weights[first + 3] = d
    return gathered


@leaf
def integrate_over_balls(rows: Floats, count: int, dimension: int, f: Floats) -> None:
    """Replace functions of distance by their integrals over the ball that each node bounds.

    They are the first `count` rows of `PADDED` values. `f` is room to work in.
    """
    shells, last = _SHELLS[dimension - 1], NODES - 1
    for row in range(count):
        pieces = rows[row * PADDED :]
        for k in range(0, PADDED, WIDTH):
            store(f, k, load(pieces, k) * load(shells, k) * (STEP / 24))
        for k in range(0, NODES - 3, WIDTH):
            middle, outer = load(f, k + 1) + load(f, k + 2), load(f, k) + load(f, k + 3)
            store(pieces, k + 2, 13.0 * middle - outer)
        pieces[0], pieces[1] = 0.0, 9 * f[0] + 19 * f[1] - 5 * f[2] + f[3]
        pieces[last] = 9 * f[last] + 19 * f[last - 1] - 5 * f[last - 2] + f[last - 3]
        total = 0.0
        for k in range(NODES):
            total += pieces[k]
            pieces[k] = total
