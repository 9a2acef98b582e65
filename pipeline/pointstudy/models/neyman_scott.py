"""Poisson–Neyman–Scott processes: every parent has the same mean number of offspring."""

from collections.abc import Mapping
from typing import ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.cluster_model import ClusterModel
from pointstudy.models.cluster_sizes import Constant
from pointstudy.models.clusters import Clusters
from pointstudy.models.dispersal import CAUCHY, DISC, GAUSSIAN, Dispersal

_PARENTS = {
    "kappa": Parameter("the intensity of parents"),
    "nu": Parameter("the mean number of offspring of a parent"),
}


class NeymanScott(ClusterModel):
    """λ = κν and g = 1 + (k ∗ k)/κ (Dvořák 2014, Example 1.15)."""

    unchanged_by_thinning = ("kappa", "sigma", "radius", "scale")
    kernel: ClassVar[Dispersal]
    scale_name: ClassVar[str]

    @property
    def dispersal(self) -> Dispersal:
        return self.kernel

    def clusters(self, values: Values) -> Clusters:
        scale = values[self.scale_name]
        return Clusters(values["kappa"], Constant(values["nu"]), self.dispersal, scale)

    def from_siblings(self, intensity: float, siblings: float, scale: float) -> dict[str, float]:
        return {"kappa": intensity / siblings, "nu": siblings, self.scale_name: scale}


class Thomas(NeymanScott):
    """Gaussian clusters about Poisson parents.

    g(r) = 1 + exp(−r²/4σ²)/(4πκσ²) (Dvořák 2014, Example 2.1).
    """

    name = "thomas"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **_PARENTS,
        "sigma": Parameter(GAUSSIAN.scale_meaning),
    }
    kernel = GAUSSIAN
    scale_name = "sigma"


class MaternCluster(NeymanScott):
    """Clusters that are uniform in discs about Poisson parents.

    g(r) = 1 + A(r)/(κπ²R⁴), where A is the overlap of two discs of radius R that are r apart.
    """

    name = "matern_cluster"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **_PARENTS,
        "radius": Parameter(DISC.scale_meaning),
    }
    kernel = DISC
    scale_name = "radius"


class CauchyCluster(NeymanScott):
    """Heavy-tailed clusters about Poisson parents.

    Offspring have the density (1 + r²/s²)^(−3/2)/(2πs²), so g(r) = 1 + (1 + r²/4s²)^(−3/2)/(8πκs²).
    """

    name = "cauchy_cluster"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **_PARENTS,
        "scale": Parameter(CAUCHY.scale_meaning),
    }
    kernel = CAUCHY
    scale_name = "scale"
