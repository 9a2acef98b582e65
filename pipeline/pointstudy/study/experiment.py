"""One scenario at one window size: simulate any replicate, and fit any method to it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import unknown
from pointstudy.geometry import Pattern
from pointstudy.methods import Context, Fit, Method, Status
from pointstudy.methods.base import QuickFit, Simulated
from pointstudy.methods.first_step import MIN_POINTS
from pointstudy.methods.returns import check_returned
from pointstudy.models import Model
from pointstudy.study import seeds
from pointstudy.study.meanings import false_friends
from pointstudy.study.resolved import COVARIANCE, Design, MethodEntry, Scenario, curve_shape
from pointstudy.summaries.groups import Group


class _Estimator(NamedTuple):
    """A method that is set up for one experiment. `family` names its random streams."""

    method: Method
    model: Model
    truth: Mapping[str, float] | None
    family: bytes
    entry: MethodEntry
    scores: Mapping[str, float]


class Experiment:
    """One scenario at one window size, with its model, window and true values."""

    def __init__(self, design: Design, scenario: Scenario, n: float) -> None:
        self.design, self.n = design, n
        self.component, self.values = design.simulated(scenario)
        self.model = design.build_model(self.component)
        self.window = design.window_of(self.component, n)
        self.truth = self.model.truth(self.values, self.window)
        settings = _as_floats(self.component.settings)
        window = self.window.describe(pixels=False)
        self._family = seeds.key(design.seed, self.component.name, settings, self.values, window)
        self._rng = seeds.stream(self._family, 0)
        self._estimators: dict[str, _Estimator] = {}

    def prepare(self, label: str) -> _Estimator:
        """Set up the method with this label, once."""
        if label not in self._estimators:
            entry = self.design.methods[label]
            method = self.design.build_method(label, {**self.truth, "n": self.n})
            model = self.model
            if entry.model is not None:
                model = self.design.build_model(entry.model, self.window)
            self._estimators[label] = _Estimator(
                method,
                model,
                self.truth if method.wants_truth() else None,
                self._family + seeds.key(entry.method.name, _as_floats(entry.method.settings)),
                entry,
                method.scores(model, self.model),
            )
        return self._estimators[label]

    def estimands(self, label: str) -> Mapping[str, float | Floats]:
        """The true value of each thing that a method estimates, where there is one."""
        estimator = self.prepare(label)
        own = estimator.method.truth(self.model, self.values, self.window)
        truth = {**self.truth, **own, **estimator.scores}
        for name in false_friends(self.model, estimator.model, self.truth, self.window):
            # What a method derives from a parameter is named after it.
            derived = [key for key in own if key.startswith(f"{name}_")]
            truth |= dict.fromkeys([name, *derived], math.nan)
        return truth

    def simulate(self, replicate: int) -> Pattern:
        # A kernel takes long over its first sight of a generator, so one is kept and wound forward.
        seeds.wind(self._rng, self._family, replicate)
        pattern = self.model.simulate(dict(self.values), self.window, self._rng)
        if not isinstance(pattern, Pattern):
            raise TypeError(f"simulate must return a Pattern, not {type(pattern).__name__}")
        return pattern

    def fit(self, label: str, pattern: Pattern, replicate: int) -> Fit:
        """Fit one method to a replicate's pattern.

        Raises whatever the method raises, and also if it returns something unusable.
        """
        estimator = self.prepare(label)
        make_rng = partial(seeds.stream, estimator.family, replicate)
        fit = estimator.method.fit(pattern, Context(estimator.model, make_rng, estimator.truth))
        _check(fit, estimator.entry)
        if estimator.scores and fit.status <= Status.BOUNDARY:
            origin = Simulated(
                self.model, self.values, partial(seeds.stream, self._family, replicate)
            )
            fit = estimator.method.score(fit, pattern, estimator.model, origin)
        if pattern.checks and fit.status <= Status.BOUNDARY:
            checks = {name: pattern.checks[name] for name in self.model.simulation_checks()}
            fit = replace(fit, estimates={**fit.estimates, **checks})
        return fit

    def group_of(self, patterns: Mapping[int, Pattern]) -> tuple[list[int], Group | None]:
        """Those of some patterns that methods may fit together, with their keys."""
        keys = [
            key
            for key, pattern in patterns.items()
            if len(pattern) >= MIN_POINTS and pattern.window is self.window and not pattern.checks
        ]
        return keys, Group([patterns[key] for key in keys]) if keys else None

    def can_fit_together(self, label: str) -> bool:
        estimator = self.prepare(label)
        return not estimator.scores and estimator.method.can_fit_together(estimator.model)

    def fit_together(self, label: str, group: Group) -> list[QuickFit | None]:
        """What `fit` gives each pattern. None stands for a result that only `fit` can explain."""
        estimator = self.prepare(label)
        fits = estimator.method.fit_together(group, Context(estimator.model, truth=estimator.truth))
        known = estimator.entry.expected_rates.keys()
        return [
            fit if fit and fit[0].keys() <= known and math.isfinite(sum(fit[0].values())) else None
            for fit in fits
        ]

    def flat_curves(self, label: str, fit: Fit) -> Floats:
        """A fit's curves and covariance end to end, with NaN for what it lacks."""
        parts = []
        for name, axes in self.design.methods[label].curves.items():
            values = np.full(curve_shape(axes), np.nan)
            if name == COVARIANCE and fit.covariance is not None:
                at = [axes["row"].index(target) for target in fit.std_errors]  # type: ignore[union-attr]
                values[np.ix_(at, at)] = fit.covariance
            parts.append(np.ravel(fit.curves.get(name, values)))
        return np.concatenate(parts)


def _as_floats(settings: Mapping[str, object]) -> dict[str, object]:
    """Turn whole numbers into floats, so that 2 and 2.0 name the same random stream."""
    return {key: float(v) if type(v) is int else v for key, v in settings.items()}


def _check(fit: Fit, entry: MethodEntry) -> None:
    """Raise if a method has returned something that cannot be stored."""
    check_returned(fit)
    for name, curve in fit.curves.items():
        if name not in entry.curves:
            raise ValueError(unknown("curve", name, entry.curves))
        if np.asarray(curve, dtype=float).shape != curve_shape(entry.curves[name]):
            raise ValueError(f"the curve {name} does not have the shape of its axes")
    for name in (*fit.estimates, *fit.std_errors, *fit.intervals):
        if name not in entry.expected_rates:
            problem = unknown("estimate", name, entry.expected_rates)
            raise ValueError(f"{problem} (rename it, or if it is new list it in `estimates:`)")
    if fit.status > Status.BOUNDARY:
        return
    if not (fit.estimates or fit.curves):
        raise ValueError("the method returned no estimate")
    for name, value in fit.estimates.items():
        if not math.isfinite(value):
            raise ValueError(f"the estimate of {name} is {value}")
