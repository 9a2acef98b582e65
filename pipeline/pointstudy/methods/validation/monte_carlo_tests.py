"""Tests of a model by simulation. A study reports how often they reject: their size or power."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Process, Status, Unfit
from pointstudy.methods.defaults import built_in_methods, default_for
from pointstudy.models import Model
from pointstudy.settings import NamedNumbers

REJECTED = "rejected"
MOST_WORK = 2e7
"""A fit whose simulation would handle more points than this is taken to have failed."""


def _estimator(given: Any) -> Method:
    if isinstance(given, Method):
        return given
    if not isinstance(given, str | Mapping):
        raise InputError(f"should be a method's name, or its settings with `name`, not {given!r}")
    settings = {"name": given} if isinstance(given, str) else dict(given)
    if (name := str(settings.pop("name", ""))) not in built_in_methods():
        raise InputError(unknown("method", name, built_in_methods()))
    return built_in_methods()[name].read(settings)


class Stage(NamedTuple):
    """One plain test: a p-value for each of its parts, and whatever was compared."""

    p_values: Floats
    compared: Any = None


class MonteCarloTest(Method):
    """A test that ranks the pattern among others that are simulated from the null model.

    Fitted parameters make a plain test conservative. The adjustment ranks its p-value among those
    of patterns that are simulated from the fit and fitted again (Baddeley and others 2017).
    """

    example_settings: ClassVar[Mapping[str, Any]] = {"simulations": 19, "refits": 0}

    parameters: Literal["fitted", "truth"] | NamedNumbers = Field(
        "fitted",
        description="Fit the null model's parameters, use the true ones in a study, or give values "
        "such as {kappa: 50, nu: 6, sigma: 0.02}.",
    )
    estimator: Annotated[
        Any, BeforeValidator(_estimator), WithJsonSchema({"type": ["string", "object"]})
    ] = Field(
        None,
        description="Fit them by this method, given as in `methods:`. By default it is the model's "
        "default method.",
    )
    simulations: int = Field(
        99, ge=4, le=100_000, description="Simulate this many patterns for one p-value."
    )
    refits: int = Field(
        39,
        ge=0,
        le=10_000,
        description="Allow for the fitted parameters by refitting this many patterns. With 0 the "
        "test is far quicker, and rejects too seldom.",
    )
    level: float = Field(0.05, gt=0, lt=1, description="Reject at a p-value of this or less.")

    @abstractmethod
    def stage(
        self, pattern: Pattern, null: Process, count: float, rng: np.random.Generator
    ) -> Stage:
        """Make one plain test. Default distances follow from `count`, a number of points."""

    def parts(self, timed: bool) -> tuple[str, ...]:
        """The suffix of each p-value's name."""
        return ("",)

    def describe(self, stage: Stage, level: float) -> Mapping[str, Floats]:
        return {}

    @property
    def rounds(self) -> int:
        """The number of refits that are needed."""
        return self.refits if self.parameters == "fitted" else 0

    def fitter(self, model: Model) -> Method:
        return self.estimator or default_for(model)

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        for key in ["simulations", "refits"] if self.rounds else ["simulations"]:
            if (getattr(self, key) + 1) * self.level < 1 - 1e-9:
                least = math.ceil(1 / self.level - 1 - 1e-9)
                raise InputError(f"with fewer than {least} the test could never reject", key)
        try:
            if not isinstance(self.parameters, str):
                model.check(values := dict(self.parameters))
                if model.expected_work(values, window) > MOST_WORK:
                    raise InputError("this null model has too many points to simulate")
        except InputError as error:
            raise InputError(
                ": ".join([*map(str, error.place), str(error)]), "parameters"
            ) from None
        if self.parameters != "fitted":
            if self.estimator:
                raise InputError("nothing is fitted when the parameters are given", "estimator")
            return
        try:
            fitter = self.fitter(model)
            fitter.check(model, window)
        except InputError as error:
            raise InputError(str(error), "estimator") from None
        if fitter.wants_truth() or not set(model.parameters) <= set(fitter.targets(model)):
            raise InputError("it must estimate the model's parameters from the data", "estimator")

    def wants_truth(self) -> bool:
        return self.parameters == "truth"

    def _names(self, timed: bool) -> list[str]:
        return [f"{name}{part}" for part in self.parts(timed) for name in ("p_value", REJECTED)]

    def targets(self, model: Model) -> tuple[str, ...]:
        names = (name for kind in model.windows for name in self._names(kind != "planar"))
        return tuple(dict.fromkeys(names))

    def effort(self) -> float:
        return (1.0 + self.simulations) * (1 + self.rounds)

    def null(self, pattern: Pattern, context: Context) -> Process:
        model, window = context.model, pattern.window
        if self.parameters != "fitted":
            return Process(model, context.truth or dict(self.parameters), window)  # type: ignore[arg-type]
        fit = self.fitter(model).fit(pattern, context)
        if fit.status > Status.BOUNDARY:
            raise Unfit(fit.status, f"the null model has no fit. {fit.message}".strip())
        null = fit.process or Process(model, fit.estimates, window)
        if reason := null.model.out_of_range(null.values):
            raise Unfit(Status.NOT_CONVERGED, f"the null model has no fit: {reason}")
        with suppress(InputError):
            if null.model.expected_work(null.values, null.window) <= MOST_WORK:
                return null
        raise Unfit(Status.NOT_CONVERGED, "the fitted null model is too extreme to simulate")

    def _adjusted(
        self, own: Floats, null: Process, count: float, context: Context
    ) -> tuple[Floats, float]:
        """The p-values, and the level at which the first plain one would be as good as rejected."""
        others: list[Floats] = []
        # The data could be fitted, so these are drawn on the same condition.
        for _ in range(3 * self.rounds):
            if len(others) == self.rounds:
                break
            with suppress(Unfit), activity.step(f"refit {len(others) + 1} of {self.rounds}"):
                pattern = null.simulate(context.rng)
                others.append(
                    self.stage(pattern, self.null(pattern, context), count, context.rng)[0]
                )
        if len(others) < self.rounds:
            raise Unfit(Status.NOT_CONVERGED, "most patterns from the fit could not be fitted")
        table = np.array(others)
        # Plain p-values tie often, and only breaking ties at random keeps the size.
        ahead = (table < own).sum(axis=0) + context.rng.integers((table == own).sum(axis=0) + 1)
        adjusted = (ahead + 1) / (len(table) + 1)
        allowed = math.floor(self.level * (len(table) + 1) + 1e-9)
        level = float(np.sort(np.append(table[:, 0], own[0]))[allowed - 1])
        if adjusted[0] > self.level and level >= own[0]:
            level -= 1e-9  # a pattern that is not rejected must stay inside the envelope
        return adjusted, level

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        try:
            null = self.null(pattern, context)
            # Under a simple null the test is exact only if its distances do not depend on the data.
            fitted = self.parameters == "fitted"
            count = len(pattern) if fitted else null.model.expected_points(null.values, null.window)
            stage = self.stage(pattern, null, count, context.rng)
            p_values, level = stage.p_values, self.level
            if self.rounds:
                p_values, level = self._adjusted(p_values, null, count, context)
        except Unfit as unfit:
            return unfit.fit
        values = np.column_stack([p_values, p_values <= self.level + 1e-12]).ravel().tolist()
        estimates = dict(zip(self._names(pattern.window.time is not None), values, strict=True))
        return Fit(estimates, curves=self.describe(stage, level), process=null)
