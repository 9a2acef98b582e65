"""Poisson–Neyman–Scott processes: every parent has the same mean number of offspring."""

from collections.abc import Mapping
from typing import ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.cluster_sizes import Constant
from pointstudy.models.clusters import ClusterModel, Clusters
from pointstudy.models.dispersal import GAUSSIAN

_PARENTS = {
    "kappa": Parameter("the intensity of parents"),
    "nu": Parameter("the mean number of offspring of a parent"),
}


class NeymanScott(ClusterModel):
    """λ = κν and g = 1 + (k ∗ k)/κ (Dvořák 2014, Example 1.15)."""

    scale_name: ClassVar[str]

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
        "sigma": Parameter("the standard deviation of an offspring's step in each coordinate"),
    }
    dispersal = GAUSSIAN
    scale_name = "sigma"
