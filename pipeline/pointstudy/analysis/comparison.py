"""Paired comparisons of methods, which all saw the same patterns."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.measures import (
    MEAN,
    MEAN_SQUARE,
    Measured,
    bootstrapped,
    mean_of,
    resampled_moments,
    spread,
)
from pointstudy.analysis.summary import trimming
from pointstudy.arrays import Floats

COMPARISONS = ("bias_difference", "mse_difference", "mse_ratio")
MOST_METHODS_IN_ALL_PAIRS = 20
EXCESS = "excess in errors"
"""The variable that holds the t statistic of `mse_difference`. No scenario's key has this name."""


def _pairs(labels: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of methods to compare, by sorted label so that their order does not matter."""
    order = sorted(range(len(labels)), key=labels.__getitem__)
    if len(labels) > MOST_METHODS_IN_ALL_PAIRS:
        return [(order[0], other) for other in order[1:]]
    return list(itertools.combinations(order, 2))


def _whole(first: Floats, second: Floats) -> list[Measured]:
    """The COMPARISONS of two methods, from their untrimmed errors."""
    mse = np.mean(second**2)
    ratio = float(np.mean(first**2) / mse)
    _, error, count = mean_of((first**2 - ratio * second**2) / mse)  # by linearisation
    return [mean_of(first - second), mean_of(first**2 - second**2), (ratio, error, count)]


def _studentised(gap: float, influence: Floats) -> float:
    """A positive gap in its own errors, less what a long lower tail of its terms could account for.

    This is Hall's (1992) cubic correction for skewness, applied only where it is the more cautious.
    """
    count, centred = influence.size, influence - influence.mean()
    sd = spread(centred)
    skew, size = np.fmin(np.mean((centred / sd) ** 3), 0), np.divide(gap, sd)
    if skew < 0:
        size += skew * size**2 / 3 + skew**2 * size**3 / 27 + skew / (6 * count)
    return float(math.sqrt(count) * size)


def excess_in_errors(first: Floats, second: Floats) -> float:
    """By how many Monte Carlo errors the first method's MSE is above the second's.

    Squared errors are skewed, so a method that missed its large errors by luck seems both better
    and surer. The gap must therefore show in the difference and in the log ratio alike.

    A wild fit inflates the error as much as the difference, so that the worst of methods would
    never be shown to be worse. Its squared errors are therefore also capped at the largest of the
    better method's, which can only lower its MSE.
    """
    squares = first**2, second**2
    sign = 1 if squares[0].mean() >= squares[1].mean() else -1
    worse, better = squares[::sign]
    found = []
    for own in (worse, np.minimum(worse, better.max())):
        high, low = own.mean(), better.mean()
        in_logs = _studentised(np.log(high / low), own / high - better / low)
        found.append(np.fmin(_studentised(high - low, own - better), in_logs))
    return sign * float(np.maximum(np.fmax(*found), 0))


def _trimmed(first: Floats, second: Floats, count: int) -> list[Measured]:
    """The COMPARISONS of two methods, from the resampled moments of their trimmed errors."""
    return [
        bootstrapped(first[:, MEAN] - second[:, MEAN], count),
        bootstrapped(first[:, MEAN_SQUARE] - second[:, MEAN_SQUARE], count),
        bootstrapped(first[:, MEAN_SQUARE] / second[:, MEAN_SQUARE], count),
    ]


def compare(cube: xr.Dataset, trim: float | Sequence[float] | None = None) -> xr.Dataset:
    """Compare methods in pairs, on the replicates in which both have an estimate.

    A difference is `method` minus `versus`, and a ratio is `method` over `versus`.
    """
    trims, rule = trimming(cube, trim, None)
    blocks = Blocks(cube)
    labels = cube["method"].values
    pairs = _pairs(labels.tolist())
    shape = (*blocks.shape, len(pairs), blocks.parameters, len(COMPARISONS), len(trims))
    value, mcse, used = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int32)
    excess = np.full((*shape[:-2], len(trims)), np.nan)
    for block in blocks:
        for parameter, truth in enumerate(block.truth.T):
            errors = block.values("estimate", parameter) - truth[:, None]
            present = ~np.isnan(errors)
            # A method's resamples serve every pair that keeps all its replicates.
            resampled: dict[tuple[int, int | None], Floats] = {}
            for k, pair in enumerate(pairs):
                both = present[pair[0]] & present[pair[1]]
                count = int(both.sum())
                if not count:
                    continue
                size = block.asked[list(pair)].min()
                moments = []
                if len(trims) > 1:
                    for method in pair:
                        keeps_all = size == block.asked[method] and count == present[method].sum()
                        key = method, None if keeps_all else k
                        if key not in resampled:
                            kept = np.where(both, errors[method], np.nan)[:size]
                            resampled[key] = resampled_moments(kept, trims[1:], rule)
                        moments.append(resampled[key])
                with np.errstate(all="ignore"):
                    found = [_whole(errors[pair[0], both], errors[pair[1], both])]
                    for t in range(len(trims) - 1):
                        found.append(_trimmed(moments[0][:, t], moments[1][:, t], count))
                    at = (*block.index, k, parameter)
                    value[at], mcse[at], used[at] = np.transpose(found)
                    difference = COMPARISONS.index("mse_difference")
                    excess[at] = value[at][difference] / mcse[at][difference]
                    excess[at][0] = excess_in_errors(errors[pair[0], both], errors[pair[1], both])
    inner = ("pair", "parameter", "measure", "trim")
    result = blocks.dataset(
        {"value": (inner, value), "mcse": (inner, mcse), "used": (inner, used)}
        | {EXCESS: (("pair", "parameter", "trim"), excess)},
        measure=list(COMPARISONS),
        trim=trims,
    )
    return result.drop_vars("method").assign_coords(
        method=("pair", labels[[pair[0] for pair in pairs]]),
        versus=("pair", labels[[pair[1] for pair in pairs]]),
    )
