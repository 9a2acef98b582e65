"""The draws of a cluster process. `models.cluster.simulation` plans them."""

import math

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box, SizeLaw
from pointstudy.core.codes import CONSTANT, GAMMA, INVERSE_GAUSSIAN
from pointstudy.core.compiling.jit import helper, kernel


@helper
def _poisson(mean: float, rng: Generator) -> int:
    """By transformed rejection (Hörmann 1993), and so the same draw as numpy's.

    From a mean of 10 on, numba's own rounds towards zero, which doubles the chance of a 0.
    """
    if mean < 10:
        return rng.poisson(mean)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, hat = 0.02483 * b - 0.059, 1.1239 + 1.1328 / (b - 3.4)
    while True:
        u, v = rng.random() - 0.5, rng.random()
        room = 0.5 - abs(u)
        k = math.floor((2 * a / room + b) * u + mean + 0.43)
        if room >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return k
        if k >= 0 and (room >= 0.013 or v <= room):
            height = math.log(v * hat / (a / (room * room) + b))
            if height <= k * math.log(mean) - mean - math.lgamma(k + 1):
                return k


@helper
def _first_arrival(law: SizeLaw, share: float, uniform: float) -> float:
    """When a parent's first offspring arrives, given that it does so in [0, share]."""
    level = law.level
    if law.family == CONSTANT:
        return -math.log1p(uniform * math.expm1(-level * share)) / level
    if law.family == GAMMA:
        return level * math.expm1(uniform * math.log1p(share / level))
    if law.family == INVERSE_GAUSSIAN:
        rise = uniform * share / (math.sqrt(level + share) + math.sqrt(level))
        return rise * (rise + 2 * math.sqrt(level))
    raise ValueError("unknown family of weights")


@helper
def _sizes(law: SizeLaw, shares: Floats, rng: Generator) -> Ints:
    """Offspring arrive at the rate w on [0, share]: draw the first, w given that, and the rest."""
    count = shares.size
    first, weights, sizes = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for k in range(count):
        first[k] = _first_arrival(law, shares[k], rng.random())
    for k in range(count):
        if law.family == CONSTANT:
            weights[k] = law.level
        else:
            shape = 1.0 if law.family == GAMMA else 0.5
            weights[k] = rng.standard_gamma(shape) / (law.level + first[k])
    for k in range(count):
        later = _poisson(weights[k] * max(shares[k] - first[k], 0.0), rng)
        sizes[k] = 1 + later if weights[k] >= law.least else 0
    return sizes


@kernel
def sizes(law: SizeLaw, shares: Floats, rng: Generator) -> Ints:
    """The number of kept offspring of parents that keep at least one, each with these chances."""
    return _sizes(law, shares, rng)


@kernel
def parents(
    law: SizeLaw, box: Box, margin: float, count: int, rng: Generator
) -> tuple[FloatTable, Ints, int]:
    """The places of so many parents within a margin of the box, their sizes, and those in all."""
    places = np.empty((2, count))
    for axis, (low, high) in enumerate(((box.left, box.right), (box.bottom, box.top))):
        start, side = low - margin, high - low + 2 * margin
        for k in range(count):
            places[axis, k] = start + side * rng.random()
    own = _sizes(law, np.ones(count), rng)
    return places, own, own.sum()


@kernel
def displaced(
    places: FloatTable, sizes: Ints, steps: FloatTable, scale: float
) -> tuple[Floats, Floats, Ints]:
    """The x, the y and the parent's number of the offspring that take these steps in turn."""
    count = steps.shape[1]
    x, y, parent_of = np.empty(count), np.empty(count), np.empty(count, np.int64)
    child = 0
    for parent in range(sizes.size):
        for _ in range(sizes[parent]):
            x[child] = places[0, parent] + scale * steps[0, child]
            y[child] = places[1, parent] + scale * steps[1, child]
            parent_of[child] = parent
            child += 1
    return x, y, parent_of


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
