"""The tables that set our results beside published ones."""

from collections import Counter
from collections.abc import Iterator

from pointstudy.analysis.reproduction import VERDICTS, Judged
from pointstudy.analysis.results import Results
from pointstudy.report.grids import (
    TITLES,
    Cell,
    Grid,
    Rows,
    scenario_cells,
    trim_text,
    varying,
    with_error,
)
from pointstudy.study.resolved import PublishedCell


def _judged(results: Results, table: int) -> list[Judged]:
    return [
        row for row in results.reproduction if row.table == results.study.published[table].table
    ]


def _label(cell: PublishedCell) -> str:
    return f"{cell.method} (post hoc: in no tally)" if cell.post_hoc else cell.method


def verdicts(results: Results) -> Grid:
    """Count the cells with each verdict, by published table and method."""
    counts = Counter((row.table, _label(row.cell), row.verdict) for row in results.reproduction)
    rows: Rows = [
        (keys, [Cell(str(counts[*keys, verdict])) for verdict in VERDICTS])
        for keys in dict.fromkeys(key[:2] for key in counts)
    ]
    return Grid("reproduction", "Cells by verdict", ["table", "method"], VERDICTS, rows)


def notes(results: Results, table: int) -> Counter[tuple[str, str]]:
    """How many of the cells that count have each verdict and note."""
    return Counter(
        (row.verdict, row.note)
        for row in _judged(results, table)
        if (row.note or row.verdict == "differs") and not row.cell.post_hoc
    )


def _ours(row: Judged | None) -> Cell:
    """Our value: bold if it differs, and with a question mark if that is inconclusive."""
    if row is None:
        return Cell("–")
    cell = with_error(row.value, row.mcse, row.verdict == "differs")
    return cell._replace(text=f"{cell.text}?") if row.verdict == "inconclusive" else cell


def side_by_side(results: Results, table: int) -> Iterator[Grid]:
    """For each measure, a line of ours above each published line."""
    study, names, judged = results.study, varying(results), _judged(results, table)
    scenarios = scenario_cells(results)
    for measure, trim in dict.fromkeys((row.cell.measure, row.cell.trim) for row in judged):
        lines: dict[tuple[str, int, float], dict[str, Judged]] = {}
        for row in judged:
            if (row.cell.measure, row.cell.trim) == (measure, trim):
                key = row.cell.parameter, row.cell.scenario, row.cell.n
                lines.setdefault(key, {})[row.cell.method] = row
        labels = [m for m in study.design.methods if any(m in line for line in lines.values())]
        rows: Rows = []
        for (parameter, scenario, n), line in lines.items():
            keys = [parameter, *scenarios[scenario]]
            if len(study.sizes) > 1:
                keys.append(f"{n:g}")
            found = [line.get(label) for label in labels]
            ours = list(map(_ours, found))
            theirs = [Cell(f"{r.cell.value:g}".replace("-", "−") if r else "–") for r in found]
            blanks = [""] * len(keys)
            rows.append(([*keys, "ours"], ours))
            rows.append(([*blanks, "published"], theirs))
        heads = ["parameter", *names]
        if len(study.sizes) > 1:
            heads.append("n")
        heads.append("")  # over "ours" and "published"
        caption = f"The {TITLES[measure]}, {trim_text(trim)}"
        post_hoc = {row.cell.method for row in judged if row.cell.post_hoc}
        columns = [f"{label} (post hoc)" if label in post_hoc else label for label in labels]
        yield Grid(
            f"reproduction-{table + 1}-{measure}-trim-{trim:g}", caption, heads, columns, rows
        )
