"""Standard errors and intervals. They use the data and the fit, and never the truth."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.methods.base import Fit
from pointstudy.methods.searches import Position, Problem

NORMAL_975 = 1.959963984540054
_STEP = 1e-4


def working_scale(estimates: Mapping[str, float], positive: Collection[str]) -> Floats:
    """The estimates, with the logarithm taken of those that must be positive."""
    return np.array([math.log(v) if name in positive else v for name, v in estimates.items()])


def linearised(
    problems: Iterable[Problem], positions: Sequence[Position], positive: Collection[str]
) -> Floats:
    """(pattern, parameter): the estimates after the step −H⁻¹U from the fit, on the working scale.

    U is a pattern's gradient and H the mean Hessian, so their covariance is the sandwich
    H⁻¹ Var(U) H⁻¹ under the delta method. Each pattern brings its own first-step estimate of the
    intensity, which allows for that step. Var(U) holds fourth-order moments, hence the simulation.
    """
    derivatives, estimators = [], []
    for problem in problems:
        pairs = zip(problem.searches, positions, strict=True)
        derivatives.append([search.derivatives(position) for search, position in pairs])
        estimators.append(problem.estimates)
    hessians = [
        np.mean([hessian for _, hessian in stage], axis=0)
        for stage in zip(*derivatives, strict=True)
    ]
    rows = []
    for own, estimates in zip(derivatives, estimators, strict=True):
        moved = [
            position - _STEP * np.linalg.solve(hessian, gradient)
            for position, hessian, (gradient, _) in zip(positions, hessians, own, strict=True)
        ]
        centre, nudged = (working_scale(estimates(at), positive) for at in (positions, moved))
        rows.append(centre + (nudged - centre) / _STEP)
    return np.array(rows)


def with_errors(fit: Fit, covariance: Floats, positive: Collection[str]) -> Fit:
    """Add what follows from the covariance of the estimates on the working scale."""
    estimates, errors = fit.estimates, np.sqrt(np.diag(covariance))
    slopes = np.array([value if name in positive else 1.0 for name, value in estimates.items()])
    ends = working_scale(estimates, positive) + NORMAL_975 * np.array([-errors, errors])
    with np.errstate(over="ignore"):
        ends = np.where([name in positive for name in estimates], np.exp(ends), ends)
    return replace(
        fit,
        std_errors=dict(zip(estimates, (errors * slopes).tolist(), strict=True)),
        intervals=dict(zip(estimates, map(tuple, ends.T.tolist()), strict=True)),
        covariance=covariance * np.outer(slopes, slopes),
    )
