"""What all second-order estimators have in common: the steps of a fit, and its uncertainty."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, cast

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit, fixed_stream
from pointstudy.methods.bounds import BoundedMethod, Bounds, is_inside
from pointstudy.methods.first_step import after_quasi_step, first_step
from pointstudy.methods.second_order.bounded_search import confine
from pointstudy.methods.second_order.diagnosis import diagnose
from pointstudy.methods.second_order.intervals.hard_core import with_hard_core_intervals
from pointstudy.methods.second_order.intervals.simulated_errors import SimulatedErrors, one_step
from pointstudy.methods.second_order.rivals import second_order_rivals
from pointstudy.methods.second_order.searches import Position, Problem
from pointstudy.methods.trust import UNRELIABLE
from pointstudy.methods.uncertainty import affordable, with_interval, with_open_ends, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.packing import HardCoreModel
from pointstudy.models.stationary import MomentModel, StationaryModel
from pointstudy.models.structure import Structure
from pointstudy.summaries.quasi_likelihood import QuasiScore

_EFFORT_OF_INTERVALS = 6


class Tuning(NamedTuple):
    """What a method chooses from the data. It stays fixed for patterns simulated from the fit."""

    reach: float
    lag: float = math.nan
    weights: Floats | None = None


class SecondOrderMethod(BoundedMethod):
    """An estimator that matches the model's g to close pairs, after fitting the intensity."""

    revision = 2
    revision_reach: ClassVar[Mapping[int, Callable[[Mapping[str, Any]], bool]]] = {
        2: lambda settings: "std_errors" in settings
    }

    start: Literal["data", "truth"] = Field(
        "data",
        description="Search all scales, or in a study descend from the true parameters.",
    )
    first_step: Literal["poisson", "quasi"] = Field(
        "poisson",
        description="Fit any trend by the Poisson likelihood, or with `quasi` fit it again by the "
        "quasi-likelihood under the fitted g, which is more precise, and then fit g again.",
    )
    std_errors: bool | Literal["bootstrap"] = Field(
        False,
        description="With true, also give sandwich standard errors, and intervals. With "
        "`bootstrap`, the errors come from refitting simulated patterns.",
    )
    simulations: int = Field(
        100,
        ge=20,
        le=100_000,
        description="Simulate this many patterns for standard errors or for weights. Intervals "
        "take up to six times as many more, or 360 if that is larger.",
    )

    @abstractmethod
    def tune(self, pattern: Pattern, context: Context) -> Tuning:
        """Choose the limits and weights that the settings leave to the data."""

    @abstractmethod
    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem:
        """Count the pattern's pairs, and set up the criterion that is to be minimised."""

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*model.all_parameters(), *(model.derived().keys() & {"intercept"}))

    def searched(self, model: Model) -> Collection[str]:
        """The other targets come from the first step."""
        first = {"intensity", "intercept", *dict(model.trend_terms())}
        return [name for name in self.targets(model) if name not in first]

    def for_one_pattern(self, pattern: Pattern, model: Model) -> Self:
        given = self.model_fields_set & {"simulations", "weights"}
        if given or not isinstance(model, MomentModel):
            return self
        simulations = affordable(self.simulations, len(pattern), small=1000)
        return self.model_copy(update={"simulations": simulations})

    @classmethod
    def asking_for_errors(cls, model: Model) -> dict[str, Any]:
        return {"std_errors": "bootstrap" if isinstance(model, HardCoreModel) else True}

    def limits_used(self, pattern: Pattern, model: Model) -> dict[str, float]:
        tuning = self.tune(pattern, Context(model, fixed_stream))
        limits = zip(self.limit_settings, (tuning.reach, tuning.lag), strict=False)
        return {key: limit for key, limit in limits if math.isfinite(limit)}

    def boundary_hint(self, model: Model) -> str:
        """What in its settings may keep it from fitting a pattern that is clustered."""
        return ""

    def why_boundary(self, pattern: Pattern, model: Model) -> str:
        return diagnose(self, pattern, model, self.boundary_hint(model))

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        if structure is None:
            return
        limits = self.limits_used(pattern, model).items()
        for (key, limit), scale in zip(limits, (structure.distance, structure.lag), strict=False):
            if scale > limit:
                yield (
                    f"points are related over about {scale:.2g}, but the fit looks no further than "
                    f"{limit:.2g}. {UNRELIABLE}. Raise {key}"
                )

    def rivals_in_study(
        self, used: Method, model: Model, estimates: Values, window: Window
    ) -> dict[str, dict[str, Any]]:
        return second_order_rivals(model, estimates, window)

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def effort(self) -> float:
        return 1.0 + _EFFORT_OF_INTERVALS * self.simulations if self.std_errors else 1.0

    def gives_covariance(self) -> bool:
        return bool(self.std_errors)

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        return regime.root_volume

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, score = cast(StationaryModel, context.model), None

        def pose(points: Pattern) -> Problem:
            first_step(points, model.trend)
            if score is not None:
                points = after_quasi_step(points, model.trend, score)
            return self.pose(points, model, tuning)

        try:
            intensity = first_step(pattern, model.trend)
            tuning = self.tune(pattern, context)
            fit, positions = solve(pose(pattern), context.truth, self.bounds_by_name)
            if self.first_step == "quasi" and model.trend and fit.status == Status.OK:
                score = QuasiScore(pattern, model, fit.estimates, intensity)
                fit, positions = solve(pose(pattern), context.truth, self.bounds_by_name)
        except Unfit as unfit:
            return unfit.fit
        if fit.status == Status.OK and (doubt := model.doubt(fit.estimates, pattern)):
            return replace(fit, status=Status.BOUNDARY, message=doubt)
        if not self.std_errors or fit.status != Status.OK:
            return fit
        try:
            if (computed := self.without_simulating(fit, pattern, model, pose)) is not None:
                return within(computed, model.all_parameters(), self.bounds_by_name)
            errors = SimulatedErrors(fit, pattern, model, pose, context.rng)
            return self._with_errors(fit, positions, pattern, model, errors)
        except (InputError, np.linalg.LinAlgError) as error:
            return replace(fit, message=f"no standard errors: {error}")

    def without_simulating(
        self, fit: Fit, pattern: Pattern, model: StationaryModel, pose: Callable[[Pattern], Problem]
    ) -> Fit | None:
        """The fit with standard errors from formulas, if the settings ask for such."""
        return None

    def _with_errors(
        self,
        fit: Fit,
        at: list[Position],
        pattern: Pattern,
        model: StationaryModel,
        errors: SimulatedErrors,
    ) -> Fit:
        problems = errors.problems(self.simulations)
        if isinstance(model, HardCoreModel):
            refits = [solve(each, bounds=self.bounds_by_name)[0] for each in problems]
            fit = errors.by_refitting(refits, self.simulations)
            fit = with_hard_core_intervals(fit, refits, model, pattern)
        else:
            pilot = [one_step(each, at) for each in problems]
            if self.std_errors == "bootstrap":
                refits = [solve(each, bounds=self.bounds_by_name)[0] for each in problems]
                fit = errors.by_refitting(refits, self.simulations)
            else:
                fit = errors.by_sandwich(pilot, self.simulations, self.first_step == "poisson")
            # With fewer parameters the moments cannot vary freely, and the errors' intervals stand.
            if isinstance(model, MomentModel) and (
                len(model.own_parameters()) >= len(model.interval_prior.powers)
            ):
                for name, ends in errors.intervals(model, pilot, at, self.simulations).items():
                    fit = with_interval(fit, name, ends)
        fit = with_open_ends(fit, errors.positive)
        return within(fit, model.all_parameters(), self.bounds_by_name)


def solve(
    problem: Problem, truth: Values | None = None, bounds: Bounds | None = None
) -> tuple[Fit, list[Position]]:
    """The estimates within any bounds, and where each search ended. They start from any truth."""
    starts = [None] * len(problem.searches) if truth is None else problem.positions(truth)
    found = [search.minimise(start) for search, start in zip(problem.searches, starts, strict=True)]
    positions = [position for position, _ in found]
    estimates = problem.estimates(positions)
    if bounds and not is_inside(estimates, bounds):
        return confine(problem, found, bounds)
    return Fit(estimates, status=max(status for _, status in found)), positions
