"""spatstat's fit of Poisson and Gibbs processes."""

import math
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pointstudy.errors import InputError
from pointstudy.geometry import Window
from pointstudy.methods.base import Fit
from pointstudy.methods.spatstat.method import (
    INTERCEPT,
    SpatstatMethod,
    trend_errors,
    trend_estimates,
)
from pointstudy.methods.uncertainty import NORMAL_975
from pointstudy.models import Model
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.models.stationary import StationaryModel


def _interaction(model: Model) -> str:
    if not isinstance(model, PapangelouModel):
        return "none"
    if model.by_area:
        return "areas"
    return "pairs" if model.strength else "hard_core"


class SpatstatPpm(SpatstatMethod):
    """Call spatstat's `ppm` in R, and give its estimates under our names."""

    name = "spatstat_ppm"
    needed_abilities = (PapangelouModel, StationaryModel)
    example_model = "hard_core"

    criterion: Literal["mpl", "logi"] = Field(
        "mpl",
        description="Fit by the pseudolikelihood, or by the logistic likelihood. This is "
        "spatstat's `method`.",
    )
    radius: PositiveFloat | None = Field(
        None, description="Give the radius of the interaction. Only a hard core can be estimated."
    )
    correction: Literal["border", "none", "isotropic", "translate"] = Field(
        "border", description="Make up for the unseen neighbours beyond the edge in this way."
    )
    border: NonNegativeFloat | None = Field(
        None, description="The border is this wide. This is spatstat's `rbord`."
    )
    grid: int | None = Field(
        None,
        ge=2,
        le=2000,
        description="Lay this many dummy points along each side. This is spatstat's `nd`.",
    )
    std_errors: bool = Field(False, description="With true, also give standard errors.")

    @classmethod
    def suits_model(cls, model: type[Model]) -> bool:
        return issubclass(model, PapangelouModel) or model.is_poisson_process

    def check(self, model: Model, window: Window) -> None:
        if not self.suits_model(type(model)):
            raise InputError(
                f"{self.name} cannot fit {model.name}, as it needs a Gibbs model, or `poisson` "
                "with any trend; add `model: poisson` to fit that to these patterns"
            )
        if isinstance(model, PapangelouModel) and model.scaling:
            raise InputError(f"{self.name} cannot fit {model.name} with a local `scaling`")
        if _interaction(model) in ("pairs", "areas") and self.radius is None:
            raise InputError(f"{self.name} needs the setting `radius` to fit {model.name}")
        if _interaction(model) == "none" and self.radius is not None:
            raise InputError(f"{model.name} has no interaction", "radius")
        super().check(model, window)

    def targets(self, model: Model) -> tuple[str, ...]:
        is_fixed = self.radius is not None
        return tuple(name for name in super().targets(model) if name != "radius" or not is_fixed)

    def r_call(self, model: Model) -> tuple[str, dict[str, Any]]:
        arguments = {"method": self.criterion, "correction": self.correction}
        return "by_ppm", {
            "arguments": {**arguments, "rbord": self.border, "nd": self.grid},
            "interaction": _interaction(model),
            "radius": self.radius,
            "std_errors": self.std_errors,
        }

    def renamed(self, found: Fit, model: Model, window: Window) -> Fit:
        if model.trend_terms():
            estimates = trend_estimates(found, model, window)
            return replace(found, estimates=estimates, std_errors=trend_errors(found, model))
        names = {INTERCEPT: "intensity"}
        if isinstance(model, PapangelouModel):
            names = {INTERCEPT: "beta"} | (
                {"Interaction": model.strength} if model.strength else {}
            )
        # spatstat estimates their logarithms, and that is where its intervals are symmetric.
        estimates = {ours: math.exp(found.estimates[key]) for key, ours in names.items()}
        errors = {names[key]: error for key, error in found.std_errors.items()}
        factors = {name: math.exp(min(NORMAL_975 * error, 700)) for name, error in errors.items()}
        if "radius" in self.targets(model):
            estimates["radius"] = found.estimates["radius"]
        return replace(
            found,
            estimates=estimates,
            std_errors={name: estimates[name] * error for name, error in errors.items()},
            intervals={k: (estimates[k] / by, estimates[k] * by) for k, by in factors.items()},
        )
