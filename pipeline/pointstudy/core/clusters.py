"""The draws of a cluster process. `models.cluster.simulation` plans them."""

import math

import numpy as np
from numba.np.random import _constants as ziggurat

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box, SizeLaw
from pointstudy.core.codes import CONSTANT, GAMMA, INVERSE_GAUSSIAN
from pointstudy.core.compiling.jit import helper, kernel, leaf, random_bits, uniform

_FULL_WIDTHS = ziggurat.ki_double.astype(np.int64)


@leaf
def _poisson(mean: float, generator: int) -> int:
    """The same draw as numpy's: by products, or by transformed rejection (Hörmann 1993).

    From a mean of 10 on, numba's own rounds towards zero, which doubles the chance of a 0.
    """
    if mean == 0:
        return 0
    if mean < 10:
        count, product, least = 0, uniform(generator), math.exp(-mean)
        while product > least:
            count, product = count + 1, product * uniform(generator)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, hat = 0.02483 * b - 0.059, 1.1239 + 1.1328 / (b - 3.4)
    while True:
        u, v = uniform(generator) - 0.5, uniform(generator)
        room = 0.5 - abs(u)
        k = math.floor((2 * a / room + b) * u + mean + 0.43)
        if room >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return k
        if k >= 0 and (room >= 0.013 or v <= room):
            height = math.log(v * hat / (a / (room * room) + b))
            if height <= k * math.log(mean) - mean - math.lgamma(k + 1):
                return k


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


@kernel
def sizes(
    family: int,
    level: float,
    least: float,
    shares: Floats,
    ranks: Floats,
    gammas: Floats,
    generator: int,
) -> tuple[Ints, int]:
    """The numbers of kept offspring of parents that keep at least one, and their sum.

    Offspring arrive at the rate w on [0, share]; no `shares` stand for ones. A uniform rank gives
    the first, a gamma variate gives w given that unless it is constant, and the rest are drawn.
    """
    law, found, total = SizeLaw(family, level, least), np.empty(ranks.size, np.int64), 0
    for k in range(ranks.size):
        share = shares[k] if shares.size else 1.0
        first = _first_arrival(law, share, ranks[k])
        weight = law.level if law.family == CONSTANT else gammas[k] / (law.level + first)
        later = _poisson(weight * max(share - first, 0.0), generator)
        found[k] = 1 + later if weight >= law.least else 0
        total += found[k]
    return found, total


@kernel
def displaced(
    box: Box,
    margin: float,
    places: FloatTable,
    sizes: Ints,
    steps: FloatTable,
    scale: float,
    only_in_box: bool,
) -> tuple[Floats, Floats]:
    """The x and the y of the offspring that take these steps in turn.

    The parents' `places` are fractions of the box with a margin about it.
    """
    xs, ys = np.empty(steps.shape[1]), np.empty(steps.shape[1])
    width, height = box.right - box.left + 2 * margin, box.top - box.bottom + 2 * margin
    child = kept = 0
    for parent in range(sizes.size):
        parent_x = box.left - margin + width * places[0, parent]
        parent_y = box.bottom - margin + height * places[1, parent]
        for _ in range(sizes[parent]):
            x, y = parent_x + scale * steps[0, child], parent_y + scale * steps[1, child]
            xs[kept], ys[kept] = x, y
            is_inside = (x >= box.left) & (x <= box.right) & (y >= box.bottom) & (y <= box.top)
            child, kept = child + 1, kept + (is_inside | (not only_in_box))
    return xs[:kept], ys[:kept]


@leaf
def _normal_size(layer: int, size: float, generator: int) -> float:
    """A draw that fell outside its layer's rectangle: from the tail, accepted, or else NaN."""
    if layer:
        low, high = ziggurat.fi_double[layer], ziggurat.fi_double[layer - 1]
        is_below = (high - low) * uniform(generator) + low < math.exp(-0.5 * size * size)
        return size if is_below else math.nan
    while True:
        beyond = -ziggurat.ziggurat_nor_inv_r * math.log1p(-uniform(generator))
        if -2 * math.log1p(-uniform(generator)) > beyond * beyond:
            return ziggurat.ziggurat_nor_r + beyond


@kernel
def normal_steps(count: int, generator: int) -> FloatTable:
    """The same as `rng.standard_normal((2, count))`, by the ziggurat of Marsaglia and Tsang (2000).

    numpy's own takes twice as long, as it branches on every sign.
    """
    steps, done = np.empty(2 * count), 0
    while done < steps.size:
        bits = random_bits(generator)
        layer, sign, digits = bits & 255, bits >> 8 & 1, bits >> 9 & (2**52 - 1)
        size = digits * ziggurat.wi_double[layer]
        if digits >= _FULL_WIDTHS[layer]:
            size = _normal_size(layer, size, generator)
            sign = sign if layer else digits >> 8 & 1
        steps[done] = size * (1 - 2 * sign)
        done += not math.isnan(size)
    return steps.reshape(2, count)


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
