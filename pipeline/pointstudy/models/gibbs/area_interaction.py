"""The Gibbs process in which points interact by the area that their discs share."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.gibbs.gibbs_model import GibbsModel
from pointstudy.models.papangelou import BETA


class AreaInteraction(GibbsModel):
    """Points attract (eta above 1) or repel by how much discs about them overlap.

    A point's conditional intensity is β·η^(the share of its disc that others cover). In Prokešová
    (2005, Definition 3.33) β is our βη, and γ is η^(1/πR²), which would overflow for a small R.
    """

    name = "area_interaction"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "beta": BETA,
        "eta": Parameter("the factor for a point whose disc is wholly covered"),
        "radius": Parameter("the radius of the discs"),
    }
    strength = "eta"
    by_area = True
    telling_curves = ("euler", "G", "F")
    example_values: ClassVar[Mapping[str, Any]] = {"beta": 500, "eta": 0.05, "radius": 0.02}

    def intensity(self, values: Values) -> float:
        """Approximate the intensity as if each point's neighbours were a Poisson process."""
        rate, disc = values["beta"], math.pi * values["radius"] ** 2
        for _ in range(40):
            rate = math.sqrt(rate * values["beta"] * values["eta"] ** -math.expm1(-rate * disc))
        return rate
