"""What the planar shot-noise models have in common."""

from abc import abstractmethod
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Values
from pointstudy.models.cluster.simulation import Clusters, points_handled, points_in
from pointstudy.models.dispersal import Dispersal
from pointstudy.models.second_order import SecondOrderModel


class ClusterModel(SecondOrderModel):
    """Planar clusters about Poisson parents, each of which has a weight.

    λ = μV₁ and g = 1 + (k ∗ k)·V₂/(μV₁²) (Dvořák 2014, §1.3).
    """

    usual_kernels = ("clusters.parents", "draws.normal_steps", "clusters.displaced")

    @property
    @abstractmethod
    def dispersal(self) -> Dispersal:
        """How offspring scatter about their parent."""

    @abstractmethod
    def clusters(self, values: Values) -> Clusters:
        """The parents and their offspring, at these parameter values."""

    @abstractmethod
    def from_siblings(self, intensity: float, siblings: float, scale: float) -> dict[str, float]:
        """The parameters that give this intensity, V₂/V₁ and scale."""

    def intensity(self, values: Values) -> float:
        clusters = self.clusters(values)
        return clusters.rate * clusters.sizes.mean

    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        return Pattern(window, *points_in(self.clusters(values), window.region, rng), check=False)

    def expected_work(self, values: Values, window: Window) -> float:
        return points_handled(self.clusters(values), window.region)

    def profile(self, x: Floats) -> Floats:
        return self.dispersal.overlap(x)

    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        clusters = self.clusters(values)
        peak = self.dispersal.overlap_at_zero / clusters.scale**2
        return peak * clusters.sizes.siblings / self.intensity(values), clusters.scale

    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        siblings = intensity * strength * scale**2 / self.dispersal.overlap_at_zero
        return self.from_siblings(intensity, siblings, scale)

    def kppm_arguments(self) -> dict[str, Any]:
        return self.dispersal.kppm_arguments()

    def from_kppm(self, intensity: float, first: float, scale: float) -> dict[str, float]:
        return self.from_siblings(intensity, intensity / first, scale)
