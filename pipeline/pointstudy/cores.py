"""Spread the compiled work of one fit over the cores. No result depends on their number."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS, _THREAD_NAME = 32, "pointstudy-fit"


def allowed_cores() -> int:
    """The cores that this process may run on. Unlike Dask's count, it knows no container quota."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cores_for_one_fit() -> int:
    """A study's workers set NUMBA_NUM_THREADS to 1, and a user may set it too."""
    if threading.current_thread().name.startswith(_THREAD_NAME):
        return 1
    chosen = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(int(chosen), 1) if chosen.isdecimal() else min(allowed_cores(), _MOST_THREADS)


def on_all_cores(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The work's result for each item. This thread makes the items in turn, and few ahead."""
    cores = cores_for_one_fit()
    if cores == 1:
        return list(map(work, items))
    results: list[Result] = []
    running: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(cores, _THREAD_NAME) as pool:
        for item in items:
            running.append(pool.submit(copy_context().run, work, item))
            if len(running) > 2 * cores:
                results.append(running.popleft().result())
        return results + [future.result() for future in running]
