"""The first step for a locally scaled Gibbs process (Prokešová 2005, §4.4)."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.methods.base import Context, Fit, Method, Regime, Unfit
from pointstudy.methods.first_step import first_thetas
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.models.trend import thinning_by


class PoissonScaling(Method):
    """The first step alone: a local scale's θ̂₀, from the Poisson likelihood (4.13).

    It also gives the statistics behind that: the intensity N/|W|, and for each coefficient the
    mean of its term over the points, whose expectation is about m(θ) of (4.14).
    """

    name = "poisson_scaling"
    needed_abilities = (PapangelouModel,)
    example_model = "strauss"

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if not cast(PapangelouModel, model).scaling:
            raise InputError(f"this {model.name} model has no `scaling` to estimate")

    def targets(self, model: Model) -> tuple[str, ...]:
        names = dict(cast(PapangelouModel, model).scaling)
        return (*names, *(f"{name}_term" for name in names), "intensity")

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float:
        return regime.root_volume

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        terms = model.scaling if isinstance(model, PapangelouModel) else ()
        at, weights = quadrature.rule_for([z for _, z in terms], window, frozenset("xy"))
        density = thinning_by(terms, window, tuple(-2 * values[name] for name, _ in terms))
        weights = weights * density(**at)
        return {
            f"{name}_term": float(np.average(quadrature.evaluate(z, window, at), weights=weights))
            for name, z in terms
        }

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, window = cast(PapangelouModel, context.model), pattern.window
        try:
            estimates = first_thetas(pattern, model.scaling)
        except Unfit as unfit:
            return unfit.fit
        for name, term in model.scaling:
            values = quadrature.evaluate(term, window, pattern.coordinates())
            estimates[f"{name}_term"] = float(values.mean())
        return Fit(estimates | {"intensity": len(pattern) / window.area})
