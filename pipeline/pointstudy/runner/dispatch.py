"""Feed one window size's fits to the cluster, and their outcomes to the writer."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any, Protocol

from pointstudy.cube.manifest import Manifest
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import RunError, one_line
from pointstudy.methods import Status
from pointstudy.runner.batch import Batch, Stretch, stretches_of
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.progress import Meter
from pointstudy.runner.sandbox import Unable
from pointstudy.runner.setbacks import Setback, Shortcomings, setbacks_in

BATCH_SECONDS = 1.0
BATCHES_PER_SECOND = 50
"""What one driver handles with ease. A cluster of more cores than this gets longer batches."""
MOST_BATCHES_PER_SECOND = 200
"""What it handles at best. Shorter batches near the end would leave the workers waiting."""
SHORTEST_BATCH_SECONDS = 0.1
SCENARIO_SECONDS = 0.002
"""About what a worker takes to set a scenario up."""
FIRST_BATCH = 16
FRUITLESS_ROUNDS = 2
PAUSE_SECONDS = 2.0
STOPPED = "stopped; what was finished is saved, and the same command resumes"
_KILLED = "each worker that held it died, as at a job's wall time or memory limit"


class Stopped(RunError):
    """The run was asked to stop, and has saved what it had."""


class Sink(Protocol):
    """What takes the outcomes: the cube's writer, or a comparison with the cube."""

    @property
    def manifest(self) -> Manifest: ...

    def add(self, scenario: int, size: int, outcome: Outcome) -> None: ...

    def flush_if_due(self) -> None: ...

    def flush(self) -> None: ...


def pending_stretches(writer: CubeWriter, size: int) -> list[Stretch]:
    """The fits at one window size that the study wants and the cube lacks."""
    return [
        stretch
        for scenario, status, wanted in writer.cube.statuses(size)
        for stretch in stretches_of(
            writer.manifest, scenario, size, wanted & (status == Status.PENDING)
        )
    ]


class Dispatcher:
    """Cuts stretches into batches, keeps the cluster busy with them, and collects the outcomes."""

    def __init__(
        self,
        cluster: Cluster,
        sink: Sink,
        meter: Meter,
        stop: threading.Event,
        when_idle: Callable[[], None] = lambda: None,
    ) -> None:
        self._cluster, self._sink, self._meter, self._stop = cluster, sink, meter, stop
        self._when_idle = when_idle
        self._study = sink.manifest.study
        self._design = self._study.design.model_dump_json()
        self._unit_costs: dict[tuple[int, int], float] = {}
        self._latest_unit_cost: float | None = None
        self._shortcomings = Shortcomings()

    def run(self, size: int, stretches: list[Stretch]) -> list[Setback]:
        """Compute the stretches, retry while that helps, and return what machines failed at.

        Whatever ends it early, finished batches are stored.
        """
        self._size, fruitless = size, 0
        self._given_up: list[Setback] = []
        while True:
            self._round(stretches)
            left = [setback.stretch for setback in self._setbacks]
            is_stuck = sum(s.fits for s in left) == sum(s.fits for s in stretches)
            fruitless = fruitless + 1 if is_stuck else 0
            if not left or fruitless == FRUITLESS_ROUNDS:
                return self._given_up + self._setbacks
            if is_stuck:
                self._stop.wait(PAUSE_SECONDS)  # for memory to come free, or a worker to join
            stretches = left

    def _round(self, stretches: list[Stretch]) -> None:
        """Send every stretch once, and wait for all the outcomes."""
        self._waiting = deque(stretches)
        self._setbacks: list[Setback] = []
        self._work_waiting = sum(stretch.fits * stretch.points for stretch in stretches)
        flying: dict[Any, list[Stretch]] = {}
        landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threads, counted, delay = 0, 0.0, ""
        try:
            while self._waiting or flying:
                if self._stop.is_set():
                    raise Stopped(STOPPED)
                if time.monotonic() - counted > 2:
                    self._workers, counted = self._cluster.workers(), time.monotonic()
                    threads = sum(self._workers.values())
                    delay = self._cluster.tend(len(self._workers))
                slots = max(threads, self._cluster.promised_threads(), 1)
                self._seconds = max(BATCH_SECONDS, slots / BATCHES_PER_SECOND)
                # A second batch for each thread hides the trip to the driver and back.
                while self._waiting and len(flying) < 2 * slots:
                    # A suspect goes alone, or whatever shares its worker would share the blame.
                    if flying and (
                        self._waiting[0].careful or next(iter(flying.values()))[0].careful
                    ):
                        break
                    load = self._cut(slots)
                    prefer = self._shortcomings.better_workers(self._workers, load[0].labels)
                    future = self._cluster.submit(
                        self._design, list(map(self._batch, load)), prefer
                    )
                    flying[future] = load
                    future.add_done_callback(landed.put)
                try:
                    future = landed.get(timeout=0.2)
                except queue.Empty:
                    if self._latest_unit_cost is not None:  # until then the batches are tiny
                        self._when_idle()
                else:
                    self._collect(future, flying.pop(future))
                self._sink.flush_if_due()
                self._meter.show(delay)
        finally:
            self._meter.hide()
            self._sink.flush()

    def _cut(self, slots: int) -> list[Stretch]:
        """The next task: a second of work, and less near the end so that all finish together.

        Short stretches with the same methods share one.
        """
        first = self._waiting[0]
        if first.careful or self._latest_unit_cost is None:
            return [self._next(1 if first.careful else FIRST_BATCH)]
        share = self._unit_cost(first) * self._work_waiting / (2 * slots)
        shortest = max(SHORTEST_BATCH_SECONDS, slots / MOST_BATCHES_PER_SECOND)
        seconds, load = min(max(share, shortest), self._seconds), []
        while self._waiting and seconds > 0:
            stretch = self._waiting[0]
            if stretch.careful or stretch.labels != first.labels:
                break
            each = self._unit_cost(stretch) * stretch.points * len(stretch.labels)
            load.append(self._next(int(seconds / each) + 1))
            seconds -= each * len(load[-1].replicates) + SCENARIO_SECONDS
        return load

    def _unit_cost(self, stretch: Stretch) -> float:
        return self._unit_costs.get((stretch.scenario, self._size), self._latest_unit_cost or 0.0)

    def _next(self, count: int) -> Stretch:
        """Take up to so many replicates off the first waiting stretch."""
        stretch = self._waiting.popleft()
        self._work_waiting -= stretch.fits * stretch.points
        self._hand_back(replace(stretch, replicates=stretch.replicates[count:]))
        return replace(stretch, replicates=stretch.replicates[:count])

    def _hand_back(self, stretch: Stretch) -> None:
        if stretch.fits:
            self._waiting.appendleft(stretch)
            self._work_waiting += stretch.fits * stretch.points

    def _batch(self, stretch: Stretch) -> Batch:
        manifest = self._sink.manifest
        cell = manifest.scenarios[stretch.scenario], manifest.sizes[self._size]
        study, budget = self._study, 1.5 * self._seconds
        return Batch.of(
            study.design, *cell, stretch.labels, stretch.replicates, study.timeout, budget
        )

    def _collect(self, future: Any, load: list[Stretch]) -> None:
        from distributed import KilledWorker

        try:
            outcomes: list[Outcome] = future.result()
        except KilledWorker:
            for stretch in load:
                self._isolate(stretch)
        except Unable as error:
            for stretch in reversed(load[1:]):
                self._hand_back(stretch)
            self._avoid(error, load[0])
        except RunError:
            raise
        except (Exception, CancelledError) as error:
            raise RunError(f"the cluster failed to run a batch: {one_line(error)}") from error
        else:
            for stretch in reversed(load[len(outcomes) :]):
                self._hand_back(stretch)
            for outcome, stretch in zip(outcomes, load, strict=False):
                self._take(outcome, stretch)

    def _take(self, outcome: Outcome, stretch: Stretch) -> None:
        self._sink.add(stretch.scenario, self._size, outcome)
        self._hand_back(replace(stretch, replicates=stretch.replicates[outcome.replicates.size :]))
        self._setbacks += setbacks_in(outcome, stretch, self._size)
        self._shortcomings.note(outcome.worker, {label for _, label in outcome.setbacks})
        self._meter.advance(outcome.status.size - len(outcome.setbacks), stretch.points)
        if outcome.elapsed:
            self._latest_unit_cost = outcome.elapsed / (outcome.status.size * stretch.points)
            self._unit_costs[stretch.scenario, self._size] = self._latest_unit_cost

    def _isolate(self, stretch: Stretch) -> None:
        """Narrow a batch that took its workers down to one replicate, and then to one method."""
        if not stretch.careful:
            self._hand_back(replace(stretch, careful=True))
        elif len(stretch.labels) > 1:
            for label in stretch.labels:
                self._hand_back(replace(stretch, labels=(label,)))
        else:  # Dask has tried it alone on several workers, and each can cost a whole job
            self._given_up.append(Setback(self._size, stretch, _KILLED))

    def _avoid(self, error: Unable, stretch: Stretch) -> None:
        """Note that a worker cannot run some methods, and put their fits off.

        Where no worker is left that could do better, the rest of the round need not be sent.
        """
        self._shortcomings.note(error.worker, stretch.labels)
        undone = [stretch]
        if not self._shortcomings.better_workers(self._workers, stretch.labels):
            undone += [each for each in self._waiting if each.labels == stretch.labels]
            self._waiting = deque(each for each in self._waiting if each.labels != stretch.labels)
            self._work_waiting = sum(each.fits * each.points for each in self._waiting)
        self._setbacks += [Setback(self._size, each, str(error)) for each in undone]
