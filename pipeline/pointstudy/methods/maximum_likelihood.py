"""Maximum likelihood."""

from collections.abc import Iterator, Sequence
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Regime, Status, Unfit
from pointstudy.methods.bounds import is_inside
from pointstudy.methods.conditional import ConditionalMethod, Start, search
from pointstudy.methods.descent import Local
from pointstudy.methods.second_order import first_step
from pointstudy.methods.stoyan_grabarnik import StoyanGrabarnik
from pointstudy.methods.uncertainty import with_errors, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel
from pointstudy.models.hawkes import Hawkes
from pointstudy.models.poisson import Poisson
from pointstudy.summaries.trend import trend_errors


class MaximumLikelihood(ConditionalMethod):
    """Maximise Σ log λ − ∫ λ, where λ is the intensity given the past.

    Standard errors come from the information Σ ∇λ∇λᵀ/λ² (Rathbun 1996), for the parameters in
    which λ is smooth. For a homogeneous Poisson process λ̂ = N/|W|, with the error √N/|W|.
    """

    name = "maximum_likelihood"

    integral: Literal["exact", "whole_mass"] = Field(
        "exact", description="For hawkes, whole_mass takes each kernel to lie inside the window."
    )
    start: Literal["data", "stoyan_grabarnik", "truth"] = Field(
        "data", description="Where the search starts."
    )

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.integral == "whole_mass" and not isinstance(model, Hawkes):
            raise InputError(f"{model.name} has no kernels to take whole", "integral")

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        if self.integral == "whole_mass":
            yield (
                "`integral: whole_mass` ignores the offspring that leave the window, and that bias "
                "outlasts the standard error as the window grows"
            )

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def targets(self, model: Model) -> tuple[str, ...]:
        derived = model.derived() if isinstance(model, Poisson) else {}
        return tuple({**model.all_parameters(), **derived})

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float:
        """The edge of a kernel is found as the end of a uniform distribution is."""
        return regime.root_volume * (2 if target in cast(ConditionalModel, model).jumps() else 1)

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        try:
            if isinstance(context.model, Poisson):
                fit = _log_linear(pattern, context.model)
                if is_inside(fit.estimates, self.bounds_by_name):
                    return within(fit, {}, self.bounds_by_name)
            return self._search(pattern, cast(ConditionalModel, context.model), context)
        except Unfit as unfit:
            return unfit.fit

    def _search(self, pattern: Pattern, model: ConditionalModel, context: Context) -> Fit:
        integrate = model.compensator_slopes
        if self.integral == "whole_mass":
            integrate = cast(Hawkes, model).whole_mass_slopes

        def criterion(values: Values, names: Sequence[str]) -> Local:
            rates, slopes = model.intensity_slopes(values, pattern, names)
            (total, growth), scores = integrate(values, pattern, names), slopes / rates
            value = float(total - np.log(rates).sum())
            return Local(value, growth - scores.sum(axis=1), scores @ scores.T)

        first = (
            StoyanGrabarnik().fit(pattern, context) if self.start == "stoyan_grabarnik" else Fit()
        )
        starts = (
            [Start(first.estimates)]
            if first.estimates
            else self.starts(model, pattern, context.truth)
        )
        found, best = search(criterion, model, pattern, starts, self.bounds_by_name)
        return found.report(best, lambda: np.linalg.inv(best.local.curvature).astype(float))


def _log_linear(pattern: Pattern, model: Poisson) -> Fit:
    """The likelihood is concave, and this is the first step of every two-step fit."""
    count, window = len(pattern), pattern.window
    if model.trend:
        peak, thinning, _ = first_step(pattern, model)
        fit = Fit(thinning.describe(peak) | {"intensity": peak})
        return with_errors(fit, trend_errors(model, fit.estimates, window), {"intensity"})
    if not count:
        # An empty pattern has an estimate, 0, and leaving it out would bias the others' mean.
        return Fit({"intensity": 0.0}, {"intensity": 0.0}, Status.BOUNDARY)
    fit = Fit({"intensity": count / window.volume})
    return with_errors(fit, np.array([[1 / count]]), {"intensity"})
