"""Gibbs processes, homogeneous and locally scaled (Prokešová 2005, §3.5 and §4.2)."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Region, Window
from pointstudy.models.base import Meaning, Model, Parameter, Values
from pointstudy.models.dispersal import DISC
from pointstudy.models.gibbs_samplers import Density, by_chain, perfectly
from pointstudy.models.scaling import NOBODY, Scaling, scaling_by
from pointstudy.models.structure import Structure, planar_structure
from pointstudy.models.trend import TERMS_SCHEMA, Terms, read_terms, trend_in

_BETA = Parameter("the conditional intensity of a point that has no neighbours")
_STEPS_TO_A_POINT = 4
"""About how many of the chain's steps cost as much as one point of another model."""


class GibbsModel(Model):
    """A density on the window itself, with the Papangelou intensity β·gᵗ/c².

    t measures a place's neighbours, in distances that are scaled by c = α·exp(Σ θτ).
    """

    covariate_option = "scaling"
    strength: ClassVar[str | None]
    """The name of g. Without one it is 0."""
    by_area: ClassVar[bool] = False

    scaling: Annotated[
        Terms, BeforeValidator(lambda given: read_terms(given, "theta")), TERMS_SCHEMA
    ] = Field((), description="The terms τ of the local scale, such as [x] or {theta: x / n}.")
    distances: Literal["exact", "approximate"] = Field(
        "exact", description="Exact ones need terms that are linear; others always use (4.29)."
    )
    sampler: Literal["chain", "perfect"] = Field(
        "chain", description="Metropolis–Hastings, or coupling from the past."
    )
    sweeps: float = Field(
        100, ge=1, le=1e6, description="The chain's steps, for each point that there could be."
    )
    margin: NonNegativeFloat = Field(
        0.0, description="Simulate this far beyond the window, to mimic a stationary process."
    )

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.sampler == "perfect" and self.by_area:
            raise InputError("perfect simulation is for strauss and hard_core", "sampler")
        if self.margin and self.scaling:
            raise InputError("a local scale is not defined beyond the window", "margin")
        return self

    @abstractmethod
    def intensity(self, values: Values) -> float:
        """Only an approximation, for forecasts."""

    def all_parameters(self) -> Mapping[str, Parameter]:
        for name in dict(self.scaling).keys() & {*self.parameters, "intensity"}:
            raise InputError(f"{name} already has a meaning; rename this coefficient", "scaling")
        slopes = {k: Parameter(f"the slope of log c in {z}", -math.inf) for k, z in self.scaling}
        return {**self.parameters, **slopes}

    def derived(self) -> Mapping[str, Parameter]:
        return {}

    def meaning(self, name: str) -> Meaning:
        """β and the radius are those of the template, which the local scale stretches."""
        terms = frozenset(term for _, term in self.scaling if name in ("beta", "radius"))
        return super().meaning(name)._replace(given=terms)

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        return dict(values)

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        self.all_parameters()
        try:
            trend_in(self.scaling, window)
        except InputError as error:
            raise InputError(str(error), "scaling") from None

    def simulation_checks(self) -> tuple[str, ...]:
        return ("chain_memory", "chain_drift") if self.sampler == "chain" else ()

    def local_scale(self, values: Values, window: Window) -> Scaling:
        thetas = [values[name] for name, _ in self.scaling]
        return scaling_by(self.scaling, window, thetas, self.distances == "exact")

    def density(self, values: Values, window: Window) -> Density:
        strength = values[self.strength] if self.strength else 0.0
        scaling = self.local_scale(values, window)
        return Density(values["beta"], strength, values["radius"], self.by_area, scaling)

    def _domain(self, window: Window) -> Region:
        return window.region.padded_box(self.margin) if self.margin else window.region

    def expected_work(self, values: Values, window: Window) -> float:
        most = self.density(values, window).bound * math.prod(self._domain(window).sides)
        return most * (self.sweeps / _STEPS_TO_A_POINT if self.sampler == "chain" else 10)

    def is_extreme(self, estimates: Values, pattern: Pattern) -> bool:
        """The chain's length follows the highest intensity, and a step by area is far dearer."""
        highest = estimates["beta"] * max(estimates.get(self.strength or "", 0.0), 1)
        return highest * pattern.window.area > (30 if self.by_area else 1000) * len(pattern)

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        density, domain = self.density(values, window), self._domain(window)
        if self.sampler == "chain":
            (x, y), checks, _ = by_chain(density, domain, self.sweeps, rng)
        else:
            (x, y), checks, _ = perfectly(density, domain, rng)
        inside = window.region.contains(x, y)
        pattern = Pattern(window, x[inside], y[inside], check=False)
        pattern.checks = checks
        return pattern

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure:
        """g is taken as the factor that one neighbour gives, with the others at their mean.

        The distance is the interaction's whole range, which a border correction must leave out.
        """
        strength, radius = estimates.get(self.strength or "", 0.0), estimates["radius"]
        free = math.exp(-len(pattern) / pattern.window.area * math.pi * radius**2)

        def g(r: Floats) -> Floats:
            if self.by_area:
                return strength ** (free * DISC.overlap(r / radius))
            return np.where(r < radius, strength, 1.0)

        gain = planar_structure(pattern, g, radius).gain
        return Structure(gain, 2 * radius if self.by_area else radius)

    def papangelou(
        self, values: Values, pattern: Pattern, at: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Floats:
        """The conditional intensity at places (x, y), or at each point given the others."""
        places = np.array((pattern.x, pattern.y) if at is None else at, float).reshape(2, -1)
        own = np.arange(len(pattern)) if at is None else NOBODY
        beta, strength, radius, by_area, scaling = self.density(values, pattern.window)
        t = scaling.statistics(pattern, places, own, radius, by_area)
        return beta * strength**t / scaling.at(*places) ** 2


class Strauss(GibbsModel):
    """Each pair of points within a radius makes a pattern less likely by the factor gamma.

    The density is proportional to βⁿ γˢ, for s such pairs (Prokešová 2005, Definition 3.32).
    """

    name = "strauss"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": _BETA,
        "gamma": Parameter("the factor for each close pair", high=1, closed=True),
        "radius": Parameter("the distance within which a pair is close"),
    }
    strength: ClassVar[str | None] = "gamma"

    def intensity(self, values: Values) -> float:
        """By the Poisson saddlepoint (Baddeley and Nair 2012), and Winitzki's Lambert W."""
        gamma = values["gamma"] if self.strength else 0.0
        crowding = values["beta"] * (1 - gamma) * math.pi * values["radius"] ** 2
        log = math.log1p(crowding)
        return values["beta"] * (log * (1 - math.log1p(log) / (2 + log)) / crowding if log else 1)


class GibbsHardCore(Strauss):
    """A Poisson process on the condition that no two points are within a radius."""

    name = "hard_core"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": _BETA,
        "radius": Parameter("the least distance between two points"),
    }
    strength = None


class AreaInteraction(GibbsModel):
    """Points attract (eta above 1) or repel by how much discs about them overlap.

    A point's conditional intensity is β·η^(the share of its disc that others cover). In Prokešová
    (2005, Definition 3.33) β is our βη, and γ is η^(1/πR²), which would overflow for a small R.
    """

    name = "area_interaction"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": _BETA,
        "eta": Parameter("the factor for a point whose disc is wholly covered"),
        "radius": Parameter("the radius of the discs"),
    }
    strength = "eta"
    by_area = True

    def intensity(self, values: Values) -> float:
        """By the mean field."""
        rate, disc = values["beta"], math.pi * values["radius"] ** 2
        for _ in range(40):
            rate = math.sqrt(rate * values["beta"] * values["eta"] ** -math.expm1(-rate * disc))
        return rate
