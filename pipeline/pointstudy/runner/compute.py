"""The process in which replicates are computed. `sandbox` starts it and talks to it.

It loads the kernels once, then forks. The fork does the work, so that after a crash or a timeout
a new one is ready within milliseconds.
"""

import fcntl
import gc
import mmap
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from functools import lru_cache
from multiprocessing.connection import Connection

from pointstudy import core
from pointstudy.errors import RunError, one_line
from pointstudy.geometry import Pattern
from pointstudy.rbridge import session
from pointstudy.runner import blame
from pointstudy.runner.batch import BOARD_BYTES, SIMULATION, Batch, Board
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import Design

IDLE_SECONDS = 60
_MOST_IN_GROUP, _GROUP_SECONDS = 32, 0.05

Report = Callable[[dict[tuple[int, str], str]], None]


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


def _fit(
    board: Board, experiment: Experiment, column: int, patterns: dict[int, Pattern], report: Report
) -> None:
    """Fit one method to each of the patterns, and put the results on the board."""
    batch, clock = board.batch, time.monotonic
    label = batch.labels[column]
    position = {name: k for k, name in enumerate(experiment.design.parameters)}
    statuses = board.status[:, column]
    times = board.seconds[:, column]
    values = board.values[:, column]
    for row, pattern in patterns.items():
        if statuses[row]:
            continue
        began = clock()
        board.begin(row, column, began)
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


def fill(board: Board, experiment: Experiment, report: Report) -> None:
    """Compute the board's pending fits until they or the budget run out.

    Quick replicates go through each stage in groups, which keeps its code in the processor's cache.
    """
    first, count = board.whole_rows(), 1
    began = time.monotonic()
    deadline = began + board.batch.budget
    while first < board.rows:
        rows = range(first, min(first + count, board.rows))
        patterns = _simulated(board, experiment, rows, report)
        for column in range(len(board.batch.labels)):
            _fit(board, experiment, column, patterns, report)
        now = time.monotonic()
        if now > deadline:
            break
        if now - began < _GROUP_SECONDS:
            count = min(2 * count, _MOST_IN_GROUP)
        else:
            count = max(count // 2, 1)
        first, began = rows.stop, now
    board.rest()


@lru_cache(maxsize=4)
def _design(text: str) -> Design:
    return Design.model_validate_json(text)


def _set_up(experiment: Experiment, labels: tuple[str, ...]) -> None:
    """Load all that the fits need, and refuse any other R than the one that the cube records."""
    methods = [experiment.prepare(label).method for label in labels]
    for method in methods:
        method.load_kernels()
    recorded = experiment.design.outside_versions
    for part in (experiment.model, *methods):
        for name, number in part.outside_versions().items():
            if recorded.get(name, number) != number:
                raise RunError(
                    f"it has {name} version {number}, and this run has {recorded[name]}; install "
                    "the same version everywhere"
                )


def _serve(connection: Connection, memory: mmap.mmap) -> None:
    """Compute the batches that arrive, until none has come for `IDLE_SECONDS`."""
    connection.send(("ready", os.getpid()))
    while connection.poll(IDLE_SECONDS):
        batch: Batch
        design, batch = connection.recv()
        try:
            experiment = Experiment(_design(design), batch.scenario, batch.n)
            _set_up(experiment, batch.labels)
        except Exception as error:
            connection.send(("refused", str(error)))
            continue
        began = time.monotonic()
        fill(Board(memory, batch), experiment, lambda texts: connection.send(("messages", texts)))
        sys.stdout.flush()
        connection.send(("done", time.monotonic() - began))


def _die_with_parent(lifeline: int) -> None:
    """Have the kernel signal this process group when the parent's end of the pipe closes.

    SIGIO ends a process even inside compiled code, where no Python handler or thread would run.
    """
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC | os.O_NONBLOCK)
    try:
        os.read(lifeline, 1)
    except BlockingIOError:
        return
    sys.exit()


def main(channel: int, shared: int, lifeline: int) -> None:
    _die_with_parent(lifeline)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a study must not fill the disk with dumps
    connection, memory = Connection(channel), mmap.mmap(shared, BOARD_BYTES)
    core.load()
    gc.freeze()
    while worker := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
        connection.send(("died", code))
        if not connection.poll(IDLE_SECONDS) or connection.recv() != "again":
            return
    _serve(connection, memory)
    os.killpg(0, signal.SIGKILL)  # idle for long: the run is gone, or will start another


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
