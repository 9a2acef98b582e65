"""What every method provides, is given, and returns."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from pointstudy.geometry import Pattern, Window
from pointstudy.models import Model
from pointstudy.settings import Settings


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


@dataclass(frozen=True)
class Fit:
    """A method's result for one pattern: estimates and standard errors by parameter name."""

    estimates: Mapping[str, float] = field(default_factory=dict)
    std_errors: Mapping[str, float] = field(default_factory=dict)
    status: Status = Status.OK
    message: str = ""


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


class Method(Settings):
    """An estimator. A subclass sets `name`, declares its settings as fields, and defines `fit`."""

    @abstractmethod
    def fit(self, pattern: Pattern, context: Context) -> Fit:
        """Fit one pattern. An exception is recorded as the status `error`, with its message."""

    def targets(self, model: Model) -> tuple[str, ...]:
        """The names of what it estimates."""
        return tuple(model.parameters)

    def check(self, model: Model, window: Window) -> None:
        """Raise `InputError` if it cannot fit this model in this window."""

    def wants_truth(self) -> bool:
        """Whether the study file has asked for the true parameters to be handed over."""
        return False

    def expected_rate(self, target: str, volume_exponent: float) -> float | None:
        """The slope of log RMSE on log n in theory, when the volume grows as n^volume_exponent."""
        return None
