"""The draws of a cluster process. `models.clusters` plans them."""

import math

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.codes import CONE, CONSTANT, DISC, GAMMA, GAUSSIAN
from pointstudy.core.jit import helper, kernel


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
def _sizes(family: int, level: float, least: float, shares: Floats, rng: Generator) -> Ints:
    """Offspring arrive at the rate w on [0, share]: draw the first, w given that, and the rest."""
    count = shares.size
    first, weights, sizes = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for k in range(count):
        u, share = rng.random(), shares[k]
        if family == CONSTANT:
            first[k] = -math.log1p(u * math.expm1(-level * share)) / level
        elif family == GAMMA:
            first[k] = level * math.expm1(u * math.log1p(share / level))
        else:
            rise = u * share / (math.sqrt(level + share) + math.sqrt(level))
            first[k] = rise * (rise + 2 * math.sqrt(level))
    for k in range(count):
        if family == CONSTANT:
            weights[k] = level
        else:
            weights[k] = rng.standard_gamma(1.0 if family == GAMMA else 0.5) / (level + first[k])
    for k in range(count):
        later = _poisson(weights[k] * max(shares[k] - first[k], 0.0), rng)
        sizes[k] = (1 + later) * (weights[k] >= least)
    return sizes


@helper
def _steps(dispersal: int, count: int, rng: Generator) -> FloatTable:
    steps = np.empty((2, count))
    if dispersal == GAUSSIAN:
        for axis in range(2):
            for k in range(count):
                steps[axis, k] = rng.standard_normal()
        return steps
    for k in range(count):
        if dispersal == CONE:
            steps[0, k] = rng.beta(2.0, 2.0)
        else:
            u = rng.random()
            steps[0, k] = math.sqrt(u if dispersal == DISC else 1 / (1 - u) ** 2 - 1)
    for k in range(count):
        length, angle = steps[0, k], 2 * math.pi * rng.random()
        steps[0, k], steps[1, k] = length * math.cos(angle), length * math.sin(angle)
    return steps


@kernel
def sizes(family: int, level: float, least: float, shares: Floats, rng: Generator) -> Ints:
    """The kept offspring of parents that keep at least one. `level` is their weight, or θ."""
    return _sizes(family, level, least, shares, rng)


@kernel
def steps(dispersal: int, count: int, rng: Generator) -> FloatTable:
    return _steps(dispersal, count, rng)


@kernel
def scatter(
    family: int,
    level: float,
    least: float,
    dispersal: int,
    scale: float,
    box: Floats,
    margin: float,
    count: int,
    rng: Generator,
) -> tuple[Floats, Floats, Ints, FloatTable]:
    """The offspring of `count` parents within a margin of the box: x, y, parent and step."""
    centres = np.empty((2, count))
    for axis in range(2):
        low, side = box[2 * axis] - margin, box[2 * axis + 1] - box[2 * axis] + 2 * margin
        for k in range(count):
            centres[axis, k] = low + side * rng.random()
    own = _sizes(family, level, least, np.ones(count), rng)
    moves = _steps(dispersal, own.sum(), rng)
    x, y, i = np.empty(moves.shape[1]), np.empty(moves.shape[1]), 0
    parents = np.empty(x.size, np.int64)
    for k in range(count):
        for _ in range(own[k]):
            x[i], y[i] = centres[0, k] + scale * moves[0, i], centres[1, k] + scale * moves[1, i]
            parents[i], i = k, i + 1
    return x, y, parents, moves
