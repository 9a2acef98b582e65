"""The very draws of a numpy generator, which is given by `arguments.address_of`.

numba's own are slower to call and to compile.
"""

import math

import numpy as np
from numba.np.random import _constants as ziggurat

from pointstudy.arrays import FloatTable
from pointstudy.core.compiling.jit import kernel, leaf, random_bits, uniform

_FULL_WIDTHS = ziggurat.ki_double.astype(np.int64)
_FULL_EXPONENTIAL_WIDTHS = ziggurat.ke_double.astype(np.int64)


@leaf
def poisson(mean: float, generator: int) -> int:
    """By products, or by transformed rejection (Hörmann 1993).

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


@leaf
def exponential(generator: int) -> float:
    while True:
        bits = random_bits(generator)
        layer, digits = bits >> 3 & 255, bits >> 11 & (2**53 - 1)
        size = digits * ziggurat.we_double[layer]
        if digits < _FULL_EXPONENTIAL_WIDTHS[layer]:
            return size
        if layer == 0:
            return ziggurat.ziggurat_exp_r - math.log1p(-uniform(generator))
        low, high = ziggurat.fe_double[layer], ziggurat.fe_double[layer - 1]
        if (high - low) * uniform(generator) + low < math.exp(-size):
            return size


@leaf
def gamma(shape: float, generator: int) -> float:
    """For a shape below 1, by rejection."""
    while True:
        rank, allowed = uniform(generator), exponential(generator)
        beyond = -math.log((1 - rank) / shape) if rank > 1 - shape else 0.0
        size = (1 - shape + shape * beyond if rank > 1 - shape else rank) ** (1 / shape)
        if size <= allowed + beyond:
            return size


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
