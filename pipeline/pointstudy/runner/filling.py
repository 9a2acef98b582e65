"""Simulate and fit the replicates of a batch, and put the results on its board."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from pointstudy.core.compiling import pauses
from pointstudy.errors import one_line
from pointstudy.geometry import Pattern
from pointstudy.methods import Status
from pointstudy.rbridge import session
from pointstudy.runner import blame
from pointstudy.runner.batch import SIMULATION, TOGETHER, Board
from pointstudy.study.experiment import Experiment
from pointstudy.summaries.groups import Group

_MOST_IN_GROUP, _GROUP_SECONDS = 32, 0.05

Report = Callable[[dict[tuple[int, str], str]], None]


class _Clock:
    """The time at work, which stands still while a kernel is compiled or loaded."""

    def __init__(self) -> None:
        self._paused = 0.0

    def now(self) -> float:
        return time.monotonic() - self._paused

    @contextmanager
    def pause(self, board: Board) -> Iterator[None]:
        step, began = board.current(), time.monotonic()
        board.rest()
        try:
            yield
        finally:
            self._paused += (seconds := time.monotonic() - began)
            board.postpone(step, seconds)


_CLOCK = _Clock()


def _fail(board: Board, step: tuple[int, int], error: BaseException, report: Report) -> None:
    report(board.fail(step, blame.for_error(error), one_line(error)))
    board.rest()
    session.revive()  # between steps, or the next fit would be charged the time


def _simulated(
    board: Board, experiment: Experiment, rows: range, report: Report
) -> dict[int, Pattern]:
    """Simulate the patterns of some rows. A row that fails is recorded and left out."""
    patterns = {}
    for row in rows:
        board.begin(row, SIMULATION, time.monotonic())
        try:
            patterns[row] = experiment.simulate(board.batch.replicates[row])
        except (Exception, SystemExit) as error:
            _fail(board, (row, SIMULATION), error, report)
        else:
            board.points[row] = len(patterns[row])
    return patterns


def _fit_together(
    board: Board, experiment: Experiment, column: int, rows: list[int], group: Group
) -> None:
    """Fit one method to a group, each of whose fits is charged an equal share of the time."""
    label, began = board.batch.labels[column], _CLOCK.now()
    board.begin(rows[0], TOGETHER, time.monotonic())
    try:
        fits = experiment.fit_together(label, group)
    except Exception:  # fitted alone, the pattern at fault gets its error and the others none
        return
    done = [row for row, fit in zip(rows, fits, strict=True) if fit]
    if not done:
        return
    estimates, statuses = zip(*filter(None, fits), strict=True)
    names = experiment.design.parameters
    board.values[done, column, 0] = [[own.get(name, np.nan) for name in names] for own in estimates]
    board.seconds[done, column] = (_CLOCK.now() - began) / len(rows)
    board.status[done, column] = statuses


def _fit(
    board: Board, experiment: Experiment, column: int, patterns: dict[int, Pattern], report: Report
) -> None:
    """Fit one method to each of the patterns that still lacks it."""
    batch, clock = board.batch, _CLOCK.now
    label = batch.labels[column]
    position = {name: k for k, name in enumerate(experiment.design.parameters)}
    statuses = board.status[:, column]
    times = board.seconds[:, column]
    values = board.values[:, column]
    rows = np.array(list(patterns), np.int64)
    for row in rows[statuses[rows] == Status.PENDING].tolist():
        pattern, began = patterns[row], clock()
        board.begin(row, column, time.monotonic())
        try:
            fit = experiment.fit(label, pattern, batch.replicates[row])
        except (Exception, SystemExit) as error:
            times[row] = clock() - began
            _fail(board, (row, column), error, report)
            continue
        times[row] = clock() - began
        for name, value in fit.estimates.items():
            values[row, 0, position[name]] = value
        for name, value in fit.std_errors.items():
            values[row, 1, position[name]] = value
        for name, interval in fit.intervals.items():
            values[row, 2:, position[name]] = interval
        if batch.curve_sizes[column]:
            board.curves[column][row] = experiment.flat_curves(label, fit)
        if fit.message:
            report({(batch.replicates[row], label): str(fit.message)[:500]})
        statuses[row] = int(fit.status)


def _compute(board: Board, experiment: Experiment, rows: range, report: Report) -> None:
    patterns = _simulated(board, experiment, rows, report)
    grouped, group = experiment.group_of(patterns)
    for column, label in enumerate(board.batch.labels):
        may_group = not board.batch.one_by_one and experiment.can_fit_together(label)
        if may_group and group and not board.status[grouped, column].any():
            _fit_together(board, experiment, column, grouped, group)
        _fit(board, experiment, column, patterns, report)


def fill(board: Board, experiment: Experiment, report: Report) -> float:
    """Compute the board's pending fits until they or the budget run out, and return the seconds.

    Quick replicates go through each stage in groups.
    """
    pauses.while_loading = partial(_CLOCK.pause, board)
    first, count = board.whole_rows(), 1
    start = began = _CLOCK.now()
    while first < board.rows:
        rows = range(first, min(first + count, board.rows))
        _compute(board, experiment, rows, report)
        now = _CLOCK.now()
        if now > start + board.batch.budget:
            break
        if now - began < _GROUP_SECONDS:
            count = min(2 * count, _MOST_IN_GROUP)
        else:
            count = max(count // 2, 1)
        first, began = rows.stop, now
    board.rest()
    return _CLOCK.now() - start
