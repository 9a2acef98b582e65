"""A batch of replicates, and the shared memory in which its results appear one by one."""

import math
import mmap
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pointstudy.arrays import Flags, Ints
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.outcome import Outcome, alike
from pointstudy.methods import Status
from pointstudy.study.resolved import Design, Scenario

BOARD_BYTES = 8_000_000
FIXED_POINTS = 50
"""What any fit costs, as a number of points."""
SIMULATION = -1
"""Stands in a step (row, column) for the method's column while the pattern is simulated."""
TOGETHER = -2
"""Stands there while several patterns are fitted in one call."""
PUT_OFF = -1
"""Stands on the board for the status of a fit at which the machine failed."""


@dataclass(frozen=True)
class Stretch:
    """Replicates of one scenario, in rising order, that lack the same methods."""

    scenario: int
    labels: tuple[str, ...]
    replicates: range | Ints
    points: float
    """The points that one fit goes through on average, plus the `FIXED_POINTS`."""
    careful: bool = False
    """Whether to send the replicates one by one, after their batch took workers down."""

    @property
    def fits(self) -> int:
        return len(self.replicates) * len(self.labels)


def stretches_of(manifest: Manifest, scenario: int, size: int, todo: Flags) -> list[Stretch]:
    """Group the fits that `todo` flags by (method, replicate) into stretches."""
    design = manifest.study.design
    points = (
        design.expected_points(manifest.scenarios[scenario], manifest.sizes[size]) + FIXED_POINTS
    )
    stretches = []
    for methods, replicates in alike(todo):
        lacking = tuple(manifest.methods[method][0] for method in methods)
        effort = statistics.fmean(design.methods[label].effort for label in lacking)
        stretches.append(Stretch(scenario, lacking, _compact(replicates), points * effort))
    return stretches


def _compact(replicates: Ints) -> range | Ints:
    """Evenly spaced replicates as a range, since a study can have a billion pending."""
    steps = np.diff(replicates)
    if steps.size and (steps == steps[0]).all():
        return range(replicates[0], replicates[-1] + 1, steps[0])
    return replicates


@dataclass(frozen=True)
class Batch:
    """Simulate the replicates once each, and fit every method in `labels`."""

    scenario: Scenario
    n: float
    labels: tuple[str, ...]
    parameters: int
    curve_sizes: tuple[int, ...]
    replicates: Sequence[int]
    timeout: float | None
    budget: float
    """Seconds after which no further replicate is begun. The rest is handed back."""
    one_by_one: bool = False
    """Whether each fit is a step of its own, to which a crash or a timeout can be put down."""

    @classmethod
    def of(
        cls,
        design: Design,
        scenario: Scenario,
        n: float,
        labels: tuple[str, ...],
        replicates: range | Ints,
        timeout: float | None,
        budget: float,
    ) -> "Batch":
        sizes = tuple(design.methods[label].curve_size for label in labels)
        numbers = replicates if isinstance(replicates, range) else replicates.tolist()
        return cls(scenario, n, labels, len(design.parameters), sizes, numbers, timeout, budget)


class Board:
    """A batch's results, and the step in progress, in memory that outlives a crash."""

    def __init__(self, memory: mmap.mmap, batch: Batch) -> None:
        self.batch = batch
        methods, parameters = len(batch.labels), batch.parameters
        fields = [
            ("values", "f8", (methods, len(PER_PARAMETER), parameters)),
            ("curves", "f8", (sum(batch.curve_sizes),)),
            ("seconds", "f4", (methods,)),
            ("points", "i4"),
            ("status", "i1", (methods,)),
        ]
        record = np.dtype(fields, align=True)
        self._cursor = memoryview(memory)[:24].cast("d")
        self.rows = min(len(batch.replicates), (BOARD_BYTES - 24) // record.itemsize)
        table = np.frombuffer(memory, record, self.rows, offset=24)
        self.values = table["values"]
        self.curves = np.hsplit(table["curves"], np.cumsum(batch.curve_sizes)[:-1])
        self.seconds, self.points, self.status = table["seconds"], table["points"], table["status"]

    def clear(self) -> None:
        for array in (self.values, self.seconds, *self.curves):
            array[:] = np.nan
        self.points[:], self.status[:] = -1, Status.PENDING
        self.rest()

    def begin(self, row: int, column: int, now: float) -> None:
        """Note which step is starting, so that a crash or a timeout can be put down to it."""
        cursor = self._cursor
        cursor[2], cursor[0], cursor[1] = now, row, column

    def postpone(self, step: tuple[tuple[int, int], float] | None, seconds: float) -> None:
        """Take up what `current` gave, as if it had begun so many seconds later."""
        if step is not None:
            self.begin(*step[0], step[1] + seconds)

    def rest(self) -> None:
        """Note that no step is in progress."""
        self._cursor[2] = math.inf

    def current(self) -> tuple[tuple[int, int], float] | None:
        """The step in progress and when it began."""
        row, column, since = self._cursor.tolist()
        return None if since == math.inf else ((int(row), int(column)), since)

    def fail(self, step: tuple[int, int], status: int, message: str) -> dict[tuple[int, str], str]:
        """Record a step's failure for the fits that it leaves undone, and return their messages."""
        row, column = step
        columns = range(len(self.batch.labels)) if column == SIMULATION else [column]
        columns = [k for k in columns if self.status[row, k] == Status.PENDING]
        self.values[row, columns] = np.nan
        self.status[row, columns] = status
        message = f"while simulating: {message}" if column == SIMULATION else message
        return {(self.batch.replicates[row], self.batch.labels[k]): message for k in columns}

    def time_out(self, step: tuple[int, int]) -> dict[tuple[int, str], str]:
        return self.fail(step, Status.TIMEOUT, f"passed the timeout of {self.batch.timeout:g} s")

    def time_out_longer_than(self, seconds: float) -> dict[tuple[int, str], str]:
        """Discard the fits that returned, but too late."""
        returned = (self.status > Status.PENDING) & (self.status < Status.ERROR)
        messages: dict[tuple[int, str], str] = {}
        for row, column in np.argwhere(returned & (self.seconds > seconds)).tolist():
            self.status[row, column], self.curves[column][row] = Status.PENDING, np.nan
            messages |= self.time_out((row, column))
        return messages

    def whole_rows(self) -> int:
        """How many replicates, from the first on, have no pending fit."""
        unfinished = (self.status == Status.PENDING).any(axis=1)
        return int(unfinished.argmax()) if unfinished.any() else self.rows

    def outcome(self, messages: dict[tuple[int, str], str], elapsed: float) -> Outcome:
        """Copy the finished replicates off the board."""
        rows, batch = self.whole_rows(), self.batch
        points, status = self.points[:rows].copy(), self.status[:rows].copy()
        seconds, values = self.seconds[:rows].copy(), self.values[:rows].copy()
        done = batch.replicates[:rows]
        kept = {key: text for key, text in messages.items() if done and key[0] <= done[-1]}
        put_off = status == PUT_OFF
        keys = [(done[row], batch.labels[k]) for row, k in np.argwhere(put_off).tolist()]
        setbacks = {key: kept.pop(key) for key in keys}
        status[put_off], seconds[put_off] = Status.PENDING, np.nan
        own = zip(batch.labels, self.curves, strict=True)
        curves = {label: array[:rows].copy() for label, array in own if array[:rows].size}
        return Outcome(
            batch.labels,
            np.array(done, np.int64),
            points,
            status,
            seconds,
            values,
            kept,
            elapsed,
            curves,
            setbacks,
        )
