"""The draws of a cluster process. `models.cluster.simulation` plans them."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box, SizeLaw
from pointstudy.core.codes import CONSTANT, GAMMA, INVERSE_GAUSSIAN
from pointstudy.core.compiling.jit import helper, kernel, uniform
from pointstudy.core.simulation.draws import exponential, gamma, poisson


@helper
def _first_arrival(law: SizeLaw, share: float, rank: float) -> float:
    """When a parent's first offspring arrives, given that it does so in [0, share]."""
    level = law.level
    if law.family == CONSTANT:
        return -math.log1p(rank * math.expm1(-level * share)) / level
    if law.family == GAMMA:
        return level * math.expm1(rank * math.log1p(share / level))
    if law.family == INVERSE_GAUSSIAN:
        rise = rank * share / (math.sqrt(level + share) + math.sqrt(level))
        return rise * (rise + 2 * math.sqrt(level))
    raise ValueError("unknown family of weights")


@helper
def _sizes(law: SizeLaw, count: int, shares: Floats, generator: int) -> tuple[Ints, int]:
    """Offspring arrive at the rate w on [0, share]: draw the first, w given that, and the rest.

    No `shares` stand for ones.
    """
    first, weights, found, total = np.empty(count), np.empty(count), np.empty(count, np.int64), 0
    for k in range(count):
        first[k] = _first_arrival(law, shares[k] if shares.size else 1.0, uniform(generator))
    for k in range(count):
        if law.family == CONSTANT:
            weights[k] = law.level
        else:
            drawn = exponential(generator) if law.family == GAMMA else gamma(0.5, generator)
            weights[k] = drawn / (law.level + first[k])
    for k in range(count):
        share = shares[k] if shares.size else 1.0
        later = poisson(weights[k] * max(share - first[k], 0.0), generator)
        found[k] = 1 + later if weights[k] >= law.least else 0
        total += found[k]
    return found, total


@kernel
def sizes(law: SizeLaw, shares: Floats, generator: int) -> tuple[Ints, int]:
    """The numbers of kept offspring of parents that keep at least one, and their sum."""
    return _sizes(law, shares.size, shares, generator)


@kernel
def parents(
    law: SizeLaw, box: Box, margin: float, mean: float, generator: int
) -> tuple[FloatTable, Ints, int]:
    """The places of a Poisson number of parents within a margin of the box, and as `sizes`."""
    if not 0 <= mean < 9e18:  # as numpy refuses it, and no draw would ever be accepted
        raise ValueError("the mean number of parents is not finite, or too large")
    count = poisson(mean, generator)
    places = np.empty((2, count))
    for axis in range(2):
        low, high = (box.bottom, box.top) if axis else (box.left, box.right)
        for k in range(count):
            places[axis, k] = low - margin + (high - low + 2 * margin) * uniform(generator)
    own, total = _sizes(law, count, places[0, :0], generator)
    return places, own, total


@kernel
def displaced(
    places: FloatTable, sizes: Ints, steps: FloatTable, scale: float, kept_in: Floats
) -> tuple[Floats, Floats]:
    """The x and the y of the offspring that take these steps in turn, and end within bounds."""
    xs, ys = np.empty(steps.shape[1]), np.empty(steps.shape[1])
    left, right, bottom, top = kept_in[0], kept_in[1], kept_in[2], kept_in[3]
    keeps_all, child, kept = math.isinf(left), 0, 0
    for parent in range(sizes.size):
        for _ in range(sizes[parent]):
            x = places[0, parent] + scale * steps[0, child]
            y = places[1, parent] + scale * steps[1, child]
            xs[kept], ys[kept] = x, y
            child, kept = (
                child + 1,
                kept + (keeps_all | ((x >= left) & (x <= right) & (y >= bottom) & (y <= top))),
            )
    return xs[:kept], ys[:kept]


@kernel
def from_polar(lengths: Floats, turns: Floats) -> FloatTable:
    """Steps of these lengths, at angles that are these fractions of a full turn.

    numpy's own sine and cosine round differently from one CPU to the next.
    """
    steps = np.empty((2, lengths.size))
    for k in range(lengths.size):
        angle = 2 * math.pi * turns[k]
        steps[0, k], steps[1, k] = lengths[k] * math.cos(angle), lengths[k] * math.sin(angle)
    return steps
