"""Feed one window size's pending fits to the cluster, and their outcomes to the writer."""

import queue
import statistics
import threading
import time
from collections import deque
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np

from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import RunError, one_line
from pointstudy.methods import Status
from pointstudy.runner.batch import Batch, Stretch
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.progress import Meter

BATCH_SECONDS = 1.0
BATCHES_PER_SECOND = 50
"""What one driver handles with ease. A cluster of more cores than this gets longer batches."""
SHORTEST_BATCH_SECONDS = 0.1
FIRST_BATCH = 16
STOPPED = "stopped; what was finished is saved, and the same command resumes"


class Stopped(RunError):
    """The run was asked to stop, and has saved what it had."""


def pending_stretches(writer: CubeWriter, size: int) -> list[Stretch]:
    manifest = writer.cube.manifest
    design, labels = manifest.study.design, np.array(manifest.labels, dtype=object)
    stretches = []
    for scenario, status, wanted in writer.cube.statuses(size):
        pending = wanted & (status == Status.PENDING)
        changes = np.flatnonzero((pending[:, 1:] != pending[:, :-1]).any(axis=0)) + 1
        points = design.expected_points(manifest.scenarios[scenario], manifest.sizes[size]) + 50
        for start, stop in zip([0, *changes], [*changes, pending.shape[1]], strict=True):
            if lacking := tuple(labels[pending[:, start]]):
                effort = statistics.fmean(design.methods[label].effort for label in lacking)
                stretches.append(Stretch(scenario, lacking, int(start), int(stop), points * effort))
    return stretches


class Dispatcher:
    def __init__(
        self, cluster: Cluster, writer: CubeWriter, meter: Meter, stop: threading.Event
    ) -> None:
        self._cluster, self._writer, self._meter, self._stop = cluster, writer, meter, stop
        self._study = writer.cube.manifest.study
        self._design = self._study.design.model_dump_json()
        self._unit_costs: dict[tuple[int, int], float] = {}
        self._latest_unit_cost: float | None = None

    def run(self, size: int, stretches: list[Stretch]) -> None:
        """Returns when all are stored. Whatever ends it early, finished batches are stored too."""
        self._size, self._waiting = size, deque(stretches)
        self._work_waiting = sum(stretch.fits * stretch.points for stretch in stretches)
        flying: dict[Any, Stretch] = {}
        landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threads, counted, delay = 0, 0.0, ""
        try:
            while self._waiting or flying:
                if self._stop.is_set():
                    raise Stopped(STOPPED)
                if time.monotonic() - counted > 2:
                    workers, counted = self._cluster.workers(), time.monotonic()
                    threads, delay = sum(workers.values()), self._cluster.tend(len(workers))
                slots = max(threads, self._cluster.promised_threads(), 1)
                self._seconds = max(BATCH_SECONDS, slots / BATCHES_PER_SECOND)
                # A second batch for each thread hides the trip to the driver and back.
                while self._waiting and len(flying) < 2 * slots:
                    # A suspect goes alone, or whatever shares its worker would share the blame.
                    if flying and any(s.careful for s in (self._waiting[0], *flying.values())):
                        break
                    stretch = self._cut(slots)
                    future = self._cluster.submit(self._design, self._batch(stretch))
                    flying[future] = stretch
                    future.add_done_callback(landed.put)
                try:
                    future = landed.get(timeout=0.2)
                except queue.Empty:
                    pass
                else:
                    self._collect(future, flying.pop(future))
                self._writer.flush_if_due()
                self._meter.show(delay)
        finally:
            self._meter.hide()
            self._writer.flush()

    def _cut(self, slots: int) -> Stretch:
        """The next batch: a second of work, and less near the end so that all finish together."""
        stretch = self._waiting.popleft()
        unit_cost = self._unit_costs.get((stretch.scenario, self._size), self._latest_unit_cost)
        count = FIRST_BATCH
        if unit_cost is not None:
            share = unit_cost * self._work_waiting / (2 * slots)
            seconds = min(max(share, SHORTEST_BATCH_SECONDS), self._seconds)
            count = int(seconds / (unit_cost * stretch.points * len(stretch.labels))) + 1
        stop = min(stretch.start + (1 if stretch.careful else count), stretch.stop)
        self._work_waiting -= stretch.fits * stretch.points
        self._hand_back(replace(stretch, start=stop))
        return replace(stretch, stop=stop)

    def _hand_back(self, stretch: Stretch) -> None:
        if stretch.fits:
            self._waiting.appendleft(stretch)
            self._work_waiting += stretch.fits * stretch.points

    def _batch(self, stretch: Stretch) -> Batch:
        manifest = self._writer.cube.manifest
        cell = manifest.scenarios[stretch.scenario], manifest.sizes[self._size]
        span, study = (stretch.start, stretch.stop), self._study
        return Batch.of(
            study.design, *cell, stretch.labels, span, study.timeout, 1.5 * self._seconds
        )

    def _collect(self, future: Any, stretch: Stretch) -> None:
        from distributed import KilledWorker

        try:
            outcome: Outcome = future.result()
        except KilledWorker:
            if not stretch.careful:
                self._hand_back(replace(stretch, careful=True))
                return
            outcome = self._fatal(stretch)
        except RunError:
            raise
        except (Exception, CancelledError) as error:
            raise RunError(f"the cluster failed to run a batch: {one_line(error)}") from error
        self._writer.add(stretch.scenario, self._size, outcome)
        self._hand_back(replace(stretch, start=outcome.stop))
        self._meter.advance(outcome.status.size, stretch.points)
        if outcome.elapsed:
            self._latest_unit_cost = outcome.elapsed / (outcome.status.size * stretch.points)
            self._unit_costs[stretch.scenario, self._size] = self._latest_unit_cost

    def _fatal(self, stretch: Stretch) -> Outcome:
        """A replicate that takes the whole worker with it, as by exhausting a job's memory."""
        shape = (1, len(stretch.labels))
        message = "several workers in turn died while they held this replicate"
        return Outcome(
            stretch.labels,
            stretch.start,
            points=np.full(1, -1, np.int32),
            status=np.full(shape, Status.ERROR, np.int8),
            seconds=np.full(shape, np.nan, np.float32),
            values=np.full(
                (*shape, len(PER_PARAMETER), len(self._study.design.parameters)), np.nan
            ),
            messages={(stretch.start, label): message for label in stretch.labels},
        )
