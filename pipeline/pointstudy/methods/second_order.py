"""What all second-order estimators have in common: the steps of a fit, and its uncertainty."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, cast

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, Fit, Regime, Status, Unfit
from pointstudy.methods.bounded_search import confine
from pointstudy.methods.bounds import BoundedMethod, Bounds, is_inside
from pointstudy.methods.hard_core_radius import matern_interval
from pointstudy.methods.searches import Position, Problem
from pointstudy.methods.simulated_errors import SimulatedErrors, one_step
from pointstudy.methods.uncertainty import affordable, with_interval, with_open_ends, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.hard_core import HardCore
from pointstudy.models.stationary import HasMoments, StationaryModel
from pointstudy.summaries.trend import LogLinear, fit_trend

MIN_POINTS = 5
_EFFORT_OF_INTERVALS = 6


class Tuning(NamedTuple):
    """What a method chooses from the data. It stays fixed for patterns simulated from the fit."""

    reach: float
    lag: float = math.nan
    weights: Floats | None = None


def first_step(pattern: Pattern, model: StationaryModel) -> LogLinear:
    if len(pattern) < MIN_POINTS + len(model.trend):
        raise Unfit(Status.TOO_FEW_POINTS)
    intensity = pattern.shared(fit_trend, model.trend)
    if not intensity.converged:
        raise Unfit(Status.NOT_CONVERGED, "the trend's Poisson likelihood has no maximum")
    return intensity


class SecondOrderMethod(BoundedMethod):
    """An estimator that matches the model's g to close pairs, after fitting the intensity."""

    revision = 2
    revision_reach: ClassVar[Mapping[int, Callable[[Mapping[str, Any]], bool]]] = {
        2: lambda settings: "std_errors" in settings
    }

    start: Literal["data", "truth"] = Field(
        "data", description="Search all scales, or descend from the true parameters."
    )
    std_errors: bool | Literal["bootstrap"] = Field(
        False, description="With true, also give sandwich standard errors, and intervals."
    )
    simulations: int = Field(
        100,
        ge=20,
        le=100_000,
        description="Patterns simulated for errors or for weights. Intervals take up to six "
        "times as many more.",
    )

    @abstractmethod
    def tune(self, pattern: Pattern, context: Context) -> Tuning: ...

    @abstractmethod
    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem: ...

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*model.all_parameters(), *(model.derived().keys() & {"intercept"}))

    def searched(self, model: Model) -> Collection[str]:
        """The rest come from the first step."""
        first = {"intensity", "intercept", *dict(cast(StationaryModel, model).trend)}
        return [name for name in self.targets(model) if name not in first]

    def for_one_pattern(self, pattern: Pattern, model: Model) -> Self:
        given = self.model_fields_set & {"simulations", "weights"}
        if given or not isinstance(model, HasMoments):
            return self
        simulations = affordable(self.simulations, len(pattern), small=1000)
        return self.model_copy(update={"simulations": simulations})

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def effort(self) -> float:
        return 1.0 + _EFFORT_OF_INTERVALS * self.simulations if self.std_errors else 1.0

    def gives_covariance(self) -> bool:
        return bool(self.std_errors)

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        return regime.root_volume

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model = cast(StationaryModel, context.model)
        try:
            first_step(pattern, model)
            tuning = self.tune(pattern, context)
            fit, positions = solve(
                self.pose(pattern, model, tuning), context.truth, self.bounds_by_name
            )
        except Unfit as unfit:
            return unfit.fit
        if fit.status == Status.OK and (doubt := model.doubt(fit.estimates, pattern)):
            return replace(fit, status=Status.BOUNDARY, message=doubt)
        if not self.std_errors or fit.status != Status.OK:
            return fit
        try:
            return self._with_errors(fit, positions, pattern, context, tuning)
        except (InputError, np.linalg.LinAlgError) as error:
            return replace(fit, message=f"no standard errors: {error}")

    def _with_errors(
        self, fit: Fit, at: list[Position], pattern: Pattern, context: Context, tuning: Tuning
    ) -> Fit:
        model = cast(StationaryModel, context.model)

        def pose(other: Pattern) -> Problem:
            first_step(other, model)
            return self.pose(other, model, tuning)

        errors = SimulatedErrors(fit, pattern, model, pose, context.rng)
        problems = errors.problems(self.simulations)
        pilot = [one_step(each, at) for each in problems if not isinstance(model, HardCore)]
        if self.std_errors == "bootstrap":
            refits = [solve(each, bounds=self.bounds_by_name)[0] for each in problems]
            fit = errors.by_refitting(refits, self.simulations)
            if isinstance(model, HardCore) and len(model.kappas(fit.estimates)) > 1:
                fit = with_interval(fit, "kappa", _spanning(fit, refits, "kappa"))
        else:
            fit = errors.by_sandwich(pilot, self.simulations)
        if isinstance(model, HasMoments):
            found = errors.intervals(model, pilot, at, self.simulations)
            for name, ends in found.items():
                fit = with_interval(fit, name, ends)
        elif isinstance(model, HardCore):
            fit = with_interval(fit, "radius", matern_interval(fit.estimates, model, pattern))
        fit = with_open_ends(fit, errors.positive)
        return within(fit, model.all_parameters(), self.bounds_by_name)


def _spanning(fit: Fit, refits: Sequence[Fit], name: str) -> tuple[float, float]:
    """The interval, stretched over the refits. Where they confuse two solutions, so may the fit."""
    values = [refit.estimates[name] for refit in refits if refit.status != Status.NOT_CONVERGED]
    least, most = np.quantile(values, [0.025, 0.975]).tolist()
    low, high = fit.intervals[name]
    return min(low, least), max(high, most)


def solve(
    problem: Problem, truth: Values | None = None, bounds: Bounds | None = None
) -> tuple[Fit, list[Position]]:
    starts = [None] * len(problem.searches) if truth is None else problem.positions(truth)
    found = [search.minimise(start) for search, start in zip(problem.searches, starts, strict=True)]
    positions = [position for position, _ in found]
    estimates = problem.estimates(positions)
    if bounds and not is_inside(estimates, bounds):
        return confine(problem, found, bounds)
    return Fit(estimates, status=max(status for _, status in found)), positions
