"""Gibbs processes in which each close pair counts alike."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.gibbs.gibbs_model import GibbsModel
from pointstudy.models.papangelou import BETA


class Strauss(GibbsModel):
    """Each pair of points within a radius makes a pattern less likely by the factor gamma.

    The density is proportional to βⁿ γˢ, for s such pairs (Prokešová 2005, Definition 3.32).
    """

    name = "strauss"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": BETA,
        "gamma": Parameter("the factor for each close pair", high=1, closed=True),
        "radius": Parameter("the distance within which a pair is close"),
    }
    strength: ClassVar[str | None] = "gamma"
    example_values: ClassVar[Mapping[str, Any]] = {"beta": 500, "gamma": 0.2, "radius": 0.03}

    def intensity(self, values: Values) -> float:
        """The Poisson saddlepoint approximation (Baddeley and Nair 2012), with Winitzki's W."""
        gamma = self.strength_of(values)
        crowding = values["beta"] * (1 - gamma) * math.pi * values["radius"] ** 2
        log = math.log1p(crowding)
        if log == 0:
            return values["beta"]
        lambert_w = log * (1 - math.log1p(log) / (2 + log))
        return values["beta"] * (lambert_w / crowding)


class GibbsHardCore(Strauss):
    """A Poisson process on the condition that no two points are within a radius."""

    name = "hard_core"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": BETA,
        "radius": Parameter("the least distance between two points"),
    }
    strength = None
    example_values: ClassVar[Mapping[str, Any]] = {"beta": 500, "radius": 0.025}
