"""Run batches in a child process, so that a crash or a hang costs one fit and nothing else.

It also keeps the Dask worker's own threads free, and gives the numerical libraries one thread
each whoever started the worker.
"""

import mmap
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import psutil

from pointstudy.cores import ONE_THREAD
from pointstudy.cube.outcome import Outcome
from pointstudy.errors import RunError, how_it_ended
from pointstudy.runner import blame
from pointstudy.runner.batch import BOARD_BYTES, TOGETHER, Batch, Board

# glibc otherwise returns each large temporary array to the kernel, and then faults it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}

_LONGEST_TURN_SECONDS = 0.75
"""If watching a batch takes longer to come round, this process was suspended."""


def _shared_file() -> int:
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("pointstudy")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    os.ftruncate(descriptor, BOARD_BYTES)
    return descriptor


class SandboxLost(RunError):
    """The child ended outside any fit. Another may well succeed."""


class Unable(RunError):
    """This worker cannot compute, though the driver could set the study up."""

    def __init__(self, message: str, worker: str = "") -> None:
        super().__init__(message)
        self.worker = worker


class Sandbox:
    """One child process, used by one thread at a time. Any thread may `close` it."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        shared = _shared_file()
        self._memory = mmap.mmap(shared, BOARD_BYTES)
        lifeline, held = os.pipe()
        self._lifeline = os.fdopen(held, "wb")
        descriptors = (theirs.fileno(), shared, lifeline)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pointstudy.runner.compute", *map(str, descriptors)],
            pass_fds=descriptors,
            stdin=subprocess.DEVNULL,
            env=_KEEP_MEMORY | os.environ | ONE_THREAD,
            start_new_session=True,
        )
        theirs.close()
        os.close(shared)
        os.close(lifeline)
        self._fork: int | None = None
        self._suspended = 0.0
        """For how long during this batch the job stood still, which is no fit's fault."""

    def close(self) -> None:
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._lifeline.close()

    def peak_bytes(self) -> int:
        """The most memory that the computing process has held. Off Linux, what it holds now."""
        with suppress(OSError):
            for line in Path(f"/proc/{self._fork}/status").read_text().splitlines():
                if line.startswith("VmHWM:"):
                    return 1024 * int(line.split()[1])
        with suppress(psutil.Error):
            return psutil.Process(self._fork or self._process.pid).memory_info().rss
        return 0

    def run(self, design: str, batch: Batch) -> Outcome:
        """Compute at least the batch's first replicate. `design` is a `Design` as JSON."""
        try:
            return self._run(design, batch)
        except (EOFError, ConnectionError):
            raise SandboxLost("a computing process ended unexpectedly; see its output") from None

    def _run(self, design: str, batch: Batch) -> Outcome:
        board = Board(self._memory, batch)
        board.clear()
        messages: dict[tuple[int, str], str] = {}
        suspect, began, self._suspended = None, None, 0.0
        while True:
            if self._fork is None:
                self._fork = self._connection.recv()[1]
            began = began or time.monotonic()
            self._connection.send((design, batch))
            ending, detail, overdue = self._watch(board, messages)
            if batch.timeout is not None:
                messages |= board.time_out_longer_than(batch.timeout + self._suspended)
            if ending == "done":
                return board.outcome(messages, detail)
            if ending == "refused":
                raise Unable(f"a worker cannot set up the study: {detail}")

            current, cause = board.current(), how_it_ended("the process", detail)
            if current is None and overdue is None:
                raise SandboxLost(f"{cause} while it was being set up")
            board.rest()
            self._fork = None
            self._connection.send("again")
            step = overdue or (current and current[0])
            if step and step[1] == TOGETHER:
                batch = replace(batch, one_by_one=True)
            elif overdue is not None:
                messages |= board.time_out(overdue)
            elif current is not None:
                # Once may be the doing of an administrator or the out-of-memory killer.
                if current[0] == suspect:
                    messages |= board.fail(suspect, blame.for_exit(detail), cause)
                suspect = current[0]
            elapsed = time.monotonic() - began
            if elapsed > batch.budget and board.whole_rows():
                return board.outcome(messages, elapsed)

    def _watch(
        self, board: Board, messages: dict[tuple[int, str], str]
    ) -> tuple[str, Any, tuple[int, int] | None]:
        """Wait until the fork finishes or dies; also return the step that it was killed in."""
        timeout, overdue = board.batch.timeout, None
        patience = None if timeout is None else min(timeout / 4, 0.25)
        looked = time.monotonic()
        while True:
            has_news = self._connection.poll(patience)
            before, looked = looked, time.monotonic()
            if looked - before > _LONGEST_TURN_SECONDS:
                self._suspended += looked - before
            if has_news:
                kind, detail = self._connection.recv()
                if kind == "messages":
                    messages |= detail
                elif overdue is None or kind == "died":
                    return kind, detail, overdue
            elif overdue is None and timeout and self._fork and (current := board.current()):
                step, since = current
                if looked - since > timeout + self._suspended:
                    overdue = step
                    with suppress(ProcessLookupError):
                        os.kill(self._fork, signal.SIGKILL)
