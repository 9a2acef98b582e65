"""The performance of estimated curves and surfaces: point by point, and integrated."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.dominance import Dominance, dominance
from pointstudy.analysis.measures import Measured, mean_of
from pointstudy.arrays import Flags, Floats
from pointstudy.cube.layout import CELL
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.study.resolved import COVARIANCE

_VALUES_AT_ONCE = 5_000_000


class CurveSummary(NamedTuple):
    """One curve of one method in one cell. The arrays have the shape of the axes."""

    scenario: int
    """The scenario's position in the study."""
    n: float
    method: str
    curve: str
    axes: dict[str, Floats]
    truth: Floats
    mean: Floats
    mcse: Floats
    quartiles: Floats
    """The three quartiles at each point, from the first five million values."""
    used: int
    failed: int
    boundary: int
    integrated: dict[str, tuple[Measured, Dominance]]

    @property
    def has_row(self) -> bool:
        """Whether tables show it: it has integrated errors, or no fit at all."""
        return bool(self.integrated) or not self.used


def _parts(cell: xr.Dataset, usable: Flags) -> Iterator[Floats]:
    """The usable estimates, a few replicates at a time, as arrays of (replicate, point)."""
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
    known = np.isfinite(bias)
    if not known.any():
        return {}
    bias, weights = bias[known], weights[known]
    terms = []
    for part in _parts(cell, usable):
        deviations = (part - mean)[:, known]
        terms.append([deviations**2 @ weights, 2 * deviations @ (bias * weights)])
    spreads, crossed = np.hstack(terms)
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
    count = np.float64(usable.sum())
    if not count:
        return np.full((5, cell["truth"].size), np.nan)
    mean = sum(part.sum(axis=0) for part in _parts(cell, usable)) / count
    squares = sum(((part - mean) ** 2).sum(axis=0) for part in _parts(cell, usable))
    quartiles = np.quantile(next(_parts(cell, usable)), [0.25, 0.5, 0.75], axis=0)
    return np.vstack([mean, np.sqrt(squares / (count * (count - 1))), quartiles])


def _summarise(
    cell: xr.Dataset, names: Iterable[str], *, scenario: int, n: float, method: str, curve: str
) -> CurveSummary:
    status = cell["status"].values[cell["replicate"].values < int(cell["wanted"])]
    on_boundary = status == Status.BOUNDARY
    usable = (status == Status.OK) | on_boundary
    axes, truth = {name: cell[name].values for name in names}, cell["truth"].values
    steps = [abs(np.gradient(axis)) if axis.size > 1 else np.ones(1) for axis in axes.values()]
    with np.errstate(all="ignore"):
        found = _pointwise(cell, usable)
        weights = functools.reduce(np.multiply.outer, steps).ravel()
        integrated = _integrated(cell, usable, on_boundary, found[0], weights)
    shaped = found.reshape(5, *truth.shape)
    return CurveSummary(
        scenario=scenario,
        n=n,
        method=method,
        curve=curve,
        axes=axes,
        truth=truth,
        mean=shaped[0],
        mcse=shaped[1],
        quartiles=shaped[2:],
        used=int(usable.sum()),
        failed=int((status > Status.BOUNDARY).sum()),
        boundary=int(on_boundary.sum()),
        integrated=integrated,
    )


def summarise_curves(stored: StoredCube, within: xr.Dataset) -> Iterator[CurveSummary]:
    """Summarise every curve in each cell that is fitted, for the part of the cube in `within`."""
    manifest = stored.manifest
    positions = {number: k for k, number in enumerate(manifest.positions()["scenario"])}
    scenarios, sizes, labels = (within[name].values.tolist() for name in CELL)
    for label in sorted(labels):
        entry = manifest.study.design.methods[label]
        for name in sorted(entry.curves.keys() - {COVARIANCE}):
            curve = stored.curve(label, name)
            if within.sizes["replicate"] < manifest.replicates:
                curve = curve.isel(replicate=np.sort(within["replicate"].values))
            for scenario, n in itertools.product(scenarios, sizes):
                if entry.fits(manifest.scenarios[scenario], n):
                    cell = curve.isel(scenario=scenario, n=manifest.sizes.index(n))
                    axes, k = entry.curves[name], positions[scenario]
                    yield _summarise(cell, axes, scenario=k, n=n, method=label, curve=name)
