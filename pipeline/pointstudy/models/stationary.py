"""Stationary models, which a trend can thin."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Meaning, Model, Parameter, Values
from pointstudy.models.scaling import UNSCALED, Scaling, scaling_by
from pointstudy.models.structure import Structure, planar_structure
from pointstudy.models.trend import (
    Terms,
    TermsSetting,
    Thinning,
    check_coefficient_names,
    may_be_skewed,
    stretched_with_window,
    thinning_by,
    trend_in,
)


class StationaryModel(Model):
    """A stationary process, which the option `trend` makes inhomogeneous by thinning.

    Each point is kept with probability f, which is 1 where the trend is highest.
    So `intensity` and the parameters describe the process before thinning, and g is unchanged.
    """

    revision = 2
    revision_reach: ClassVar[Mapping[int, Callable[[Mapping[str, Any]], bool]]] = {
        2: lambda settings: may_be_skewed(settings.get("trend", ()))
    }
    covariate_option = "trend"
    unchanged_by_thinning: ClassVar[tuple[str, ...]] = ()
    """The parameters that keep their meaning in a fit that leaves the trend out."""

    trend: TermsSetting = Field(
        (),
        description="Thin the process by a log-linear trend with these terms, such as [x, elev] "
        "or {b1: sin(x / n)}.",
    )

    @abstractmethod
    def simulate_stationary(
        self, values: Values, window: Window, rng: np.random.Generator
    ) -> Pattern:
        """Draw one pattern in the window, before thinning."""

    def own_parameters(self) -> Mapping[str, Parameter]:
        """The parameters of the stationary process, where they depend on its options."""
        return self.parameters

    def all_parameters(self) -> Mapping[str, Parameter]:
        own = self.own_parameters()
        check_coefficient_names(self.trend, {*own, "intensity", "intercept"}, "trend")
        slopes = {name: Parameter(f"the coefficient of {z}", -math.inf) for name, z in self.trend}
        return {**own, **slopes}

    def derived(self) -> Mapping[str, Parameter]:
        intercept = Parameter("the log intensity where every term is 0", -math.inf)
        return {**super().derived(), **({"intercept": intercept} if self.trend else {})}

    def own_meaning(self, name: str) -> str:
        """What a parameter of the stationary process stands for, given the options."""
        return super().meaning_of(name).words

    def meaning_of(self, name: str) -> Meaning:
        if name in self.unchanged_by_thinning or name in dict(self.trend):
            return Meaning(self.own_meaning(name))
        return Meaning(self.own_meaning(name), frozenset(term for _, term in self.trend))

    def needs_times(self) -> bool:
        return super().needs_times() or any("t" in arithmetic.names(z) for _, z in self.trend)

    def options_in_study(self) -> dict[str, Any]:
        options = super().options_in_study()
        if self.trend:
            options["trend"] = stretched_with_window(self.trend)
        return options

    def trend_terms(self) -> Terms:
        return self.trend

    def local_scale_in(self, values: Values, window: Window) -> Scaling:
        """The scale under which the trend is level."""
        if window.kind != "planar":
            return UNSCALED
        return scaling_by(self.trend, window, [values[name] / -2 for name, _ in self.trend])

    def correlation_ranges(self, values: Values) -> tuple[float, float]:
        """The distance and the lag out to which a plot should show K. They may be infinite.

        In space-time, the quasi-likelihood also ends its sums there.
        """
        return math.inf, math.inf

    def informative_reach(self, intensity: float) -> float:
        """The distance beyond which pairs would only add noise, whatever the other parameters."""
        return math.inf

    def thinning(self, values: Values, window: Window) -> Thinning:
        """The probability f with which a point is kept, as a function of its coordinates."""
        return thinning_by(self.trend, window, tuple(values[name] for name, _ in self.trend))

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        self.all_parameters()
        trend_in(self.trend, window)

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        trend = self.thinning(values, window).describe(self.intensity(values))
        return super().truth(values, window) | trend

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        return self.thinned_by_trend(self.simulate_stationary(values, window, rng), values, rng)

    def thinned_by_trend(
        self, pattern: Pattern, values: Values, rng: np.random.Generator
    ) -> Pattern:
        """The points of any pattern that survive the trend's thinning."""
        if not self.trend:
            return pattern
        chances = self.thinning(values, pattern.window)(**pattern.coordinates())
        return pattern.select(rng.random(len(pattern)) < chances)

    def expected_points(self, values: Values, window: Window) -> float:
        return self.intensity(values) * self.thinning(values, window).integral()

    def expected_work(self, values: Values, window: Window) -> float:
        waste = 1.0 if window.space is None else math.prod(window.space.sides) / window.area
        return self.intensity(values) * window.volume * waste


class Prior(NamedTuple):
    """How intervals weight values that a pattern cannot tell apart. It is set by their coverage."""

    powers: tuple[float, ...]
    """The density of the moments' logarithms is the product of the moments to these powers."""
    reach: float
    """It falls away so many standard errors from the estimates of the strength and the scales."""


class MomentModel(StationaryModel):
    """A model that is fixed by its intensity, the strength of its clustering, and its scales.

    Those are its moments. Its intervals come from simulating it at many values of them.
    """

    interval_prior: ClassVar[Prior]

    @abstractmethod
    def moments_at(self, values: Values) -> tuple[float, ...]:
        """The intensity, the strength and each scale, all of which are positive."""

    @abstractmethod
    def from_moments(self, *moments: Any, **named: Any) -> dict[str, float]:
        """The parameters that have these moments."""


class IsotropicModel(StationaryModel):
    """A planar model with a known pair correlation function."""

    @abstractmethod
    def pair_correlation(self, values: Values, r: ArrayLike) -> Floats:
        """The pair correlation function g at the distances r."""

    @abstractmethod
    def scale(self, values: Values) -> float:
        """A length such that g is smooth between its powers of two."""

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure | None:
        g = partial(self.pair_correlation, estimates)
        return planar_structure(pattern, g, self.scale(estimates))

    def correlation_ranges(self, values: Values) -> tuple[float, float]:
        return 10 * self.scale(values), math.inf

    def k_function(self, values: Values, r: ArrayLike) -> Floats:
        """The theoretical K, the integral of g over the disc of radius r."""
        radii = np.asarray(r, dtype=float)
        return math.pi * radii**2 + self.excess(values, radii)

    def asymptotic_variance(self, values: Values) -> float:
        """The variance of the count per unit area in a large window, before thinning.

        It is lim |W| Var(N/|W|) = λ + λ² ∫ (g − 1) (Prokešová 2005, Lemma 5.2).
        """
        intensity = self.intensity(values)
        return intensity + intensity**2 * float(self.excess(values, np.array(math.inf)))

    def excess(self, values: Values, r: Floats) -> Floats:
        """How far K exceeds a Poisson process's, K(r) − πr².

        It is integrated by Gauss–Legendre, on pieces that double in length from the scale.
        """
        doublings = np.append(0, self.scale(values) * 2.0 ** np.arange(-12, 40))
        ends = np.minimum(doublings, r[..., None])
        nodes, weights = np.polynomial.legendre.leggauss(24)
        half = np.diff(ends)[..., None] / 2
        at = ends[..., :-1, None] + half * (1 + nodes)
        rings = (self.pair_correlation(values, at) - 1) * 2 * math.pi * at
        return np.sum(rings * half * weights, axis=(-2, -1))
