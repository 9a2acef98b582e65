"""Between a model's parameters and the chain's positions, and the priors on those."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable, frozen
from pointstudy.core.latent.inputs import LEVEL, RATE, SIGMA, SLOPES, T_STAR, Priors
from pointstudy.geometry import Window
from pointstudy.methods.bounds import Bounds
from pointstudy.methods.full_likelihood.term_tables import chain_terms
from pointstudy.methods.full_likelihood.window_tables import Units
from pointstudy.methods.uncertainty import NORMAL_975
from pointstudy.models.base import Values
from pointstudy.models.latent_clusters import LatentClusterModel
from pointstudy.models.trend import trend_in

PRIOR_FACTOR = 300.0
"""By default, 95 % of a positive parameter's prior lies within this factor of its median."""
PRIOR_SLOPE = 5.0
"""And 95 % of a slope's within this over its term's standard deviation in the window."""
_SIBLINGS = 5.0
_SHARE_OF_PERIOD = 0.02
_NARROWEST = 1e-8
_FARTHEST = 12.0
"""In standard deviations of the prior. Beyond it, floats would soon overflow."""


class Positions:
    """The positions of one model in one window."""

    def __init__(self, model: LatentClusterModel, window: Window, given: Bounds) -> None:
        """`given` has the ends of the central 95 % of the priors that the user has set."""
        self._given = given
        self.model, self.window, self.form = model, window, model.latent_form()
        self.trend = trend_in(model.trend, window)
        self.terms = chain_terms(self.trend, frozenset(given))
        length, _, duration = Units.of(window).sizes
        self._units = np.log([1 / window.volume, 1.0, length, duration])
        self.size = SLOPES + len(model.trend)
        self.places = dict(zip(self.form.names, range(SLOPES), strict=False))
        self.places |= {name: SLOPES + k for k, name in enumerate(self.trend.names)}
        """Where each parameter is in a position."""

    def entry(self, name: str, value: float) -> float:
        """A parameter's value as it stands in a position. A slope's prior must be given."""
        place = self.places[name]
        if place >= SLOPES:
            return value / self.terms.to_coefficients[place - SLOPES, place - SLOPES]
        return math.log(value) - self._units[place] if value > 0 else -math.inf

    def position(self, values: Values) -> Floats:
        position = np.zeros(self.size)
        for name in self.form.names:
            position[self.places[name]] = self.entry(name, values[name])
        position[SLOPES:] = self.terms.slopes_of(np.array([values[k] for k in self.trend.names]))
        return position

    def values(self, positions: FloatTable) -> dict[str, Floats]:
        """Each parameter at rows of positions, and the intercept of any trend."""
        positive = np.exp(positions[:, :SLOPES] + self._units)
        slopes = positions[:, SLOPES:]
        columns = np.hstack([positive, slopes @ self.terms.to_coefficients])
        values = {name: columns[:, self.places[name]] for name in self.model.all_parameters()}
        if not self.model.trend:
            return values
        extremes = self.terms.extremes(slopes[:: len(slopes) // 64 + 1])
        peaks = (slopes @ extremes.T).max(axis=1)
        intensities = positive[:, RATE] * self.mean_weight(positive[:, LEVEL])
        shifts = peaks + columns[:, SLOPES:] @ self.trend.standardised.centres
        return values | {"intercept": np.log(intensities) - shifts}

    def mean_weight(self, levels: Floats) -> Floats:
        """V₁ = ∫ w V(dw)."""
        if self.form.weights == "gamma":
            return np.exp(-levels * self.form.least) / levels
        return levels if self.form.weights == "constant" else levels**-0.5

    def siblings(self, levels: Floats) -> Floats:
        """V₂/V₁, the mean number of other points in a typical point's cluster."""
        if self.form.weights == "gamma":
            return 1 / levels + self.form.least
        return levels if self.form.weights == "constant" else 1 / (2 * levels)

    def typical(self, points: int, siblings: float = _SIBLINGS) -> Floats:
        """A position that gives so many points with no trend, in clusters of a middling size."""
        level = {"constant": siblings, "gamma": 1 / siblings, "inverse_gaussian": 0.5 / siblings}[
            self.form.weights
        ]
        if self.form.least:
            level = min(level, 1 / self.form.least)
        position = np.zeros(self.size)
        position[RATE] = math.log(points / self.mean_weight(np.array([level]))[0])
        position[LEVEL], position[SIGMA] = math.log(level), math.log(0.5 / math.sqrt(points))
        position[T_STAR] = math.log(_SHARE_OF_PERIOD) if self.form.timing else 0.0
        return position

    def priors(self, points: int) -> Priors:
        means = self.typical(points)
        halves = np.where(np.arange(self.size) < SLOPES, math.log(PRIOR_FACTOR), PRIOR_SLOPE)
        for name, ends in self._given.items():
            low, high = (self.entry(name, end) for end in ends)
            means[self.places[name]], halves[self.places[name]] = (low + high) / 2, (high - low) / 2
        deviations = halves / NORMAL_975
        lows, highs = means - _FARTHEST * deviations, means + _FARTHEST * deviations
        given_places = {self.places[name] for name in self._given}
        # Clusters that are wider than the window look like no clusters.
        diameter = math.hypot(*self.window.region.sides) / math.sqrt(self.window.area)
        for place, widest in ((SIGMA, diameter), (T_STAR, 4.0)):
            asked = means[place] + halves[place] if place in given_places else -math.inf
            highs[place] = min(highs[place], max(math.log(widest), asked))
            lows[place] = max(lows[place], min(math.log(_NARROWEST), means[place] - halves[place]))
        if self.form.least:
            highs[LEVEL] = min(highs[LEVEL], max(math.log(100 / self.form.least), means[LEVEL]))
        for name, parameter in self.model.own_parameters().items():
            place = self.places[name]
            lows[place] = max(lows[place], self.entry(name, parameter.low))
            highs[place] = min(highs[place], self.entry(name, parameter.high))
        return Priors(*map(frozen, (means, deviations, lows, highs)))
