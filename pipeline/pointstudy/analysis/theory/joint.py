"""How a method's estimates vary together."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.measures import mean_of
from pointstudy.analysis.theory.asymptotics import FEWEST_FOR_SHAPE, kolmogorov
from pointstudy.arrays import Floats

MOST_REPLICATES = 20_000


class Joint(NamedTuple):
    """One measure of how a method's estimates vary together in one cell."""

    cell: tuple[int, ...]
    """The positions of the scenario, the size and the method."""
    parameter: str
    measure: str
    value: float
    mcse: float


def _measures(names: list[str], estimates: Floats) -> Iterator[tuple[str, str, float, float]]:
    """The joint measures of one cell, each as its parameter, measure, value and error."""
    from scipy import special

    z = (estimates - estimates.mean(axis=1, keepdims=True)) / estimates.std(axis=1, keepdims=True)
    correlations = z @ z.T / z.shape[1]
    for i, j in itertools.combinations(sorted(range(len(names)), key=names.__getitem__), 2):
        influence = z[i] * z[j] - correlations[i, j] * (z[i] ** 2 + z[j] ** 2) / 2
        yield f"{names[i]}:{names[j]}", "correlation", correlations[i, j], mean_of(influence)[1]
    # An estimate that is a linear function of the others adds no dimension.
    variances, directions = np.linalg.eigh(correlations)
    kept = variances > 1e-9
    squares = ((directions[:, kept].T @ z) ** 2 / variances[kept, None]).sum(axis=0)
    squares, rank = np.sort(squares), int(kept.sum())
    distance, below = kolmogorov(special.chdtr(rank, squares)[None])
    at = squares[below[0]][-1]
    half = rank / 2
    log_density = special.xlogy(half - 1, at) - at / 2 - special.gammaln(half) - np.log(2) * half
    influence = below[0] + np.exp(log_density) * at * squares / rank
    yield "joint", "mahalanobis_distance", float(distance[0]), mean_of(influence)[1]
    p_value = special.kolmogorov(distance[0] * math.sqrt(squares.size))
    yield "joint", "mahalanobis_p", p_value, math.nan


def joint_measures(cube: xr.Dataset) -> Iterator[Joint]:
    """Correlations, and how far the squared Mahalanobis distances are from χ².

    The p-value is Kolmogorov's, which is conservative since the mean and covariance are estimated.
    """
    blocks, names = Blocks(cube.isel(replicate=slice(MOST_REPLICATES))), cube["parameter"].values
    for block in blocks:
        values = np.stack([block.values("estimate", k) for k in range(names.size)], axis=1)
        for method, estimates in enumerate(values):
            given = ~np.isnan(estimates).all(axis=1)
            complete = ~np.isnan(estimates[given]).any(axis=0)
            estimates = estimates[given][:, complete]
            if estimates.shape[1] < FEWEST_FOR_SHAPE:
                continue
            with np.errstate(all="ignore"):
                varies = (np.ptp(estimates, axis=1) > 0) & np.isfinite(estimates.std(axis=1))
            if varies.sum() > 1:
                for found in _measures(names[given][varies].tolist(), estimates[varies]):
                    yield Joint((*block.index, method), *found)
