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
    def with_siblings(self, siblings: float) -> Self:
        """The member of the same family that has this V₂/V₁."""

    @abstractmethod
    def nonempty(self, share: Floats) -> Floats:
        """∫ (1 − exp(−share · w)) V(dw), or more if `draw` makes up for it with zeros."""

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

    def with_siblings(self, siblings: float) -> Self:
        return type(self)(siblings)

    def nonempty(self, share: Floats) -> Floats:
        return -np.expm1(-self.weight * share)

    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        # Offspring as arrivals on [0, mean]: place the first, then count those after it.
        mean = self.weight * share
        left = mean + np.log1p(rng.random(share.size) * np.expm1(-mean))
        return 1 + rng.poisson(np.maximum(left, 0.0))


@dataclass(frozen=True)
class Gamma(ClusterSizes):
    """V(dw) = w⁻¹ exp(−θw) dw, for w above `least`."""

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

    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        # Offspring arrive at the rate w on [0, share]: draw the first arrival, then w given it.
        first = self.theta * np.expm1(rng.random(share.size) * self.nonempty(share))
        weights = rng.standard_exponential(share.size) / (self.theta + first)
        return (1 + rng.poisson(weights * np.maximum(share - first, 0.0))) * (weights >= self.least)


@dataclass(frozen=True)
class InverseGaussian(ClusterSizes):
    """V(dw) = exp(−θw)/√(πw³) dw"""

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

    def draw(self, share: Floats, rng: np.random.Generator) -> Ints:
        rise = rng.random(share.size) * self.nonempty(share) / 2
        first = rise * (rise + 2 * math.sqrt(self.theta))
        weights = rng.standard_gamma(0.5, share.size) / (self.theta + first)
        return 1 + rng.poisson(weights * np.maximum(share - first, 0.0))
