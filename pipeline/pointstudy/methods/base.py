"""What every method provides, is given, and returns."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import ClassVar, NamedTuple, Self

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.settings import Settings

TOO_EXTREME = "the fitted model is too extreme to simulate"


class Status(IntEnum):
    """How a fit ended. The numbers are stored in cubes and never change."""

    PENDING = 0
    OK = 1
    BOUNDARY = 2
    NOT_CONVERGED = 3
    TOO_FEW_POINTS = 4
    ERROR = 5
    TIMEOUT = 6

    @property
    def word(self) -> str:
        return self.name.lower()


class Process(NamedTuple):
    """All that a simulation needs."""

    model: Model
    values: Values
    window: Window

    def simulate(self, rng: np.random.Generator) -> Pattern:
        return self.model.simulate(self.values, self.window, rng)


@dataclass(frozen=True)
class Fit:
    """A method's result for one pattern: estimates and standard errors by parameter name."""

    estimates: Mapping[str, float] = field(default_factory=dict)
    std_errors: Mapping[str, float] = field(default_factory=dict)
    status: Status = Status.OK
    message: str = ""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """At the 95 % level. Without one, a standard error stands for the estimate ± 1.96 of it."""
    covariance: Floats | None = None
    """Of the estimates that have standard errors, in the order of `std_errors`."""
    curves: Mapping[str, Floats] = field(default_factory=dict)
    """Estimates of the curves that the method declares."""
    process: Process | None = None
    """What was fitted, if the model and the estimates do not say it."""


class Unfit(Exception):
    """A pattern gives a method nothing to work with."""

    def __init__(self, status: Status, message: str = "") -> None:
        super().__init__(message)
        self.fit = Fit(status=status, message=message)


class Regime(NamedTuple):
    """The powers of n at which a window's area and duration grow."""

    space: int
    time: int

    @classmethod
    def of(cls, window: Window) -> "Regime":
        return cls(
            2 * (window.space is not None and window.grow != "time"),
            int(window.time is not None and window.grow != "space"),
        )

    @property
    def root_volume(self) -> float:
        """The rate of an estimator whose variance falls as one over the volume."""
        return -(self.space + self.time) / 2


Axes = Mapping[str, Floats]
"""The points at which a curve or surface is estimated, by the name of each of its dimensions."""


def fixed_stream() -> np.random.Generator:
    """For a second look at a finished fit, whose wording must not depend on a seed."""
    return np.random.default_rng(0)


class Context:
    """What a method may use besides the pattern.

    `model` is the family to fit, without parameter values. `truth` is None unless the method's
    settings ask for it.
    """

    def __init__(
        self,
        model: Model,
        make_rng: Callable[[], np.random.Generator] = np.random.default_rng,
        truth: Mapping[str, float] | None = None,
    ) -> None:
        self.model = model
        self.truth = truth
        self._make_rng = make_rng
        self._rng: np.random.Generator | None = None

    @property
    def rng(self) -> np.random.Generator:
        """A random stream that belongs to this method and this replicate."""
        if self._rng is None:
            self._rng = self._make_rng()
        return self._rng


class Simulated(NamedTuple):
    """How a study made a pattern. `make_rng` gives the generator as `simulate` received it."""

    model: Model
    values: Values
    make_rng: Callable[[], np.random.Generator]


class Method(Settings):
    """An estimator. A subclass sets `name`, declares its settings as fields, and defines `fit`."""

    limit_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that limit distances or lags, and whose defaults come from the window."""

    @abstractmethod
    def fit(self, pattern: Pattern, context: Context) -> Fit:
        """Fit one pattern. An exception is recorded as the status `error`, with its message."""

    def targets(self, model: Model) -> tuple[str, ...]:
        """The names of what it estimates."""
        return tuple(model.all_parameters())

    def curves(self, model: Model, window: Window) -> Mapping[str, Axes]:
        """The curves and surfaces that it estimates. Their shapes may not differ between cells."""
        return {}

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float | Floats]:
        """The true value of each curve, and of any target that the model does not define.

        `model` is the simulated one. This serves the summaries: `fit` never sees the result.
        """
        return {}

    def check(self, model: Model, window: Window) -> None:
        """Raise `InputError` if it cannot fit this model in this window."""

    def cautions(self, model: Model, window: Window) -> Iterator[str]:
        """What the user should be warned of, though the fit can go ahead."""
        yield from ()

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        """Why the asymptotic theory does not apply to these settings, in a study of several sizes.

        This is the method at the largest size, and `first` is the same at the smallest.
        """
        return self.growing_limits(first, self.limit_settings)

    def growing_limits(self, first: Self, keys: tuple[str, ...]) -> Iterator[str]:
        for key in keys:
            before, now = getattr(first, key), getattr(self, key)
            if isinstance(now, float) and now > before:
                yield f"{key} grows with the window, while the theory is for a fixed limit"

    def has_default_limits(self, window: Window) -> bool:
        """Whether a limit that matters in this window is left to it. Those in time are named so."""
        keys = [k for k in self.limit_settings if window.time or k not in ("lag", "t_max")]
        return not all(isinstance(getattr(self, key), float) for key in keys)

    def scores(self, model: Model, simulated: Model) -> Mapping[str, float]:
        """The names that `score` adds to the estimates, each with its ideal value or NaN."""
        return {}

    def score(self, fit: Fit, pattern: Pattern, model: Model, simulated: Simulated) -> Fit:
        """In a study, measure a finished fit against a truth that differs between replicates."""
        return fit

    def for_one_pattern(self, pattern: Pattern, model: Model) -> Self:
        """The method as `fit` uses it, which can afford more than each of a study's many fits."""
        return self

    def wants_truth(self) -> bool:
        """Whether the study file has asked for the true parameters to be handed over."""
        return False

    def effort(self) -> float:
        """Roughly how many patterns one fit goes through. It only serves the time left."""
        return 1.0

    def gives_covariance(self) -> bool:
        """Whether its fits have a covariance matrix for the cube to keep."""
        return False

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The slope of log RMSE on log n in theory."""
        return None
