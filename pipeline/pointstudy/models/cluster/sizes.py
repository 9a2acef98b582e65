"""How many offspring the parents of a shot-noise process have.

A parent of weight w has a Poisson(w) number, and weights come from a measure V, which may be
infinite. Simulation needs only the parents that keep an offspring when each is kept with
probability `share`, and those are always finitely many.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, Ints
from pointstudy.core import codes
from pointstudy.core.arguments import SizeLaw, address_of


class ClusterSizes(ABC):
    """The measure V of the parents' weights."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean number of offspring to a unit of the parents' rate, V₁ = ∫ w V(dw)."""

    @property
    @abstractmethod
    def siblings(self) -> float:
        """The mean number of other points in a typical point's cluster, V₂/V₁."""

    def moment(self, order: int) -> float:
        """Vₖ = ∫ wᵏ V(dw), for the order k."""
        from scipy.special import gammaincc

        family, level, least = self.law
        if family == codes.CONSTANT:
            return level**order
        if family == codes.GAMMA:
            return math.gamma(order) * float(gammaincc(order, level * least)) / level**order
        return math.gamma(order - 0.5) / (math.sqrt(math.pi) * level ** (order - 0.5))

    @abstractmethod
    def with_siblings(self, siblings: float) -> Self:
        """The member of the same family that has this V₂/V₁."""

    @abstractmethod
    def nonempty(self, share: Floats) -> Floats:
        """The measure of the parents that keep an offspring, ∫ (1 − exp(−share · w)) V(dw).

        It may be more, if `draw` makes up for that with zeros.
        """

    @property
    @abstractmethod
    def law(self) -> SizeLaw:
        """The measure as the kernels take it."""

    @property
    def values(self) -> dict[str, float]:
        """The measure's parameter, under the name that models give it."""
        return {"nu" if self.law.family == codes.CONSTANT else "theta": self.law.level}

    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        """The number of kept offspring of parents that keep at least one."""
        return core.clusters.sizes(self.law, share, address_of(rng))[0]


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

    def with_siblings(self, siblings: float) -> Self:
        return type(self)(siblings)

    def nonempty(self, share: Floats) -> Floats:
        return -np.expm1(-self.weight * share)

    @property
    def law(self) -> SizeLaw:
        return SizeLaw(codes.CONSTANT, float(self.weight), 0.0)


@dataclass(frozen=True)
class Gamma(ClusterSizes):
    """The gamma Lévy measure, V(dw) = w⁻¹ exp(−θw) dw for w above `least`."""

    theta: float
    least: float = 0.0

    @property
    def mean(self) -> float:
        return math.exp(-self.theta * self.least) / self.theta

    @property
    def siblings(self) -> float:
        return 1 / self.theta + self.least

    def with_siblings(self, siblings: float) -> Self:
        # Below `least` no member fits; the nearest has almost constant weights.
        return type(self)(1 / max(siblings - self.least, self.least / 10), self.least)

    def nonempty(self, share: Floats) -> Floats:
        return np.log1p(share / self.theta)

    @property
    def law(self) -> SizeLaw:
        return SizeLaw(codes.GAMMA, float(self.theta), float(self.least))


@dataclass(frozen=True)
class InverseGaussian(ClusterSizes):
    """The inverse Gaussian Lévy measure, V(dw) = exp(−θw)/√(πw³) dw."""

    theta: float

    @property
    def mean(self) -> float:
        return 1 / math.sqrt(self.theta)

    @property
    def siblings(self) -> float:
        return 1 / (2 * self.theta)

    def with_siblings(self, siblings: float) -> Self:
        return type(self)(1 / (2 * siblings))

    def nonempty(self, share: Floats) -> Floats:
        return 2 * share / (np.sqrt(self.theta + share) + math.sqrt(self.theta))

    @property
    def law(self) -> SizeLaw:
        return SizeLaw(codes.INVERSE_GAUSSIAN, float(self.theta), 0.0)
