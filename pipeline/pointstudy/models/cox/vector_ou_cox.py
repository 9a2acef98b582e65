"""The space-time Cox process that a vector Ornstein–Uhlenbeck process drives."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Parameter, Values
from pointstudy.models.conditional import Band, FilterableModel
from pointstudy.models.cox import particles
from pointstudy.models.cox.ou_cox import BACKGROUND, OrnsteinUhlenbeckCox
from pointstudy.models.formula import Expression

_MOST_JUMPS = 100_000
"""In one particle's life. Filtering so many takes about a minute."""


class VectorOrnsteinUhlenbeckCox(FilterableModel):
    """A Cox process in which each of several profiles jumps and decays by itself.

    λ(u, t) = μ + Σ fᵢ(u) Xᵢ(t), where the Xᵢ are independent Ornstein–Uhlenbeck processes with one
    rate of decay (Prokešová 2005, §6.5). It can be simulated and filtered, but not fitted.
    """

    name = "vector_ou_cox"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "decay": OrnsteinUhlenbeckCox.parameters["decay"]
    }
    windows = ("space-time",)
    minds_ties_in = "t"
    example_values: ClassVar[Mapping[str, Any]] = {
        "mean_1": 200,
        "variance_1": 40_000,
        "mean_2": 100,
        "variance_2": 5_000,
        "decay": 30,
    }

    profiles: tuple[Expression, ...] = Field(
        ("x^2", "y^2"),
        min_length=2,
        max_length=8,
        description="Process i spreads its events in proportion to the i-th of these expressions "
        "in x, y and covariates, such as `1 + 0 * x` for a flat one. It has the parameters mean_i "
        "and variance_i.",
    )
    marginal: Literal["gamma", "inverse_gaussian"] = Field(
        "gamma", description="At any one time, each driving process has this law."
    )
    background: bool = Field(False, description="With true, add the constant intensity mu.")

    def all_parameters(self) -> Mapping[str, Parameter]:
        moments = {
            f"{moment}_{k}": Parameter(f"the {moment} of the process that drives {profile}")
            for k, profile in enumerate(self.profiles, 1)
            for moment in ("mean", "variance")
        }
        extra = {"mu": BACKGROUND} if self.background else {}
        return {**moments, **self.parameters, **extra}

    def driving_count(self) -> int:
        return len(self.profiles)

    def _parts(self, values: Values) -> Iterator[tuple[OrnsteinUhlenbeckCox, dict[str, float]]]:
        """The Cox process that each component drives, with its parameters."""
        for k, profile in enumerate(self.profiles, 1):
            own = {moment: values[f"{moment}_{k}"] for moment in ("mean", "variance")}
            part = OrnsteinUhlenbeckCox(marginal=self.marginal, profile=profile)
            yield part, own | {"decay": values["decay"]}

    def _streams(self, rng: np.random.Generator) -> list[np.random.Generator]:
        """One for each component, so that its path can be drawn again without the events."""
        return [
            np.random.default_rng(seed)
            for seed in rng.integers(2**63, size=(len(self.profiles), 2))
        ]

    def fixed_axes(self) -> str:
        return "xy"

    def check(self, values: Values) -> None:
        super().check(values)
        for k, (part, own) in enumerate(self._parts(values), 1):
            try:
                part.check(own)
            except InputError as error:
                raise InputError(str(error), f"variance_{k}") from None

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        for profile in self.profiles:
            try:
                OrnsteinUhlenbeckCox(profile=profile).check_window(window)
            except InputError as error:
                raise InputError(f"{profile}: {error}", "profiles") from None

    def intensity(self, values: Values) -> float:
        return values.get("mu", 0.0) + sum(own["mean"] for _, own in self._parts(values))

    def expected_work(self, values: Values, window: Window) -> float:
        driven = sum(part.expected_work(own, window) for part, own in self._parts(values))
        return driven + values.get("mu", 0.0) * window.volume

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        parts = zip(self._parts(values), self._streams(rng), strict=True)
        drawn = [part.simulate(own, window, stream).coordinates() for (part, own), stream in parts]
        drawn.append(window.scatter(values.get("mu", 0.0), rng))
        x, y, t = (np.concatenate([each[axis] for each in drawn]) for axis in "xyt")
        order = np.argsort(t)
        return Pattern(window, x[order], y[order], t[order], check=False)

    def driving_parts(
        self, values: Values, window: Window, rng: np.random.Generator, t: Floats
    ) -> Floats:
        parts = zip(self._parts(values), self._streams(rng), strict=True)
        return np.array(
            [part.driving_intensity(own, window, each, t) for (part, own), each in parts]
        )

    def driving_intensity(
        self, values: Values, window: Window, rng: np.random.Generator, t: Floats
    ) -> Floats:
        """The path is μ + Σ Xᵢ(t)."""
        return values.get("mu", 0.0) + self.driving_parts(values, window, rng, t).sum(axis=0)

    def check_filter(self, values: Values, window: Window) -> None:
        rates = (part.process(own).jump_rate() for part, own in self._parts(values))
        if (jumps := (values["decay"] + sum(rates)) * window.duration) > _MOST_JUMPS:
            raise InputError(
                f"the processes jump about {jumps:,.0f} times in this period, and the filter can "
                f"follow {_MOST_JUMPS:,}",
                "parameters",
            )

    def filtered(self, values: Values, pattern: Pattern, t: Floats) -> Band:
        bands = _followed(self, pattern, tuple(values.items()), tuple(t))
        return Band(*(values.get("mu", 0.0) + bands[:, -1]))

    def filtered_parts(self, values: Values, pattern: Pattern, t: Floats) -> Band:
        return Band(*_followed(self, pattern, tuple(values.items()), tuple(t))[:, :-1])

    def unfiltered(self, values: Values, t: Floats) -> Band:
        processes = [part.process(own) for part, own in self._parts(values)]
        swarm = particles.Swarm(processes, np.zeros(len(processes)))
        ends = values.get("mu", 0.0) + swarm.band(np.ones((1, len(processes))))[1:, 0]
        return Band(*(np.full(t.size, level) for level in (self.intensity(values), *ends)))


@lru_cache(maxsize=1)
def _followed(
    model: VectorOrnsteinUhlenbeckCox,
    pattern: Pattern,
    given: tuple[tuple[str, float], ...],
    t: tuple[float, ...],
) -> Floats:
    """(3, row, time): the bands of each component, and last of their sum."""
    values, window, order = dict(given), pattern.window, np.argsort(pattern.t)
    model.check_filter(values, window)
    parts, start = list(model._parts(values)), window.interval[0]
    profiles = np.column_stack([part.profile_at_events(pattern)[order] for part, _ in parts])
    if not (model.background or profiles.any(axis=1).all()):
        raise InputError("an event lies where every profile is 0; set `background: true`")
    return particles.follow(
        [part.process(own) for part, own in parts],
        np.full(len(parts), window.area),
        particles.Seen(pattern.t[order] - start, values.get("mu", 0.0), profiles),
        np.array(t) - start,
        np.vstack([np.eye(len(parts)), np.ones(len(parts))]),
    )
