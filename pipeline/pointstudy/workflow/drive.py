"""Running the rules from this process, and merging parts without them."""

import logging
from contextlib import closing
from pathlib import Path

from pointstudy.errors import RunError, one_line
from pointstudy.runner.cluster import Cluster, ClusterChoice
from pointstudy.workflow import RULES
from pointstudy.workflow.merging import describe_lacking, run_to_merge
from pointstudy.workflow.options import KEY, Options
from pointstudy.workflow.scheduling import jobs
from pointstudy.workflow.session import Session


def drive(session: Session, options: Options) -> None:
    """Bring every output up to date through the rules, or raise the first failure."""
    works = [run.work() for run in session.runs.values()]  # a refused study leaves no trace
    try:
        session.take_signals()
        session.acquire()
        if any(work.lacking for work in works):
            session.warm_up()
        with jobs.hosting(session):
            _execute(session, options)
    except (RunError, OSError):
        raise
    except Exception as error:
        raise session.failure or RunError(f"Snakemake failed: {one_line(error)}") from None
    finally:
        session.close()


def merge(folder: Path, with_report: bool) -> Session:
    """Join a study's parts into its cube, and write the tables if that completes it."""
    run, total = run_to_merge(folder)
    name = run.study.name
    with closing(Session([run], Cluster(ClusterChoice()))) as session:
        session.take_signals()
        lacking, simulation = session.conclude(name, total or 1), session.simulation(name)
        fits = f"{sum(lacking.values()):,} fit(s)"
        if lacking and simulation.was_extended:
            raise RunError(
                f"{name}: `precision` asks for another round, of {fits}. Run every part again, "
                "and then merge again"
            )
        if lacking and total is None:
            raise RunError(
                f"{name}: {fits} are lacking, and there are no parts to merge. Run the study, or "
                "run every part and then merge again"
            )
        if lacking:
            causes = describe_lacking(lacking, total or 1, simulation.journals)
            raise RunError(
                f"{name}: {fits} are lacking: {causes}. The rest is in the cube. Run those parts, "
                "and then merge again"
            )
        run.mark_ready(simulation.edition)
        session.write_all(name, with_report)
    return session


def _execute(session: Session, options: Options) -> None:
    from snakemake.api import SnakemakeApi
    from snakemake.scheduling.greedy import SchedulerSettings as Greedy
    from snakemake.settings import types as settings
    from snakemake.settings.enums import RerunTrigger

    quiet = settings.OutputSettings(
        log_level_override=logging.CRITICAL + 1, enable_file_logging=False
    )
    # Snakemake then keeps its copy of the rules in a temporary folder, and needs no home.
    shared = settings.SharedFSUsage.all() - {settings.SharedFSUsage.SOURCE_CACHE}
    config = {KEY: {"study": options.study, "out": ".", "report": options.report}}
    with SnakemakeApi(quiet) as api:
        workflow = api.workflow(
            snakefile=Path(RULES).with_name("driven.smk"),
            workdir=Path(options.out).expanduser().absolute(),
            config_settings=settings.ConfigSettings(config=config),
            resource_settings=settings.ResourceSettings(cores=1),
            storage_settings=settings.StorageSettings(shared_fs_usage=shared),
        )
        dag = workflow.dag(
            settings.DAGSettings(
                targets={"all"},
                force_incomplete=True,
                rerun_triggers={RerunTrigger.MTIME},
            )
        )
        # Each cube has its own lock, which unlike Snakemake's does not outlive a kill.
        dag.execute_workflow(
            execution_settings=settings.ExecutionSettings(
                use_threads=True, lock=False, keep_metadata=False
            ),
            scheduling_settings=settings.SchedulingSettings(scheduler="greedy"),
            scheduler_settings=Greedy(),
        )
