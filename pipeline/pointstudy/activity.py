"""What a long call is doing, on the standard error."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

QUIET_SECONDS = 3.0
_SECONDS_BETWEEN_UPDATES, _SECONDS_BETWEEN_LINES = 0.25, 10.0


class _Display:
    """The words of the current steps, which a thread shows, since a kernel cannot stop to."""

    def __init__(self) -> None:
        self.steps: list[str] = []
        """The name of each step from the outermost, each followed by how far it has come."""
        self.owner: int | None = None
        """The thread whose call is shown."""
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._began = self._due = 0.0
        self._width = 0

    def start(self) -> bool:
        """Show the steps of this thread from now on, unless some are shown already."""
        with self._lock:
            if self.owner is not None:
                return False
            self.owner, self._began = threading.get_ident(), time.monotonic()
            self._due = self._began + QUIET_SECONDS
            # A loop of quick fits shares one thread, which ends soon after the last.
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._watch, daemon=True)
                self._thread.start()
            return True

    def stop(self) -> None:
        with self._lock:
            if self._width:
                print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)
            self.owner, self._width = None, 0

    def _watch(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_UPDATES)
            with self._lock:
                if self.owner is None:
                    self._thread = None
                    return
                if steps := list(self.steps):
                    self._show(", ".join(filter(None, steps)))

    def _show(self, words: str) -> None:
        if (now := time.monotonic()) < self._due:
            return
        line = f"{now - self._began:.0f} s: {words}"
        if sys.stderr.isatty():
            line = line[: shutil.get_terminal_size().columns - 1]  # a wrapped one cannot be wiped
            print(f"\r{line:<{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = now + _SECONDS_BETWEEN_LINES


_DISPLAY = _Display()


@contextmanager
def shown(words: str) -> Iterator[None]:
    """Show these words, and those of any `step` within, once the block has been slow.

    A terminal gets one line, which is wiped at the end. A log gets a line now and then.
    """
    is_outermost = _DISPLAY.start()
    try:
        with step(words):
            yield
    finally:
        if is_outermost:
            _DISPLAY.stop()


@contextmanager
def step(words: str) -> Iterator[None]:
    """Name a part of the work. This does nothing outside `shown`, as in a study's workers."""
    is_shown = _DISPLAY.owner == threading.get_ident()
    depth = len(_DISPLAY.steps)
    if is_shown:
        _DISPLAY.steps += [words, ""]
    try:
        yield
    finally:
        if is_shown:
            del _DISPLAY.steps[depth:]


def say(words: str) -> None:
    """Say how far the current step has come."""
    if _DISPLAY.owner == threading.get_ident():
        _DISPLAY.steps[-1] = words


def counted(what: str, total: int) -> Iterator[int]:
    """Count from 0 as `range` does, and say how far the count has come."""
    for done in range(total):
        say(f"{what}: {done:,} of {total:,}")
        yield done
