"""What every method provides, is given, and returns."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.draws import Draws
from pointstudy.models import Model
from pointstudy.models.base import Values, built_in_models
from pointstudy.models.structure import Structure
from pointstudy.settings import Settings
from pointstudy.summaries.groups import Group

TOO_EXTREME = "the fitted model is too extreme to simulate"


class Status(IntEnum):
    """How a fit ended. The numbers are stored in cubes and never change.

    Attributes:
        PENDING: It has not been computed yet. A method cannot return this.
        OK: The estimates are sound.
        BOUNDARY: The estimates lie at a limit, or describe noise. Summaries still count them.
        NOT_CONVERGED: The search found no optimum.
        TOO_FEW_POINTS: The pattern gives the method nothing to work with.
        ERROR: The method raised an exception, or crashed.
        TIMEOUT: It ran for longer than the study allows.

    Examples:
        >>> Status(2).word
        'boundary'
    """

    PENDING = 0
    OK = 1
    BOUNDARY = 2
    NOT_CONVERGED = 3
    TOO_FEW_POINTS = 4
    ERROR = 5
    TIMEOUT = 6

    @property
    def word(self) -> str:
        """The name as tables and messages write it."""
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
    """A method's result for one pattern.

    Args:
        estimates: The estimates, by name.
        std_errors: Their standard errors, by name.
        status: How the fit ended.
        message: Why it did not end `OK`, or what else the user should know.
        intervals: The ends of 95 % intervals, by name. Without one, a standard error stands for the
            estimate ± 1.96 of it.
        covariance: The covariance matrix of the estimates in `std_errors`, in that order.
        curves: Estimates of the curves that the method declares.
        process: What was fitted, if the model and the estimates do not say it.
        sampled: What a method's Markov chains drew. A cube does not keep it.

    Examples:
        >>> Fit({"intensity": 98.0}, {"intensity": 9.9}).status.word
        'ok'
    """

    estimates: Mapping[str, float] = field(default_factory=dict)
    std_errors: Mapping[str, float] = field(default_factory=dict)
    status: Status = Status.OK
    message: str = ""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    covariance: Floats | None = None
    curves: Mapping[str, Floats] = field(default_factory=dict)
    process: Process | None = None
    sampled: Draws | None = field(default=None, repr=False)


QuickFit = tuple[dict[str, float], int]
"""The estimates and the status of a fit that has nothing else to say."""


class Unfit(Exception):
    """A pattern gives a method nothing to work with."""

    def __init__(self, status: Status, message: str = "") -> None:
        super().__init__(message)
        self.fit = Fit(status=status, message=message)


class Regime(NamedTuple):
    """The powers of n at which a window's area and duration grow.

    Args:
        space: 2 if the region grows, and otherwise 0.
        time: 1 if the period grows, and otherwise 0.

    Examples:
        >>> Regime.of(Window.rectangle(0, 1, 0, 1)).root_volume
        -1.0
    """

    space: int
    time: int

    @classmethod
    def of(cls, window: Window) -> "Regime":
        """The regime in which this window grows."""
        in_space = window.space is not None and window.grow != "time"
        in_time = window.time is not None and window.grow != "space"
        return cls(2 if in_space else 0, 1 if in_time else 0)

    @property
    def root_volume(self) -> float:
        """The rate of an estimator whose variance falls as one over the volume."""
        return -(self.space + self.time) / 2


Axes = Mapping[str, Floats]
"""The points at which a curve or surface is estimated, by the name of each of its dimensions."""


def fixed_stream() -> np.random.Generator:
    """For pilot fits, Monte Carlo integrals and diagnoses, which must not depend on a seed."""
    return np.random.default_rng(0)


class Context:
    """What a method may use besides the pattern.

    Args:
        model: The family to fit, without parameter values.
        make_rng: A function that gives the method's random generator. It is called at most once.
        truth: The true parameter values. A study gives them only if `Method.wants_truth` says so.
        show_progress: A function to which a long fit may pass a few words on how far it has come.

    Examples:
        >>> from pointstudy.models.poisson import Poisson
        >>> context = Context(Poisson(), lambda: np.random.default_rng(1))
        >>> context.model.name, context.truth, context.rng is context.rng
        ('poisson', None, True)
    """

    def __init__(
        self,
        model: Model,
        make_rng: Callable[[], np.random.Generator] = np.random.default_rng,
        truth: Mapping[str, float] | None = None,
        show_progress: Callable[[str], None] = lambda words: None,
    ) -> None:
        self.model = model
        self.show_progress = show_progress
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


def _in_words(ability: type[Model]) -> str:
    """What a class of models provides. The words that it only inherits would say too little."""
    return vars(ability).get("ability_words", f"a model of the class {ability.__name__}")


class Method(Settings):
    """An estimator. A subclass sets `name`, declares its settings as fields, and defines `fit`.

    Args:
        **settings: The method's settings, which a subclass declares as pydantic fields.

    Examples:
        >>> from pointstudy.models.poisson import Poisson
        >>> class Count(Method):
        ...     name = "count"
        ...     extra: float = 0.0
        ...
        ...     def fit(self, pattern, context):
        ...         return Fit({"intensity": (len(pattern) + self.extra) / pattern.window.volume})
        >>> pattern = Pattern(Window.rectangle(0, 2, 0, 1), x=[0.5, 1.5], y=[0.5, 0.5])
        >>> Count(extra=1).fit(pattern, Context(Poisson())).estimates
        {'intensity': 1.5}
    """

    needed_abilities: ClassVar[tuple[type[Model], ...]] = (Model,)
    """The abstract classes of model that it can work with. By default, any model."""
    needed_windows: ClassVar[tuple[str, ...]] = ("planar", "temporal", "space-time")
    """The kinds of window in which it can work."""
    example_model: ClassVar[str] = "thomas"
    """The name of a built-in model that it suits, for the tests and for the advice in errors."""
    example_settings: ClassVar[Mapping[str, Any]] = {}
    """Settings with which it takes well under a second, if its defaults do not. Tests use them."""
    has_free_errors: ClassVar[bool] = False
    """Whether standard errors cost it nothing, and so always come."""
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

    @classmethod
    def suits_model(cls, model: type[Model]) -> bool:
        """Whether it can work with this family, at least with some options and in some window."""
        shares_a_window = not set(model.windows).isdisjoint(cls.needed_windows)
        return issubclass(model, cls.needed_abilities) and shares_a_window

    def check(self, model: Model, window: Window) -> None:
        """Raise `InputError` if it cannot fit this model in this window.

        This holds the two to `needed_abilities` and `needed_windows`, so an override calls it.
        """
        if not isinstance(model, self.needed_abilities):
            needs = ", or ".join(map(_in_words, self.needed_abilities))
            advice = f"use {model.default_method or 'another method'}"
            example = built_in_models().get(self.example_model)
            if example and self.suits_model(example) and window.kind in example.windows:
                advice += f", or add `model: {self.example_model}` to fit that to these patterns"
            raise InputError(f"{self.name} cannot fit {model.name}, as it needs {needs}; {advice}")
        if window.kind not in self.needed_windows:
            kinds = " or ".join(self.needed_windows)
            raise InputError(f"{self.name} needs a {kinds} window, and this one is {window.kind}")

    def cautions(self, model: Model, window: Window) -> Iterator[str]:
        """What the user should be warned of, though the fit can go ahead."""
        yield from ()

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        """Why the asymptotic theory does not apply to these settings, in a study of several sizes.

        This is the method at the largest size, and `first` is the same at the smallest.
        """
        return self.growing_limits(first, self.limit_settings)

    def growing_limits(self, first: Self, keys: tuple[str, ...]) -> Iterator[str]:
        """A caution for each of these settings that is larger here than in `first`."""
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

    @classmethod
    def asking_for_errors(cls, model: Model) -> dict[str, Any]:
        """The settings with which the command `fit` asks it for standard errors, if it has any."""
        return {"std_errors": True} if "std_errors" in cls.model_fields else {}

    def why_boundary(self, pattern: Pattern, model: Model) -> str:
        """Why a single fit ended on the boundary with no message, and what would help."""
        return ""

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        """Why a single fit that is `ok` may still mislead. `structure` is the fitted model's."""
        yield from ()

    def log_likelihood_of(self, fit: Fit, pattern: Pattern, model: Model) -> float | None:
        """The log-likelihood at the estimates, if this method maximises it."""
        return None

    def limits_used(self, pattern: Pattern, model: Model) -> dict[str, float]:
        """The value that each of the `limit_settings` has in a fit of this pattern."""
        return {}

    def other_corrections(self, pattern: Pattern) -> tuple[str, ...]:
        """The edge corrections that are worth trying when a fit ends on the boundary."""
        return ()

    def rivals_in_study(
        self, used: "Method", model: Model, estimates: Values, window: Window
    ) -> dict[str, dict[str, Any]]:
        """The `methods:` of a study that starts from a fit, which `used` has made.

        The model's default method is asked for them, and so is `used` if it samples.
        """
        return {self.name.replace("_", "-"): {"name": self.name}}

    def wants_truth(self) -> bool:
        """Whether the study file has asked for the true parameters to be handed over."""
        return False

    @classmethod
    def offer_for(cls, model: Model, window: Window) -> str:
        """What `fit` should say of it, to a user who has left the method to the default."""
        return ""

    def load_kernels(self) -> None:
        """Start anything slow that only this method needs. A study calls it before timing fits."""

    def usual_kernels(self, model: Model) -> tuple[str, ...]:
        """Kernels that it calls, for several cores to compile. Put a slow one at each end."""
        return ()

    def can_fit_together(self, model: Model) -> bool:
        """Whether it has `fit_together`, for this model."""
        return False

    def fit_together(self, group: Group, context: Context) -> list[QuickFit | None]:
        """The very results of `fit` for several patterns, or None for one that needs `fit` itself.

        It draws no random numbers. Each pattern has enough points for a first step.
        """
        raise NotImplementedError

    def effort(self) -> float:
        """Roughly how many patterns one fit goes through. It only serves the time left."""
        return 1.0

    def gives_covariance(self) -> bool:
        """Whether its fits have a covariance matrix for the cube to keep."""
        return False

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The slope of log RMSE on log n in theory."""
        return None
