"""Poisson–Neyman–Scott processes: every parent has the same mean number of offspring."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pointstudy.models.base import Parameter, Values
from pointstudy.models.cluster.planar import ClusterModel
from pointstudy.models.cluster.simulation import Clusters
from pointstudy.models.cluster.sizes import Constant
from pointstudy.models.dispersal import CAUCHY, DISC, GAUSSIAN, Dispersal
from pointstudy.models.latent_clusters import LatentClusterModel, LatentForm

PARENTS = Parameter("the intensity of parents")
OFFSPRING = Parameter("the mean number of offspring of a parent")


class NeymanScott(ClusterModel, LatentClusterModel):
    """Clusters of a Poisson number of offspring, about Poisson parents.

    With `kappa` parents to a unit of area, `nu` offspring to a parent and steps of density k,
    λ = κν and g = 1 + (k ∗ k)/κ (Dvořák 2014, Example 1.15). A subclass sets `name` and `kernel`.
    If the kernel depends on an option, it overrides the property `dispersal` instead.

    Args:
        trend: The terms of a log-linear trend, such as ["x", "elev"].

    Examples:
        >>> class Discs(NeymanScott):
        ...     name = "discs"
        ...     kernel = DISC
        >>> Discs().intensity({"kappa": 50, "nu": 6, "scale": 0.05})
        300
    """

    kernel: ClassVar[Dispersal]
    """How offspring scatter about their parent."""
    scale_name: ClassVar[str] = "scale"
    """The parameter that stretches the kernel."""
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "kappa": PARENTS,
        "nu": OFFSPRING,
        "scale": Parameter("the scale of an offspring's step"),
    }
    example_values: ClassVar[Mapping[str, Any]] = {"kappa": 50, "nu": 7, "scale": 0.01}
    unchanged_by_thinning = ("kappa", "sigma", "radius", "scale")

    @property
    def dispersal(self) -> Dispersal:
        return self.kernel

    def own_meaning(self, name: str) -> str:
        if name == self.scale_name:
            return self.dispersal.scale_meaning
        return super().own_meaning(name)

    def clusters(self, values: Values) -> Clusters:
        scale = values[self.scale_name]
        return Clusters(values["kappa"], Constant(values["nu"]), self.dispersal, scale)

    def latent_form(self) -> LatentForm:
        return LatentForm("constant", self.dispersal, "kappa", "nu", self.scale_name)

    def from_siblings(self, intensity: float, siblings: float, scale: float) -> dict[str, float]:
        return {"kappa": intensity / siblings, "nu": siblings, self.scale_name: scale}


class Thomas(NeymanScott):
    """Gaussian clusters about Poisson parents.

    g(r) = 1 + exp(−r²/4σ²)/(4πκσ²) (Dvořák 2014, Example 2.1).
    """

    name = "thomas"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "kappa": PARENTS,
        "nu": OFFSPRING,
        "sigma": Parameter(GAUSSIAN.scale_meaning),
    }
    kernel = GAUSSIAN
    scale_name = "sigma"
    example_values: ClassVar[Mapping[str, Any]] = {"kappa": 50, "nu": 7, "sigma": 0.02}


class MaternCluster(NeymanScott):
    """Clusters that are uniform in discs about Poisson parents.

    g(r) = 1 + A(r)/(κπ²R⁴), where A is the overlap of two discs of radius R that are r apart.
    """

    name = "matern_cluster"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "kappa": PARENTS,
        "nu": OFFSPRING,
        "radius": Parameter(DISC.scale_meaning),
    }
    kernel = DISC
    scale_name = "radius"
    example_values: ClassVar[Mapping[str, Any]] = {"kappa": 50, "nu": 7, "radius": 0.04}


class CauchyCluster(NeymanScott):
    """Heavy-tailed clusters about Poisson parents.

    Offspring have the density (1 + r²/s²)^(−3/2)/(2πs²), so g(r) = 1 + (1 + r²/4s²)^(−3/2)/(8πκs²).
    """

    name = "cauchy_cluster"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "kappa": PARENTS,
        "nu": OFFSPRING,
        "scale": Parameter(CAUCHY.scale_meaning),
    }
    kernel = CAUCHY
