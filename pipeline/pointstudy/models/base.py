"""What every model provides."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Window
from pointstudy.models.structure import Structure
from pointstudy.settings import Settings

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    """A parameter's meaning, and the interval that it lies in."""

    meaning: str
    low: float = 0.0
    high: float = math.inf
    closed: bool = False
    """Whether the interval holds its ends."""

    def admits(self, value: float) -> bool:
        return self.low < value < self.high or (self.closed and value in (self.low, self.high))

    def extremes(self) -> tuple[float, float]:
        """The ends of an interval that is cut to this one. Of an open end, only 0 and ∞ stand."""
        if self.closed:
            return self.low, self.high
        low, high = (0.0 if math.isinf(end) else 1e-4 * abs(end) for end in (self.low, self.high))
        return self.low + low, self.high - high

    def allowed(self) -> str:
        if self.closed:
            return f"from {self.low:g} to {self.high:g}"
        limits = [f"above {self.low:g}"] if self.low > -math.inf else []
        limits += [f"below {self.high:g}"] if self.high < math.inf else []
        return " and ".join(limits) or "finite"


INTENSITY = Parameter("the mean number of points per unit volume")


class Meaning(NamedTuple):
    """What a parameter stands for, exactly enough to tell whether another model's is the same."""

    words: str
    given: frozenset[str] = frozenset()
    """The parts of the model that it is measured against. A fitted model needs them all."""


class Model(Settings):
    """A family of point processes.

    An instance holds the family's options but no parameter values, so an estimator can be handed
    the model without the truth. A subclass sets `name` and `parameters`, and defines `intensity`
    and `simulate`.
    """

    parameters: ClassVar[Mapping[str, Parameter]]
    windows: ClassVar[tuple[str, ...]] = ("planar",)
    """The kinds of window that it lives in: planar, temporal, space-time."""
    covariate_option: ClassVar[str | None] = None
    """The option that a single fit's covariates fill, unless it is set."""

    minds_ties_in: ClassVar[str] = ""
    """Where ties would pass for its clusters: in "xy", "t" or both. `fit` spreads those."""

    @abstractmethod
    def intensity(self, values: Values) -> float:
        """The mean number of points per unit of the window's volume."""

    @abstractmethod
    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        """One pattern. All randomness must come from `rng`."""

    def all_parameters(self) -> Mapping[str, Parameter]:
        """The parameters, where the model's options add to them or replace some."""
        return self.parameters

    def derived(self) -> Mapping[str, Parameter]:
        """What `truth` adds to the parameters."""
        return {"intensity": INTENSITY}

    def meaning(self, name: str) -> Meaning:
        """By default the `Parameter`'s words. Refine them where an option changes the meaning."""
        return Meaning({**self.derived(), **self.all_parameters()}[name].meaning)

    def means_the_same(self, name: str, simulated: "Model", truth: Values, window: Window) -> bool:
        """Whether a fit of this model estimates what the simulated one calls by that name."""
        ours, theirs = self.meaning(name), simulated.meaning(name)
        return ours.words == theirs.words and ours.given >= theirs.given

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        """Everything that a method may estimate: the parameters, and what follows from them."""
        return {"intensity": self.intensity(values), **values}

    def check(self, values: Values) -> None:
        """Raise `InputError`, with the parameter as its place, unless the values are valid."""
        parameters = self.all_parameters()
        for key, value in values.items():
            if key not in parameters:
                raise InputError(unknown(f"{self.name} parameter", key, parameters), key)
            parameter = parameters[key]
            if not parameter.admits(value):
                raise InputError(f"must be {parameter.allowed()}, not {value:g}", key)
        for key, parameter in parameters.items():
            if key not in values:
                raise InputError(f"{self.name} needs a value for {key}, {parameter.meaning}")

    def check_window(self, window: Window) -> None:
        if window.kind not in self.windows:
            kinds = " or ".join(self.windows)
            raise InputError(f"{self.name} needs a {kinds} window, and this one is {window.kind}")

    def simulation_checks(self) -> tuple[str, ...]:
        """The names in a simulated pattern's `checks`, which a study stores with each fit."""
        return ()

    def needs_times(self) -> bool:
        """Whether a file of points must have times for it."""
        return "planar" not in self.windows

    def doubt(self, estimates: Values, pattern: Pattern) -> str:
        """Why estimates that a search accepts are at the model's own limit, if they are."""
        return ""

    def fitted_structure(self, estimates: Values, pattern: Pattern) -> Structure | None:
        """How its points depend on each other, if they do. `fit` warns if it is weak or wide."""
        return None

    def is_extreme(self, estimates: Values, pattern: Pattern) -> bool:
        """Whether simulating these estimates costs out of all proportion to the pattern."""
        return False

    def expected_points(self, values: Values, window: Window) -> float:
        return self.intensity(values) * window.volume

    def expected_work(self, values: Values, window: Window) -> float:
        """How many points one simulation holds in memory, counting those that it throws away."""
        return self.expected_points(values, window)
