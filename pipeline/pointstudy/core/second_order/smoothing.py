"""Curves from binned distances."""

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core.compiling.jit import kernel


@kernel
def epanechnikov(counts: Floats, reach: float, half_width: float, at: Floats) -> Floats:
    """Σ count · k(r − bin's centre) at each r, for equal bins on [0, reach].

    The kernel is a quadratic, so running sums of three moments give any r in constant time.
    """
    step = reach / counts.size
    sums = np.empty((counts.size + 1, 3))
    sums[0] = total = first = second = 0.0
    for k in range(counts.size):
        total += counts[k]
        first += counts[k] * k
        second += counts[k] * k * k
        sums[k + 1, 0], sums[k + 1, 1], sums[k + 1, 2] = total, first, second
    width, size = half_width / step, float(counts.size)
    per_step, per_square, peak = 1 / step, 1 / (width * width), 0.75 / half_width
    smoothed = np.empty(at.size)
    for i in range(at.size):
        centre = at[i] * per_step - 0.5
        # Unsigned indices spare numba's check for negative ones.
        low = np.uint32(min(max(centre - width + 1, 0.0), size))
        high = np.uint32(min(max(centre + width + 1, 0.0), size))
        total = sums[high, 0] - sums[low, 0]
        first = sums[high, 1] - sums[low, 1]
        second = sums[high, 2] - sums[low, 2]
        spread = second - centre * (2 * first - centre * total)
        smoothed[i] = max(total - spread * per_square, 0.0) * peak
    return smoothed


@kernel
def cumulative(counts: Floats, divisor: float) -> Floats:
    """The counts up to each bin's centre."""
    sums, total = np.empty(counts.size), 0.0
    for k in range(counts.size):
        total += counts[k]
        sums[k] = (total - counts[k] / 2) / divisor
    return sums
