"""What the calls of spatstat share: the R file, the trend, and the second-order settings."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pointstudy import arithmetic
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Status
from pointstudy.methods.in_r import fit_in_r
from pointstudy.models import Model
from pointstudy.models.trend import thinning_by
from pointstudy.rbridge import session
from pointstudy.rbridge.session import RFile

INTERCEPT = "(Intercept)"


@cache
def _calls() -> RFile:
    return RFile("the call of spatstat", Path(__file__).with_name("calls.R").read_text())


def _coefficients(model: Model) -> dict[str, str]:
    """Our name for each coefficient of the trend, by the name that it has in R."""
    return {f"z{k + 1}": name for k, (name, _) in enumerate(model.trend_terms())}


def trend_errors(found: Fit, model: Model) -> dict[str, float]:
    """The standard errors of a trend's coefficients, under our names."""
    names = _coefficients(model)
    if not (names and found.std_errors):
        return {}
    return {ours: found.std_errors[k] for k, ours in (names | {INTERCEPT: "intercept"}).items()}


def trend_estimates(found: Fit, model: Model, window: Window) -> dict[str, float]:
    """The trend's coefficients, and as `intensity` its highest value, which thinning leaves."""
    slopes = tuple(found.estimates[key] for key in _coefficients(model))
    thinning = thinning_by(model.trend_terms(), window, slopes)
    peak = math.exp(found.estimates[INTERCEPT] + np.dot(slopes, thinning.terms_at_peak()))
    return {"intensity": peak, **thinning.describe(peak)}


class SpatstatMethod(Method):
    """An estimator that spatstat computes. A setting that is left out has spatstat's default."""

    needed_windows = ("planar",)

    @abstractmethod
    def r_call(self, model: Model) -> tuple[str, dict[str, Any]]:
        """The function of calls.R, and its arguments after the trend's terms."""

    @abstractmethod
    def renamed(self, found: Fit, model: Model, window: Window) -> Fit:
        """spatstat's fit in our parameters."""

    @classmethod
    def outside_versions(cls) -> Mapping[str, str]:
        return session.versions(_calls())

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        self.load_kernels()

    def load_kernels(self) -> None:
        session.load(_calls())

    def targets(self, model: Model) -> tuple[str, ...]:
        return tuple({**model.all_parameters(), **model.derived()})

    def effort(self) -> float:
        return 100.0

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        if len(pattern) < 2:
            return Fit(status=Status.TOO_FEW_POINTS)
        model, window = context.model, pattern.window
        trees = [arithmetic.as_tree(term, {"n": window.n}) for _, term in model.trend_terms()]
        function, settings = self.r_call(model)
        settings["terms"] = dict(zip(_coefficients(model), trees, strict=True))
        found = fit_in_r(_calls(), function, pattern, context.rng, settings, ["covariates"])
        if found.status != Status.OK:
            return replace(found, estimates={}, std_errors={})
        return self.renamed(found, model, window)


class SecondOrderCall(SpatstatMethod):
    """The settings that kppm and dppm have in common."""

    criterion: Literal["mincon", "clik2", "palm"] = Field(
        "mincon",
        description="Fit by minimum contrast, by the second-order composite likelihood, or by "
        "the Palm likelihood. This is spatstat's `method`.",
    )
    statistic: Literal["K", "g"] = Field(
        "K", description="A minimum contrast matches Ripley's K, or the pair correlation g."
    )
    r_min: NonNegativeFloat | None = Field(
        None, description="A minimum contrast starts at this distance."
    )
    r_max: PositiveFloat | None = Field(
        None, description="A minimum contrast ends at this distance."
    )
    exponent: PositiveFloat | None = Field(
        None, description="A minimum contrast raises both curves to this power, spatstat's `q`."
    )
    correction: Literal["isotropic", "translation"] | None = Field(
        None, description="A minimum contrast estimates its curve with this edge correction."
    )
    radius: PositiveFloat | None = Field(
        None, description="A likelihood uses the pairs within this distance, with equal weights."
    )

    @model_validator(mode="after")
    def _suits_the_criterion(self) -> Self:
        of_contrast = ("statistic", "r_min", "r_max", "exponent", "correction")
        for key in ("radius",) if self.criterion == "mincon" else of_contrast:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise InputError(f"this does not go with `criterion: {self.criterion}`", key)
        return self

    def fitter_arguments(self) -> dict[str, Any]:
        if self.criterion != "mincon":
            return {"method": self.criterion}
        # Without this, spatstat estimates the curve only as far as its own default.
        of_curve = {"correction": self.correction, "rmax": self.r_max}
        return {
            "statistic": "K" if self.statistic == "K" else "pcf",
            "statargs": {key: value for key, value in of_curve.items() if value is not None},
            "rmin": self.r_min,
            "rmax": self.r_max,
            "q": self.exponent,
        }
