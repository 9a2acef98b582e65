"""What `run` does and prints."""

import shlex
from pathlib import Path

from pointstudy.cli.show_results import show_run
from pointstudy.cube.parts.share import Part
from pointstudy.errors import InputError
from pointstudy.workflow.drive import drive, run_part
from pointstudy.workflow.options import Options
from pointstudy.workflow.session import Session


def run_studies(options: Options, part_text: str | None) -> None:
    part = None if part_text is None else Part.read(part_text)
    if part is not None and (options.scheduler or options.cluster):
        raise InputError("a part computes where it runs; leave out --scheduler and --cluster")
    session = Session.load(options, with_dashboard=part is None)
    out = Path(options.out).expanduser()
    for run in session.runs.values():
        for line in run.study.cautions:
            print(f"warning: {line}", flush=True)
    if part is None:
        drive(session, options)
        show_run(session, out, options.report)
        session.require_complete()
        return
    for name, fits in run_part(session, part).items():
        done = f"Computed {fits:,} fits" if fits else "Nothing to compute"
        command = f"pointstudy merge {shlex.quote(str(out / name))}"
        print(f"{done}: part {part} is done. When all parts are done, run: {command}")
