"""How fast estimates converge as the window grows, and how close to normal they are."""

import math
import warnings
from collections import defaultdict

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.arrays import Flags, Floats

SHAPE_MEASURES = ("skewness", "excess_kurtosis", "normality_p", "normal_distance")
FEWEST_FOR_SHAPE = 20
_MOST_WAITING = 50_000


def kolmogorov(probabilities: Floats) -> tuple[Floats, Flags]:
    """Kolmogorov's distance between a distribution function and the empirical one.

    Each row holds the function's values at a sorted sample. The result is each row's largest gap,
    and which of its values are at or below the place of that gap.
    """
    count = probabilities.shape[1]
    ranks = np.arange(count)
    gaps = abs(probabilities - (ranks + 0.5) / count) + 0.5 / count
    return gaps.max(axis=1), ranks <= gaps.argmax(axis=1)[:, None]


def shape_of(estimates: Floats) -> dict[str, tuple[Floats, Floats]]:
    """The value and the error of each measure of shape, for rows of estimates.

    The errors come from influence functions, so they do not assume that a row is normal.
    """
    from scipy import special

    centred = np.sort(estimates, axis=1) - estimates.mean(axis=1, keepdims=True)
    z = centred / centred.std(axis=1, keepdims=True)
    square = z * z
    skewness = np.mean(square * z, axis=1, keepdims=True)
    kurtosis = np.mean(square * square, axis=1, keepdims=True)
    distance, below = kolmogorov(special.ndtr(z))
    at = np.where(below, z, -np.inf).max(axis=1, keepdims=True)
    found = {
        "skewness": (skewness[:, 0], square * z - 3 * z - 1.5 * skewness * square),
        "excess_kurtosis": (
            kurtosis[:, 0] - 3,
            square * square - 4 * skewness * z - 2 * kurtosis * square,
        ),
        "normal_distance": (
            distance,
            below + np.exp(-at * at / 2) / math.sqrt(2 * math.pi) * (z + at * square / 2),
        ),
    }
    return {
        name: (value, influence.std(axis=1, ddof=1) / math.sqrt(z.shape[1]))
        for name, (value, influence) in found.items()
    }


def _shape(estimates: Floats) -> Floats:
    """The SHAPE_MEASURES of rows of estimates, as an array of (row, measure, value or error)."""
    from scipy import stats

    p_values = stats.normaltest(stats.zscore(estimates, axis=1), axis=1).pvalue
    found = shape_of(estimates) | {"normality_p": (p_values, np.full(len(estimates), np.nan))}
    return np.transpose([found[name] for name in SHAPE_MEASURES], (2, 0, 1))


def _has_shape(estimates: Floats) -> bool:
    """Whether there are enough estimates to measure their shape, and they vary."""
    return bool(estimates.size >= FEWEST_FOR_SHAPE and np.ptp(estimates) > 0)


def normality(cube: xr.Dataset) -> xr.Dataset:
    """How close to normal the estimates are.

    The measures are skewness, excess kurtosis, the p-value of D'Agostino and Pearson's test of
    both, and Kolmogorov's distance from the normal distribution of the same mean and variance.
    """
    blocks = Blocks(cube)
    shape = (*blocks.shape, blocks.methods, blocks.parameters, len(SHAPE_MEASURES), 2)
    found = np.full(shape, np.nan)
    # A call to scipy costs more than a short row does, so rows of one length go together.
    waiting: dict[int, dict[tuple[int, ...], Floats]] = defaultdict(dict)

    def measure_waiting() -> None:
        for rows in waiting.values():
            with warnings.catch_warnings(action="ignore"):
                found[tuple(np.transpose(list(rows)))] = _shape(np.array(list(rows.values())))
        waiting.clear()

    held = 0
    for block in blocks:
        for parameter in range(blocks.parameters):
            for method, row in enumerate(block.values("estimate", parameter)):
                if _has_shape(given := row[~np.isnan(row)]):
                    waiting[given.size][*block.index, method, parameter] = given
                    held += given.size
                if held > _MOST_WAITING:
                    measure_waiting()
                    held = 0
    measure_waiting()
    inner = ("method", "parameter", "measure")
    return blocks.dataset(
        {"value": (inner, found[..., 0]), "mcse": (inner, found[..., 1])},
        measure=list(SHAPE_MEASURES),
    )


def rates(summary: xr.Dataset) -> xr.Dataset:
    """The rate of convergence at each trim: the least-squares slope of log RMSE on log n.

    Window sizes have independent patterns, so the errors of their RMSEs add in squares. A slope
    is `dominated_by` whatever dominates one of them.
    """
    rmse = summary[["value", "mcse"]].sel(measure="rmse", drop=True)
    rmse = rmse.where((rmse["value"] > 0) & np.isfinite(rmse["value"]))
    log_n = xr.DataArray(np.log(rmse["n"])).where(rmse["value"].notnull())
    centred = log_n - log_n.sum("n") / log_n.count("n").clip(min=1)
    squares = (centred**2).sum("n")
    weights = centred / squares.where(squares > 0)
    slope = (weights * np.log(rmse["value"])).sum("n", min_count=2)
    variance = ((weights * rmse["mcse"] / rmse["value"]) ** 2).sum("n", min_count=2)
    dominated = summary["dominated_by"].sel(measure="rmse", drop=True).max("n")
    return xr.Dataset({"value": slope, "mcse": np.sqrt(variance), "dominated_by": dominated})


def scaled(summary: xr.Dataset, expected: xr.DataArray) -> xr.Dataset:
    """The bias and variance at the declared rate. In theory they tend to 0 and to a constant."""
    whole, factor = summary.sel(trim=0, drop=True), summary["n"] ** -expected
    parts = []
    for name, power in (("bias", 1), ("variance", 2)):
        own = whole.sel(measure=name, drop=True)
        parts.append((own[["value", "mcse"]] * factor**power).merge(own["dominated_by"]))
    joined = xr.concat(parts, "measure").assign_coords(measure=["scaled_bias", "scaled_variance"])
    return joined.transpose(..., "measure")
