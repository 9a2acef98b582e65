"""The commands and their options. Each imports what it needs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pointstudy.cli.exchange_commands import Folder, Report, export, import_, table
from pointstudy.cli.pattern_commands import fit, simulate

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_STUDY = "Give the path of a study file, or the name of a bundled study from `pointstudy list`."
Replicates = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Use N replicates in place of the study file's number. This also turns off "
        "`until` in its `precision`.",
    ),
]


def _version(asked: bool) -> None:
    if asked:
        from pointstudy.version import build

        print(f"pointstudy {build()}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        Option(
            "--version",
            callback=_version,
            is_eager=True,
            help="Print the version of pointstudy and exit.",
        ),
    ] = False,
) -> None:
    """Simulation studies for spatial and space-time point processes."""


@app.command()
def run(
    studies: Annotated[
        list[str],
        Argument(
            metavar="STUDY...",
            help=f"{_STUDY} Or give a study's output folder, to go on with the study stored there.",
        ),
    ],
    out: Annotated[
        str, Option(metavar="DIR", help="Write each study's output to DIR/<name>/.")
    ] = "results",
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Compute with N processes on this machine. By default there is one for each core.",
        ),
    ] = None,
    replicates: Replicates = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Use this random seed in place of the study file's.")
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="Compute on the workers of the Dask scheduler that is running at this address.",
        ),
    ] = None,
    cluster: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Compute in the Slurm, PBS, SGE or LSF batch jobs that this YAML file "
            "describes. It needs the `cluster` extra.",
        ),
    ] = None,
    store: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="Keep the cube of results under this s3://bucket/prefix, and only the tables "
            "and the report locally. It needs the `s3` extra.",
        ),
    ] = None,
    recompute: Annotated[
        bool,
        Option(
            "--recompute",
            help="Compute again, and replace, the stored results that a change to the study "
            "affects. Without this, such a change stops the run.",
        ),
    ] = False,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Try every failed fit again, on the same pattern.")
    ] = False,
    report: Report = True,
    part: Annotated[
        str | None,
        Option(
            metavar="I/N",
            help="Compute only part I of N, counted from 1, into a file of its own. Parts can "
            "run anywhere and at any time, and `pointstudy merge` then joins them.",
        ),
    ] = None,
) -> None:
    """Run one or more studies, or resume them where they stopped."""
    from pointstudy.cli.run import run_studies
    from pointstudy.workflow.options import Options

    given = {"study": studies, "out": out, "replicates": replicates, "seed": seed, "store": store}
    where = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
    switches = {"recompute": recompute, "retry_failed": retry_failed, "report": report}
    run_studies(Options.read({**given, **where, **switches}), part)


@app.command()
def merge(folder: Folder, report: Report = True) -> None:
    """Join a study's parts into its cube, and write the tables and the report."""
    from pointstudy.cli.show_results import show_output
    from pointstudy.cube.files.location import output_folder
    from pointstudy.workflow.drive import merge

    place = output_folder(folder)
    (merged,) = merge(place, report).runs.values()
    show_output(merged.results, place, report)


@app.command(hidden=True)
def job(
    description: Annotated[str, Argument(help="Give the job as JSON, as the rules write it.")],
) -> None:
    """Do one job of the Snakemake rules, which alone call this."""
    from pointstudy.workflow.scheduling.jobs import Job, perform_alone

    perform_alone(Job.model_validate_json(description))


@app.command(hidden=True)
def run_for_python() -> None:
    """Run the study that `pointstudy.run` writes to this process, which alone calls this."""
    from pointstudy.cli.run import run_for_python

    run_for_python()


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
    scenario: Annotated[
        int,
        Option(
            metavar="I",
            help="Replay the scenario with this number, counted from 0 as in the report.",
        ),
    ],
    n: Annotated[
        float,
        Option(
            metavar="SIZE",
            help="Replay at this window size, which must be one of the study's values of n.",
        ),
    ],
    replicate: Annotated[
        int,
        Option(
            metavar="R",
            help="Replay the replicate with this number, counted from 0. `pointstudy status` "
            "gives the numbers of failed fits.",
        ),
    ],
    method: Annotated[
        str | None,
        Option(
            metavar="LABEL",
            help="Fit only the method with this label in the study file. By default all the "
            "methods for this scenario and size are fitted, except any that timed out.",
        ),
    ] = None,
) -> None:
    """Redo one replicate in this process, with tracebacks, and save its pattern."""
    from pointstudy.cli.replay import replay_replicate

    replay_replicate(folder, scenario, n, replicate, method)


@app.command()
def report(folder: Folder) -> None:
    """Write the tables, the report and the explorer from what is stored, even if it is partial."""
    from pointstudy.cli.show_results import show_output
    from pointstudy.cube.files.location import output_folder
    from pointstudy.workflow.outputs import write_all

    show_output(write_all(folder), output_folder(folder), with_report=True)


app.command()(table)
app.command()(export)
app.command("import")(import_)


@app.command()
def index(
    folder: Annotated[
        Path,
        Argument(
            metavar="DIR",
            help="Give the folder that holds the studies' output folders, as named by `run --out`.",
        ),
    ] = Path("results"),
) -> None:
    """Write one page that links every study's report, with its verdicts."""
    from pointstudy.report.index import write_index

    print(f"Index: {write_index(folder)}")


app.command()(fit)
app.command()(simulate)


@app.command()
def new(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="Write the study to this file, which must not exist yet."),
    ] = Path("study.yaml"),
) -> None:
    """Write a commented study file to start from."""
    from pointstudy.study.bundled import write_template

    print(f"Wrote {write_template(file)}")


@app.command()
def schema(
    config: Annotated[
        bool, Option("--config", help="Print the schema of a Snakemake workflow's config instead.")
    ] = False,
) -> None:
    """Print the study file's JSON Schema, for editors."""
    import json

    from pointstudy.study.file.json_schema import json_schema
    from pointstudy.workflow.options import config_schema

    print(json.dumps(config_schema() if config else json_schema(), indent=1))
