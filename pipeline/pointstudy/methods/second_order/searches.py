"""What the searches for a criterion's minimum have in common."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.methods.base import Status
from pointstudy.models.base import Values

# The box that is searched. All of it is free of the unit of length.
SCALES = (1e-3, 10.0)
"""The scale, as a fraction of the largest distance used."""
FEWEST_SIBLINGS, MOST_SIBLINGS_PER_POINT = 0.01, 10.0
LOG_VARIANCES = (math.log(1e-3), math.log(20.0))

Position = Sequence[float] | Floats
Slack = Callable[[Position], Floats]
"""How far a position lies inside each of the user's bounds. It is negative outside."""


class Search(ABC):
    """One pattern's criterion. A position means the same for every pattern with the same tuning."""

    @abstractmethod
    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        """Descend from `start`, or without one search the whole box."""

    @abstractmethod
    def minimise_within(self, slack: Slack, outside: Position) -> tuple[Position, Status]:
        """The minimum where no slack is negative. `outside` is the minimum without that limit."""

    @abstractmethod
    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        """The gradient, and the Hessian that the model expects."""


class SmoothSearch(Search):
    """A criterion with derivatives. Its position is a strength, and then scales."""

    @abstractmethod
    def value(self, position: Position) -> float:
        """The criterion at a position."""

    @abstractmethod
    def limits(self) -> tuple[Floats, Floats]:
        """The lowest and the highest position that are searched."""

    @abstractmethod
    def shows_clustering(self, position: Position) -> bool:
        """Whether the pairs are clustered beyond chance, so that a minimum here means anything."""

    def minimise_within(self, slack: Slack, outside: Position) -> tuple[Position, Status]:
        from scipy.optimize import minimize

        low, high = self.limits()
        options = {
            "method": "SLSQP",
            "bounds": np.column_stack([low, high]),
            "constraints": {"type": "ineq", "fun": slack},
            "tol": 1e-12,
        }

        def nearest(target: Floats) -> Floats:
            return minimize(lambda at: (at - target) @ (at - target), target, **options).x

        # The corners of the admitted region, and the place in it that is nearest the minimum
        corners = itertools.product(*zip(low, high, strict=True))
        starts = [nearest(np.array(target)) for target in (outside, *corners)]
        starts.append(np.mean(starts[1:], axis=0))
        values = np.array([self.value(start) for start in starts])
        level, unit = values.min(), np.ptp(values) or 1.0
        found = [
            minimize(lambda at: (self.value(at) - level) / unit, starts[k], **options).x
            for k in {0, int(values.argmin()), len(starts) - 1}
        ]
        admitted = [at for at in found + starts if slack(at).min() > -1e-8] or found
        best = min(admitted, key=self.value)
        inside = ((best > low + 1e-6) & (best < high - 1e-6)).all()
        return best, Status.OK if inside and self.shows_clustering(best) else Status.BOUNDARY


class Problem(NamedTuple):
    """The searches that one fit needs, and the maps between their positions and the parameters."""

    searches: Sequence[Search]
    estimates: Callable[[Sequence[Position]], dict[str, float]]
    positions: Callable[[Values], Sequence[Position | None]]


def admitted_span(slack: Callable[[float], Floats], low: float, high: float) -> tuple[float, float]:
    """The part of a span of lengths in which no slack is negative, if each is monotone."""
    from scipy.optimize import brentq

    for k in range(slack(high).size):

        def one(length: float, k: int = k) -> float:
            return float(slack(length)[k])

        if (one(low) < 0) != (one(high) < 0):
            edge = brentq(one, low, high, xtol=1e-12 * high)
            low, high = (edge, high) if one(low) < 0 else (low, edge)
    return low, high
