"""How fast estimates converge as the window grows, and how close to normal they are."""

import math
import warnings

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.measures import mean_of
from pointstudy.arrays import Floats

SHAPE_MEASURES = ("skewness", "excess_kurtosis", "normality_p")
FEWEST_FOR_SHAPE = 20


def _shape(estimates: Floats) -> list[tuple[float, float]]:
    """The errors come from influence functions, so they hold however far from normal it is."""
    from scipy import stats

    z = (estimates - estimates.mean()) / estimates.std()
    square = z * z
    skewness, kurtosis = np.mean(square * z), np.mean(square * square)
    with warnings.catch_warnings(action="ignore"):
        p_value = stats.normaltest(z).pvalue
    return [
        (skewness, mean_of(square * z - 3 * z - 1.5 * skewness * square)[1]),
        (kurtosis - 3, mean_of(square * square - 4 * skewness * z - 2 * kurtosis * square)[1]),
        (p_value, math.nan),
    ]


def normality(cube: xr.Dataset) -> xr.Dataset:
    """Skewness, excess kurtosis, and the p-value of D'Agostino and Pearson's test of both."""
    blocks = Blocks(cube)
    found = np.full(
        (*blocks.shape, blocks.methods, blocks.parameters, len(SHAPE_MEASURES), 2), np.nan
    )
    for block in blocks:
        for parameter in range(blocks.parameters):
            for method, row in enumerate(block.values("estimate", parameter)):
                estimates = row[~np.isnan(row)]
                if estimates.size >= FEWEST_FOR_SHAPE and np.ptp(estimates) > 0:
                    with np.errstate(all="ignore"):
                        found[(*block.index, method, parameter)] = _shape(estimates)
    inner = ("method", "parameter", "measure")
    return blocks.dataset(
        {"value": (inner, found[..., 0]), "mcse": (inner, found[..., 1])},
        measure=list(SHAPE_MEASURES),
    )


def rates(summary: xr.Dataset) -> xr.Dataset:
    """The least-squares slope of log RMSE on log n, for each trim.

    Window sizes have independent patterns, so the errors of their RMSEs add in squares.
    """
    rmse = summary[["value", "mcse"]].sel(measure="rmse", drop=True)
    rmse = rmse.where((rmse["value"] > 0) & np.isfinite(rmse["value"]))
    log_n = xr.DataArray(np.log(rmse["n"])).where(rmse["value"].notnull())
    centred = log_n - log_n.sum("n") / log_n.count("n").clip(min=1)
    squares = (centred**2).sum("n")
    weights = centred / squares.where(squares > 0)
    slope = (weights * np.log(rmse["value"])).sum("n", min_count=2)
    variance = ((weights * rmse["mcse"] / rmse["value"]) ** 2).sum("n", min_count=2)
    return xr.Dataset({"value": slope, "mcse": np.sqrt(variance)})
