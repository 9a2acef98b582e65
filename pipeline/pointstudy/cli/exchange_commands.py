"""The commands that take results in and out: `import`, `export` and `table`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pointstudy.errors import InputError, unknown

Folder = Annotated[
    str,
    Argument(
        metavar="DIR",
        help="Give a study's output folder, such as results/NAME, or the cube inside it.",
    ),
]
Report = Annotated[
    bool,
    Option(
        help="Write the HTML report and the explorer as well as the CSV files, or with "
        "--no-report the CSV files only."
    ),
]


def import_(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="Give a table with a row for each replicate, as CSV or other text, xlsx or "
            "Parquet. A file that `export` wrote needs no options.",
        ),
    ],
    estimate: Annotated[
        list[str] | None,
        Option(
            metavar="COL",
            help="Take the estimates from this column. Repeat it for a wide table. Its columns are "
            "then the methods, or the parameters if you give --method or a --truth for each.",
        ),
    ] = None,
    truth: Annotated[
        list[str] | None,
        Option(
            metavar="VALUE_OR_COL",
            help="Give the true value, or the column that holds it, once or for each --estimate.",
        ),
    ] = None,
    std_error: Annotated[
        list[str] | None,
        Option(
            metavar="COL",
            help="Take the standard errors from this column, once for each --estimate.",
        ),
    ] = None,
    lower: Annotated[
        list[str] | None,
        Option(
            metavar="COL",
            help="Take the lower ends of 95 % intervals from this column. By default an interval "
            "is the estimate ± 1.96 standard errors.",
        ),
    ] = None,
    upper: Annotated[
        list[str] | None,
        Option(metavar="COL", help="Take the upper ends of the intervals from this column."),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="COL", help="Take each row's method from this column.")
    ] = None,
    replicate: Annotated[
        str | None,
        Option(
            metavar="COL",
            help="Pair the methods' fits by the numbers or names in this column. By default they "
            "are paired in the order of the rows.",
        ),
    ] = None,
    n: Annotated[
        str | None,
        Option(metavar="COL", help="Take the size of the sample or the window from this column."),
    ] = None,
    parameter: Annotated[
        str | None,
        Option(metavar="COL", help="Take the name of what each row estimates from this column."),
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="COL",
            help="Make a scenario of each value in this column. Repeat it for further columns.",
        ),
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Write the output to DIR/<the file's stem>/.")
    ] = Path("results"),
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="Name the study so, and not by the file's stem."),
    ] = None,
    replace: Annotated[
        bool,
        Option("--replace", help="Replace an earlier import of a file with other content."),
    ] = False,
    rate: Annotated[
        float | None,
        Option(
            metavar="R",
            help="Judge whether the errors fall as n to this power. It is -0.5 for most "
            "estimators if n is the size of a sample.",
        ),
    ] = None,
    trim: Annotated[
        list[float] | None,
        Option(
            metavar="SHARE",
            help="Also summarise the estimates without this share of them, in place of 0.05.",
        ),
    ] = None,
    trim_rule: Annotated[
        str,
        Option(
            metavar="RULE",
            help="Trim the estimates `farthest` from the truth, or half from each of the `tails`.",
        ),
    ] = "farthest",
    looks: Annotated[
        int,
        Option(
            metavar="N",
            help="Allow in the verdicts for results that were judged up to N times, with more "
            "replicates added in between.",
        ),
    ] = 1,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VALUE",
            help="Keep only the rows that meet this condition, which may also use != < <= > or >=.",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="Read this sheet of a workbook, by its name or its number."),
    ] = None,
    layer: Annotated[
        str | None, Option(metavar="NAME", help="Read the file of this name in a zip archive.")
    ] = None,
    delimiter: Annotated[
        str | None,
        Option(metavar="CHAR", help="Split the fields at this character, or at `tab` or `space`."),
    ] = None,
    decimal: Annotated[
        str | None,
        Option(metavar="MARK", help="Read numbers with this decimal mark, a point or a comma."),
    ] = None,
    report: Report = True,
) -> None:
    """Make a cube, the tables and the report from the results of any simulation study."""
    from pointstudy import activity
    from pointstudy.cli.show_results import show_output
    from pointstudy.readers.reading import Reading
    from pointstudy.readers.results.choice import Choice
    from pointstudy.study.file.judging import Analysis
    from pointstudy.workflow.exchange.importing import Order, import_table
    from pointstudy.workflow.outputs import write_all

    choice = Choice(
        estimate=estimate or (),
        std_error=std_error or (),
        lower=lower or (),
        upper=upper or (),
        truth=truth or (),
        method=method,
        replicate=replicate,
        n=n,
        parameter=parameter,
        by=by or (),
    )
    reading = Reading(where=where, sheet=sheet, layer=layer, delimiter=delimiter, decimal=decimal)
    try:
        analysis = Analysis.read({"trim_rule": trim_rule} | ({"trim": trim} if trim else {}))
    except InputError as error:
        raise InputError(f"--{str(error.place[0]).replace('_', '-')}: {error}") from None
    order = Order(file, choice, reading, analysis, out, name, rate, looks, replace)
    with activity.shown("importing"):
        folder = import_table(order)
        with activity.step("writing the tables"):
            results = write_all(str(folder), with_report=report)
    for note in reading.notes:
        print(f"note: {note}", file=sys.stderr)
    show_output(results, folder, report)


def export(
    folder: Folder,
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="Write to this file. One that ends in .csv or .parquet gets a row for each fit "
            "and parameter, and one that ends in .nc gets the whole cube as netCDF.",
        ),
    ],
) -> None:
    """Write every estimate of a study as a table, or its cube as netCDF."""
    from pointstudy import activity
    from pointstudy.workflow.exchange.export import export_cube

    with activity.shown(f"writing {out}"):
        command = export_cube(folder, out)
    print(f"Wrote {out}\nTo read it back: {command}")


def table(
    folder: Folder,
    measure: Annotated[
        list[str] | None,
        Option(
            metavar="NAME,...",
            help="Show these measures of summary.csv. By default they are bias, emp_se, mse and "
            "coverage.",
        ),
    ] = None,
    rows: Annotated[
        list[str] | None,
        Option(
            metavar="NAME,...",
            help="Nest the rows by these: measure, trim, parameter, n, method, or what defines the "
            "scenarios. Whatever else varies is nested within them.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option(metavar="NAME,...", help="Nest the columns by these, in place of the methods."),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE,...",
            help="Keep only these values of a dimension, in this order, as in method=cle,ple.",
        ),
    ] = None,
    trim: Annotated[
        list[float] | None,
        Option(metavar="SHARE", help="Leave out this share of the estimates, by the study's rule."),
    ] = None,
    errors: Annotated[
        bool,
        Option(help="Put each Monte Carlo error in brackets, or with --no-errors leave it out."),
    ] = True,
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Write latex, markdown or csv. By default the ending of --out decides, and "
            "without that it is markdown.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the table to this file, and do not print it."),
    ] = None,
) -> None:
    """Lay out any measures of a study as a table for a paper."""
    from pointstudy.analysis.results import Results
    from pointstudy.cube.opening import open_checked
    from pointstudy.files import write_text
    from pointstudy.report.paper.formats import FORMATS, SUFFIXES
    from pointstudy.report.paper.layout import Wishes, lay_out
    from pointstudy.workflow.outputs import refuse_own_file

    if format is None and out is not None and out.suffix.lower() not in SUFFIXES:
        raise InputError(f"{out} does not end in {', '.join(SUFFIXES)}; name its --format")
    chosen = (format or (SUFFIXES[out.suffix.lower()] if out else "markdown")).lower()
    if chosen not in FORMATS:
        raise InputError(unknown("format", chosen, FORMATS))
    results = Results(open_checked(folder))
    if out is not None:
        refuse_own_file(out, results.study)
    wishes = Wishes(measure or (), rows or (), columns or (), where or (), trim or (), errors)
    layout = lay_out(results, wishes)
    if chosen == "csv":  # which has no room for them
        for note in layout.warnings:
            print(f"note: {note}", file=sys.stderr)
    if out is None:
        print(FORMATS[chosen](layout), end="")
    else:
        write_text(out, FORMATS[chosen](layout))
        print(f"Wrote {out}")
