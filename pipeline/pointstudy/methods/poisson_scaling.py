"""The first step for a locally scaled Gibbs process (Prokešová 2005, §4.4)."""

from collections.abc import Mapping
from functools import lru_cache
from typing import cast

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.methods.base import Context, Fit, Method, Regime, Unfit
from pointstudy.methods.second_order import first_step
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.gibbs import GibbsModel
from pointstudy.models.poisson import Poisson
from pointstudy.models.trend import Terms, thinning_by


@lru_cache(maxsize=32)
def _as_poisson(terms: Terms) -> Poisson:
    return Poisson.model_construct(trend=terms)


def first_thetas(pattern: Pattern, model: GibbsModel) -> dict[str, float]:
    """θ̂₀ of (4.13): the intensity is about c⁻², so it is a log-linear trend's, over −2."""
    slopes = first_step(pattern, _as_poisson(model.scaling)).thinning.coefficients
    return dict(zip(dict(model.scaling), (slopes / -2).tolist(), strict=True))


def check_gibbs(method: Method, model: Model) -> GibbsModel:
    if not isinstance(model, GibbsModel):
        raise InputError(
            f"{method.name} is for Gibbs models, not {model.name}; use another method, or add "
            "`model: strauss` to fit that to these patterns"
        )
    return model


class PoissonScaling(Method):
    """The first step alone: a local scale's θ̂₀, from the Poisson likelihood (4.13).

    It also gives the statistics behind that: the intensity N/|W|, and for each coefficient the
    mean of its term over the points, whose expectation is about m(θ) of (4.14).
    """

    name = "poisson_scaling"

    def check(self, model: Model, window: Window) -> None:
        if not check_gibbs(self, model).scaling:
            raise InputError(f"this {model.name} model has no `scaling` to estimate")

    def targets(self, model: Model) -> tuple[str, ...]:
        names = dict(cast(GibbsModel, model).scaling)
        return (*names, *(f"{name}_term" for name in names), "intensity")

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float:
        return regime.root_volume

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        terms = model.scaling if isinstance(model, GibbsModel) else ()
        at, weights = quadrature.rule_for([z for _, z in terms], window, frozenset("xy"))
        weights = weights * thinning_by(terms, window, tuple(-2 * values[k] for k, _ in terms))(
            **at
        )
        return {
            f"{name}_term": float(np.average(quadrature.evaluate(z, window, at), weights=weights))
            for name, z in terms
        }

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, window = cast(GibbsModel, context.model), pattern.window
        try:
            estimates = first_thetas(pattern, model)
        except Unfit as unfit:
            return unfit.fit
        for name, term in model.scaling:
            values = quadrature.evaluate(term, window, pattern.coordinates())
            estimates[f"{name}_term"] = float(values.mean())
        return Fit(estimates | {"intensity": len(pattern) / window.area})
