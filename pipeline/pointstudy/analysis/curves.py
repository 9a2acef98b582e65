"""The performance of estimated curves and surfaces: point by point, and integrated."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.dominance import Dominance, dominance
from pointstudy.analysis.measures import Measured, mean_of
from pointstudy.arrays import Flags, Floats
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.study.resolved import COVARIANCE

_VALUES_AT_ONCE = 5_000_000


class CurveSummary(NamedTuple):
    """One curve of one method in one cell. The arrays have the shape of the axes."""

    scenario: int
    """Its position in the study."""
    n: float
    method: str
    curve: str
    axes: dict[str, Floats]
    truth: Floats
    mean: Floats
    mcse: Floats
    quartiles: Floats
    """Of the first five million values."""
    used: int
    failed: int
    boundary: int
    integrated: dict[str, tuple[Measured, Dominance]]


def _parts(cell: xr.Dataset, usable: Flags) -> Iterator[Floats]:
    """(replicate, point) for the fits that count, a few at a time."""
    step = max(_VALUES_AT_ONCE // cell["truth"].size, 1)
    for first in range(0, usable.size, step):
        rows = slice(first, min(first + step, usable.size))
        if usable[rows].any():
            yield cell["estimate"][rows].values[usable[rows]].reshape(-1, cell["truth"].size)


def _integrated(
    cell: xr.Dataset, usable: Flags, on_boundary: Flags, mean: Floats, weights: Floats
) -> dict[str, tuple[Measured, Dominance]]:
    """The mean integrated squared error, and its two parts. The squared bias is unbiased."""
    bias = mean - cell["truth"].values.ravel()
    if not (known := np.isfinite(bias)).any():
        return {}
    bias, weights = bias[known], weights[known]
    spreads, crossed = np.hstack(
        [
            [deviations**2 @ weights, 2 * deviations @ (bias * weights)]
            for part in _parts(cell, usable)
            for deviations in [(part - mean)[:, known]]
        ]
    )
    square, count = float(bias**2 @ weights), spreads.size
    errors, edge = square + crossed + spreads, on_boundary[usable]
    found = {"ise": (mean_of(errors), dominance(errors, edge))}
    if count > 1:
        variance = mean_of(spreads * count / (count - 1))
        found["integrated_variance"] = variance, dominance(spreads, edge)
        error = math.hypot(mean_of(crossed)[1], variance[0] / count)
        squared_bias = square - variance[0] / count, error, count
        found["integrated_squared_bias"] = squared_bias, Dominance.NONE
    return found


def _pointwise(cell: xr.Dataset, usable: Flags) -> Floats:
    """The mean, its Monte Carlo error and the three quartiles, each over the flattened points."""
    if not (count := np.float64(usable.sum())):
        return np.full((5, cell["truth"].size), np.nan)
    mean = sum(part.sum(axis=0) for part in _parts(cell, usable)) / count
    squares = sum(((part - mean) ** 2).sum(axis=0) for part in _parts(cell, usable))
    quartiles = np.quantile(next(_parts(cell, usable)), [0.25, 0.5, 0.75], axis=0)
    return np.vstack([mean, np.sqrt(squares / (count * (count - 1))), quartiles])


def _summarise(cell: xr.Dataset, names: Iterable[str], *keys: Any) -> CurveSummary:
    status = cell["status"].values[: int(cell["wanted"])]
    on_boundary = status == Status.BOUNDARY
    usable = (status == Status.OK) | on_boundary
    axes, truth = {name: cell[name].values for name in names}, cell["truth"].values
    steps = [abs(np.gradient(axis)) if axis.size > 1 else np.ones(1) for axis in axes.values()]
    with np.errstate(all="ignore"):
        found = _pointwise(cell, usable)
        weights = functools.reduce(np.multiply.outer, steps).ravel()
        integrated = _integrated(cell, usable, on_boundary, found[0], weights)
    shaped = found.reshape(5, *truth.shape)
    counts = (int(each.sum()) for each in (usable, status > Status.BOUNDARY, on_boundary))
    return CurveSummary._make([*keys, axes, truth, *shaped[:2], shaped[2:], *counts, integrated])


def summarise_curves(stored: StoredCube) -> Iterator[CurveSummary]:
    manifest = stored.manifest
    scenarios = manifest.positions()["scenario"]
    for label, entry in sorted(manifest.study.design.methods.items()):
        for name in sorted(entry.curves.keys() - {COVARIANCE}):
            curve = stored.curve(label, name)
            for (k, scenario), n in itertools.product(enumerate(scenarios), entry.sizes):
                if not entry.fits(manifest.scenarios[scenario], n):
                    continue
                cell = curve.isel(scenario=scenario, n=manifest.sizes.index(n))
                yield _summarise(cell, entry.curves[name], k, n, label, name)
