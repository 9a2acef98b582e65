"""Which estimator is best, and how large a window a wanted precision needs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.arrays import Floats


class Plan(NamedTuple):
    """A method's rank in one scenario, and the window size that it needs for one parameter."""

    scenario: int
    method: str
    rank: int
    parameter: str
    error: float
    """The relative RMSE at the size nearest to 1."""
    needed: float
    extrapolated: bool
    dominated: bool
    """Whether a few fits, or those on the boundary, make most of `error`."""


def size_needed(sizes: Floats, errors: Floats, wanted: float, rate: float) -> tuple[float, bool]:
    """The window size that gives the wanted error, and whether it is extrapolated.

    It is interpolated on log axes, or continued from the nearer end at the rate of the theory.

    >>> size_needed(np.array([1.0, 4.0]), np.array([0.2, 0.05]), 0.1, -1)
    (2.0, False)
    """
    sizes, errors = sizes[errors > 0], errors[errors > 0]
    if not sizes.size:
        return math.nan, False
    above = np.flatnonzero(errors > wanted)
    k = above[-1] if above.size else 0
    inside = bool(above.size and k + 1 < sizes.size)
    if inside:
        rate = math.log(errors[k + 1] / errors[k]) / math.log(sizes[k + 1] / sizes[k])
    needed = float(sizes[k] * (wanted / errors[k]) ** (1 / rate)) if rate < 0 else math.nan
    return needed, not inside


def plans(
    summary: xr.Dataset, expected: xr.DataArray, parameters: list[str], wanted: float
) -> Iterator[Plan]:
    """Rank the methods in each scenario, and find the size that gives the `wanted` error.

    Methods are ranked by the geometric mean of their relative RMSEs, at the largest trim.
    No size is read off an RMSE that a few fits, or those on the boundary, make most of.
    """
    chosen = summary.sel(measure="rel_mse", parameter=parameters).isel(trim=-1)
    dominated = chosen["dominated_by"].values > 0
    rates, sizes = expected.sel(parameter=parameters).values, summary["n"].values
    labels = summary["method"].values.tolist()
    own = int(np.argmin(abs(np.log(sizes))))  # the size nearest to 1
    for scenario, errors in enumerate(np.sqrt(chosen["value"].values)):
        shown = np.flatnonzero((errors[own] > 0).any(axis=0))
        scores = np.log(np.where(errors[own] > 0, errors[own], np.inf)[:, shown]).sum(axis=1)
        for rank, method in enumerate(np.argsort(scores, kind="stable").tolist(), start=1):
            for k in shown:
                if not errors[own, method, k] > 0:  # also if it is NaN
                    continue
                doubtful = dominated[scenario, :, method, k]
                sound = np.where(doubtful, np.nan, errors[:, method, k])
                needed, extrapolated = size_needed(sizes, sound, wanted, rates[method, k])
                yield Plan(
                    scenario=scenario,
                    method=labels[method],
                    rank=rank,
                    parameter=parameters[k],
                    error=errors[own, method, k],
                    needed=needed,
                    extrapolated=extrapolated,
                    dominated=bool(doubtful[own]),
                )
