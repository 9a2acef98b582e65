"""What all second-order estimators have in common: the steps of a fit, and its uncertainty."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple, cast

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods import uncertainty
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit
from pointstudy.methods.searches import Position, Problem
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.stationary import IsotropicModel, StationaryModel
from pointstudy.summaries.trend import LogLinear, fit_trend, trend_errors

MIN_POINTS = 5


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


class SecondOrderMethod(Method):
    """An estimator that matches the model's g to close pairs, after fitting the intensity."""

    start: Literal["data", "truth"] = Field(
        "data", description="Search all scales, or descend from the true parameters."
    )
    std_errors: bool | Literal["bootstrap"] = Field(
        False, description="With true, also give sandwich standard errors and intervals."
    )
    simulations: int = Field(
        100, ge=20, le=100_000, description="Patterns simulated for errors or for weights."
    )

    @abstractmethod
    def tune(self, pattern: Pattern, context: Context) -> Tuning: ...

    @abstractmethod
    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem: ...

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*model.all_parameters(), *(model.derived().keys() & {"intercept"}))

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def effort(self) -> float:
        return 1.0 + self.simulations * bool(self.std_errors)

    def gives_covariance(self) -> bool:
        return bool(self.std_errors)

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        return regime.root_volume

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model = cast(StationaryModel, context.model)
        try:
            first_step(pattern, model)
            tuning = self.tune(pattern, context)
            fit, positions = solve(self.pose(pattern, model, tuning), context.truth)
        except Unfit as unfit:
            return unfit.fit
        if fit.status == Status.OK and (doubt := model.doubt(fit.estimates, pattern)):
            return replace(fit, status=Status.BOUNDARY, message=doubt)
        if not self.std_errors or fit.status != Status.OK:
            return fit
        try:
            return self._with_errors(fit, positions, pattern.window, context, tuning)
        except (InputError, np.linalg.LinAlgError) as error:
            return replace(fit, message=f"no standard errors: {error}")

    def _with_errors(
        self, fit: Fit, positions: list[Position], window: Window, context: Context, tuning: Tuning
    ) -> Fit:
        model, estimates = cast(StationaryModel, context.model), fit.estimates
        signed = {k for k, p in {**model.all_parameters(), **model.derived()}.items() if p.low < 0}
        positive = estimates.keys() - signed

        def problems() -> Iterator[Problem]:
            for _ in range(self.simulations):
                pattern = model.simulate(estimates, window, context.rng)
                with suppress(Unfit):
                    first_step(pattern, model)
                    yield self.pose(pattern, model, tuning)

        if self.std_errors == "bootstrap":
            refits = (solve(problem)[0] for problem in problems())
            usable = (refit for refit in refits if refit.status != Status.NOT_CONVERGED)
            draws = np.array([uncertainty.working_scale(f.estimates, positive) for f in usable])
        else:
            draws = uncertainty.linearised(problems(), positions, positive)
        if len(draws) < self.simulations / 2:
            raise InputError("most patterns simulated from the fit could not be fitted")
        covariance = np.cov(draws.T)
        if self.std_errors is True and model.trend and isinstance(model, IsotropicModel):
            # In the plane the trend's variances have a closed form, free of simulation error.
            names = [*(name for name, _ in model.trend), "intercept"]
            exact = dict(zip(names, np.diag(trend_errors(model, estimates, window)), strict=False))
            own = dict(zip(estimates, np.diag(covariance), strict=True))
            ratios = np.sqrt([exact.get(name, own[name]) / own[name] for name in estimates])
            covariance *= np.outer(ratios, ratios)
        return uncertainty.with_errors(fit, covariance, positive)


def solve(problem: Problem, truth: Values | None = None) -> tuple[Fit, list[Position]]:
    starts = [None] * len(problem.searches) if truth is None else problem.positions(truth)
    found = [search.minimise(start) for search, start in zip(problem.searches, starts, strict=True)]
    positions = [position for position, _ in found]
    return Fit(problem.estimates(positions), status=max(status for _, status in found)), positions
