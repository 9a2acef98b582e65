"""What runs on a Dask worker: each busy thread drives one sandbox."""

import threading
from dataclasses import replace

from pointstudy import version
from pointstudy.cube.outcome import Outcome
from pointstudy.errors import RunError, one_line
from pointstudy.runner.batch import Batch
from pointstudy.runner.sandbox import Sandbox, SandboxLost, Unable

ATTEMPTS = 3


class _Pool:
    """The sandboxes of one run in this process."""

    def __init__(self) -> None:
        self.idle: list[Sandbox] = []
        self.all: list[Sandbox] = []
        self.closed = False

    def take(self) -> Sandbox:
        with _lock:
            if self.closed:
                raise RunError("the run has stopped")
            if self.idle:
                return self.idle.pop()
            self.all.append(Sandbox())
            return self.all[-1]


# Dask keeps nothing between tasks but the modules that they import.
_pools: dict[str, _Pool] = {}
_lock = threading.Lock()


def prepare(run: str, count: int) -> None:
    """Start sandboxes ahead of the first batch, so that they load while other things do."""
    pool = _pools.setdefault(run, _Pool())
    pool.idle += [pool.take() for _ in range(count)]


def release(run: str) -> None:
    """Close a run's sandboxes in this process, and refuse it any more."""
    pool = _pools.setdefault(run, _Pool())
    with _lock:
        pool.closed = True
    while pool.all:
        pool.all.pop().close()
    pool.idle.clear()


def require_same_versions(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    """Refuse a worker with other versions than the driver's, which the cube records."""
    package = next((name for name in ours if theirs.get(name) != ours[name]), None)
    if package is not None:
        raise RunError(
            f"worker {worker} has {package} version {theirs.get(package, 'none')}, and this run "
            f"has {ours[package]}; install the same version everywhere"
        )


def compute(versions: dict[str, str], run: str, design: str, batches: list[Batch]) -> list[Outcome]:
    """Compute batches in turn. This is the task that a Dask worker is given.

    They share the budget of the first, and those that it leaves no time for get no outcome.
    """
    from distributed import get_worker

    worker, pool = get_worker(), _pools.setdefault(run, _Pool())
    require_same_versions(worker.name, version.numerical(), versions)
    outcomes: list[Outcome] = []
    left = batches[0].budget
    for batch in batches:
        try:
            outcome = _in_a_sandbox(pool, design, replace(batch, budget=left))
        except (Unable, SandboxLost, OSError, MemoryError) as error:
            if outcomes:  # they are kept, and this batch is the first of another task
                break
            raise Unable(str(error) or one_line(error), worker.address) from None
        outcomes.append(replace(outcome, worker=worker.address))
        if (left := left - outcome.elapsed) <= 0:
            break
    return outcomes


def _in_a_sandbox(pool: _Pool, design: str, batch: Batch, attempts: int = ATTEMPTS) -> Outcome:
    sandbox = pool.take()
    try:
        outcome = sandbox.run(design, batch)
    except SandboxLost:
        sandbox.close()
        if attempts == 1:
            raise
        return _in_a_sandbox(pool, design, batch, attempts - 1)
    except Unable:
        pool.idle.append(sandbox)
        raise
    pool.idle.append(sandbox)
    return outcome
