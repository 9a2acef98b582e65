"""Gibbs models, homogeneous and locally scaled (Prokešová 2005, §3.5 and §4.2)."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Meaning, Model, Parameter, Values
from pointstudy.models.dispersal import DISC
from pointstudy.models.scaling import NOBODY, Scaling, scaling_by
from pointstudy.models.structure import Structure, planar_structure
from pointstudy.models.trend import (
    TERMS_SCHEMA,
    Terms,
    check_coefficient_names,
    may_be_skewed,
    read_terms,
    stretched_with_window,
    trend_in,
)

BETA = Parameter("the conditional intensity of a point that has no neighbours")
MOST_MEMORY = 0.02
"""A chain is too short if more than this share of its points date from its first half."""


class PapangelouModel(Model):
    """A model with a known intensity at any place given all the other points.

    That Papangelou intensity is β·gᵗ/c². t measures a place's neighbours within `radius`, in
    distances that are scaled by c = α·exp(Σ θτ). The density is on the window itself.
    """

    ability_words = "a known intensity given all the other points, as Gibbs models have"
    default_method = "pseudolikelihood"
    revision = 2
    revision_reach: ClassVar[Mapping[int, Callable[[Mapping[str, Any]], bool]]] = {
        2: lambda settings: may_be_skewed(settings.get("scaling", ()))
    }
    covariate_option = "scaling"
    has_exact_intensity = False
    strength: ClassVar[str | None]
    """The name of the parameter g. Without one, g is 0 and the radius is a hard core."""
    by_area: ClassVar[bool] = False
    """Whether t is the share of a place's disc that is covered, and not its neighbours' number."""

    scaling: Annotated[
        Terms, BeforeValidator(lambda given: read_terms(given, "theta")), TERMS_SCHEMA
    ] = Field(
        (),
        description="Stretch distances by a local scale whose logarithm has these terms, such as "
        "[x] or {theta: x / n}.",
    )
    distances: Literal["exact", "approximate"] = Field(
        "exact",
        description="Scaled distances are exact if the terms are linear, or else come from the "
        "scale at their two ends (Prokešová 2005, (4.29)). `approximate` always does the latter.",
    )
    margin: NonNegativeFloat = Field(
        0.0, description="Simulate this far beyond the window, to mimic a stationary process."
    )

    @model_validator(mode="after")
    def _scale_is_defined(self) -> Self:
        if self.margin and self.scaling:
            raise InputError("a local scale is not defined beyond the window", "margin")
        return self

    def strength_of(self, values: Values) -> float:
        """The strength g of the interaction, at these parameter values."""
        return values[self.strength] if self.strength else 0.0

    def interaction_range(self, radius: float) -> float:
        """The distance beyond which points do not interact."""
        return 2 * radius if self.by_area else radius

    def all_parameters(self) -> Mapping[str, Parameter]:
        check_coefficient_names(self.scaling, {*self.parameters, "intensity"}, "scaling")
        slopes = {k: Parameter(f"the slope of log c in {z}", -math.inf) for k, z in self.scaling}
        return {**self.parameters, **slopes}

    def derived(self) -> Mapping[str, Parameter]:
        return {}

    def meaning_of(self, name: str) -> Meaning:
        """β and the radius are those of the template, which the local scale stretches."""
        terms = frozenset(term for _, term in self.scaling if name in ("beta", "radius"))
        return super().meaning_of(name)._replace(given=terms)

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        return dict(values)

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        self.all_parameters()
        try:
            trend_in(self.scaling, window)
        except InputError as error:
            raise InputError(str(error), "scaling") from None

    def options_in_study(self) -> dict[str, Any]:
        options = super().options_in_study()
        if self.scaling:
            options["scaling"] = stretched_with_window(self.scaling)
        return options

    def local_scale_in(self, values: Values, window: Window) -> Scaling:
        thetas = [values[name] for name, _ in self.scaling]
        return scaling_by(self.scaling, window, thetas, self.distances == "exact")

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure:
        """g is taken as the factor that one neighbour gives, with the others at their mean.

        The distance is the interaction's whole range, which a border correction must leave out.
        """
        strength, radius = self.strength_of(estimates), estimates["radius"]
        free = math.exp(-len(pattern) / pattern.window.area * math.pi * radius**2)

        def g(r: Floats) -> Floats:
            if self.by_area:
                return strength ** (free * DISC.overlap(r / radius))
            return np.where(r < radius, strength, 1.0)

        gain = planar_structure(pattern, g, radius).gain
        return Structure(gain, self.interaction_range(radius))

    def papangelou(
        self, values: Values, pattern: Pattern, at: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Floats:
        """The conditional intensity at places (x, y), or at each point given the others."""
        places = np.array((pattern.x, pattern.y) if at is None else at, float).reshape(2, -1)
        own = np.arange(len(pattern)) if at is None else NOBODY
        scaling = self.local_scale_in(values, pattern.window)
        t = scaling.statistics(pattern, places, own, values["radius"], self.by_area)
        return values["beta"] * self.strength_of(values) ** t / scaling.at(*places) ** 2
