"""The progress of one long fit, on the standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 3.0
_SECONDS_BETWEEN_UPDATES, _SECONDS_BETWEEN_LINES = 0.5, 15.0


@contextmanager
def fit_progress() -> Iterator[Callable[[str], None]]:
    """A function that shows its words once a fit has been slow. A terminal gets one line in all."""
    began, is_terminal = time.monotonic(), sys.stderr.isatty()
    due, width = began + QUIET_SECONDS, 0

    def show(words: str) -> None:
        nonlocal due, width
        if (now := time.monotonic()) < due:
            return
        line = f"{now - began:.0f} s: {words}"
        if is_terminal:
            print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
            due, width = now + _SECONDS_BETWEEN_UPDATES, len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            due = now + _SECONDS_BETWEEN_LINES

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
