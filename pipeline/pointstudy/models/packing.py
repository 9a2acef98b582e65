"""Hard-core models that the second-order estimators can fit."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.stationary import IsotropicModel


class HardCoreModel(IsotropicModel):
    """Proposals of intensity `kappa`, thinned so that no two points are within `radius`.

    Its g jumps at the radius, so a fit searches the radius alone and takes κ from the intensity.
    The crowding is κπ·radius², and the packing λπ·radius².
    """

    parameters: ClassVar[Mapping[str, Parameter]] = {
        "kappa": Parameter("the intensity of proposals"),
        "radius": Parameter("the least distance between two points"),
    }
    ability_words = "a hard core with a known pair correlation function"
    default_method = "minimum_contrast"
    unchanged_by_thinning = ("radius",)
    densest: ClassVar[float]
    """The highest packing that it can have."""

    @abstractmethod
    def crowdings(self, packing: float) -> list[float]:
        """Every crowding that gives this packing, which is below `densest`, from the least."""

    def kappas(self, values: Values) -> list[float]:
        """Every kappa that gives the same intensity at this radius, from the least."""
        disc = math.pi * values["radius"] ** 2
        return [crowding / disc for crowding in self.crowdings(self.intensity(values) * disc)]

    def scale(self, values: Values) -> float:
        return values["radius"]
