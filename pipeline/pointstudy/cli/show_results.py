"""What `run` prints at its end, and what `status` prints."""

import os
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pointstudy.analysis.results import Results
from pointstudy.cube.files.location import Location
from pointstudy.cube.opening import open_checked
from pointstudy.cube.reader import StoredCube
from pointstudy.phrases import command_path
from pointstudy.report import findings, grids
from pointstudy.report.headline import headline
from pointstudy.runner.progress import plain_console
from pointstudy.study.resolved import number_text
from pointstudy.workflow.merging import parts_status
from pointstudy.workflow.outputs import EXPLORER, REPORT
from pointstudy.workflow.session import Session

MOST_ROWS_PRINTED = 45
_WIDTH_OF_A_LOG = 80
_WIDEST_PROSE = 110
_GAP = 2


def _console() -> Console:
    console = plain_console()
    if not console.is_terminal:
        has_width = os.environ.get("COLUMNS", "").isdecimal()
        console.width = shutil.get_terminal_size().columns if has_width else _WIDTH_OF_A_LOG
    return console


def _print_prose(console: Console, text: str, indent: str = "", bold: int = 0) -> None:
    """Print sentences within the width, with the first `bold` characters in bold."""
    width = max(min(console.width, _WIDEST_PROSE), 20)
    lines = textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)
    wrapped = Text("\n".join(lines))
    wrapped.stylize("bold", 0, bold)
    console.print(wrapped)


def _groups_that_fit(widths: list[int], room: int) -> Iterator[list[int]]:
    """Split the columns into runs that each fit the room, and hold one column at least.

    >>> list(_groups_that_fit([5, 5, 30, 5], 16))
    [[0, 1], [2], [3]]
    """
    group: list[int] = []
    for k in range(len(widths)):
        if group and sum(widths[j] + _GAP for j in (*group, k)) > room:
            yield group
            group = []
        group.append(k)
    yield group


def _print_grid(console: Console, grid: grids.Grid, most_rows: int | None = None) -> None:
    """Print a table within the width. Columns that do not fit follow in further tables."""
    rows = grid.rows[:most_rows]
    heads = [column.replace(": ", "\n").replace("relative", "rel.") for column in grid.columns]
    widths = [
        max(map(cell_len, [*head.split("\n"), *(str(cells[k]) for _, cells in rows)]))
        for k, head in enumerate(heads)
    ]
    key_columns = zip(grid.keys, *(keys for keys, _ in rows), strict=True)
    key_width = sum(max(map(cell_len, column)) + _GAP for column in key_columns) - _GAP
    room = console.width - min(key_width, console.width // 2)
    for number, group in enumerate(_groups_that_fit(widths, room)):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for key in grid.keys:
            table.add_column(key, overflow="fold")
        for k in group:
            table.add_column(heads[k], justify="right", overflow="fold", no_wrap=widths[k] < room)
        for keys, cells in rows:
            texts = [Text(str(cells[k]), "bold" if cells[k].bold else "") for k in group]
            table.add_row(*keys, *texts)
        if number:
            console.print()
        console.print(table, soft_wrap=False)
    if len(rows) < len(grid.rows):
        _print_prose(console, f"The report has {len(grid.rows) - len(rows):,} more rows.")
    if grid.footnote:
        _print_prose(console, grid.footnote)


def _print_results(console: Console, results: Results, folder: Path) -> None:
    """Print the tables and then the findings, since the last lines are those that stay in view."""
    tables = [headline(results), grids.rejections(results)]
    if results.plans:
        tables.append(grids.planning(results))
    for grid in tables:
        if grid.rows:
            console.print()
            _print_prose(console, f"{results.study.name}. {grid.caption}:")
            _print_grid(console, grid, MOST_ROWS_PRINTED)
    console.print()
    found = findings.findings(results, str(folder))
    for finding in found:
        _print_prose(console, f"{finding.topic}: {finding.text}", "  ", len(finding.topic))
        if finding.command:
            console.print(f"  {finding.command}")
    _print_prose(console, findings.key(found))
    for doubt in results.doubts:
        console.print(f"warning: {doubt}")
    totals = results.counts.sum(["scenario", "n", "method"]).to_series()
    console.print()
    _print_prose(console, "Fits: " + ", ".join(f"{n:,} {word}" for word, n in totals.items() if n))
    if results.failed_fits.any():
        console.print(f"See the failures with: pointstudy status {command_path(str(folder))}")


def show_run(session: Session, out: Path, with_report: bool) -> None:
    """Print the main results of each study that the run updated, and where its output is."""
    if not session.had_work:
        _console().print("Nothing to compute: every fit is already stored.")
    for name, run in session.runs.items():
        show_output(run.results if name in session.updated else None, out / name, with_report)


def show_output(results: Results | None, folder: Path, with_report: bool) -> None:
    console = _console()
    if results is not None:
        _print_results(console, results, folder)
    if with_report:
        console.print(f"Explorer: {folder / EXPLORER}\nReport: {folder / REPORT}")
    else:
        console.print(f"Tables: {folder}")


def show_status(folder: str) -> None:
    """Print a study's progress, and each kind of failure with the command that replays it."""
    console = _console()
    if lines := parts_status(Path(folder)):
        console.print("\n".join(lines))
        if StoredCube.open_if_any(Location.find(folder)) is None:
            return
    results = Results(open_checked(folder))
    total = int(results.counts.sum())
    done = total - results.pending
    state = "partial" if results.pending else "complete"
    console.print(
        f"{results.study.name}: {done:,} of {total:,} fits ({100 * done // total} %), {state}\n"
    )
    _print_grid(console, grids.outcomes(results))
    for kind in results.failures:
        message = f": {kind.message}" if kind.message else ""
        console.print(f"\n{kind.method}, {kind.count:,} × {kind.status}{message}")
        if results.study.imported is None:
            console.print(
                f"  pointstudy replay {command_path(folder)} --scenario {kind.scenario} "
                f"--n {number_text(kind.n)} --replicate {kind.replicate}"
            )
