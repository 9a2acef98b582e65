"""The batch jobs that have failed in a row: when to try again, and when and how to give up."""

import os
import re
import time
from pathlib import Path
from typing import NamedTuple

from pointstudy.errors import RunError
from pointstudy.phrases import counted
from pointstudy.runner.jobs.queues import State

REPLACEMENTS = 3
"""How many further jobs are tried while no worker is connected."""
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 2, 300
QUEUED_SECONDS = 120
"""How long jobs that are still queued have to start, once several others have died."""
LOG_LINES, LOG_BYTES = 20, 4000


def _tail(log: Path | None) -> list[str]:
    if log is None:
        return []
    try:
        with log.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - LOG_BYTES, 0))
            text = file.read().decode(errors="replace")
    except OSError:
        return []
    text = re.sub(r"\x1b\[[\d;]*\w|[\x00-\x08\x0e-\x1f]", "", text)  # colours and the like
    return [line for line in text.splitlines() if line.strip()][-LOG_LINES:]


class _Death(NamedTuple):
    job: str
    reason: str
    log: Path | None

    def account(self) -> str:
        job = f"Job {self.job} ({self.reason})" if self.reason else f"Job {self.job}"
        if self.log is None:
            return f"{job} has its log where the cluster file's directives put it."
        if lines := _tail(self.log):
            return "\n    ".join([f"{job} left the log {self.log}, which ends:", *lines])
        if self.log.exists():
            return f"{job} left an empty log, {self.log}"
        return (
            f"{job} left no log at {self.log}; it was cancelled before it started, "
            "or its node cannot write there."
        )


class Failures:
    """Jobs that died before they had a worker, or were rejected, since a worker last connected."""

    def __init__(self) -> None:
        self._deaths: list[_Death] = []
        self._rejections: list[str] = []
        self._replacements = 0
        self._latest = self._too_many_since = 0.0

    def died(self, job: str, reason: str, log: Path | None) -> None:
        self._deaths.append(_Death(job, reason, log))
        self._latest = time.monotonic()
        if len(self._deaths) <= REPLACEMENTS + 1:
            self._too_many_since = self._latest

    def rejected(self, message: str) -> None:
        self._rejections.append(message)
        self._latest = time.monotonic()

    def tried(self, is_working: bool) -> None:
        if (self._deaths or self._rejections) and not is_working:
            self._replacements += 1

    def allows_another(self, is_working: bool) -> bool:
        """Whether another job may be submitted now.

        While other jobs work there is no limit, but a bad node is fed ever more slowly.
        """
        if not is_working and self._replacements >= REPLACEMENTS:
            return False
        count = len(self._rejections) + (len(self._deaths) if is_working else 0)
        pause = min(FIRST_PAUSE_SECONDS * 2 ** min(count, 10), LONGEST_PAUSE_SECONDS)
        return count == 0 or time.monotonic() > self._latest + pause

    def raise_if_hopeless(self, others: list[State]) -> None:
        """Give up if jobs keep failing.

        Call it when no worker is connected, with the states of the jobs that are left.
        """
        if not others:
            is_hopeless = self._replacements >= REPLACEMENTS
        else:
            is_hopeless = (
                len(self._deaths) > REPLACEMENTS
                and all(state is State.QUEUED for state in others)
                and time.monotonic() > self._too_many_since + QUEUED_SECONDS
            )
        if is_hopeless:
            raise RunError(self._account())

    def summary(self) -> str:
        parts = []
        if self._deaths:
            log = self._deaths[-1].log
            where = f" (see {log})" if log is not None and log.exists() else ""
            parts.append(f"{counted(len(self._deaths), 'job')} died before connecting{where}")
        if self._rejections:
            parts.append(f"the queue rejects further jobs ({self._rejections[-1][:150]})")
        return ", ".join(parts)

    def _account(self) -> str:
        lines = ["the batch jobs give no workers; what was finished is saved."]
        if self._rejections:
            times = counted(len(self._rejections), "time")
            lines.append(f"The queue rejected a job {times}, and said: {self._rejections[-1]}")
        if self._deaths:
            # A shared disk can be slow to show the newest log.
            telling = [death for death in self._deaths if _tail(death.log)] or self._deaths
            jobs = counted(len(self._deaths), "job")
            lines += [f"{jobs} in a row ended before a worker connected.", telling[-1].account()]
        return "\n".join(lines)
