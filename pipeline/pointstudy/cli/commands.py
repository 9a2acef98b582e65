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
Replicates = Annotated[
    int | None,
    Option(metavar="N", help="Override the file's replicates, and its `until`."),
]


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
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Try every failed fit again, on the same pattern.")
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
        retry_failed=retry_failed,
        report=report,
    )
    for line in (line for each in session.runs.values() for line in each.study.cautions):
        print(f"warning: {line}", flush=True)
    drive(session)
    show_run(session, report)
    session.require_complete()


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
def verify(folder: Folder) -> None:
    """Check every file of a cube, and name the cells that damage has touched."""
    from pointstudy.cli.verify import verify_cube

    verify_cube(folder)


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
def index(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder that holds the studies.")
    ] = Path("results"),
) -> None:
    """Write one page that links every study's report, with its verdicts."""
    from pointstudy.report.index import write_index

    print(f"Index: {write_index(folder)}")


Window = Annotated[
    str | None,
    Option(
        metavar="W",
        help="xmin,xmax,ymin,ymax[,tmin,tmax], a polygon's file, bbox or hull. "
        "For times alone: tmin,tmax or time.",
    ),
]
ModelName = Annotated[str, Option(metavar="M", help="See `pointstudy list`.")]
Covariates = Annotated[
    list[str] | None,
    Option(metavar="NAME=FILE", help="A raster. It joins the trend, unless that is --set."),
]
Column = Annotated[str | None, Option(metavar="COLUMN", help="By its name, or its number from 1.")]


@app.command()
def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="Points: text, xlsx, Parquet or GeoJSON.")],
    model: ModelName,
    window: Window = None,
    method: Annotated[
        str | None, Option(metavar="M", help="By default the best for the model.")
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A setting of the method or the model."),
    ] = None,
    covariate: Covariates = None,
    period: Annotated[str | None, Option(metavar="START,END", help="The time observed.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write a page with plots.")] = None,
    study: Annotated[Path | None, Option(metavar="FILE", help="Write a study of this fit.")] = None,
    x: Column = None,
    y: Column = None,
    t: Column = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    day_first: Annotated[bool | None, Option("--day-first/--month-first", help="In dates.")] = None,
    planar: Annotated[bool, Option("--planar", help="The coordinates are no degrees.")] = False,
    drop_missing: Annotated[bool, Option("--drop-missing", help="Rows with a gap.")] = False,
    drop_outside: Annotated[bool, Option("--drop-outside", help="Points outside.")] = False,
    drop_duplicates: Annotated[bool, Option("--drop-duplicates", help="Keep the first.")] = False,
    time_step: Annotated[
        float | None, Option(metavar="STEP", help="To which tied times were rounded.")
    ] = None,
    fill_gaps: Annotated[
        bool, Option("--fill-gaps", help="In covariates, by the nearest.")
    ] = False,
    seed: Annotated[int, Option(metavar="N", min=0, help="For the standard errors.")] = 0,
) -> None:
    """Fit a model to one pattern."""
    from pointstudy.cli.one_pattern import fit_file, show_fit
    from pointstudy.readers.points import Reading

    drops = drop_missing, drop_outside, drop_duplicates
    reading = Reading(x, y, t, decimal, day_first, planar, *drops, time_step, fill_gaps)
    fitted = fit_file(
        file, window, model, method, sets or [], covariate or [], period, reading, seed
    )
    show_fit(fitted, file, as_json, report, study)


@app.command()
def simulate(
    model: ModelName,
    window: Annotated[
        str,
        Option(
            metavar="W", help="xmin,xmax,ymin,ymax, or tmin,tmax, or both; or a polygon's file."
        ),
    ] = "0,1,0,1",
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A parameter or an option of the model."),
    ] = None,
    covariate: Covariates = None,
    period: Annotated[str | None, Option(metavar="START,END", help="The times.")] = None,
    seed: Annotated[int | None, Option(metavar="N", min=0, help="By default a new one.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="By default it is printed.")] = None,
) -> None:
    """Write one pattern as CSV."""
    from pointstudy.cli.one_pattern import simulate_pattern

    simulate_pattern(model, window, period, sets or [], covariate or [], seed, out)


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
