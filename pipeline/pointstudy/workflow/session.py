"""What the work of one process shares: its studies, its cluster, and the request to stop."""

import os
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from pointstudy.cube.parts.share import Part
from pointstudy.errors import RunError
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import STOPPED, Stopped
from pointstudy.runner.progress import plain_console
from pointstudy.study.resolved import Study
from pointstudy.workflow.lacking import Counts
from pointstudy.workflow.options import Options
from pointstudy.workflow.outputs import outputs_of, write_output
from pointstudy.workflow.part_run import compute_part
from pointstudy.workflow.simulation import Simulation
from pointstudy.workflow.study_run import StudyRun

_COMPILING = "compiling the kernels, which takes some seconds and is done once"


def run_of(study: Study, folder: Path, options: Options, only_n: float | None = None) -> StudyRun:
    asked = options.store, options.recompute, options.retry_failed
    return StudyRun(study, folder, *asked, only_n, options.workers)


class Session:
    """The runs of one or more studies in this process. Making it writes nothing."""

    def __init__(self, runs: Sequence[StudyRun], cluster: Cluster) -> None:
        self.runs, self._cluster = {run.study.name: run for run in runs}, cluster
        self.failure: BaseException | None = None
        self.updated: set[str] = set()
        self._concluded: set[str] = set()
        self._cold = cluster.is_cold
        self._simulations: dict[str, Simulation] = {}
        self._stop, self._turn, self._simulating = threading.Event(), threading.Lock(), False

    @classmethod
    def of(cls, studies: Sequence[Study], options: Options, cluster: Cluster) -> Self:
        return cls([run_of(each, options.folder_of(each), options) for each in studies], cluster)

    def take_signals(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)

    def ask_to_stop(self) -> None:
        """Have the computing end at its next turn, with the finished fits saved."""
        self._stop.set()

    def _on_signal(self, *_: object) -> None:
        insisting = self._stop.is_set()
        self._stop.set()
        if insisting or not self._simulating:
            os.write(2, f"error: {STOPPED}\n".encode())
            if not insisting:
                self.close()
            os._exit(1)

    def acquire(self) -> None:
        for run in self.runs.values():
            run.acquire()

    def warm_up(self) -> None:
        """Let local processes load the kernels while other things start."""
        self._cluster.warm_up()

    def close(self) -> None:
        self._cluster.close()
        for run in self.runs.values():
            run.release()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """One job at a time. Snakemake only logs a job's failure, so the first is kept."""
        with self._turn:
            try:
                if self._stop.is_set():
                    raise Stopped(STOPPED)
                yield
            except BaseException as error:
                self.failure = self.failure or error
                if isinstance(error, SystemExit):  # Snakemake would wait for the job for ever
                    raise RunError("a job tried to end the process") from error
                raise

    @contextmanager
    def _computing(self, name: str) -> Iterator[None]:
        """Within this, a signal lets the finished fits be saved."""
        if self._cold:
            self._cold = False
            plain_console(stderr=True).print(f"{name}: {_COMPILING}")
        self._simulating = True
        try:
            yield
        finally:
            self._simulating = False

    def simulation(self, name: str) -> Simulation:
        if name not in self._simulations:
            self.runs[name].acquire()
            self._simulations[name] = Simulation(self.runs[name], self._cluster, self._stop)
        return self._simulations[name]

    def simulate(self, name: str, n: float) -> None:
        """Store every scenario and method at one window size."""
        with self._computing(name):
            self.simulation(name).fill(n)

    def simulate_part(self, name: str, part: Part) -> int:
        with self._computing(name):
            return compute_part(self.runs[name], part, self._cluster, self._stop)

    def conclude(self, name: str, parts: int = 1) -> Counts:
        """Store what parts hold, and count what the cube then lacks."""
        lacking = self.simulation(name).conclude(parts)
        self._concluded.add(name)
        others = [run for other, run in self.runs.items() if other not in self._concluded]
        if not any(run.work().is_due for run in others):
            self._cluster.close()  # hand batch jobs back before the tables are made
        return lacking

    @property
    def had_work(self) -> bool:
        return any(simulation.had_work for simulation in self._simulations.values())

    def require_complete(self) -> None:
        """Raise if machines failed at some fits. By then the rest is stored and summarised."""
        problems = [simulation.problem() for simulation in self._simulations.values()]
        if any(problems):
            raise RunError(f"{'. '.join(filter(None, problems))}. The tables are partial")

    def write(self, name: str, output: str) -> None:
        run = self.runs[name]
        write_output(run.results, run.folder / output, run.folder_as_named, run_plugins=True)
        self.updated.add(name)

    def write_all(self, name: str, with_report: bool) -> None:
        for output in outputs_of(self.runs[name].study, with_report):
            self.write(name, output)
