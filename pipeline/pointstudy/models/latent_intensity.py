"""Cox models whose unseen intensity over time can be estimated from the events so far."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel


class Band(NamedTuple):
    """An estimate of the intensity's mean over the region, and a 95 % band."""

    centre: Floats
    lower: Floats
    upper: Floats


class Path(NamedTuple):
    """A function of time from t = 0 that jumps up, and decays between its jumps.

    X(t) = drift + Σ size · exp(−decay · (t − time)), over the jumps so far.
    """

    times: Floats
    sizes: Floats
    drift: float
    decay: float

    def at(self, t: Floats) -> Floats:
        """X just before each of the times t."""
        with np.errstate(divide="ignore"):
            logs = np.logaddexp.accumulate(np.log(self.sizes) + self.decay * self.times)
        logs = np.append(-math.inf, logs)[np.searchsorted(self.times, t)]
        return self.drift + np.exp(logs - self.decay * t)


class LatentIntensityModel(ConditionalModel):
    """A model that is driven by a random path in time, which a filter can follow."""

    ability_words = "a random path in time that can be filtered"
    has_level_mean = True

    @abstractmethod
    def driving_intensity(
        self, values: Values, window: Window, rng: np.random.Generator, t: Floats
    ) -> Floats:
        """The path at the times t, behind the pattern that `simulate` draws from this `rng`."""

    @abstractmethod
    def filtered(self, values: Values, pattern: Pattern, t: Floats) -> Band:
        """The path at each of the times t, given the events before it."""

    @abstractmethod
    def unfiltered(self, values: Values, t: Floats) -> Band:
        """The path at each of the times t, given no events."""

    def check_filter(self, values: Values, window: Window) -> None:
        """Raise `InputError` if filtering at these values would take far too long."""

    def is_slow_to_fit(self) -> bool:
        return True
