"""What the rules ask while Snakemake builds its graph: which jobs a study has, and which are due.

The cube and the journals say what is lacking, which no file's date can. If a study has work, its
plan is forced, and the graph has just the jobs that lack fits. Otherwise it has those of the last
run, whose markers are still there, so that Snakemake finds no change. Nothing is written here.
"""

import json
import posixpath
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from pointstudy.cube.files.location import READY
from pointstudy.cube.parts.share import Part
from pointstudy.errors import InputError, RunError
from pointstudy.files import write_text
from pointstudy.study.resolved import number_text
from pointstudy.workflow.lacking import Counts
from pointstudy.workflow.options import from_config
from pointstudy.workflow.outputs import EXHIBITS, EXPLORER, REPORT, TABLES, tables_of
from pointstudy.workflow.scheduling import jobs, needs
from pointstudy.workflow.scheduling.sources import ANY_NAME, Sources
from pointstudy.workflow.session import run_of
from pointstudy.workflow.study_run import StudyRun, now_text

THREADS_OF_A_PART = 4
_UNQUOTED = "'\"`$,%"
"""What Snakemake and its Slurm executor fail to quote when they put a wildcard in a command."""

_grids: dict[object, "Grid"] = {}


@contextmanager
def _one_clear_error() -> Iterator[None]:
    """End Snakemake as the command would, since it shows any exception with a traceback."""
    try:
        yield
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _inputs(function: Callable[["Grid", Any], list[str]]) -> Callable[["Grid", Any], list[str]]:
    """An input function. A job's own process, which reads the rules again, needs no graph."""

    @wraps(function)
    def checked(grid: "Grid", wildcards: Any) -> list[str]:
        with _one_clear_error():
            return function(grid, wildcards) if grid.is_main else []

    return checked


class Grid:
    """The studies of one workflow, as paths and resources for its rules."""

    table_pattern = "|".join(name.removesuffix(".csv") for name in TABLES)

    def __init__(self, workflow: Any, config: Any, scatter: int) -> None:
        self._workflow = workflow
        self._checkpoint_sets: list[Any] = []
        self._host = jobs.host()
        self.is_main: bool = workflow.is_main_process
        modifier = workflow.modifier.path_modifier

        def prefixed(path: str) -> str:
            return str(modifier.replace_prefix(path, "output"))

        with _one_clear_error():
            self._options = options = from_config(config)
            out = posixpath.join(Path(options.out).expanduser(), "x")
            self._out = posixpath.dirname(prefixed(posixpath.normpath(out)))
            if set(self._out) & set("{}<>"):
                raise InputError(f"Snakemake cannot write to {self._out}, as it holds {{ }} < or >")
            self.source_pattern = self.name_pattern = ANY_NAME
            if self._host is None:  # a host has read its studies already
                self._sources = Sources(workflow, self._checkpoint, options, prefixed)
                self.source_pattern = self._sources.source_pattern
                self.name_pattern = self._sources.name_pattern
        self._parts = 1 if options.scheduler or options.cluster else options.parts or scatter
        self._runs: dict[str, StudyRun] = dict(self._host.runs) if self._host else {}
        self._due: dict[str, bool] = {}

    @staticmethod
    def of_module(workflow: Any, config: Any, checkpoints: Any, scatter: int) -> "Grid":
        """The module's one grid. Each `use rule` reads the rules anew, and keeps only some."""
        module = workflow.modifier.path_modifier
        if module not in _grids:
            _grids[module] = Grid(workflow, config, scatter)
        _grids[module]._checkpoint_sets.insert(0, checkpoints)
        return _grids[module]

    def _checkpoint(self, name: str) -> Any:
        for checkpoints in self._checkpoint_sets:
            if hasattr(checkpoints, name):
                return getattr(checkpoints, name)
        raise InputError(f"this study needs the rule {name}; take it with `use rule` too")

    def path(self, *names: str) -> str:
        """A path within the output folder, to which a module's prefix is not added twice."""
        return local(posixpath.join(self._out, *names))

    def _run(self, name: str) -> StudyRun:
        if name not in self._runs:
            study, workflow = self._sources.find(name)[1], self._workflow
            execution = workflow.execution_settings
            stays_here = workflow.local_exec and (execution is None or execution.use_threads)
            if set(name) & set(_UNQUOTED) and not stays_here:
                raise InputError(
                    f"Snakemake cannot hand the name {name!r} to a job; set `name:` to one that "
                    f"holds none of {' '.join(_UNQUOTED)}"
                )
            self._runs[name] = run_of(study, Path(self._out, name), self._options)
        return self._runs[name]

    @_inputs
    def targets(self, wildcards: Any) -> list[str]:
        names = self._runs if self._host else [study.name for study in self._sources.studies()]
        page = [REPORT, EXPLORER, EXHIBITS] if self._options.report else []
        return [
            self.path(name, file)
            for name in names
            for file in (READY, *tables_of(self._run(name).study), *page)
        ]

    @_inputs
    def tables(self, wildcards: Any) -> list[str]:
        study = self._run(wildcards.study).study
        return [self.path(study.name, file) for file in (READY, *tables_of(study))]

    @_inputs
    def awaited(self, wildcards: Any) -> list[str]:
        return list(map(local, self._sources.made(wildcards.source, wildcards.what)))

    def note_ready(self, inputs: Any, output: Any, log: Any) -> None:
        for path in (output[0], log[0]):
            write_text(Path(path), "\n".join([*inputs, f"were ready at {now_text()}\n"]))

    @_inputs
    def sources(self, wildcards: Any) -> list[str]:
        """The study's files. They are ancient, as their content decides and not their date."""
        if self._host:
            return []
        files = self._sources.files(self._sources.find(wildcards.study)[0], "all")
        return [ancient(local(file)) for file in files]

    def _is_due(self, name: str) -> bool:
        if name not in self._due:
            run = self._run(name)
            self._due[name] = run.work(self._parts).is_due or jobs.has_other_plan(run)
        return self._due[name]

    def _in_graph(self, name: str, marker: str, has_work: bool) -> bool:
        return has_work if self._is_due(name) else Path(marker).exists()

    @_inputs
    def simulations(self, wildcards: Any) -> list[str]:
        """All that has to be done before a study's cube is complete."""
        name = wildcards.study
        if self._is_due(name):
            self._workflow.dag.forcefiles.add(self.path(name, jobs.PLAN))
        if self._parts == 1:
            return list(self._whole_sizes(name).values())
        if self._run(name).study.precision is None:
            return self._parts_in_round(name, 1)
        number = 1
        while True:
            if self._is_due(name):
                self._checkpoint("merge_round").get(study=name, round=str(number))
            if not self._lacking(name, number + 1):
                return [self._merged_round(name, number)]
            number += 1

    def _whole_sizes(self, name: str) -> dict[float, str]:
        """The marker of each window size that is in the graph."""
        run, markers = self._run(name), {}
        # These two can find work that the cube does not show yet.
        may_find_more = run.recompute or run.study.precision is not None
        for n in run.study.sizes:
            marker = self.path(name, jobs.size_marker(n))
            if self._in_graph(name, marker, may_find_more or (n, 1) in run.work().lacking):
                markers[n] = marker
        return markers

    @_inputs
    def smaller_size(self, wildcards: Any) -> list[str]:
        """One job at a time writes a cube, and the quick results come first."""
        markers = self._whole_sizes(wildcards.study)
        return [marker for n, marker in markers.items() if n < float(wildcards.n)][-1:]

    def _merged_round(self, name: str, number: int) -> str:
        return self.path(name, f".pointstudy/round={number}/lacking.json")

    def _lacking(self, name: str, number: int) -> Counts:
        """The fits that a round of jobs has to compute."""
        if number == 1:
            return self._run(name).work(self._parts).lacking
        path = Path(self._merged_round(name, number - 1))
        rows = json.loads(path.read_text())["lacking"] if path.exists() else []
        return {(n, part): fits for n, part, fits in rows}

    def _parts_in_round(self, name: str, number: int) -> list[str]:
        """The marker of each size and part of one round that is in the graph."""
        run, markers, lacking = self._run(name), [], self._lacking(name, number)
        may_find_more = run.recompute and number == 1
        for n in run.study.sizes:
            for part in range(1, self._parts + 1):
                job = f"round={number}/n={number_text(n)}/part={Part(part, self._parts).name}"
                marker = self.path(name, f".pointstudy/{job}.done")
                if self._in_graph(name, marker, may_find_more or (n, part) in lacking):
                    markers.append(marker)
        return markers

    @_inputs
    def round_of_parts(self, wildcards: Any) -> list[str]:
        return self._parts_in_round(wildcards.study, int(wildcards.round))

    @_inputs
    def earlier_round(self, wildcards: Any) -> list[str]:
        number = int(wildcards.round) - 1
        return [self._merged_round(wildcards.study, number)] if number else []

    def describe(self, wildcards: Any) -> str:
        """The cells of one window size."""
        if not self.is_main:
            return ""
        study, n = self._run(wildcards.study).study, float(wildcards.n)
        labels = [label for label, entry in study.design.methods.items() if n in entry.sizes]
        return (
            f"{len(study.scenarios)} scenario(s) × {len(labels)} method(s) "
            f"({', '.join(labels)}) × {study.replicates:,} replicates"
        )

    def threads(self, wildcards: Any) -> int:
        if self._options.scheduler or self._options.cluster:
            return 1
        cores = self._workflow.resource_settings.cores if self._workflow.local_exec else None
        is_part = "part" in wildcards.keys()  # noqa: SIM118
        return self._options.workers or (None if is_part else cores) or THREADS_OF_A_PART

    def memory(self, wildcards: Any, input: Any, threads: int, attempt: int) -> int:
        return attempt * needs.megabytes_to_simulate(input.plan, wildcards.n, threads)

    def minutes(self, wildcards: Any, input: Any, threads: int, attempt: int) -> int:
        fits = self._fits_of_job(wildcards) if self.is_main else 0
        return attempt * needs.minutes_to_simulate(input.plan, wildcards.n, fits, threads)

    def _fits_of_job(self, wildcards: Any) -> int:
        name, n = wildcards.study, float(wildcards.n)
        if (part := wildcards.get("part")) is not None:
            return self._lacking(name, int(wildcards.round)).get((n, Part.read(part).number), 0)
        study = self._run(name).study
        if study.precision is None:
            return self._lacking(name, 1).get((n, 1), 0)
        # The job of the largest size also does the rounds that wait for a verdict.
        does_all = study.precision.until is not None and n == study.sizes[-1]
        return int((study.fits if does_all else study.fits_at(n)) * study.most_growth)

    def _most_fits(self, wildcards: Any) -> int:
        # Before a checkpoint, the study is not known yet.
        run = self._runs.get(wildcards.study)
        return 0 if run is None else int(run.study.fits * run.study.most_growth)

    def memory_to_analyse(self, wildcards: Any, attempt: int) -> int:
        return attempt * needs.megabytes_to_analyse(self._most_fits(wildcards))

    def minutes_to_analyse(self, wildcards: Any, attempt: int) -> int:
        return attempt * needs.minutes_to_analyse(self._most_fits(wildcards))

    def execute(self, kind: jobs.Kind, wildcards: Any, output: Any, log: Any, threads: int) -> None:
        name, options, source = wildcards.study, self._options, None
        if kind == "plan" and not self._host:
            source = Path(self._sources.files(self._sources.find(name)[0], "study")[0])
        # Only the first jobs try failures again. A merge would make them pending once more.
        if kind.startswith("merge") or wildcards.get("round", "1") != "1":
            options = options.model_copy(update={"retry_failed": False})
        job = jobs.Job(
            kind=kind,
            folder=Path(self._out, name),
            output=Path(output[0]),
            options=options,
            threads=threads,
            parts=self._parts,
            source=source,
            n=wildcards.get("n"),
            part=Part.read(wildcards.part) if kind == "simulate_part" else None,
        )
        jobs.execute(job, Path(log[0]))
