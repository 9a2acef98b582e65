"""What the jobs of one run share: its studies, its cluster, and the request to stop."""

import math
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pointstudy.core.compiling.cache import is_cold
from pointstudy.errors import InputError, RunError, unknown
from pointstudy.runner.cluster import Cluster, ClusterChoice
from pointstudy.runner.dispatch import STOPPED, Stopped
from pointstudy.runner.jobs.cluster_file import read_cluster_file
from pointstudy.runner.progress import plain_console
from pointstudy.study.load import load_study
from pointstudy.workflow.outputs import REPORT, tables_of, write_output
from pointstudy.workflow.simulation import Simulation
from pointstudy.workflow.study_run import StudyRun

_COMPILING = "compiling the kernels, which takes a minute or two and is done once"
_CONFIG = (
    "study",
    "out",
    "workers",
    "replicates",
    "seed",
    "scheduler",
    "cluster",
    "store",
    "recompute",
    "retry_failed",
)


class Session:
    """One run of one or more studies. Making it validates everything, and writes nothing."""

    def __init__(
        self,
        studies: Sequence[str | Path],
        *,
        out: str | Path = "results",
        workers: int | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        scheduler: str | None = None,
        cluster: str | Path | None = None,
        store: str | None = None,
        recompute: bool = False,
        retry_failed: bool = False,
        report: bool = True,
    ) -> None:
        if os.fspath(out).startswith("s3:"):
            raise InputError("--out is the local folder for tables and reports; give S3 as --store")
        file = None if cluster is None else read_cluster_file(Path(cluster))
        self._cluster = Cluster(ClusterChoice(workers, scheduler, file))
        self.out = Path(out).expanduser()
        self.runs: dict[str, StudyRun] = {}
        for study in [load_study(each, replicates, seed) for each in dict.fromkeys(studies)]:
            if study.name in self.runs:
                raise InputError(f"two studies are both named {study.name!r}; set `name:` in one")
            self.runs[study.name] = StudyRun(
                study, self.out, store, recompute=recompute, retry_failed=retry_failed
            )
        self.prefix = ""
        """The output folder as Snakemake sees it."""
        self.failure: BaseException | None = None
        self.updated: set[str] = set()
        self._report, self._cold = report, False
        self._unfinished = {
            (name, n)
            for name, run in self.runs.items()
            for n in run.study.sizes
            if not run.is_done(n)
        }
        self._simulations: dict[str, Simulation] = {}
        self._stop, self._turn, self._simulating = threading.Event(), threading.Lock(), False

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """Make a session from `snakemake --config`, whose keys are `pointstudy run`'s options."""
        options = dict(config)
        studies = options.pop("study", "quickstart")
        try:
            for key in options:
                if key not in _CONFIG:
                    raise InputError(unknown("config key", key, _CONFIG))
            session = cls(studies if isinstance(studies, list) else [studies], **options)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        session.prefix = f"{session.out.as_posix()}/"
        return session

    def __deepcopy__(self, memo: Any) -> Self:
        """Snakemake copies its configuration, and the session travels in it."""
        return self

    def markers(self, name: str, below: float = math.inf) -> list[str]:
        """The files that mark a study's window sizes as done.

        A size waits for those `below` it, so that the quick results come first.
        """
        run = self.runs[name]
        return [f"{self.prefix}{name}/{run.marker(n)}" for n in run.study.sizes if n < below]

    def tables(self, name: str) -> list[str]:
        return [f"{self.prefix}{name}/{table}" for table in tables_of(self.runs[name].study)]

    def targets(self) -> list[str]:
        """Every file that the run should end with."""
        paths = []
        for name in self.runs:
            paths += self.markers(name) + self.tables(name)
        if self._report:
            paths += [f"{self.prefix}{name}/{REPORT}" for name in self.runs]
        return paths

    def describe_slice(self, name: str) -> str:
        study = self.runs[name].study
        return (
            f"{len(study.scenarios)} scenario(s) × {len(study.design.methods)} method(s) "
            f"({', '.join(study.design.methods)}) × {study.replicates:,} replicates"
        )

    def begin(self) -> None:
        """Take the locks and the signals. Calling it again takes the signals back."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)
        for run in self.runs.values():
            run.acquire()
        self._cold = self._cold or is_cold()  # asked before any process starts to fill the cache

    def warm_up(self) -> None:
        """Let local processes load the kernels while Snakemake starts."""
        if self._unfinished:
            self._cluster.warm_up()

    def _on_signal(self, *_: object) -> None:
        insisting = self._stop.is_set()
        self._stop.set()
        if insisting or not self._simulating:
            os.write(2, f"error: {STOPPED}\n".encode())
            if not insisting:
                self.close()
            os._exit(1)

    def close(self) -> None:
        self._cluster.close()
        for run in self.runs.values():
            run.release()

    @contextmanager
    def _job(self) -> Iterator[None]:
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
            finally:
                self._simulating = False

    def simulate(self, name: str, n: float) -> None:
        """Store every scenario and method at one window size."""
        with self._job():
            self._simulating = True
            if name not in self._simulations:
                if self._cold:
                    self._cold = False
                    plain_console(stderr=True).print(f"{name}: {_COMPILING}")
                self._simulations[name] = Simulation(self.runs[name], self._cluster, self._stop)
            self._simulations[name].fill(n)
            self._unfinished.discard((name, n))
            if not self._unfinished:
                self._cluster.close()  # hand batch jobs back before the tables are made

    @property
    def had_work(self) -> bool:
        return any(simulation.had_work for simulation in self._simulations.values())

    def require_complete(self) -> None:
        """Raise if machines failed at some fits. By then the rest is stored and summarised."""
        problems = [simulation.problem() for simulation in self._simulations.values()]
        if any(problems):
            raise RunError(". ".join(filter(None, problems)))

    def write(self, name: str, output: str) -> None:
        with self._job():
            run = self.runs[name]
            write_output(run.results, run.folder / output, run_plugins=True)
            self.updated.add(name)
