"""Planar shot noise whose parents have random weights (Dvořák 2014, §1.3)."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from pointstudy.models.base import Parameter, Values
from pointstudy.models.cluster.planar import ClusterModel
from pointstudy.models.cluster.simulation import Clusters
from pointstudy.models.cluster.sizes import Gamma, InverseGaussian
from pointstudy.models.dispersal import DISPERSALS, Dispersal
from pointstudy.models.latent_clusters import LatentClusterModel, LatentForm

WEIGHTED = {
    "mu": Parameter("the factor on the parents' measure"),
    "theta": Parameter("the rate at which large weights become rare"),
    "sigma": Parameter("the spatial kernel's standard deviation in each coordinate, or its radius"),
}


class ShotNoise(ClusterModel, LatentClusterModel):
    """Clusters whose parents have random weights, and so differ in their mean size."""

    parameters: ClassVar[Mapping[str, Parameter]] = WEIGHTED
    sizes: ClassVar[type[Gamma | InverseGaussian]]

    kernel: Literal["gaussian", "disc", "cauchy"] = Field(
        "gaussian",
        description="The law of an offspring's step from its parent, whose scale is sigma.",
    )

    @property
    def dispersal(self) -> Dispersal:
        return DISPERSALS[self.kernel]

    def own_meaning(self, name: str) -> str:
        if name == "sigma":
            return self.dispersal.scale_meaning
        words = super().own_meaning(name)
        return f"{words}, for {self.sizes.__name__} weights" if name in WEIGHTED else words

    def clusters(self, values: Values) -> Clusters:
        return Clusters(values["mu"], self.sizes(values["theta"]), self.dispersal, values["sigma"])

    def latent_form(self) -> LatentForm:
        weights: Any = "gamma" if self.sizes is Gamma else "inverse_gaussian"
        return LatentForm(weights, self.dispersal, "mu", "theta", "sigma")

    def from_siblings(self, intensity: float, siblings: float, scale: float) -> dict[str, float]:
        sizes = self.sizes(1.0).with_siblings(siblings)
        return {"mu": intensity / sizes.mean, "theta": sizes.theta, "sigma": scale}


class GammaShotNoise(ShotNoise):
    """Clusters whose weights have the gamma Lévy measure.

    V(dw) = w⁻¹ exp(−θw) dw, so λ = μ/θ and g = 1 + (k ∗ k)/μ (Dvořák 2014, Example 1.17).
    """

    name = "gamma_shot_noise"
    sizes = Gamma
    example_values: ClassVar[Mapping[str, Any]] = {"mu": 50, "theta": 0.15, "sigma": 0.02}
    unchanged_by_thinning = ("mu", "sigma")


class InverseGaussianShotNoise(ShotNoise):
    """Clusters whose weights have the inverse Gaussian Lévy measure.

    V(dw) = exp(−θw)/√(πw³) dw, so λ = μ/√θ and g = 1 + (k ∗ k)/(2μ√θ) (Dvořák 2014, Example 1.18).
    """

    name = "inverse_gaussian_shot_noise"
    sizes = InverseGaussian
    example_values: ClassVar[Mapping[str, Any]] = {"mu": 100, "theta": 0.08, "sigma": 0.02}
    unchanged_by_thinning = ("sigma",)
