"""What the Gibbs processes have in common: how they are simulated."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Region, Window
from pointstudy.models.base import Values
from pointstudy.models.gibbs.samplers import Density, by_chain, perfectly
from pointstudy.models.papangelou import MOST_MEMORY, PapangelouModel

_STEPS_TO_A_POINT = 4
"""About how many of the chain's steps cost as much as one point of another model."""


class GibbsModel(PapangelouModel):
    """A Gibbs process that is simulated from its Papangelou intensity."""

    sampler: Literal["chain", "perfect"] = Field(
        "chain",
        description="Simulate by a Metropolis–Hastings chain, or exactly by coupling from the "
        "past, which is slower for dense patterns.",
    )
    sweeps: float = Field(
        100,
        ge=1,
        le=1e6,
        description="The chain takes this many steps for each point that there could be. Raise it "
        "if a run warns that the chain is too short.",
    )

    @model_validator(mode="after")
    def _can_be_sampled(self) -> Self:
        if self.sampler == "perfect" and self.by_area:
            raise InputError("perfect simulation is for strauss and hard_core", "sampler")
        return self

    def simulation_checks(self) -> tuple[str, ...]:
        return ("chain_memory", "chain_drift") if self.sampler == "chain" else ()

    def simulation_doubt(self, pattern: Pattern) -> str:
        memory = pattern.checks.get("chain_memory", 0)
        if memory <= 2 * MOST_MEMORY:
            return ""
        return f"{memory:.0%} of the points outlived half the chain; raise the model's `sweeps`"

    def density(self, values: Values, window: Window) -> Density:
        """What a sampler needs to know."""
        strength, scaling = self.strength_of(values), self.local_scale_in(values, window)
        return Density(values["beta"], strength, values["radius"], self.by_area, scaling)

    def _domain(self, window: Window) -> Region:
        return window.region.padded_box(self.margin) if self.margin else window.region

    def expected_work(self, values: Values, window: Window) -> float:
        most = self.density(values, window).bound * math.prod(self._domain(window).sides)
        return most * (self.sweeps / _STEPS_TO_A_POINT if self.sampler == "chain" else 10)

    def is_extreme(self, estimates: Values, pattern: Pattern) -> bool:
        """The chain's length follows the highest intensity, and a step by area is far dearer."""
        highest = estimates["beta"] * max(self.strength_of(estimates), 1)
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
