"""Maximum likelihood."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Literal, Self, cast

import numpy as np
from pydantic import Field

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods import determinantal_likelihood
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit
from pointstudy.methods.bounds import is_inside
from pointstudy.methods.conditional.descent import Local
from pointstudy.methods.conditional.method import ConditionalMethod
from pointstudy.methods.conditional.parabola import distorted_parameters, log_likelihood
from pointstudy.methods.conditional.search import Start, search
from pointstudy.methods.conditional.stoyan_grabarnik import StoyanGrabarnik
from pointstudy.methods.first_step import first_step
from pointstudy.methods.trust import unreliable
from pointstudy.methods.uncertainty import with_errors, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel, SelfExcitingModel
from pointstudy.models.formula import FormulaModel
from pointstudy.models.repulsion import DeterminantalModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.models.structure import Structure
from pointstudy.summaries.trend import trend_errors


class MaximumLikelihood(ConditionalMethod):
    """Maximise the likelihood of a model with an intensity given the past, or a determinantal one.

    The first is Σ log λ − ∫ λ. Its standard errors come from the information Σ ∇λ∇λᵀ/λ² (Rathbun
    1996), for the parameters in which λ is smooth. For a homogeneous Poisson process λ̂ = N/|W|,
    with the error √N/|W|.
    """

    name = "maximum_likelihood"
    needed_abilities = (ConditionalModel, DeterminantalModel)

    integral: Literal["exact", "whole_mass"] = Field(
        "exact",
        description="Integrate λ exactly, or for hawkes take each kernel's whole mass to lie in "
        "the window.",
    )
    start: Literal["data", "stoyan_grabarnik", "truth"] = Field(
        "data",
        description="Start from guesses from the data, from the Stoyan–Grabarnik estimate, or in "
        "a study from the true parameters.",
    )

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.integral == "whole_mass" and not isinstance(model, SelfExcitingModel):
            raise InputError(f"{model.name} has no kernels to take whole", "integral")
        if isinstance(model, DeterminantalModel):
            determinantal_likelihood.check_likelihood(model, window)
            if self.start != "data":
                raise InputError(f"all scales of {model.name} are searched, from no start", "start")

    def searched(self, model: Model) -> Collection[str]:
        return ["scale"] if isinstance(model, DeterminantalModel) else super().searched(model)

    @classmethod
    def offer_for(cls, model: Model, window: Window) -> str:
        if isinstance(model, DeterminantalModel) and determinantal_likelihood.is_known(
            model, window
        ):
            return "the likelihood gives a more precise scale"
        return ""

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        if self.integral == "whole_mass":
            yield (
                "`integral: whole_mass` ignores the offspring that leave the window, and that bias "
                "outlasts the standard error as the window grows"
            )

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        # A formula can be as nonlinear as its author likes.
        if isinstance(model, FormulaModel) and (names := distorted_parameters(fit, pattern, model)):
            yield unreliable([f"the likelihood is far from a parabola in {', '.join(names)}"])

    def log_likelihood_of(self, fit: Fit, pattern: Pattern, model: Model) -> float | None:
        if self.integral != "exact":
            return None
        if isinstance(model, DeterminantalModel):
            return determinantal_likelihood.log_likelihood(model, fit.estimates, pattern)
        return log_likelihood(cast(ConditionalModel, model), fit.estimates, pattern)

    def rivals_in_study(
        self, used: Method, model: Model, estimates: Values, window: Window
    ) -> dict[str, dict[str, Any]]:
        methods = {"likelihood": {"name": self.name}}
        if isinstance(used, StoyanGrabarnik):
            methods["stoyan-grabarnik"] = {"name": used.name}
        return methods

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def targets(self, model: Model) -> tuple[str, ...]:
        derived = model.derived() if model.is_poisson_process else {}
        return tuple({**model.all_parameters(), **derived})

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float:
        """The edge of a kernel is found as the end of a uniform distribution is."""
        is_edge = isinstance(model, ConditionalModel) and target in model.jumps()
        return regime.root_volume * (2 if is_edge else 1)

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        if isinstance(context.model, DeterminantalModel):
            bounds = self.bounds_by_name
            return determinantal_likelihood.fit_by_likelihood(context.model, pattern, bounds)
        try:
            if context.model.is_poisson_process:
                fit = _log_linear(pattern, cast(StationaryModel, context.model))
                if is_inside(fit.estimates, self.bounds_by_name):
                    return within(fit, {}, self.bounds_by_name)
            return self._search(pattern, cast(ConditionalModel, context.model), context)
        except Unfit as unfit:
            return unfit.fit

    def _search(self, pattern: Pattern, model: ConditionalModel, context: Context) -> Fit:
        integrate = model.compensator_slopes
        if self.integral == "whole_mass":
            integrate = cast(SelfExcitingModel, model).whole_mass_slopes

        def criterion(values: Values, names: Sequence[str]) -> Local:
            rates, slopes = model.intensity_slopes(values, pattern, names)
            total, growth = integrate(values, pattern, names)
            scores = slopes / rates
            value = float(total - np.log(rates).sum())
            return Local(value, growth - scores.sum(axis=1), scores @ scores.T)

        first = Fit()
        if self.start == "stoyan_grabarnik":
            first = StoyanGrabarnik().fit(pattern, context)
        if first.estimates:
            starts = [Start(first.estimates)]
        else:
            starts = self.starts(model, pattern, context.truth)
        is_exact = self.integral == "exact"
        found, best = search(
            criterion, model, pattern, starts, self.bounds_by_name, is_likelihood=is_exact
        )
        return found.report(best, lambda: np.linalg.inv(best.local.curvature).astype(float))


def _log_linear(pattern: Pattern, model: StationaryModel) -> Fit:
    """Fit a Poisson process with a trend, which is the first step of every two-step fit."""
    count, window = len(pattern), pattern.window
    if model.trend:
        peak, thinning, _ = first_step(pattern, model.trend)
        fit = Fit(thinning.describe(peak) | {"intensity": peak})
        return with_errors(fit, trend_errors(model, fit.estimates, window), {"intensity"})
    if not count:
        # An empty pattern has an estimate, 0, and leaving it out would bias the others' mean.
        return Fit({"intensity": 0.0}, {"intensity": 0.0}, Status.BOUNDARY)
    fit = Fit({"intensity": count / window.volume})
    return with_errors(fit, np.array([[1 / count]]), {"intensity"})
