"""Which parameter values could have given the estimates that a pattern gave.

An estimate ± 1.96 standard errors takes the estimator to be unbiased, and as precise at the truth
as at the estimate. With wide or strong clusters it is neither. So patterns are simulated from many
values about the estimate, the estimator's distribution is emulated as a function of them, and each
value is weighted by how likely it makes the observed estimates: a synthetic likelihood.

Values are given as steps from the estimates, in the logarithms of the model's moments.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.methods.second_order.intervals.emulator import Features, emulate
from pointstudy.models.stationary import Prior

_CANDIDATES = 4096
_WIDENING = 1.4
"""Patterns come from a spread this much wider than that of the plausible values."""
_WIDEST_START = 0.7
_TRUSTED_RADIUS = 3.6
"""In units of that spread. Beyond it the emulator has seen too few patterns."""
_FARTHEST_SCALE = 1.8
_PRECISE = 0.2
"""If no standard error is larger, two rounds do in place of three."""
_LEAST_PER_ROUND = 120
_PATTERNS_PER_STEP = 2
"""New values can cost as much to set up as to simulate."""

Trials = Callable[[Floats], Sequence[Floats | None]]
"""Simulate each step from the estimates, and give the step to the new estimates: first in the log
moments, and then in the trend's coefficients. None stands for a pattern that cannot be fitted."""


class Plausible(NamedTuple):
    """Weighted steps, with the columns of a result of `Trials`."""

    steps: Floats
    weights: Floats


@cache
def _even_levels(dimension: int, count: int) -> Floats:
    """Quasi-random points of the unit cube, by the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    turns = ratio ** -np.arange(1.0, dimension + 1)
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), turns)) % 1, float)


def _features(whitened: Floats, given: Floats) -> Features:
    """The location is quadratic in the steps. `given` are the results that are conditioned on."""
    linear = np.column_stack([np.ones(len(whitened)), whitened])
    first, second = np.triu_indices(linear.shape[1])
    return Features(
        np.column_stack([linear[:, first] * linear[:, second], given]),
        np.column_stack([linear, np.arcsinh(given)]),
    )


class _Simulations:
    """The steps that were tried, and what each gave."""

    def __init__(self, pilot: Floats, prior: Prior) -> None:
        self._prior, self._moments, self._pilot = prior, len(prior.powers), len(pilot)
        self._steps, self._results = np.zeros((len(pilot), self._moments)), pilot
        self._precision = np.linalg.inv(np.cov(pilot[:, 1 : self._moments].T))

    def add(self, steps: Floats, trials: Trials) -> None:
        found = [pair for pair in zip(steps, trials(steps), strict=True) if pair[1] is not None]
        if len(found) < len(steps) / 2:
            raise InputError("most patterns simulated near the fit could not be fitted")
        self._steps = np.vstack([self._steps, [step for step, _ in found]])
        self._results = np.vstack([self._results, [result for _, result in found]])

    def _log_prior(self, steps: Floats) -> Floats:
        """Flat near the estimates, with shoulders that matter only where the data say little."""
        squares = ((steps[:, 1:] @ self._precision) * steps[:, 1:]).sum(axis=1)
        far = (squares / self._prior.reach**2) ** 2 + ((steps[:, 2:] / _FARTHEST_SCALE) ** 4).sum(1)
        return steps @ np.array(self._prior.powers) - far / 2

    def weigh(self, with_trend: bool) -> Plausible:
        from scipy.special import ndtri

        moments, spread_out = self._moments, self._steps[self._pilot :]
        centre, root = spread_out.mean(axis=0), np.linalg.cholesky(np.cov(spread_out.T))
        tried = np.linalg.solve(root, (self._steps - centre).T).T
        results = self._results[:, :moments] / self._results[:, :moments].std(axis=0)

        levels = _even_levels(self._results.shape[1], _CANDIDATES)
        levels = levels[np.linalg.norm(ndtri(levels[:, :moments]), axis=1) < _TRUSTED_RADIUS]
        candidates = ndtri(levels[:, :moments])
        steps, observed = centre + candidates @ root.T, np.zeros(candidates.shape)
        logs = self._log_prior(steps) + (candidates**2).sum(axis=1) / 2
        # Each moment is taken given those after it, so the intensity is given all the others.
        for k in range(moments):
            emulator = emulate(results[:, k], _features(tried, results[:, k + 1 :]))
            logs += emulator.log_density(0.0, _features(candidates, observed[:, k + 1 :]))
        for k in range(moments, self._results.shape[1] if with_trend else 0):
            emulator = emulate(self._results[:, k], _features(tried, results))
            errors = emulator.quantiles(levels[:, k], _features(candidates, observed))
            steps = np.column_stack([steps, -errors])
        weights = np.exp(logs - logs.max())
        return Plausible(steps, weights / weights.sum())


def plausible_values(trials: Trials, pilot: Floats, prior: Prior, per_round: int) -> Plausible:
    """`pilot` holds trials at the estimates. Each round simulates where the last found weight.

    The trend's coefficients stay at their estimates, as their errors barely depend on them.
    """
    from scipy.special import ndtri

    simulations, moments = _Simulations(pilot, prior), len(prior.powers)
    errors = pilot[:, :moments].std(axis=0)
    shrunk = pilot[:, :moments] * np.minimum(_WIDEST_START / errors, 1)
    centre, covariance = -shrunk.mean(axis=0), np.cov(shrunk.T)
    rounds = 2 if errors.max() < _PRECISE else 3
    count = max(per_round, _LEAST_PER_ROUND) // _PATTERNS_PER_STEP
    for done, levels in enumerate(np.split(_even_levels(moments, rounds * count), rounds), 1):
        normal = ndtri(levels).repeat(_PATTERNS_PER_STEP, axis=0)
        simulations.add(centre + _WIDENING * normal @ np.linalg.cholesky(covariance).T, trials)
        found = simulations.weigh(with_trend=done == rounds)
        centre = found.weights @ found.steps[:, :moments]
        covariance = np.cov(found.steps[:, :moments].T, aweights=found.weights, ddof=0)
    return found


def central_interval(values: Floats, weights: Floats) -> tuple[float, float]:
    order = np.argsort(values)
    ranks = weights[order].cumsum() - weights[order] / 2
    low, high = np.interp([0.025, 0.975], ranks, values[order])
    return float(low), float(high)
