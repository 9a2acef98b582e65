"""One scenario at one window size: simulate any replicate, and fit any method to it."""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import NamedTuple

from pointstudy.errors import unknown
from pointstudy.geometry import Pattern
from pointstudy.methods import Context, Fit, Method, Status
from pointstudy.models import Model
from pointstudy.study import seeds
from pointstudy.study.resolved import Design


class _Estimator(NamedTuple):
    method: Method
    model: Model
    truth: Mapping[str, float] | None
    family: bytes
    targets: Mapping[str, object]


class Experiment:
    def __init__(self, design: Design, values: Mapping[str, float], n: float) -> None:
        self.design, self.values, self.n = design, dict(values), n
        self.model = design.build_model(design.model)
        self.window = design.window_of_size(n)
        self.truth = self.model.truth(values, self.window)
        model = design.model
        self._family = seeds.key(
            design.seed, model.name, _as_floats(model.settings), values, self.window.describe()
        )
        self._estimators: dict[str, _Estimator] = {}

    def prepare(self, label: str) -> _Estimator:
        if label not in self._estimators:
            entry = self.design.methods[label]
            method = self.design.build_method(label, {**self.truth, "n": self.n})
            self._estimators[label] = _Estimator(
                method,
                self.design.build_model(entry.model),
                self.truth if method.wants_truth() else None,
                self._family + seeds.key(entry.method.name, _as_floats(entry.method.settings)),
                entry.expected_rates,
            )
        return self._estimators[label]

    def simulate(self, replicate: int) -> Pattern:
        rng = seeds.stream(self._family, replicate)
        pattern = self.model.simulate(dict(self.values), self.window, rng)
        if not isinstance(pattern, Pattern):
            raise TypeError(f"simulate must return a Pattern, not {type(pattern).__name__}")
        return pattern

    def fit(self, label: str, pattern: Pattern, replicate: int) -> Fit:
        """Raises whatever the method raises, and also if it returns something unusable."""
        estimator = self.prepare(label)
        make_rng = partial(seeds.stream, estimator.family, replicate)
        fit = estimator.method.fit(pattern, Context(estimator.model, make_rng, estimator.truth))
        _check(fit, estimator.targets)
        return fit


def _as_floats(settings: Mapping[str, object]) -> dict[str, object]:
    """2 and 2.0 are one setting, and must name one stream."""
    return {key: float(v) if type(v) is int else v for key, v in settings.items()}


def _check(fit: Fit, targets: Mapping[str, object]) -> None:
    if not isinstance(fit, Fit):
        raise TypeError(f"a method must return a dict or a Fit, not {type(fit).__name__}")
    if not isinstance(fit.status, Status) or fit.status == Status.PENDING:
        raise ValueError(f"a method cannot return the status {fit.status!r}")
    usable = fit.status in (Status.OK, Status.BOUNDARY)
    if usable and not fit.estimates:
        raise ValueError("the method returned no estimate")
    for name, value in (*fit.estimates.items(), *fit.std_errors.items()):
        if name not in targets:
            raise ValueError(unknown("estimate", name, targets) + " (or list it in `estimates:`)")
        if not isinstance(value, float | Real):
            raise TypeError(f"the value for {name} must be a number, not {type(value).__name__}")
    for name, value in fit.estimates.items():
        if usable and not math.isfinite(value):
            raise ValueError(f"the estimate of {name} is {value}")
