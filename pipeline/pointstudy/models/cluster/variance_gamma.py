"""The variance-gamma cluster process (Jalilian, Guan and Waagepetersen 2013)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.models import Dispersal
from pointstudy.models.cluster import NeymanScott


def _bessel(order: float, r: Floats) -> Floats:
    """rᵛ Kᵥ(r), at distances that are kept to where both factors are finite."""
    from scipy.special import kv

    r = np.clip(r, 1e-12, 700)
    return r**order * kv(order, r)


@dataclass(frozen=True)
class VarianceGamma(Dispersal):
    """Normal steps whose variance is twice a gamma variable of shape `order` + 1.

    So the difference of two steps has the same law, with the order 2·order + 1.
    """

    order: float

    @property
    def scale_meaning(self) -> str:
        return f"the scale of the variance-gamma kernel of order {self.order:g}"

    @property
    def overlap_at_zero(self) -> float:
        return 1 / (4 * math.pi * (2 * self.order + 1))

    def density(self, distance: Floats) -> Floats:
        mass = math.pi * 2 ** (self.order + 1) * math.gamma(self.order + 1)
        return _bessel(self.order, distance) / mass

    def overlap(self, distance: Floats) -> Floats:
        return VarianceGamma(2 * self.order + 1).density(distance) / self.overlap_at_zero

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return np.sqrt(rng.gamma(self.order + 1, 2, count)) * rng.standard_normal((2, count))

    def kppm_arguments(self) -> dict[str, Any]:
        return {"clusters": "VarGamma", "nu": self.order}


class VarianceGammaCluster(NeymanScott):
    """Clusters with a sharp centre and an exponential tail, about Poisson parents.

    An offspring's step has a density in proportion to (r/s)ᵛ Kᵥ(r/s), where s is the `scale` and
    ν the `smoothness`. g − 1 is then Matérn's correlation of order 2ν + 1, over 4πκs²(2ν + 1).
    """

    name = "variance_gamma_cluster"

    smoothness: float = Field(
        -0.25,
        ge=-0.4,
        le=10,
        description="The kernel has this order ν, which is `nu` in spatstat's VarGamma. At −1/4, "
        "g falls exponentially, and a high order is nearly Gaussian.",
    )

    @property
    def dispersal(self) -> Dispersal:
        return VarianceGamma(self.smoothness)
