"""Spread the compiled work on one pattern over the cores. No result depends on their number."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
}
"""The environment of a process that is to keep to one core."""
_MOST_THREADS = 32
may_spread: ContextVar[bool] = ContextVar("may_spread", default=False)
"""It is false in a study, where each fit has one core, and within work that is already spread."""


def allowed_cores() -> int:
    """The cores that this process may run on. Unlike Dask's count, it knows no container quota."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cores_for_one_fit() -> int:
    chosen = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(int(chosen), 1) if chosen.isdecimal() else min(allowed_cores(), _MOST_THREADS)


@contextmanager
def spreading(is_allowed: bool = True) -> Iterator[None]:
    before = may_spread.set(is_allowed)
    try:
        yield
    finally:
        may_spread.reset(before)


def on_all_cores(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The work's result for each item. This thread makes the items in turn, and few ahead."""
    cores = cores_for_one_fit() if may_spread.get() else 1
    with spreading(False):
        if cores == 1:
            return list(map(work, items))
        results: list[Result] = []
        running: deque[Future[Result]] = deque()
        with ThreadPoolExecutor(cores) as pool:
            for item in items:
                running.append(pool.submit(copy_context().run, work, item))
                if len(running) > 2 * cores:
                    results.append(running.popleft().result())
            return results + [future.result() for future in running]
