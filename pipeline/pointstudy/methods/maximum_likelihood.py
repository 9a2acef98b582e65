"""Maximum likelihood."""

import math

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Status
from pointstudy.models import Model
from pointstudy.models.poisson import Poisson


class MaximumLikelihood(Method):
    """The Poisson likelihood's maximum, with its standard error.

    λ̂ = N/|W|, with the standard error √N/|W|.
    """

    name = "maximum_likelihood"

    def check(self, model: Model, window: Window) -> None:
        if not isinstance(model, Poisson):
            raise InputError(
                f"maximum_likelihood cannot fit {model.name}, whose likelihood has no closed "
                "form; use another method, or add `model: poisson` to estimate the intensity"
            )

    def expected_rate(self, target: str, volume_exponent: float) -> float:
        return -volume_exponent / 2

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        count, volume = len(pattern), pattern.window.volume
        # An empty pattern has an estimate, 0, and leaving it out would bias the others' mean.
        status = Status.OK if count else Status.BOUNDARY
        return Fit({"intensity": count / volume}, {"intensity": math.sqrt(count) / volume}, status)
