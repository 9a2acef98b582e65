"""Standard errors and intervals of a second-order fit, from patterns that are simulated near it."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.cores import Item, Result, on_all_cores
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.geometry.coarse import MOST_CHANGE, coarse_windows
from pointstudy.methods.base import Fit, Status, Unfit
from pointstudy.methods.second_order.intervals.plausible import central_interval, plausible_values
from pointstudy.methods.second_order.searches import Position, Problem
from pointstudy.methods.uncertainty import with_errors, working_scale
from pointstudy.models.base import Values
from pointstudy.models.stationary import IsotropicModel, MomentModel, StationaryModel
from pointstudy.summaries.trend import trend_errors

_NUDGE = 1e-4
_FEWEST_FOR_THREADS = 1500
"""With fewer points most of the work is Python's, and threads would wait for each other."""
_MOST_WORK, _MOST_POINTS = 100, 1.5
"""The most that a simulation may cost or keep, in multiples of the observed pattern's."""


class Step(NamedTuple):
    """A pattern's estimates at the observed fit, and a nudge along −H⁻¹U from there."""

    centre: Values
    nudged: Values


def _window_for_simulations(model: StationaryModel, values: Values, window: Window) -> Window:
    """A coarse window in which the model is the same, since each vertex slows the edge weights."""

    def intercept(where: Window) -> float:
        return model.thinning(values, where).describe(1.0)["intercept"] if model.trend else 0.0

    for coarse in coarse_windows(window):
        with suppress(InputError):  # a covariate may end at the true boundary
            model.check_window(coarse)
            if abs(intercept(coarse) - intercept(window)) <= MOST_CHANGE:
                return coarse
    return window


class SimulatedErrors:
    """The uncertainty of one fit.

    `pose` gives the criteria of any pattern, with the tuning that the observed one chose.
    """

    def __init__(
        self,
        fit: Fit,
        pattern: Pattern,
        model: StationaryModel,
        pose: Callable[[Pattern], Problem],
        rng: np.random.Generator,
    ) -> None:
        self._fit, self._model, self._pose, self._rng = fit, model, pose, rng
        self._window, self._points = pattern.window, len(pattern)
        self._simulated_in = _window_for_simulations(model, fit.estimates, pattern.window)
        self._slopes = {name: fit.estimates[name] for name, _ in model.trend}
        known = {**model.all_parameters(), **model.derived()}
        self.positive = fit.estimates.keys() - {k for k, p in known.items() if p.low < 0}

    def _simulate(self, values: Values) -> Pattern:
        if reason := self._model.out_of_range(values):
            raise InputError(reason)
        return self._model.simulate(values, self._simulated_in, self._rng)

    def _problem(self, pattern: Pattern) -> Problem | None:
        try:
            return self._pose(pattern)
        except Unfit:
            return None

    def _each(self, work: Callable[[Item], Result], simulated: Iterable[Item]) -> list[Result]:
        """The patterns come from one stream in turn, but their pairs can be counted at once."""
        if self._points < _FEWEST_FOR_THREADS:
            return list(map(work, simulated))
        return on_all_cores(work, simulated)

    def problems(self, count: int) -> list[Problem]:
        """The criteria of patterns from the fit itself. Each has its own first step."""
        rounds = activity.counted("simulating for standard errors", count)
        found = self._each(self._problem, (self._simulate(self._fit.estimates) for _ in rounds))
        return [problem for problem in found if problem is not None]

    def by_refitting(self, refits: Sequence[Fit], asked: int) -> Fit:
        usable = (refit for refit in refits if refit.status != Status.NOT_CONVERGED)
        draws = [working_scale(refit.estimates, self.positive) for refit in usable]
        return with_errors(self._fit, _covariance(draws, asked), self.positive)

    def by_sandwich(self, pilot: Sequence[Step | None], asked: int, is_poisson_trend: bool) -> Fit:
        """The fit with the sandwich errors H⁻¹ Var(U) H⁻¹, where U is the criterion's gradient."""
        model, estimates = self._model, self._fit.estimates
        draws = _ends(pilot, lambda values: working_scale(values, self.positive))
        covariance = _covariance(draws, asked)
        if is_poisson_trend and model.trend and isinstance(model, IsotropicModel):
            # In the plane the Poisson score's variances have a closed form, free of noise.
            closed = np.diag(trend_errors(model, estimates, self._window))
            exact = dict(zip([*self._slopes, "intercept"], closed, strict=False))
            own = dict(zip(estimates, np.diag(covariance), strict=True))
            ratios = np.sqrt([exact.get(name, own[name]) / own[name] for name in estimates])
            covariance *= np.outer(ratios, ratios)
        return with_errors(self._fit, covariance, self.positive)

    def intervals(
        self, model: MomentModel, pilot: Sequence[Step | None], at: Sequence[Position], count: int
    ) -> dict[str, tuple[float, float]]:
        """Each parameter's interval, from the values that could have given this fit."""

        def coordinates(values: Values) -> Floats:
            logs = np.log(model.moments_at(values))
            trend = [values[name] for name in self._slopes]
            if trend:
                trend.append(values["intercept"] - logs[0])
            return np.array([*logs, *trend])

        observed = coordinates(self._fit.estimates)
        moments = len(model.interval_prior.powers)
        most_work = _MOST_WORK * self._model.expected_work(self._fit.estimates, self._window)

        tried = itertools.count(1)

        def simulated(step: Floats) -> tuple[Pattern, float] | None:
            """A pattern, and the share of its points that were kept."""
            activity.say(f"simulating for intervals: {next(tried):,}")
            values = model.from_moments(*np.exp(observed[:moments] + step)) | self._slopes
            try:
                if self._model.expected_work(values, self._window) > most_work:
                    return None
                pattern = self._simulate(values)
            except InputError:
                return None
            # Thinning changes no moment but the intensity, and spares counting most pairs.
            share = min(_MOST_POINTS * self._points / max(len(pattern), 1), 1.0)
            return pattern.select(self._rng.random(len(pattern)) < share), share

        def fitted(trial: tuple[Pattern, float] | None) -> Floats | None:
            if trial is None:
                return None
            problem, share = self._problem(trial[0]), trial[1]
            if problem is None or not (ends := _ends([one_step(problem, at)], coordinates)):
                return None
            found = ends[0] - observed
            found[0] -= math.log(share)
            return found

        def trials(steps: Floats) -> list[Floats | None]:
            return self._each(fitted, map(simulated, steps))

        at_fit = np.array([end - observed for end in _ends(pilot, coordinates)])
        steps, weights = plausible_values(trials, at_fit, model.interval_prior, 2 * count)
        drawn = observed + steps
        rows = [model.from_moments(*own) for own in np.exp(drawn[:, :moments]).tolist()]
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        if self._slopes:
            columns |= dict(zip(self._slopes, drawn[:, moments:-1].T, strict=True))
            columns["intercept"] = drawn[:, -1] + drawn[:, 0]
        return {name: central_interval(values, weights) for name, values in columns.items()}


def _covariance(draws: Sequence[Floats], asked: int) -> Floats:
    if len(draws) < asked / 2:
        raise InputError("most patterns simulated from the fit could not be fitted")
    return np.cov(np.transpose(draws))


def one_step(problem: Problem, at: Sequence[Position]) -> Step | None:
    """The start of a Newton step from the observed fit towards another pattern's, if it has one.

    U is the gradient, and H the expected Hessian, since the observed one can be indefinite.
    """
    nudged = []
    try:
        for search, position in zip(problem.searches, at, strict=True):
            gradient, hessian = search.derivatives(position)
            nudged.append(position - _NUDGE * np.linalg.solve(hessian, gradient))
        step = Step(problem.estimates(at), problem.estimates(nudged))
    except (np.linalg.LinAlgError, ArithmeticError, ValueError):
        # The Hessian is singular, or so nearly that the nudge leaves the range of floats.
        return None
    underflows = any(step.centre[name] and not value for name, value in step.nudged.items())
    return None if underflows else step


def _ends(steps: Iterable[Step | None], coordinates: Callable[[Values], Floats]) -> list[Floats]:
    """The estimates after each whole step, to first order, leaving out those that have none."""
    pairs = (map(coordinates, step) for step in steps if step is not None)
    found = (centre + (moved - centre) / _NUDGE for centre, moved in pairs)
    return [end for end in found if np.isfinite(end).all()]
