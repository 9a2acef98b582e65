"""Which estimator is best, and how large a window a wanted precision needs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.arrays import Floats

_ERRORS_APART = 2


class Plan(NamedTuple):
    """A method's rank in one scenario, and the window size that it needs for one parameter."""

    scenario: int
    method: str
    rank: int
    """One more than the number of methods that are shown to be better, or 0 with no estimate."""
    is_tied: bool
    parameter: str
    error: float
    """The relative RMSE at the size nearest to 1."""
    mcse: float
    needed: float
    needed_mcse: float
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


def _needed_mcse(sizes: Floats, errors: Floats, mcses: Floats, wanted: float, rate: float) -> float:
    """The Monte Carlo error of the size needed, from moving each RMSE by its own error."""
    shifts = [
        size_needed(sizes, errors * np.exp(step), wanted, rate)[0]
        - size_needed(sizes, errors * np.exp(-step), wanted, rate)[0]
        for step in np.diag(np.nan_to_num(mcses / errors))
    ]
    return math.hypot(*shifts) / 2


def _ranks(errors: Floats, mcses: Floats) -> Iterator[tuple[int, int, bool]]:
    """Each method from the best on, with its rank and whether it is tied with another.

    The errors are by method and parameter. A method's are taken to move together, and those of
    two methods to be independent, which can only make more ties.
    """
    with np.errstate(all="ignore"):
        scores = np.log(np.where(errors > 0, errors, np.inf)).sum(axis=1)
        noise = np.nan_to_num(mcses / errors).sum(axis=1)
        is_better = scores - scores[:, None] < -_ERRORS_APART * np.hypot(noise, noise[:, None])
    has_estimate = np.asarray((errors > 0).any(axis=1))
    for method in np.argsort(scores, kind="stable").tolist():
        is_apart = is_better[method] | is_better[:, method] | ~has_estimate
        if has_estimate[method]:
            yield method, 1 + int(is_better[method].sum()), is_apart.sum() < scores.size - 1
        else:
            yield method, 0, False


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
    all_errors = np.sqrt(chosen["value"].where(chosen["value"] > 0).values)
    all_mcses = chosen["mcse"].values / all_errors / 2
    for scenario, (errors, mcses) in enumerate(zip(all_errors, all_mcses, strict=True)):
        shown = np.flatnonzero((errors[own] > 0).any(axis=0))
        for method, rank, is_tied in _ranks(errors[own][:, shown], mcses[own][:, shown]):
            for k in shown:
                doubtful = dominated[scenario, :, method, k]
                sound = np.where(doubtful, np.nan, errors[:, method, k])
                rate, noise = rates[method, k], mcses[:, method, k]
                needed, extrapolated = size_needed(sizes, sound, wanted, rate)
                yield Plan(
                    scenario=scenario,
                    method=labels[method],
                    rank=rank,
                    is_tied=is_tied,
                    parameter=parameters[k],
                    error=errors[own, method, k],
                    mcse=noise[own],
                    needed=needed,
                    needed_mcse=_needed_mcse(sizes, sound, noise, wanted, rate),
                    extrapolated=extrapolated,
                    dominated=bool(doubtful[own]),
                )
