"""Progress with the time left: a bar on a terminal or in a notebook, and plain lines elsewhere."""

import logging
import os
import time

from rich.console import Console

from pointstudy.runner.bars import bar_for
from pointstudy.runner.batch import Stretch

LINE_SECONDS = 10.0
SAID = logging.Logger("pointstudy")
"""It gets each line of progress too, for a job's log. It stands apart from the user's loggers."""


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A run goes on when nobody reads it any more, as after `| head`."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def plain_console(*, stderr: bool = False) -> Console:
    """A console that prints users' text as it is, and never breaks a path across lines."""
    console = _Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        soft_wrap=True,
        force_jupyter=False,
    )
    if not console.is_terminal:
        console.width = 400
    return console


def duration_text(seconds: float) -> str:
    """A duration, rounded to seconds, minutes or hours.

    >>> duration_text(4.2), duration_text(200), duration_text(9000)
    ('4 s', '3 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


class Meter:
    """Counts fits. The time left weighs each by its expected points, which set its cost."""

    def __init__(self, name: str, console: Console) -> None:
        self._name, self._console = name, console
        self._fits = self._fits_done = 0
        self._work = self._work_done = 0.0
        self._first: tuple[float, float] | None = None
        self._printed = time.monotonic()
        self._bar = bar_for(console)

    def expect(self, stretches: list[Stretch]) -> None:
        self._fits += sum(stretch.fits for stretch in stretches)
        self._work += sum(stretch.fits * stretch.points for stretch in stretches)

    def advance(self, fits: int, points: float) -> None:
        self._fits_done += fits
        self._work_done += fits * points
        # The rate is measured from the first result on, which leaves out start-up.
        self._first = self._first or (time.monotonic(), self._work_done)

    def _text(self) -> str:
        text = f"{self._fits_done:,} of {self._fits:,} fits"
        if self._first and self._work_done > self._first[1] and self._fits_done < self._fits:
            pace = (time.monotonic() - self._first[0]) / (self._work_done - self._first[1])
            text += f", about {duration_text(pace * (self._work - self._work_done))} left"
        return text

    def show(self, delay: str = "") -> None:
        """Show the progress. `delay` says what the run is waiting for."""
        text = f"{self._text()}, {delay}" if delay else self._text()
        if self._bar is not None:
            self._bar.show(self._name, self._work_done / (self._work or 1), text)
        elif time.monotonic() - self._printed > LINE_SECONDS:
            self.say(text)

    def say(self, text: str) -> None:
        self._console.print(f"{self._name}: {text}")
        SAID.info("%s: %s", self._name, text)
        self._printed = time.monotonic()

    def finish(self, n: float) -> None:
        self.hide()
        self.say(f"n={n:g} done; {self._text()}")

    def hide(self) -> None:
        if self._bar is not None:
            self._bar.hide()
