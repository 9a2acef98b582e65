"""Running a study for a caller in Python, whose process Snakemake must not take over."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, RunError
from pointstudy.runner.cluster import Cluster
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options
from pointstudy.workflow.session import Session


def run_from_python(options: Options, client: Any) -> Path:
    """Run the one study that the options name, and return its folder."""
    (study,) = options.load_studies()
    if client is None:
        _as_command(options)
    else:
        _on_client(study, options, client)
    return options.folder_of(study)


def _on_client(study: Study, options: Options, client: Any) -> None:
    """Do the rules' jobs in their order, and here: a client cannot go to another process."""
    from distributed import Client

    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not a {type(client).__name__}")
    if client.asynchronous or client.status != "running":
        raise InputError("the client must be open, and not asynchronous")
    with closing(Session.of([study], options, Cluster(options.cluster_choice(client)))) as session:
        ((name, run),) = session.runs.items()
        for line in run.study.cautions:
            print(f"warning: {line}")
        run.work()  # a refused study leaves no trace
        session.acquire()
        if run.work().is_due:
            for n in run.study.sizes:
                session.simulate(name, n)
            is_complete = not session.conclude(name)
            run.mark_ready(session.simulation(name).edition if is_complete else None)
        session.write_all(name, options.report)
    session.require_complete()


def _as_command(options: Options) -> None:
    """Snakemake takes the working folder, the signals and the event loop, so it gets a process."""
    values = options.model_dump(exclude={"study"}, exclude_none=True)
    flags = [f"--{key}={value}" for key, value in values.items() if not isinstance(value, bool)]
    switches = {"--recompute": options.recompute, "--retry-failed": options.retry_failed}
    flags += [
        name for name, is_on in {**switches, "--no-report": not options.report}.items() if is_on
    ]
    command = [sys.executable, "-P", "-m", "pointstudy", "run", *flags, "--", *options.study]
    problem = ""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        try:
            for line in child.stdout or ():
                if line.startswith("error: "):
                    problem = line.removeprefix("error: ").strip()
                else:
                    print(line, end="")
        except BaseException:
            child.terminate()
            raise
    if child.returncode == 2:
        raise InputError(problem or "the run failed")
    if child.returncode != 0:
        raise RunError(problem or "the run failed")
