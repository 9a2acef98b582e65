"""spatstat's fit of cluster and Cox processes."""

import re
from dataclasses import replace
from typing import Any

from pydantic import Field

from pointstudy.errors import InputError
from pointstudy.geometry import Window
from pointstudy.methods.base import Fit
from pointstudy.methods.spatstat.method import SecondOrderCall, trend_errors, trend_estimates
from pointstudy.models import Model, SecondOrderModel


class SpatstatKppm(SecondOrderCall):
    """Call spatstat's `kppm` in R, and give its estimates under our names."""

    name = "spatstat_kppm"
    needed_abilities = (SecondOrderModel,)

    std_errors: bool = Field(
        False, description="With true, also give standard errors for the trend's coefficients."
    )

    def check(self, model: Model, window: Window) -> None:
        if isinstance(model, SecondOrderModel) and not model.kppm_arguments():
            raise InputError(f"{self.name} cannot fit {model.name}, whose g spatstat does not know")
        super().check(model, window)
        assert isinstance(model, SecondOrderModel)
        installed = self.outside_versions()["R package spatstat.random"]
        is_old = [int(part) for part in re.findall(r"\d+", installed)] < [3, 2]
        if is_old and model.kppm_arguments().get("model", "exponential") != "exponential":
            raise InputError(
                f"for this covariance, {self.name} needs spatstat.random 3.2 or newer, and this R "
                f'has {installed}. In R, run install.packages("spatstat")'
            )

    def r_call(self, model: Model) -> tuple[str, dict[str, Any]]:
        assert isinstance(model, SecondOrderModel)
        return "by_kppm", {
            "arguments": {**model.kppm_arguments(), **self.fitter_arguments()},
            "radius": self.radius,
            "std_errors": self.std_errors and bool(model.trend),
        }

    def renamed(self, found: Fit, model: Model, window: Window) -> Fit:
        assert isinstance(model, SecondOrderModel)
        trend = trend_estimates(found, model, window)
        pair = found.estimates["strength"], found.estimates["scale"]
        estimates = model.from_kppm(trend["intensity"], *pair) | trend
        return replace(found, estimates=estimates, std_errors=trend_errors(found, model))
