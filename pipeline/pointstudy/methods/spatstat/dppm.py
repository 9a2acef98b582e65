"""spatstat's fit of determinantal processes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from pointstudy.errors import InputError
from pointstudy.geometry import Window
from pointstudy.methods.base import Fit
from pointstudy.methods.spatstat.method import SecondOrderCall, trend_estimates
from pointstudy.models import Model
from pointstudy.models.base import Values


class SpatstatDppm(SecondOrderCall):
    """Call spatstat's `dppm` in R, and give its λ and α as `intensity` and `scale`."""

    name = "spatstat_dppm"
    example_model = "matern_hard_core_2"

    kernel: Literal["gaussian", "cauchy", "matern", "bessel"] = Field(
        "gaussian", description="Fit the determinantal process that has this kernel."
    )
    shape: NonNegativeFloat | None = Field(
        None,
        description="Give the kernel's fixed shape: ν for `cauchy` and `matern`, and σ for "
        "`bessel`.",
    )

    @model_validator(mode="after")
    def _shape_suits_the_kernel(self) -> Self:
        if self.kernel == "gaussian" and self.shape is not None:
            raise InputError("the gaussian kernel has no shape", "shape")
        if self.kernel != "gaussian" and self.shape is None:
            raise InputError(f"the {self.kernel} kernel needs a `shape`", "kernel")
        if self.kernel in ("cauchy", "matern") and not self.shape:
            raise InputError("should be greater than 0", "shape")
        return self

    def targets(self, model: Model) -> tuple[str, ...]:
        slopes = [name for name, _ in model.trend_terms()]
        return ("intensity", "scale", *slopes, *(["intercept"] if slopes else []))

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        """A cluster's `scale`, for one, is another thing."""
        return {} if model.has_bare_parameters else {"scale": math.nan}

    def r_call(self, model: Model) -> tuple[str, dict[str, Any]]:
        own = {"radius": self.radius, "kernel": self.kernel, "shape": self.shape}
        return "by_dppm", {"arguments": self.fitter_arguments(), **own}

    def renamed(self, found: Fit, model: Model, window: Window) -> Fit:
        estimates = trend_estimates(found, model, window) | {"scale": found.estimates["scale"]}
        return replace(found, estimates=estimates)
