"""The jobs of the rules. Each is told all it needs as plain data, and talks through files.

A job runs in a process of its own, which gets its signals and fills its log. Under `pointstudy
run` it stays in that process, to share its cluster and whatever is loaded.
"""

import json
import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal

from pointstudy.cube.parts.share import Part
from pointstudy.errors import RunError
from pointstudy.files import write_text
from pointstudy.runner.cluster import Cluster, ClusterChoice, usable_cores
from pointstudy.runner.progress import SAID
from pointstudy.study.load import load_study
from pointstudy.study.resolved import Record, Study, number_text
from pointstudy.workflow.lacking import Counts
from pointstudy.workflow.merging import describe_lacking
from pointstudy.workflow.options import Options
from pointstudy.workflow.outputs import write_one
from pointstudy.workflow.scheduling import needs
from pointstudy.workflow.session import Session, run_of
from pointstudy.workflow.study_run import StudyRun, now_text

PLAN = ".pointstudy/plan.json"
Kind = Literal["plan", "simulate", "simulate_part", "merge_round", "merge", "write"]

_hosts: list[Session] = []


class Job(Record):
    kind: Kind
    folder: Path
    output: Path
    options: Options
    threads: int
    parts: int
    source: Path | None = None
    """The study file, which only the job that plans reads."""
    n: float | None = None
    part: Part | None = None


def size_marker(n: float) -> str:
    return f".pointstudy/n={number_text(n)}.done"


def _planned_study(folder: Path) -> Study:
    return Study.model_validate(json.loads((folder / PLAN).read_text())["study"])


def has_other_plan(run: StudyRun) -> bool:
    """Whether a plan is on disk that is not of the run's study."""
    try:
        return _planned_study(run.folder).model_dump_json() != run.study.model_dump_json()
    except FileNotFoundError:
        return False
    except (ValueError, LookupError, TypeError):
        return True


@contextmanager
def hosting(session: Session) -> Iterator[None]:
    """Within this, jobs run in this process, on the session's studies and cluster."""
    _hosts.append(session)
    try:
        yield
    finally:
        _hosts.pop()


def host() -> Session | None:
    return _hosts[-1] if _hosts else None


def execute(job: Job, log: Path) -> None:
    """Run a job. What it says goes to the terminal and to its log."""
    if (session := host()) is not None:
        with session.turn(), _copying_progress(log):
            _perform(job, session, is_hosted=True)
        return
    command = [sys.executable, "-P", "-m", "pointstudy", "job", job.model_dump_json()]
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with log.open("wb", buffering=0) as file, subprocess.Popen(command, **pipes) as child:
        for line in child.stdout or ():
            file.write(line)
            print(line.decode(errors="replace"), end="", file=sys.stderr, flush=True)
    if child.returncode:
        raise RunError(f"the job ended with status {child.returncode}; see {log}")


@contextmanager
def _copying_progress(log: Path) -> Iterator[None]:
    with closing(logging.FileHandler(log, encoding="utf-8")) as handler:
        SAID.addHandler(handler)
        try:
            yield
        except Exception as error:
            SAID.error("error: %s", error)
            raise
        finally:
            SAID.removeHandler(handler)


def perform_alone(job: Job) -> None:
    """Do a job in this process, which is the job's own."""
    options = job.options
    if job.kind == "write":
        write_one(job.folder, job.output.name)
        return
    if job.source is not None:
        study = load_study(job.source, options.replicates, options.seed)
        for line in study.cautions:
            print(f"warning: {line}", flush=True)
    else:
        study = _planned_study(job.folder)
    choice = ClusterChoice(workers=min(job.threads, options.workers or usable_cores()))
    if job.kind == "simulate" and (options.scheduler or options.cluster):
        choice = options.cluster_choice()
    run = run_of(study, job.folder, options, job.n)
    with closing(Session([run], Cluster(choice, job.kind == "simulate"))) as session:
        session.take_signals()
        if job.n is not None:
            session.warm_up()
        _perform(job, session, is_hosted=False)


def _perform(job: Job, session: Session, is_hosted: bool) -> None:
    name = job.folder.name
    run = session.runs[name]
    if job.kind == "plan":
        for pattern in ("n=*.done", "round=*/lacking.json", "round=*/n=*/part=*.done"):
            for marker in job.output.parent.glob(pattern):
                marker.unlink()
        forecast = None if is_hosted else needs.forecast_of(run.study)
        _write_json(job.output, study=run.study.model_dump(mode="json"), forecast=forecast)
    elif job.kind == "simulate":
        assert job.n is not None
        session.simulate(name, job.n)
        # A machine's failure does not fail this job, or the larger sizes would never be tried.
        _write_json(job.output, problem=session.simulation(name).problem())
    elif job.kind == "simulate_part":
        assert job.part is not None
        _write_json(job.output, fits=session.simulate_part(name, job.part))
    elif job.kind == "write":
        session.write(name, job.output.name)
    else:
        _merge(job, session, is_hosted)


def _merge(job: Job, session: Session, is_hosted: bool) -> None:
    name = job.folder.name
    lacking, simulation = session.conclude(name, job.parts), session.simulation(name)
    if job.kind == "merge_round" and (simulation.was_extended or not lacking):
        _write_json(job.output, lacking=[[*key, fits] for key, fits in lacking.items()])
    elif not lacking:
        session.runs[name].mark_ready(simulation.edition)
    elif is_hosted and simulation.problem():  # `pointstudy run` makes partial tables, then fails
        session.runs[name].mark_ready(None)
    else:
        causes = _problems(job.folder, lacking)
        if job.parts > 1:
            causes = describe_lacking(lacking, job.parts, simulation.journals)
        raise RunError(causes or f"{name}: the study has changed meanwhile; run it again")


def _problems(folder: Path, lacking: Counts) -> str:
    """What the jobs of the sizes that lack fits said about them."""
    markers = [folder / size_marker(n) for n, _ in lacking]
    said = [json.loads(marker.read_text())["problem"] for marker in markers if marker.exists()]
    return ". ".join(filter(None, said))


def _write_json(path: Path, **content: Any) -> None:
    write_text(path, json.dumps(content | {"written": now_text()}))
