"""Trimmed moments of errors, in the sample and in bootstrap resamples of its replicates."""

import math

import numpy as np
from numpy.typing import NDArray

from pointstudy.arrays import Floats, Ints
from pointstudy.core.compiling.jit import helper, kernel, unsigned


@helper
def _resample(counts: NDArray[np.int32], seed: int, picks: NDArray[np.int32]) -> None:
    """How often each replicate is drawn, from the SplitMix64 stream (Steele, Lea, Flood 2014)."""
    size = np.uint64(counts.size)
    # A loop of its own for the picks lets it vectorise.
    for k in range(counts.size):
        z = (np.uint64(seed) * size + np.uint64(k + 1)) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z ^= z >> np.uint64(31)
        counts[k], picks[k] = 0, ((z >> np.uint64(32)) * size) >> np.uint64(32)
    for k in range(counts.size):
        counts[np.uint32(picks[k])] += 1


@helper
def _describe(errors: Floats, trim: float, farthest: bool, out: Floats) -> None:
    """Mean, standard deviation, mean square and median of sorted errors, after trimming."""
    low, high = 0, errors.size
    if farthest:
        for _ in range(int(trim * errors.size + 1e-9)):
            if abs(errors[low]) > abs(errors[high - 1]):
                low += 1
            else:
                high -= 1
    else:
        low = int(trim * errors.size / 2 + 1e-9)
        high -= low
    kept = errors[low:high]
    if kept.size == 0:
        return
    median = (kept[(kept.size - 1) // 2] + kept[kept.size // 2]) / 2
    # Moments about the median lose no digits when the bias dwarfs the spread.
    first = second = 0.0
    for error in kept:
        first += error - median
        second += (error - median) ** 2
    squares = max(second - first * first / kept.size, 0.0)
    mean = median + first / kept.size
    out[0], out[1] = mean, math.sqrt(squares / (kept.size - 1))
    out[2], out[3], out[4] = squares / kept.size + mean * mean, median, kept.size


@helper
def _median(errors: Floats, replicate: Ints, counts: NDArray[np.int32], size: int) -> float:
    """Of `size` errors, each of which is drawn as often as its replicate."""
    k, passed = 0, counts[replicate[0]]
    while passed <= (size - 1) // 2:
        k += 1
        passed += counts[unsigned(replicate[unsigned(k)])]
    lower = errors[k]
    while passed <= size // 2:
        k += 1
        passed += counts[replicate[k]]
    return (lower + errors[k]) / 2


@kernel
def trimmed_moments(
    errors: Floats, replicate: Ints, replicates: int, trims: Floats, farthest: bool, resamples: int
) -> Floats:
    """An array (1 + resamples, trims, 5): mean, sd, mean square, median and count.

    `errors` are sorted, and `replicate` says which replicate each came from. Row 0 is the sample
    itself. Resamples depend on `replicates` alone, so they are paired between methods. Those of
    a whole sample may have the median alone, since its other measures have errors by formula.
    """
    out = np.full((1 + resamples, trims.size, 5), np.nan)
    counts, drawn = np.ones(replicates, np.int32), np.empty(replicates + 4)
    picks = np.empty(replicates, np.int32)
    wants_median_alone = trims.size == 1 and trims[0] == 0 and 0 < errors.size == replicates
    for resample in range(1 + resamples):
        if resample > 0:
            _resample(counts, resample, picks)
        if resample > 0 and wants_median_alone:
            out[resample, 0, 3] = _median(errors, replicate, counts, replicates)
            continue
        size = 0
        for k in range(errors.size):
            count = counts[replicate[k]]
            # Nearly every count is at most 4: writing that many spares a mispredicted branch.
            for copy in range(4):
                drawn[size + copy] = errors[k]
            for copy in range(4, count):
                drawn[size + copy] = errors[k]
            size += count
        for k in range(trims.size):
            _describe(drawn[:size], trims[k], farthest, out[resample, k])
    return out
