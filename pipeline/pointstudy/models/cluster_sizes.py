"""How many offspring the parents of a shot-noise process have.

A parent of weight w has a Poisson(w) number, and weights come from a measure V, which may be
infinite. Simulation needs only the parents that keep an offspring when each is kept with
probability `share`, and those are always finitely many.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pointstudy.arrays import Floats, Ints


class ClusterSizes(ABC):
    @property
    @abstractmethod
    def mean(self) -> float:
        """V₁ = ∫ w V(dw)"""

    @property
    @abstractmethod
    def siblings(self) -> float:
        """V₂/V₁: the mean number of other points in a typical point's cluster."""

    @abstractmethod
    def nonempty(self, share: Floats) -> Floats:
        """∫ (1 − exp(−share · w)) V(dw)"""

    @abstractmethod
    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        """The number of kept offspring of parents that keep at least one."""


@dataclass(frozen=True)
class Constant(ClusterSizes):
    """Every parent has the weight `weight`."""

    weight: float

    @property
    def mean(self) -> float:
        return self.weight

    @property
    def siblings(self) -> float:
        return self.weight

    def nonempty(self, share: Floats) -> Floats:
        return -np.expm1(-self.weight * share)

    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        # Offspring as arrivals on [0, mean]: place the first, then count those after it.
        mean = self.weight * share
        first = -np.log1p(rng.random(share.size) * np.expm1(-mean))
        return 1 + rng.poisson(np.maximum(mean - first, 0.0))
