"""Ways to look at a space-time pattern's pairs in distance alone, or in lag alone.

In each view g = 1 + amplitude · (k ∗ k) for the spatial or the temporal kernel, and the amplitude
is α times a constant. The amplitudes are ψ₀ and ξ₀ (Dvořák 2014, §3.1.1 and §3.2.1).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, cast

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Status, Unfit
from pointstudy.methods.second_order.criteria import Criterion
from pointstudy.methods.second_order.scale_search import ScaleSearch
from pointstudy.methods.second_order.searches import Position, Problem
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.dispersal import Dispersal
from pointstudy.models.second_order import tabulate
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.space_time_kernels import Delay, Separable
from pointstudy.models.trend import Terms, Thinning, thinning_by, trend_in
from pointstudy.summaries.pairs import PairCounts, count_pairs, equal_bins
from pointstudy.summaries.projected import Projected
from pointstudy.summaries.space_time import count_cylinders
from pointstudy.summaries.trend import LogLinear, fit_trend

Axis = Literal["space", "time"]

_cut_back = lru_cache(maxsize=64)(Window.cut_back)


@dataclass(frozen=True)
class View(ABC):
    """One way to reduce the pairs to their distances in space, or to their lags in time."""

    axis: Axis

    def projection(self, pattern: Pattern) -> Pattern:
        places, times = pattern.projections()
        return places if self.axis == "space" else times

    @abstractmethod
    def pairs(
        self, pattern: Pattern, intensity: LogLinear, reach: float, correction: str
    ) -> PairCounts:
        """Count the pattern's pairs along the axis."""

    @abstractmethod
    def constant(self, model: SpaceTimeClusterModel, values: Values, thinning: Thinning) -> float:
        """The amplitude over α. Of `values`, only the two scales matter."""

    @property
    def width(self) -> float:
        """The amplitude as the papers define it, over its value in the view's own g."""
        return 1.0

    def check(self, model: SpaceTimeClusterModel, window: Window) -> None:
        if not isinstance(model.scatter, Separable):
            raise InputError("this needs a separable kernel; use palm_likelihood")


@dataclass(frozen=True)
class Projection(View):
    """All pairs, weighted by the projection's intensity; with `from_base`, from W or T at n = 1."""

    from_base: bool = False

    def source(self, window: Window) -> Window:
        other = "time" if self.axis == "space" else "space"
        return _cut_back(window, other) if self.from_base else window

    def check(self, model: SpaceTimeClusterModel, window: Window) -> None:
        super().check(model, window)
        self.source(window)
        if not trend_in(model.trend, window).is_separable:
            raise InputError(
                "a projection needs a trend whose terms do not mix space with time; use "
                "space_time_contrast"
            )

    def pairs(
        self, pattern: Pattern, intensity: LogLinear, reach: float, correction: str
    ) -> PairCounts:
        source = self.source(pattern.window)
        if source != pattern.window:
            pattern = pattern.select(source.contains(pattern.x, pattern.y, pattern.t), source)
        if len(pattern) < 2:
            raise Unfit(Status.TOO_FEW_POINTS)
        part, at_points = self.projection(pattern), None
        if intensity.thinning.coefficients.size:
            other = intensity.thinning.integral_over(source, "t" if self.axis == "space" else "xy")
            at_points = intensity.peak * other * intensity.thinning(**part.coordinates())
        return count_pairs(part, reach, correction, intensity=at_points)

    def constant(self, model: SpaceTimeClusterModel, values: Values, thinning: Thinning) -> float:
        projected = Projected(model, values, thinning, self.source(thinning.trend.window))
        return projected.c_s() if self.axis == "space" else projected.c_t()


@dataclass(frozen=True)
class Margin(View):
    """All pairs, weighted by the space-time intensity (Møller and Ghorbani 2012)."""

    def pairs(
        self, pattern: Pattern, intensity: LogLinear, reach: float, correction: str
    ) -> PairCounts:
        window, at_points = pattern.window, intensity.at(pattern)
        if at_points is not None:
            at_points = at_points * (window.duration if self.axis == "space" else window.area)
        return count_pairs(self.projection(pattern), reach, correction, intensity=at_points)

    def constant(self, model: SpaceTimeClusterModel, values: Values, thinning: Thinning) -> float:
        return Projection(self.axis).constant(
            model, values, thinning_by((), thinning.trend.window, ())
        )


@dataclass(frozen=True)
class Section(View):
    """The pairs that are within `limit` in the other coordinate: K(R, ·) or K(·, T̃)."""

    limit: float

    @property
    def width(self) -> float:
        return 2 * self.limit if self.axis == "space" else math.pi * self.limit**2

    def pairs(
        self, pattern: Pattern, intensity: LogLinear, reach: float, correction: str
    ) -> PairCounts:
        own, other = equal_bins(reach), equal_bins(self.limit, 1)
        in_space = self.axis == "space"
        distances, lags = (own, other) if in_space else (other, own)
        found = count_cylinders(pattern, distances, lags, correction, intensity.at(pattern))
        return PairCounts(
            counts=found.counts.ravel(),
            reach=reach,
            closest=found.closest if in_space else found.soonest,
            centres=len(pattern),
            poisson=found.poisson * self.width,
            dispersion=found.dispersion,
            dimension=2 if in_space else 1,
        )

    def constant(self, model: SpaceTimeClusterModel, values: Values, thinning: Thinning) -> float:
        r, t = (math.inf, self.limit) if self.axis == "space" else (self.limit, math.inf)
        return model.excess(values, r, t).item() / model.alpha(values)


def view_pairs(
    pattern: Pattern, view: View, terms: Terms, reach: float, correction: str
) -> PairCounts:
    return view.pairs(pattern, pattern.shared(fit_trend, terms), reach, correction)


@lru_cache(maxsize=64)
def _flat_constant(
    view: View, model: SpaceTimeClusterModel, sigma: float, t_star: float, window: Window
) -> float:
    """A view's constant without the trend, which barely moves it. That will do for a start."""
    return view.constant(
        model, model.from_moments(1.0, 1.0, sigma, t_star), thinning_by((), window, ())
    )


AMPLITUDES = ("psi_0", "xi_0")


def true_amplitudes(
    views: Sequence[View], model: Model, values: Values, window: Window
) -> dict[str, float]:
    """The true amplitude in each view that the simulated model has one in."""
    found: dict[str, float] = {}
    if not isinstance(model, SpaceTimeClusterModel):
        return found
    for name, view in zip(AMPLITUDES, views, strict=True):
        with suppress(InputError):
            view.check(model, window)
            constant = view.constant(model, values, model.thinning(values, window))
            found[name] = model.alpha(values) * constant
    return found


def stepwise_problem(
    model: SpaceTimeClusterModel,
    intensity: LogLinear,
    views: Sequence[View],
    criteria: Sequence[Criterion],
    moments_from: Axis,
) -> Problem:
    """Fit the spatial view and the temporal one apart; α follows from one of their amplitudes."""
    kernel = cast(Separable, model.scatter)
    parts: list[tuple[Dispersal | Delay, int, str]] = [
        (kernel.dispersal, 2, "sigma"),
        (kernel.delay, 1, "t_star"),
    ]
    searches = [
        ScaleSearch(c, tabulate(part.overlap, d))
        for c, (part, d, _) in zip(criteria, parts, strict=True)
    ]
    chosen = int(moments_from == "time")

    def strength_per_amplitude(k: int, scale: float) -> float:
        part, dimension, _ = parts[k]
        return part.overlap_at_zero / scale**dimension / views[k].width

    def estimates(at: Sequence[Position]) -> dict[str, float]:
        found = [search.strength_and_scale(own) for search, own in zip(searches, at, strict=True)]
        scales = [scale for _, scale in found]
        amplitudes = [a / strength_per_amplitude(k, scale) for k, (a, scale) in enumerate(found)]
        shape = model.from_moments(1.0, 1.0, *scales)
        alpha = amplitudes[chosen] / views[chosen].constant(model, shape, intensity.thinning)
        values = model.from_moments(intensity.peak, alpha, *scales)
        return (
            values
            | intensity.thinning.describe(intensity.peak)
            | dict(zip(AMPLITUDES, amplitudes, strict=True))
        )

    def positions(truth: Values) -> list[Position]:
        where = truth["sigma"], truth["t_star"], intensity.thinning.trend.window
        amplitudes = [model.alpha(truth) * _flat_constant(view, model, *where) for view in views]
        return [
            searches[k].position(
                amplitudes[k] * strength_per_amplitude(k, truth[name]), truth[name]
            )
            for k, (_, _, name) in enumerate(parts)
        ]

    return Problem(searches, estimates, positions)
