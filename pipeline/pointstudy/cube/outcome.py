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

    @property
    def stop(self) -> int:
        return self.start + self.points.size
