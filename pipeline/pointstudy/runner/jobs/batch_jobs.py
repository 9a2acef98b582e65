"""Keep a run's batch jobs: submit them, replace those that end, and cancel them all at the close.

Dask's own `adapt` knows only of workers that have connected, and never asks the queue.
"""

import atexit
import itertools
import math
import re
import sys
import threading
import time
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pointstudy.errors import RunError, one_line
from pointstudy.phrases import counted
from pointstudy.runner.jobs.cluster_file import ClusterFile
from pointstudy.runner.jobs.job_failures import Failures
from pointstudy.runner.jobs.job_script import job_script
from pointstudy.runner.jobs.queues import QUEUES, QueueError, Report, State

TICK_SECONDS = 0.5
SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS = 5.0, 60.0
RESTART_SECONDS = 60
"""How long a job that still runs has to bring back a worker that it lost."""
SURPLUS_SECONDS = 30
CANCEL_SECONDS = 15


@dataclass
class _Job:
    id: str
    log: Path | None
    report: Report = field(default=Report(State.QUEUED))
    workers: list[str] = field(default_factory=list)
    is_busy: bool = False
    last_seen: float | None = None
    """When it last had a worker connected."""


class _Snapshot(NamedTuple):
    tasks: int
    workers: list[tuple[str, str, bool]]
    """Each one's name and address, and whether it has work."""


class BatchJobs:
    """Keeps a run's jobs, from its own thread: a queue's commands can take a minute to fail."""

    def __init__(self, file: ClusterFile, cluster: Any) -> None:
        self._file, self._cluster, self._queue = file, cluster, QUEUES[file.kind]
        self._token, self._numbers = uuid.uuid4().hex[:8], itertools.count(1)
        self._jobs: dict[int, _Job] = {}
        self._to_cancel: set[str] = set()
        self._failures = Failures()
        self._ever_accepted, self._outage = False, ""
        self._polled, self._poll_seconds = time.monotonic(), SHORTEST_POLL_SECONDS
        self._needed_all = self._submit_from = time.monotonic()
        self._news = "waiting for workers"
        self._error: RunError | None = None
        self._closing, self._submitting = threading.Event(), threading.Lock()
        atexit.register(self.close)
        threading.Thread(target=self._keep, name="batch jobs", daemon=True).start()

    def news(self) -> str:
        """What the run is waiting for, if anything. Raises RunError if it would wait in vain."""
        if self._error is not None:
            raise self._error
        return self._news

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closing.set()
        with self._submitting:  # a job on its way into the queue must be cancelled too
            left = {job.id for job in list(self._jobs.values())} | self._to_cancel
        for pause in (0, 2, 4):
            time.sleep(pause)
            if not (left := self._cancel(left)):
                return
        print(
            "warning: the queue did not confirm that all jobs are cancelled; to make sure, run: "
            f"{self._queue.cancel_command} {' '.join(sorted(left))}",
            file=sys.stderr,
        )

    def _keep(self) -> None:
        try:
            while not self._closing.is_set():
                self._tick()
                self._closing.wait(TICK_SECONDS)
        except RunError as error:
            self._error = error
        except Exception as error:
            self._error = RunError(f"cannot keep the batch jobs: {one_line(error)}")

    def _tick(self) -> None:
        snapshot: _Snapshot = self._cluster.sync(self._snapshot)
        self._note_workers(snapshot)
        if time.monotonic() > self._polled + self._poll_seconds:
            self._poll()
        limits = self._file.jobs
        needed = math.ceil(snapshot.tasks / self._file.cores)
        wanted = min(max(needed, limits.minimum), limits.maximum)
        if wanted >= len(self._jobs):
            self._needed_all = time.monotonic()
            self._grow(wanted)
        elif time.monotonic() > self._needed_all + SURPLUS_SECONDS:
            self._shrink(wanted)
        if not self._is_working():
            self._failures.raise_if_hopeless([job.report.state for job in self._jobs.values()])
        self._news = self._describe()

    async def _snapshot(self) -> _Snapshot:
        scheduler = self._cluster.scheduler
        unfinished = ("waiting", "queued", "no-worker", "processing")
        return _Snapshot(
            sum(task.state in unfinished for task in scheduler.tasks.values()),
            [(str(w.name), w.address, bool(w.processing)) for w in scheduler.workers.values()],
        )

    def _is_working(self) -> bool:
        return any(job.workers for job in self._jobs.values())

    def _note_workers(self, snapshot: _Snapshot) -> None:
        had_workers = [job for job in self._jobs.values() if job.workers]
        for job in had_workers:
            job.workers, job.is_busy = [], False
        for name, address, is_busy in snapshot.workers:
            number = re.search(rf"{self._token}-(\d+)", name)
            if number is None or int(number[1]) not in self._jobs:
                continue
            job = self._jobs[int(number[1])]
            if job.last_seen is None:
                self._failures = Failures()
            job.workers.append(address)
            job.is_busy |= is_busy
            job.report, job.last_seen = Report(State.RUNNING), time.monotonic()
        if not all(job.workers for job in had_workers):
            # The node that it leaves is a good one, so the next jobs get a fresh chance.
            self._failures, self._poll_seconds = Failures(), SHORTEST_POLL_SECONDS

    def _poll(self) -> None:
        """Ask after the jobs that have no worker, ever less often while nothing happens."""
        silent = {number: job for number, job in self._jobs.items() if not job.workers}
        if not (silent or self._to_cancel):
            return
        self._poll_seconds = min(1.5 * self._poll_seconds, LONGEST_POLL_SECONDS)
        try:
            reports = self._queue.reports([job.id for job in silent.values()]) if silent else {}
        except QueueError as error:
            self._outage = str(error)
        else:
            self._outage = ""
            self._note_workers(self._cluster.sync(self._snapshot))  # the answer may have been slow
            for number, job in silent.items():
                if job.id in reports and not job.workers:
                    self._note_report(number, reports[job.id])
            self._ask_why_queued()
            self._to_cancel = self._cancel(self._to_cancel)
        self._polled = time.monotonic()

    def _note_report(self, number: int, report: Report) -> None:
        job = self._jobs[number]
        earlier, job.report = job.report, report
        has_ended = report.state is State.ENDED
        if report.state is State.UNLISTED:  # a busy system can be slow to list a new job
            has_ended = earlier.state is State.UNLISTED or job.last_seen is not None
            self._poll_seconds = SHORTEST_POLL_SECONDS
        if job.last_seen is not None:
            if has_ended or time.monotonic() > job.last_seen + RESTART_SECONDS:
                self._drop(number)
        elif has_ended:
            self._failures.died(job.id, report.reason, job.log)
            self._drop(number)

    def _ask_why_queued(self) -> None:
        queued = [job for job in self._jobs.values() if job.report.state is State.QUEUED]
        if queued and not self._is_working() and not queued[0].report.reason:
            with suppress(QueueError):
                queued[0].report = Report(State.QUEUED, self._queue.explain(queued[0].id))

    def _drop(self, number: int) -> None:
        # It is cancelled even if it seems to have ended: one in error can stay in the queue.
        self._to_cancel = self._to_cancel | {self._jobs[number].id}
        del self._jobs[number]

    def _cancel(self, ids: set[str]) -> set[str]:
        """Cancel jobs, and return those that may still be there."""
        if not ids:
            return set()
        with suppress(QueueError):
            self._queue.cancel(sorted(ids), CANCEL_SECONDS)
            return set()
        try:  # most systems complain about a job that has already ended
            reports = self._queue.reports(sorted(ids), CANCEL_SECONDS)
        except QueueError:
            return ids
        over = (State.ENDED, State.UNLISTED)
        return {job for job in ids if job not in reports or reports[job].state not in over}

    def _grow(self, wanted: int) -> None:
        while len(self._jobs) < wanted and time.monotonic() >= self._submit_from:
            if not self._failures.allows_another(self._is_working()):
                return
            number = next(self._numbers)
            script = job_script(self._file, self._cluster, f"{self._token}-{number}")
            with self._submitting:
                if self._closing.is_set():
                    return
                try:
                    job_id = self._queue.submit(script.text, script.on_stdin)
                except QueueError as error:
                    self._note_refusal(error)
                    return
                self._jobs[number] = _Job(job_id, script.log)
            self._failures.tried(self._is_working())
            self._ever_accepted, self._outage = True, ""
            self._polled, self._poll_seconds = time.monotonic(), SHORTEST_POLL_SECONDS

    def _note_refusal(self, error: QueueError) -> None:
        if error.is_outage and self._ever_accepted:
            self._outage = str(error)
            self._submit_from = time.monotonic() + 3 * SHORTEST_POLL_SECONDS
        elif error.is_outage or self._ever_accepted:
            self._failures.tried(self._is_working())
            self._failures.rejected(str(error))
        else:
            raise RunError(f"cannot start the cluster: {error}")

    def _shrink(self, wanted: int) -> None:
        idle = [number for number, job in self._jobs.items() if not job.is_busy]
        idle.sort(key=lambda number: bool(self._jobs[number].workers))
        surplus = idle[: len(self._jobs) - wanted]
        if workers := [address for number in surplus for address in self._jobs[number].workers]:
            retire = self._cluster.scheduler.retire_workers
            self._cluster.sync(retire, workers=workers, close_workers=True)
        for number in surplus:
            self._drop(number)
        if surplus:
            self._to_cancel = self._cancel(self._to_cancel)
        self._needed_all = time.monotonic()

    def _describe(self) -> str:
        if self._is_working():
            return self._failures.summary()
        reports = [job.report for job in self._jobs.values()]
        queued = [report.reason for report in reports if report.state is State.QUEUED]
        parts = []
        if queued:
            reasons = Counter(filter(None, queued)).most_common(1)
            why = f" ({reasons[0][0][:150]})" if reasons else ""
            parts.append(f"{counted(len(queued), 'job')} queued{why}")
        if starting := sum(report.state is State.RUNNING for report in reports):
            parts.append(f"{counted(starting, 'job')} starting")
        if summary := self._failures.summary():
            parts.append(summary)
        if self._outage:
            parts.append(f"the queue does not answer ({self._outage[:150]})")
        return f"waiting for workers: {', '.join(parts)}" if parts else "waiting for workers"
