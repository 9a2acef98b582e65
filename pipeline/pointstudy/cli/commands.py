"""The commands and their options. Each imports what it needs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_STUDY = "A study file, or the name of a bundled study."
Folder = Annotated[str, Argument(metavar="DIR", help="A study's output folder, or its cube.")]
Replicates = Annotated[int | None, Option(metavar="N", help="Override the file's replicates.")]


def _version(asked: bool) -> None:
    if asked:
        from pointstudy.version import build

        print(f"pointstudy {build()}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulation studies for spatial and space-time point processes."""


@app.command()
def run(
    studies: Annotated[list[str], Argument(metavar="STUDY...", help=_STUDY)],
    out: Annotated[str, Option(metavar="DIR", help="Output goes to DIR/<name>/.")] = "results",
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes. By default one for each core.")
    ] = None,
    replicates: Replicates = None,
    seed: Annotated[int | None, Option(metavar="N", help="Override the file's seed.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Join this Dask scheduler.")
    ] = None,
    cluster: Annotated[
        Path | None, Option(metavar="FILE", help="Start the batch jobs that this file describes.")
    ] = None,
    store: Annotated[
        str | None, Option(metavar="URL", help="Keep the cube under this s3://bucket/prefix.")
    ] = None,
    recompute: Annotated[
        bool, Option("--recompute", help="Replace the stored results that a change touches.")
    ] = False,
    report: Annotated[bool, Option(help="Make the report, as well as the CSV files.")] = True,
) -> None:
    """Run or resume studies."""
    from pointstudy.cli.show_results import show_run
    from pointstudy.workflow.drive import drive
    from pointstudy.workflow.session import Session

    session = Session(
        studies,
        out=out,
        workers=workers,
        replicates=replicates,
        seed=seed,
        scheduler=scheduler,
        cluster=cluster,
        store=store,
        recompute=recompute,
        report=report,
    )
    drive(session)
    show_run(session, report)


@app.command()
def check(
    study: Annotated[str, Argument(metavar="STUDY", help=_STUDY)], replicates: Replicates = None
) -> None:
    """Validate a study, and forecast its time and storage."""
    from pointstudy.cli.check import check_study

    check_study(study, replicates)


@app.command("list")
def list_everything() -> None:
    """List the bundled studies, and the models and methods with their settings."""
    from pointstudy.cli.show_catalogue import show_catalogue

    show_catalogue()


@app.command()
def status(folder: Folder) -> None:
    """Show progress and failures, also during a run."""
    from pointstudy.cli.show_results import show_status

    show_status(folder)


@app.command()
def replay(
    folder: Folder,
    scenario: Annotated[int, Option(metavar="I", help="The scenario's number, from 0.")],
    n: Annotated[float, Option(metavar="SIZE", help="The window size.")],
    replicate: Annotated[int, Option(metavar="R", help="The replicate's number, from 0.")],
    method: Annotated[str | None, Option(metavar="LABEL", help="Fit only this method.")] = None,
) -> None:
    """Redo one replicate in this process, with tracebacks, and save its pattern."""
    from pointstudy.cli.replay import replay_replicate

    replay_replicate(folder, scenario, n, replicate, method)


@app.command()
def report(folder: Folder) -> None:
    """Write the tables and the report from what is stored, even if that is partial."""
    from pointstudy.workflow.outputs import write_all

    print(f"Report: {write_all(folder)}")


@app.command()
def new(
    file: Annotated[Path, Argument(metavar="FILE", help="Where to write.")] = Path("study.yaml"),
) -> None:
    """Write a commented study file to start from."""
    from pointstudy.study.bundled import write_template

    print(f"Wrote {write_template(file)}")


@app.command()
def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    import json

    from pointstudy.study.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))
