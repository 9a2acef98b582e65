"""Paired comparisons of methods, which all saw the same patterns."""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.dominance import Dominance
from pointstudy.analysis.measures import (
    MEAN,
    MEAN_SQUARE,
    Measured,
    bootstrapped,
    mean_of,
    resampled_moments,
)
from pointstudy.analysis.summary import trimming
from pointstudy.arrays import Floats

COMPARISONS = ("bias_difference", "mse_difference", "mse_ratio")
MOST_METHODS_IN_ALL_PAIRS = 20
UNDECIDED = -1
FALSE_CLAIMS = 0.05
"""The chance that, over all the scenarios, any method is wrongly shown to be the best."""
MOST_FAILED = 0.05
MOST_WILD = 0.1
FEWEST_PAIRS = 20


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


def _trimmed(first: Floats, second: Floats, count: int) -> list[Measured]:
    """The COMPARISONS of two methods, from the resampled moments of their trimmed errors."""
    return [
        bootstrapped(first[:, MEAN] - second[:, MEAN], count),
        bootstrapped(first[:, MEAN_SQUARE] - second[:, MEAN_SQUARE], count),
        bootstrapped(first[:, MEAN_SQUARE] / second[:, MEAN_SQUARE], count),
    ]


def compare(cube: xr.Dataset, trim: float | None = None) -> xr.Dataset:
    """Compare methods in pairs, on the replicates in which both have an estimate.

    A difference is `method` minus `versus`, and a ratio is `method` over `versus`.
    """
    trims, rule = trimming(cube, trim, None)
    blocks = Blocks(cube)
    labels = cube["method"].values
    pairs = _pairs(labels.tolist())
    shape = (*blocks.shape, len(pairs), blocks.parameters, len(COMPARISONS), len(trims))
    value, mcse, used = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int32)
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
    inner = ("pair", "parameter", "measure", "trim")
    result = blocks.dataset(
        {"value": (inner, value), "mcse": (inner, mcse), "used": (inner, used)},
        measure=list(COMPARISONS),
        trim=trims,
    )
    return result.drop_vars("method").assign_coords(
        method=("pair", labels[[pair[0] for pair in pairs]]),
        versus=("pair", labels[[pair[1] for pair in pairs]]),
    )


def shown_best(summary: xr.Dataset, comparisons: xr.Dataset) -> xr.DataArray:
    """The position of the method whose MSE is shown to be below every other's, or `UNDECIDED`.

    Each paired difference has to pass a one-sided t-test, at a level that is shared out among the
    scenarios and the methods. A method that often fails is never the best, since it may have failed
    on just the hard patterns. Nor is one whose MSE a few fits make in many scenarios, since in the
    others its sample may only have missed them.
    """
    from scipy.special import stdtrit

    labels = summary["method"].values.tolist()
    used = summary["used"].sel(measure="mse", drop=True)
    fitted = used.max([name for name in ("parameter", "trim") if name in used.dims])
    is_reliable = summary["failed"] <= MOST_FAILED * (fitted + summary["failed"])
    is_wild = summary["dominated_by"].sel(measure="mse", drop=True) == Dominance.FEW_FITS
    is_reliable = is_reliable & (is_wild.sum("scenario") <= MOST_WILD * (used > 0).sum("scenario"))
    paired = comparisons.sel(measure="mse_difference", drop=True)
    level = FALSE_CLAIMS / (summary.sizes["scenario"] * len(labels))
    quantile = stdtrit(paired["used"].clip(min=2) - 1, 1 - level)
    # Two methods that differ by rounding alone have a tiny difference with a tinier error.
    ratio = comparisons["value"].sel(measure="mse_ratio", drop=True)
    is_clear = (abs(paired["value"]) > quantile * paired["mcse"]) & (abs(ratio - 1) > 1e-3)
    is_clear &= paired["used"] >= FEWEST_PAIRS
    rivals = (used > 0).sum("method") - 1
    best = xr.full_like(rivals, UNDECIDED)
    for k, label in enumerate(labels):
        is_lower = xr.where(
            paired["value"] < 0, paired["method"] == label, paired["versus"] == label
        )
        beats_all = ((is_clear & is_lower).sum("pair") == rivals) & (rivals > 0)
        best = best.where(~(beats_all & is_reliable.isel(method=k, drop=True)), k)
    return best
