"""Maximum likelihood."""

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit
from pointstudy.methods.second_order import first_step
from pointstudy.methods.uncertainty import with_errors
from pointstudy.models import Model
from pointstudy.models.poisson import Poisson
from pointstudy.summaries.trend import trend_errors


class MaximumLikelihood(Method):
    """The Poisson likelihood's maximum, with standard errors from its information.

    Without a trend λ̂ = N/|W|, with the standard error √N/|W|.
    """

    name = "maximum_likelihood"

    def check(self, model: Model, window: Window) -> None:
        if not isinstance(model, Poisson):
            raise InputError(
                f"maximum_likelihood cannot fit {model.name}, whose likelihood has no closed "
                "form; use another method, or add `model: poisson` to estimate the intensity"
            )

    def targets(self, model: Model) -> tuple[str, ...]:
        return tuple({**model.all_parameters(), **model.derived()})

    def gives_covariance(self) -> bool:
        return True

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float:
        return regime.root_volume

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, count, window = context.model, len(pattern), pattern.window
        assert isinstance(model, Poisson)
        if not model.trend:
            # An empty pattern has an estimate, 0, and leaving it out would bias the others' mean.
            if not count:
                return Fit({"intensity": 0.0}, {"intensity": 0.0}, Status.BOUNDARY)
            fit, covariance = Fit({"intensity": count / window.volume}), np.array([[1 / count]])
        else:
            try:
                peak, thinning, _ = first_step(pattern, model)
            except Unfit as unfit:
                return unfit.fit
            fit = Fit(thinning.describe(peak) | {"intensity": peak})
            covariance = trend_errors(model, fit.estimates, window)
        return with_errors(fit, covariance, {"intensity"})
