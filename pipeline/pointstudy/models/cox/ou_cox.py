"""Cox processes driven by an Ornstein–Uhlenbeck process."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pointstudy import arithmetic, core
from pointstudy.arrays import Floats, sealed
from pointstudy.core.arguments import Filtered, Sightings
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Meaning, Parameter, Values
from pointstudy.models.conditional import NO_BETTER, Band, LatentIntensityModel, Path
from pointstudy.models.cox.ornstein_uhlenbeck import PROCESSES, Process
from pointstudy.models.formula import Expression, Formula
from pointstudy.models.structure import Structure

MOST_SHAPE = 400.0
"""The largest mean²/variance. The filter's steps shrink with it, and X is then nearly constant."""
_MOST_DECAYS = 100_000
_LEAST_GAIN = 3.0
"""The log likelihood that a fit must gain over Poisson: a 5 % test of two more parameters."""
BACKGROUND = Parameter("the constant part of the intensity")


class OrnsteinUhlenbeckCox(LatentIntensityModel):
    """A Cox process whose intensity jumps at random and decays, in time or in space-time.

    λ(u, t) = μ + f(u) X(t), where X is a stationary Ornstein–Uhlenbeck process with the
    correlation exp(−decay · lag) (Prokešová 2005, §2.3 and chapter 6). The conditional intensity
    has the filter's estimate in place of X.
    """

    name = "ou_cox"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "mean": Parameter("the mean of the driving process X"),
        "variance": Parameter("the variance of X"),
        "decay": Parameter("the rate at which X decays between its jumps"),
    }
    windows = ("temporal", "space-time")
    minds_ties_in = "t"
    example_values: ClassVar[Mapping[str, Any]] = {"mean": 400, "variance": 160_000, "decay": 30}
    revision = 4
    tolerance = 1e-3  # the grid's own error is larger

    marginal: Literal["gamma", "inverse_gaussian"] = Field(
        "gamma", description="At any one time, the driving process X has this law."
    )
    background: bool = Field(False, description="With true, add the constant intensity mu.")
    profile: Expression | None = Field(
        None,
        description="Spread the events in space in proportion to this expression in x, y and "
        "covariates.",
    )

    def all_parameters(self) -> Mapping[str, Parameter]:
        extra = {"mu": BACKGROUND} if self.background else {}
        return {**self.parameters, **extra}

    def meaning_of(self, name: str) -> Meaning:
        """A fit without the background takes it for a part of X."""
        given = frozenset(["background"] if self.background and name == "mean" else [])
        return super().meaning_of(name)._replace(given=given)

    def process(self, values: Values) -> Process:
        return PROCESSES[self.marginal](values["mean"], values["variance"], values["decay"])

    def intensity(self, values: Values) -> float:
        return values["mean"] + values.get("mu", 0.0)

    def check(self, values: Values) -> None:
        super().check(values)
        if not 1 / MOST_SHAPE <= (shape := self.process(values).shape) <= MOST_SHAPE:
            raise InputError(
                f"mean²/variance must be from 1/{MOST_SHAPE:g} to {MOST_SHAPE:g}, not {shape:.3g}",
                "variance",
            )

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        if self.profile is not None:
            _profile(self.profile, window)

    def expected_work(self, values: Values, window: Window) -> float:
        jumps = self.process(values).jump_rate() * window.duration
        return self.expected_points(values, window) + jumps

    def driving_intensity(
        self, values: Values, window: Window, rng: np.random.Generator, t: Floats
    ) -> Floats:
        """The path is μ + X(t)."""
        path = self.process(values).path(window.duration, rng)
        return values.get("mu", 0.0) + path.at(t - window.interval[0])

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        path = self.process(values).path(window.duration, rng)
        t = window.interval[0] + _event_times(path, window, rng)
        driven = self._places(t.size, window, rng) | {"t": t.clip(*window.interval)}
        others = window.scatter(values.get("mu", 0.0), rng)
        order = np.argsort(np.append(t, others["t"]))
        joined = {axis: np.append(driven[axis], others[axis])[order] for axis in others}
        return Pattern(window, **joined, check=False)

    def _places(self, count: int, window: Window, rng: np.random.Generator) -> dict[str, Floats]:
        if window.space is None:
            return {}
        formula, mean = _profile(self.profile or "n", window)
        x = y = np.empty(0)
        while x.size < count:
            more = formula.scatter({}, (1.1 * count + 10) / (mean * window.area), rng)
            x, y = np.append(x, more["x"]), np.append(y, more["y"])
        return {"x": x[:count], "y": y[:count]}

    def profile_at_events(self, pattern: Pattern) -> Floats:
        """The profile f at each event."""
        if self.profile is None:
            return np.ones(len(pattern))
        formula, mean = _profile(self.profile, pattern.window)
        return formula.at({}, pattern.coordinates())[0] / mean

    def _filter(self, values: Values, pattern: Pattern, t: Floats) -> Filtered:
        """What is known of X at each of the times t, and after those at each of the events."""
        window, process = pattern.window, self.process(values)
        area = window.volume / window.duration
        times, nothing = np.append(t, pattern.t) - window.interval[0], np.zeros(t.size)
        backgrounds = np.append(nothing, np.full(len(pattern), values.get("mu", 0.0)))
        profiles = np.append(nothing, self.profile_at_events(pattern))
        order = np.argsort(times, kind="stable")
        seen = Sightings(sealed(times[order]), sealed(backgrounds[order]), sealed(profiles[order]))
        found = core.filtering.filter_path(
            process.grid(area), seen, area=area, longest_step=0.5 / (area * process.jump_scale)
        )
        as_given = np.argsort(order)
        return Filtered(*(column[as_given] for column in found))

    def filtered(self, values: Values, pattern: Pattern, t: Floats) -> Band:
        """The path μ + X(t), given the events before t (Prokešová 2005, Theorems 6.3 and 6.10)."""
        found, mu = self._filter(values, pattern, t), values.get("mu", 0.0)
        return Band(*(mu + level[: t.size] for level in (found.mean, found.lower, found.upper)))

    def unfiltered(self, values: Values, t: Floats) -> Band:
        levels = values["mean"], *self.process(values).marginal().ppf([0.025, 0.975])
        return Band(*(np.full(t.size, values.get("mu", 0.0) + level) for level in levels))

    def check_filter(self, values: Values, window: Window) -> None:
        if values["decay"] * window.duration > _MOST_DECAYS:
            raise InputError(f"decay × duration must be at most {_MOST_DECAYS:,}", "parameters")

    def conditional_intensity(self, values: Values, pattern: Pattern) -> Floats:
        means = _to_the_end(self, pattern, tuple(values.items())).mean[1:]
        return values.get("mu", 0.0) + self.profile_at_events(pattern) * means

    def compensator(self, values: Values, pattern: Pattern) -> float:
        driven = _to_the_end(self, pattern, tuple(values.items())).integral[0]
        return values.get("mu", 0.0) * pattern.window.volume + float(driven)

    def guesses(self, pattern: Pattern) -> list[dict[str, float]]:
        """Match the moments of counts, in intervals that show their overdispersion best."""
        window, density = pattern.window, len(pattern) / pattern.window.volume
        candidates = []
        for bins in 2 ** np.arange(2, max(len(pattern).bit_length() - 2, 3)):
            counts = np.histogram(pattern.t, bins, window.interval)[0]
            excess = counts.var(ddof=1) / counts.mean() - 1
            clarity = excess * bins**0.5
            candidates.append((clarity, excess / counts.mean(), bins / window.duration))
        _, relative_variance, decay = max(candidates)
        mean = density * (0.7 if self.background else 1.0)
        variance = mean**2 * min(max(1.4 * relative_variance * (density / mean) ** 2, 0.1), 30)
        start = {"mean": mean, "variance": variance, "decay": decay}
        return [start | {"mu": density - mean} if self.background else start]

    def search_limits(self, start: Values, pattern: Pattern) -> Mapping[str, tuple[float, float]]:
        """The filter's cost grows with the decay and with mean²/variance.

        The start can be ten times too slow, so the decay may also reach the events' own rate.
        """
        fastest = max(start["decay"] * 8, len(pattern) / pattern.window.duration)
        return {
            **super().search_limits(start, pattern),
            "mean": (start["mean"] / 100, start["mean"] * 3),
            "variance": (min(start["variance"], start["mean"] ** 2 / 25), start["variance"] * 100),
            "decay": (start["decay"] / 100, fastest),
        }

    def _gain_of_jumps(self, estimates: Values, pattern: Pattern) -> float:
        """Without jumps the intensity is the profile, or with a background a mixture of the two."""
        shares = np.linspace(0, 1, 21)[:, None] if self.background else np.zeros((1, 1))
        with np.errstate(divide="ignore"):
            shaped = (
                np.log(shares + (1 - shares) * self.profile_at_events(pattern)).sum(axis=1).max()
            )
        return self.gain_over_poisson(estimates, pattern) - float(shaped)

    def doubt(self, estimates: Values, pattern: Pattern) -> str:
        return NO_BETTER if self._gain_of_jumps(estimates, pattern) < _LEAST_GAIN else ""

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure:
        lag = math.log(2) / estimates["decay"]
        return Structure(self._gain_of_jumps(estimates, pattern), lag=lag)

    def varying_axes(self) -> str:
        return "t" if self.profile is None else "xyt"


@lru_cache(maxsize=8)
def _to_the_end(
    model: OrnsteinUhlenbeckCox, pattern: Pattern, values: tuple[tuple[str, float], ...]
) -> Filtered:
    """The filter at the end of the period, and then at the events. λ and its integral share it."""
    return model._filter(dict(values), pattern, np.array([pattern.window.interval[1]]))


@lru_cache(maxsize=32)
def _profile(text: str, window: Window) -> tuple[Formula, float]:
    """A profile's formula in the window's region, and its mean there."""
    if window.space is None:
        raise InputError("a profile needs a window with x and y", "profile")
    if "t" in arithmetic.names(text):
        raise InputError("a profile cannot change with t", "profile")
    formula = Formula(text, replace(window, time=None))
    formula.check_names((), "profile")
    formula.check_sign({}, "profile")
    if not (mean := float(formula.integral({})[0]) / window.area) > 0:
        raise InputError("it is 0 throughout the window", "profile")
    return formula, mean


def _event_times(path: Path, window: Window, rng: np.random.Generator) -> Floats:
    """Draw the times of the events that a path drives, counted from the window's start.

    Each jump has its own Poisson number of events, after exponential delays.
    """
    area = window.volume / window.duration
    shares = -np.expm1(-path.decay * (window.duration - path.times))
    counts = rng.poisson(area * path.sizes * shares / path.decay)
    delays = -np.log1p(-shares.repeat(counts) * rng.random(counts.sum())) / path.decay
    steady = rng.uniform(0, window.duration, rng.poisson(path.drift * window.volume))
    return np.append(path.times.repeat(counts) + delays, steady)
