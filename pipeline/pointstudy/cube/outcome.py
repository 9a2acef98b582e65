"""The results of a batch, on their way from a worker to the cube."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pointstudy.arrays import Flags, Floats, Ints

ARRAYS = ("replicates", "points", "status", "seconds", "values")


def alike(flags: Flags) -> Iterator[tuple[Ints, Ints]]:
    """Group the replicates by the methods that are flagged in `flags`, by (method, replicate).

    >>> flags = np.array([[1, 0, 1, 0], [1, 1, 1, 0]], bool)
    >>> [(methods.tolist(), replicates.tolist()) for methods, replicates in alike(flags)]
    [([0, 1], [0, 2]), ([1], [1])]
    """
    left = np.flatnonzero(flags.any(axis=0))
    while left.size:
        methods = flags[:, left[0]]
        is_alike = (flags[:, left] == methods[:, None]).all(axis=0)
        yield np.flatnonzero(methods), left[is_alike]
        left = left[~is_alike]


@dataclass(frozen=True)
class Outcome:
    """Some replicates of one scenario and size. Replicates are each array's first axis."""

    labels: tuple[str, ...]
    replicates: Ints
    points: NDArray[np.int32]
    status: NDArray[np.int8]
    """How each fit ended, by (replicate, method). `seconds` has the same axes."""
    seconds: NDArray[np.float32]
    values: Floats
    """The numbers, by (replicate, method, each of `layout.PER_PARAMETER`, parameter)."""
    messages: dict[tuple[int, str], str] = field(default_factory=dict)
    """The message of each fit that has one, by replicate and label."""
    elapsed: float = 0.0
    curves: dict[str, Floats] = field(default_factory=dict)
    """Each method's curves by its label, end to end in one row for each replicate."""
    setbacks: dict[tuple[int, str], str] = field(default_factory=dict)
    """How the machine failed, for each fit that is still pending. These are never stored."""
    worker: str = ""

    def select(self, rows: Ints, columns: Ints) -> "Outcome":
        """The stored results of some of its replicates and methods, given by their positions."""
        labels, fits = tuple(self.labels[k] for k in columns), np.ix_(rows, columns)
        kept = set(self.replicates[rows].tolist())
        return Outcome(
            labels,
            self.replicates[rows],
            self.points[rows],
            self.status[fits],
            self.seconds[fits],
            self.values[fits],
            {(r, m): text for (r, m), text in self.messages.items() if r in kept and m in labels},
            curves={label: own[rows] for label, own in self.curves.items() if label in labels},
        )


def joined(outcomes: list[Outcome]) -> Outcome:
    """The results of outcomes with the same methods and no replicate in common, as one."""
    order = np.argsort(np.concatenate([outcome.replicates for outcome in outcomes]))

    def array(name: str) -> Any:
        return np.concatenate([getattr(outcome, name) for outcome in outcomes])[order]

    return Outcome(
        outcomes[0].labels,
        **{name: array(name) for name in ARRAYS},
        messages={fit: text for outcome in outcomes for fit, text in outcome.messages.items()},
        curves={
            label: np.concatenate([outcome.curves[label] for outcome in outcomes])[order]
            for label in outcomes[0].curves
        },
    )
