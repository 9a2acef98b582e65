"""The process in which replicates are computed. `sandbox` starts it and talks to it.

It loads the libraries once, then forks. The fork does the work, so that after a crash or a timeout
a new one is soon ready.
"""

import fcntl
import gc
import mmap
import os
import resource
import signal
import sys
from functools import lru_cache
from multiprocessing.connection import Connection

from pointstudy import core
from pointstudy.core.compiling import ahead
from pointstudy.core.compiling.jit import get_ready
from pointstudy.errors import RunError
from pointstudy.runner.batch import BOARD_BYTES, Batch, Board
from pointstudy.runner.filling import fill
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import Design

IDLE_SECONDS = 60


@lru_cache(maxsize=4)
def _design(text: str) -> Design:
    return Design.model_validate_json(text)


def _set_up(experiment: Experiment, labels: tuple[str, ...]) -> None:
    """Load all that the fits need, and refuse any other R than the one that the cube records."""
    estimators = [experiment.prepare(label) for label in labels]
    ahead.load([name for each in estimators for name in each.method.usual_kernels(each.model)])
    methods = [estimator.method for estimator in estimators]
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
        board = Board(memory, batch)
        seconds = fill(board, experiment, lambda texts: connection.send(("messages", texts)))
        sys.stdout.flush()
        connection.send(("done", seconds))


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
    core.import_all()
    get_ready()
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
