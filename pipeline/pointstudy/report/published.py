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


def _judged(results: Results, table: int) -> list[Judged]:
    return [
        row for row in results.reproduction if row.table == results.study.published[table].table
    ]


def verdicts(results: Results) -> Grid:
    counts = Counter((row.table, row.cell.method, row.verdict) for row in results.reproduction)
    rows: Rows = [
        (keys, [Cell(str(counts[*keys, verdict])) for verdict in VERDICTS])
        for keys in dict.fromkeys(key[:2] for key in counts)
    ]
    return Grid("reproduction", "Cells by verdict", ["table", "method"], VERDICTS, rows)


def notes(results: Results, table: int) -> Counter[str]:
    return Counter(row.note for row in _judged(results, table) if row.verdict == "differs")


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
            keys += [f"{n:g}"] * (len(study.sizes) > 1)
            found = [line.get(label) for label in labels]
            ours = [
                with_error(r.value, r.mcse, r.verdict == "differs") if r else Cell("–")
                for r in found
            ]
            theirs = [Cell(f"{r.cell.value:g}".replace("-", "−") if r else "–") for r in found]
            rows += [([*keys, "ours"], ours), ([*[""] * len(keys), "published"], theirs)]
        heads = ["parameter", *names, *["n"] * (len(study.sizes) > 1), ""]
        caption = f"The {TITLES.get(measure, measure)}, {trim_text(trim)}"
        yield Grid(
            f"reproduction-{table + 1}-{measure}-trim-{trim:g}", caption, heads, labels, rows
        )
