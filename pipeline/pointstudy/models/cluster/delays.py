"""When offspring appear after their parent: densities k on the line, of unit scale."""

import math
from dataclasses import dataclass

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.models.space_time_kernels import Delay


class Uniform(Delay):
    """Delays that are uniform on [0, 1]."""

    def density(self, delay: Floats) -> Floats:
        return np.ones(delay.shape)

    def difference(self, lag: Floats) -> Floats:
        return np.maximum(1 - lag, 0.0)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.random(count)


class Triangular(Delay):
    """Delays whose density falls in a straight line, k(s) = 2(1 − s) on [0, 1]."""

    def density(self, delay: Floats) -> Floats:
        return 2 * (1 - delay)

    def difference(self, lag: Floats) -> Floats:
        return np.maximum(1 - lag, 0.0) ** 2 * (2 + lag) * (2 / 3)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return 1 - np.sqrt(rng.random(count))


@dataclass(frozen=True)
class TruncatedExponential(Delay):
    """Delays whose density falls exponentially, k(s) ∝ exp(−decay · s) on [0, 1]."""

    decay: float

    def density(self, delay: Floats) -> Floats:
        return self.decay * np.exp(-self.decay * delay) / -math.expm1(-self.decay)

    def difference(self, lag: Floats) -> Floats:
        decay, lag = self.decay, np.minimum(lag, 1.0)
        peak = decay / (2 * math.expm1(-decay) ** 2)
        return peak * np.exp(-decay * lag) * -np.expm1(-2 * decay * (1 - lag))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return np.log1p(rng.random(count) * math.expm1(-self.decay)) / -self.decay


class Normal(Delay):
    """Standard normal delays, so that an offspring can come before its parent."""

    support = (-8.5, 8.5)  # beyond this lie fewer than 1e-16 of the delays
    practical_range = 4.0

    def density(self, delay: Floats) -> Floats:
        return np.exp(-(delay**2) / 2) / math.sqrt(2 * math.pi)

    def difference(self, lag: Floats) -> Floats:
        return np.exp(-(lag**2) / 4) / (2 * math.sqrt(math.pi))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(count)
