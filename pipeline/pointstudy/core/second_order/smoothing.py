"""Curves from binned distances."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.codes import BINS, CONTRAST_EXCESS_K, CONTRAST_G
from pointstudy.core.compiling import lanes
from pointstudy.core.compiling.jit import inlined, kernel, leaf, unfixed
from pointstudy.core.compiling.lanes import (
    WIDTH,
    at_least,
    at_most,
    load,
    padded,
    padded_copy,
    store,
)

_CENTRES = (np.arange(BINS) + 0.5) / BINS


@leaf
def _smooth(counts: Floats, reach: float, half_width: float, at: Floats, sums: Floats) -> None:
    """Replace each r of `at` by Σ count · k(r − bin's centre), for equal bins on [0, reach].

    The kernel is a quadratic, so running `sums` of three moments give any r in constant time.
    """
    sums[0] = sums[1] = sums[2] = total = first = second = place = 0.0
    for k in range(counts.size):
        total += counts[k]
        first += counts[k] * place
        second += counts[k] * place * place
        sums[3 * k + 3], sums[3 * k + 4], sums[3 * k + 5] = total, first, second
        place += 1
    step = reach / counts.size
    width = half_width / step
    per_step, per_square, peak = 1 / step, 1 / (width * width), 0.75 / half_width
    for k in range(0, at.size, WIDTH):
        centre = load(at, k) * per_step - 0.5
        low = lanes.floor(at_most(at_least(centre - width + 1.0, 0.0), counts.size))
        high = lanes.floor(at_most(at_least(centre + width + 1.0, 0.0), counts.size))
        before, after = lanes.look_up_four(sums, 3.0 * low), lanes.look_up_four(sums, 3.0 * high)
        totals, firsts, seconds = after[0] - before[0], after[1] - before[1], after[2] - before[2]
        spread = seconds - centre * (2.0 * firsts - centre * totals)
        store(at, k, at_least(totals - spread * per_square, 0.0) * peak)


@kernel
def epanechnikov(counts: Floats, reach: float, half_width: float, at: Floats) -> Floats:
    """Σ count · k(r − bin's centre) at each r, for equal bins on [0, reach]."""
    smoothed = padded_copy(at)
    _smooth(counts, reach, half_width, smoothed, padded(3 * counts.size + 3))
    return smoothed


@inlined
def _accumulate(counts: Floats, sums: Floats) -> None:
    total = 0.0
    for k in range(counts.size):
        total += counts[k]
        sums[k] = total - counts[k] / 2


@kernel
def cumulative(counts: Floats) -> Floats:
    """The counts up to each bin's centre."""
    sums = np.empty(counts.size)
    _accumulate(counts, sums)
    return sums


@inlined
def _estimate_k(kind: int, dimension: int, counts: Floats, poisson: float, curve: Floats) -> None:
    """K̂ or its excess, where a Poisson pattern has so many pairs to a unit of volume."""
    _accumulate(counts, curve)
    for k in range(0, BINS, WIDTH):
        r, estimate = load(_CENTRES, k), load(curve, k) / poisson
        if kind == CONTRAST_EXCESS_K:
            estimate = at_least(estimate - (2.0 * r if dimension == 1 else math.pi * (r * r)), 0.0)
        store(curve, k, estimate)


@inlined
def _raise_and_weigh(curve: Floats, exponent: float, weights: Floats) -> None:
    """The exponent is 1, 1/2 or 1/4."""
    for k in range(0, BINS, WIDTH):
        powered = load(curve, k)
        if exponent < 1:
            powered = lanes.sqrt(powered)
        if exponent == 0.25:
            powered = lanes.sqrt(powered)
        store(curve, k, powered * load(weights, k))


@kernel
def contrast_curves(
    kind: int,
    exponent: float,
    dimension: int,
    by_own_distance: bool,
    counts: FloatTable,
    scales: FloatTable,
    weights: FloatTable,
) -> FloatTable:
    """Each pattern's ĝ, K̂ or K̂'s excess at the bins' centres, raised and then weighted.

    The rows of `scales` are the patterns' reaches of the pairs, Poisson counts, reaches of the
    contrast and bandwidths. K̂'s unit is its reach. One row of `weights` serves all the patterns.
    """
    curves = np.empty((len(counts), BINS))
    sums, divided = padded(unfixed(3 * BINS + 3)), padded(unfixed(BINS))
    ones = lanes.copies(1.0)
    for row in range(len(counts)):
        counted, poisson, reach, curve = scales[0, row], scales[1, row], scales[2, row], curves[row]
        if kind == CONTRAST_G:
            for k in range(0, BINS, WIDTH):
                store(curve, k, reach * load(_CENTRES, k))
                own = load(counts[row], k)
                store(divided, k, own / (counted * load(_CENTRES, k)) if by_own_distance else own)
            _smooth(divided, counted, scales[3, row], curve, sums)
            for k in range(0, BINS, WIDTH):
                if by_own_distance:
                    sphere = lanes.copies(math.pi)
                else:
                    sphere = math.pi * (reach * load(_CENTRES, k)) if dimension == 2 else ones
                store(curve, k, load(curve, k) / (2 * poisson * sphere))
        else:
            volume = reach * reach if dimension == 2 else reach
            _estimate_k(kind, dimension, counts[row], poisson * volume, curve)
        _raise_and_weigh(curve, exponent, weights[min(row, len(weights) - 1)])
    return curves
