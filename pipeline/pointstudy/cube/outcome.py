"""The results of a batch, on their way from a worker to the cube."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pointstudy.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """Consecutive replicates of one scenario and size. Replicates are each array's first axis."""

    labels: tuple[str, ...]
    start: int
    points: NDArray[np.int32]
    status: NDArray[np.int8]
    """(replicate, method), like `seconds`"""
    seconds: NDArray[np.float32]
    values: Floats
    """(replicate, method, each of `layout.PER_PARAMETER`, parameter)"""
    messages: dict[tuple[int, str], str] = field(default_factory=dict)
    """By replicate and label"""
    elapsed: float = 0.0
    curves: dict[str, Floats] = field(default_factory=dict)
    """By label: (replicate, the values of its curves end to end)"""
    setbacks: dict[tuple[int, str], str] = field(default_factory=dict)
    """How the machine failed, for each fit that is still pending. These are never stored."""
    worker: str = ""

    @property
    def stop(self) -> int:
        return self.start + self.points.size
