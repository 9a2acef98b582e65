"""What `run` prints at its end, and what `status` prints."""

import shlex
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from pointstudy.analysis.failures import failures
from pointstudy.analysis.reproduction import VERDICTS, tally
from pointstudy.analysis.results import Results
from pointstudy.cube.files.location import Location
from pointstudy.cube.opening import open_checked
from pointstudy.cube.reader import StoredCube
from pointstudy.report import grids, verdicts
from pointstudy.runner.progress import plain_console
from pointstudy.study.resolved import number_text
from pointstudy.workflow.merging import parts_status
from pointstudy.workflow.outputs import REPORT
from pointstudy.workflow.session import Session

MOST_VERDICTS_PRINTED = 40


def _print_grid(console: Console, grid: grids.Grid) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for key in grid.keys:
        table.add_column(key, overflow="fold")
    for column in grid.columns:
        table.add_column(
            column.replace(": ", "\n").replace("relative", "rel."), justify="right", overflow="fold"
        )
    for keys, cells in grid.rows:
        table.add_row(*keys, *(f"{c.text} ({c.error})" if c.error else c.text for c in cells))
    console.print(table, soft_wrap=False)
    if grid.footnote:
        console.print(grid.footnote)


def _print_verdicts(console: Console, results: Results) -> None:
    if not results.verdicts:
        return
    console.print()
    if len(results.verdicts) <= MOST_VERDICTS_PRINTED:
        grid = verdicts.in_brief(results)
        console.print(f"{grid.caption}:")
        _print_grid(console, grid)
    for sentence in verdicts.tallies(results):
        console.print(sentence)
    for warning in verdicts.dominance_warnings(results):
        console.print(f"warning: {warning}")


def _print_published(console: Console, results: Results) -> None:
    for table in results.study.published:
        rows = [row for row in results.reproduction if row.table == table.table]
        counts = tally(rows)
        parts = [f"{counts[word]} {word}" for word in VERDICTS]
        if table.uncovered:
            parts.append(f"{len(table.uncovered)} not in the study")
        if post_hoc := len(rows) - counts.total():
            parts.append(f"{post_hoc} post hoc and not counted")
        console.print(f"Published table {table.table}: {', '.join(parts)}")
        if doubtful := sum(row.rests_on_our_error and not row.cell.post_hoc for row in rows):
            console.print(f"Our own Monte Carlo error decides {doubtful} of them; add replicates.")


def _print_headline(console: Console, results: Results, folder: Path) -> None:
    grid = grids.headline(results, grids.targets(results), float(results.summary["trim"].max()))
    if grid.columns:
        console.print(f"\n{results.study.name}. {grid.caption}:")
        _print_grid(console, grid)
    tests = grids.rejections(results)
    if tests.rows:
        console.print(f"\n{tests.caption}:")
        _print_grid(console, tests)
    for doubt in results.doubts:
        console.print(f"warning: {doubt}")
    if results.plans:
        plan = grids.planning(results)
        console.print(f"\n{plan.caption}:")
        _print_grid(console, plan)
    _print_verdicts(console, results)
    _print_published(console, results)
    totals = results.counts.sum(["scenario", "n", "method"]).to_series()
    console.print("\nFits: " + ", ".join(f"{n:,} {word}" for word, n in totals.items() if n))
    if totals["not_converged":].any():
        console.print(f"See the failures with: pointstudy status {shlex.quote(str(folder))}")


def show_run(session: Session, out: Path, with_report: bool) -> None:
    """Print the main results of each study that the run updated, and where its output is."""
    console = plain_console()
    if not session.had_work:
        console.print("Nothing to compute: every fit is already stored.")
    for name, run in session.runs.items():
        show_output(run.results if name in session.updated else None, out / name, with_report)


def show_output(results: Results | None, folder: Path, with_report: bool) -> None:
    console = plain_console()
    if results is not None:
        _print_headline(console, results, folder)
    console.print(f"Report: {folder / REPORT}" if with_report else f"Tables: {folder}")


def show_status(folder: str) -> None:
    """Print a study's progress, and each kind of failure with the command that replays it."""
    console = plain_console()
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
    for kind in failures(results.stored):
        message = f": {kind.message}" if kind.message else ""
        console.print(f"\n{kind.method}, {kind.count:,} × {kind.status}{message}")
        console.print(
            f"  pointstudy replay {shlex.quote(folder)} --scenario {kind.scenario} "
            f"--n {number_text(kind.n)} --replicate {kind.replicate}"
        )
