"""What `run` does and prints."""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from pointstudy.cube.files.location import READY
from pointstudy.cube.parts.share import Part
from pointstudy.errors import InputError
from pointstudy.phrases import command_path
from pointstudy.runner import bars
from pointstudy.runner.cluster import Cluster
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options, Order
from pointstudy.workflow.stored_study import stored_study


def run_for_python() -> None:
    """Run the study that `pointstudy.run` sends, for as long as the caller is there."""
    order = Order.model_validate_json(sys.stdin.buffer.readline())
    if order.has_bar:
        bars.relay()
    threading.Thread(target=_stop_without_caller, daemon=True).start()
    run_studies(order.options, None, [order.study])


def _stop_without_caller() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def run_studies(options: Options, part_text: str | None, loaded: Sequence[Study] = ()) -> None:
    part = None if part_text is None else Part.read(part_text)
    if part is not None and (options.scheduler or options.cluster):
        raise InputError("a part computes where it runs; leave out --scheduler and --cluster")
    is_for_python = bool(loaded)  # whose caller has printed the cautions
    if not loaded and (stored := stored_study(options)) is not None:
        options, loaded = stored[0], [stored[1]]
    with closing(Cluster(options.cluster_choice(), with_dashboard=part is None)) as cluster:
        studies = list(loaded) or options.load_studies()
        # Where work is likely, the kernels load while the cube's libraries do.
        if not all((options.folder_of(study) / READY).exists() for study in studies):
            cluster.warm_up()
        for study in [] if is_for_python else studies:
            for line in study.cautions:
                print(f"warning: {line}", flush=True)
        if part is None:
            _run_whole(studies, options, cluster)
        else:
            _run_part(studies, options, cluster, part)


def _run_whole(studies: list[Study], options: Options, cluster: Cluster) -> None:
    from pointstudy.cli.show_results import show_run
    from pointstudy.workflow.drive import drive
    from pointstudy.workflow.session import Session

    session = Session.of(studies, options, cluster)
    drive(session, options)
    show_run(session, Path(options.out).expanduser(), options.report)
    session.require_complete()


def _run_part(studies: list[Study], options: Options, cluster: Cluster, part: Part) -> None:
    from pointstudy.workflow.session import Session

    session = Session.of(studies, options, cluster)
    session.take_signals()
    for study in studies:
        fits = session.simulate_part(study.name, part)
        done = f"Computed {fits:,} fits" if fits else "Nothing to compute"
        command = f"pointstudy merge {command_path(str(options.folder_of(study)))}"
        print(f"{done}: part {part} is done. When all parts are done, run: {command}")
