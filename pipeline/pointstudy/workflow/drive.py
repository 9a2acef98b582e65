"""Run the rules from this process."""

import logging
from pathlib import Path

from pointstudy.errors import RunError, one_line
from pointstudy.workflow import RULES
from pointstudy.workflow.session import Session


def drive(session: Session) -> None:
    """Bring every output of the session up to date, or raise the first failure."""
    try:
        session.begin()
        session.warm_up()
        _execute(session)
    except (RunError, OSError):
        raise
    except Exception as error:
        raise session.failure or RunError(f"Snakemake failed: {one_line(error)}") from None
    finally:
        session.close()


def _execute(session: Session) -> None:
    from snakemake.api import SnakemakeApi
    from snakemake.scheduling.greedy import SchedulerSettings as Greedy
    from snakemake.settings import types as settings
    from snakemake.settings.enums import RerunTrigger

    quiet = settings.OutputSettings(
        log_level_override=logging.CRITICAL + 1, enable_file_logging=False
    )
    # Snakemake then keeps its copy of the rules in a temporary folder, and needs no home.
    shared = settings.SharedFSUsage.all() - {settings.SharedFSUsage.SOURCE_CACHE}
    with SnakemakeApi(quiet) as api:
        workflow = api.workflow(
            snakefile=Path(RULES),
            workdir=session.out.absolute(),
            config_settings=settings.ConfigSettings(config={"session": session}),
            resource_settings=settings.ResourceSettings(cores=1),
            storage_settings=settings.StorageSettings(shared_fs_usage=shared),
        )
        dag = workflow.dag(
            settings.DAGSettings(force_incomplete=True, rerun_triggers={RerunTrigger.MTIME})
        )
        # Each cube has its own lock, which unlike Snakemake's does not outlive a kill.
        dag.execute_workflow(
            execution_settings=settings.ExecutionSettings(
                use_threads=True, lock=False, keep_metadata=False
            ),
            scheduling_settings=settings.SchedulingSettings(scheduler="greedy"),
            scheduler_settings=Greedy(),
        )
