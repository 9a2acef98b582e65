"""Which method is shown to have the lowest MSE, which are tied with it, and by what margins."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.comparison import EXCESS
from pointstudy.analysis.dominance import Dominance
from pointstudy.arrays import Floats, Ints

UNDECIDED = -1
FALSE_CLAIMS = 0.05
"""The chance that, over all the scenarios, any method is wrongly shown to be the best."""
MOST_FAILED = 0.05
MOST_WILD = 0.1
FEWEST_PAIRS = 20
_MOST_OF_THE_FITS = 0.9
_LEAST_GAIN = 1e-3
"""Two methods that differ by rounding alone have a tiny difference with a tinier error."""


def _of_leader(values: Any, leader: Ints) -> Any:
    return np.take_along_axis(values, leader[None], axis=0)[0]


def _unpaired(value: Floats, mcse: Floats, used: Ints, leader: Ints) -> Floats:
    """Each MSE over the leader's, that ratio's error, the t statistic, and the count behind them.

    The two errors are added whole, which allows for any dependence between the methods.
    """
    lowest, its_mcse = _of_leader(value, leader), _of_leader(mcse, leader)
    ratio = value / lowest
    error = mcse / lowest + ratio * its_mcse / lowest
    count = np.minimum(used, _of_leader(used, leader))
    return np.array([ratio, error, (value - lowest) / (mcse + its_mcse), count])


def _paired(
    comparisons: xr.Dataset, labels: list[str], dimensions: list[Any]
) -> Iterator[tuple[int, int, Floats]]:
    """What `_unpaired` gives, for each method against each other one on the patterns of both."""
    pairs = comparisons.sel(measure="mse_ratio", drop=True).transpose("pair", *dimensions)
    columns = [pairs[name].values for name in ("method", "versus", "value", "mcse", EXCESS, "used")]
    for first, second, ratio, error, excess, count in zip(*columns, strict=True):
        if first in labels and second in labels:
            one, other = labels.index(first), labels.index(second)
            yield one, other, np.array([ratio, error, excess, count])
            yield other, one, np.array([1 / ratio, error / ratio / ratio, -excess, count])


def rank(summary: xr.Dataset, comparisons: xr.Dataset, claims: int | None = None) -> xr.Dataset:
    """Hold every method against the `leader`: the one of lowest MSE among those that rarely fail.

    A method `is_behind` if a one-sided t-test shows it, at a level that is shared out among the
    `claims`, by default the scenarios times the methods. Otherwise it is tied, and `needed` is
    about how many replicates would part them. The leader is the `best` if all others are behind.
    But a method that often fails is never the best, since it may have failed on just the hard
    patterns. Nor is one whose MSE a few fits make in many scenarios, since in the others its sample
    may only have missed them.
    """
    from scipy.special import stdtrit

    labels = summary["method"].values.tolist()
    # Without the scenarios' keys, whose names could be those of the variables here
    summary = summary.reset_coords(drop=True)
    mse = summary.sel(measure="mse", drop=True)
    wild_scenarios = (mse["dominated_by"] == Dominance.FEW_FITS).sum("scenario")
    mse["is_wild"] = wild_scenarios > MOST_WILD * (mse["used"] > 0).sum("scenario")
    fitted = summary["used"].sel(measure="mean", drop=True)
    fitted = fitted.max("trim") if "trim" in fitted.dims else fitted
    mse["fails_often"] = mse["failed"] > MOST_FAILED * (fitted + mse["failed"])
    like = mse["value"].transpose("method", ...)
    value, mcse, used, dominated, is_wild, fails_often = (
        mse[name].broadcast_like(like).transpose(*like.dims).values
        for name in ("value", "mcse", "used", "dominated_by", "is_wild", "fails_often")
    )
    has_mse = used > 0
    may_lead = has_mse & (~fails_often | (fails_often | ~has_mse).all(axis=0))
    leader = np.where(may_lead, np.nan_to_num(value), np.inf).argmin(axis=0)
    is_rival = has_mse & (np.indices(value.shape)[0] != leader)
    with np.errstate(all="ignore"):
        found = _unpaired(value, mcse, used, leader)
        shared, is_paired = found[-1].copy(), np.zeros_like(is_rival)
        for method, other, paired in _paired(comparisons, labels, list(like.dims[1:])):
            applies = (leader == other) & (paired[-1] >= FEWEST_PAIRS)
            shared[method] = np.where(leader == other, paired[-1], shared[method])
            is_paired[method] |= applies
            found[:, method] = np.where(applies, paired, found[:, method])
        ratio, error, excess, count = np.where(is_rival, found, np.nan)
        level = FALSE_CLAIMS / (claims or summary.sizes["scenario"] * len(labels))
        quantile = stdtrit(count.clip(min=FEWEST_PAIRS) - 1, 1 - level)
        can_part = ratio > 1 + _LEAST_GAIN
        is_behind = (excess > quantile) & can_part & (count >= FEWEST_PAIRS)
        # One error is kept in reserve. A smaller lead than one error may well be none.
        needed = np.maximum(count * ((quantile + 1) / excess) ** 2, 2 * FEWEST_PAIRS)
        needed = np.where(is_rival & ~is_behind & can_part & (excess > 1), needed, np.nan)
    is_best = is_rival.any(axis=0) & (is_behind == is_rival).all(axis=0)
    is_best &= ~_of_leader(is_wild | fails_often, leader)
    differ = is_rival & (shared < _MOST_OF_THE_FITS * np.maximum(used, _of_leader(used, leader)))
    by_method = {
        "has_mse": has_mse,
        "ratio": ratio,
        "mcse": error,
        "is_dominated": (dominated > 0) | (_of_leader(dominated, leader) > 0),
        "is_behind": is_behind,
        "is_on_a_part": differ & is_paired,
        "is_on_other_patterns": differ & ~is_paired,
        "needed": needed,
        "fails_often": fails_often & has_mse,
        "is_wild": is_wild,
    }
    variables = {name: (like.dims, values) for name, values in by_method.items()}
    variables["leader"] = like.dims[1:], leader
    variables["best"] = like.dims[1:], np.where(is_best, leader, UNDECIDED)
    return like.coords.to_dataset().assign(variables)


def shown_best(summary: xr.Dataset, ranking: xr.Dataset) -> xr.DataArray:
    """The position of the best method, or `UNDECIDED`, labelled as the summary is."""
    return summary["value"].isel(method=0, measure=0, drop=True).copy(data=ranking["best"].values)
