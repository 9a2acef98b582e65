"""The CSV files of a study. Rows are sorted, so the order of a study file does not show in them."""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pointstudy.analysis.dominance import Dominance
from pointstudy.analysis.results import Results
from pointstudy.analysis.theory.asymptotics import scaled
from pointstudy.files import replacing
from pointstudy.study.file.judging import INTERVAL_MEASURES
from pointstudy.study.resolved import number_text

Texts = Sequence[str]
"""A row of fields as they are written."""
_CAUSES = np.array([cause.word for cause in Dominance], object)
_ROWS_AT_ONCE = 100_000


@lru_cache(maxsize=4096)
def _label_field(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def csv_field(value: Any) -> str:
    """A value as the text of a CSV field.

    Text that starts with = + - or @ gets an apostrophe, or a spreadsheet would run it.
    """
    if isinstance(value, str):
        return _label_field(value)
    return "" if value is None or math.isnan(value) else number_text(value)


def _texts(rows: Iterable[Sequence[Any]]) -> Iterator[Texts]:
    return (list(map(csv_field, row)) for row in rows)


def _write_texts(path: Path, header: Sequence[str], rows: Iterable[Texts]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(csv_field, header))
        writer.writerows(rows)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    _write_texts(path, header, _texts(rows))


def _column(name: str, values: Any) -> list[str]:
    """Most columns repeat a few values, each of which is made into text once."""
    if name == "dominated_by":
        return _CAUSES[values].tolist()
    places, distinct = pd.factorize(values)
    return np.array([*map(csv_field, distinct.tolist()), ""], object)[places].tolist()


def _rows(
    results: Results, table: xr.Dataset, shown: xr.DataArray, columns: Sequence[str]
) -> Iterator[Texts]:
    """The model's parameters and `columns`, wherever `shown` is true."""
    names = results.scenario_keys
    table = table.assign(shown=shown)
    table = table.sortby(names + [key for key in ("n", "method", "parameter") if key in table.dims])
    dimensions = table["value"].dims
    is_shown, *arrays = [
        table[name].variable.set_dims(table["value"].sizes).transpose(*dimensions).values
        for name in ("shown", *names, *columns)
    ]
    step = max(_ROWS_AT_ONCE // max(is_shown[0].size, 1), 1)
    for first in range(0, table.sizes["scenario"], step):
        span = slice(first, first + step)
        kept = (array[span][is_shown[span]] for array in arrays)
        yield from zip(*map(_column, [*names, *columns], kept), strict=True)


def _naming_dominance(rows: Iterable[list[Any]]) -> Iterator[Texts]:
    """Replace the `Dominance` code in the last column of each row by its word."""
    return _texts([*row[:-1], _CAUSES[row[-1]]] for row in rows)


def _write_rows(
    path: Path, results: Results, columns: Sequence[str], rows: Iterable[Texts]
) -> None:
    """Write rows that start with the scenario's keys, marked as partial while fits are pending."""
    header = [*results.scenario_keys, *columns]
    if results.pending:
        header.append("partial")
        rows = ([*row, "true"] for row in rows)
    _write_texts(path, header, rows)


def _integrated_rows(results: Results) -> Iterator[list[Any]]:
    """The summary's rows for curves. A curve that no fit gave keeps one empty row."""
    nothing = {"ise": ((math.nan, math.nan, 0), Dominance.NONE)}
    trim = 0
    for s in results.curves:
        if not s.has_row:
            continue
        keys = [*_scenario(results, s.scenario), s.n, s.method, s.curve]
        for measure, (measured, dominated_by) in (s.integrated or nothing).items():
            value, mcse, used = measured
            yield [*keys, measure, trim, value, mcse, used, s.failed, s.boundary, dominated_by]


def write_summary(results: Results, path: Path) -> None:
    summary = results.summary.assign(failed=results.failed)
    # A cell in which every fit failed keeps its rows, so that it cannot go unnoticed.
    is_unused = (summary["used"] == 0).all(["measure", "trim"])
    empty = (
        (is_unused.all("parameter") | (is_unused & (results.lacking > 0)))
        & (summary["failed"] + summary["pending"] > 0)
        & results.is_target
    )
    empty = empty & ~summary["measure"].isin(INTERVAL_MEASURES)
    columns = ["n", "method", "parameter", "measure", "trim", "value", "mcse", "used", "failed"]
    # Under another name, which no model's parameter can have
    summary = summary.assign({"on boundary": results.counts.sel(status="boundary", drop=True)})
    shown = (summary["used"] > 0) | empty
    rows = _rows(results, summary, shown, [*columns, "on boundary", "dominated_by"])
    rows = itertools.chain(rows, _naming_dominance(_sorted(_integrated_rows(results))))
    _write_rows(path, results, [*columns, "boundary", "dominated_by"], rows)


def _scenario(results: Results, position: int) -> list[Any]:
    """The values that identify a scenario, with which each of its rows starts."""
    return list(map(results.study.scenarios[position].get, results.scenario_keys))


def write_curves(results: Results, path: Path) -> None:
    axes = list(dict.fromkeys(axis for summary in results.curves for axis in summary.axes))

    def rows() -> Iterator[list[Any]]:
        for s in results.curves:
            keys = [*_scenario(results, s.scenario), s.n, s.method, s.curve]
            grid = dict(zip(s.axes, np.meshgrid(*s.axes.values(), indexing="ij"), strict=True))
            columns = [grid.get(axis, s.mean * np.nan) for axis in axes]
            columns += [s.truth, s.mean, s.mean - s.truth, s.mcse, s.quartiles[1]]
            for row in np.reshape(columns, (len(columns), -1)).T.tolist():
                yield [*keys, *row, s.used]

    columns = ["n", "method", "curve", *axes, "truth", "mean", "bias", "mcse", "median", "used"]
    _write_rows(path, results, columns, _texts(rows()))


def write_comparisons(results: Results, path: Path) -> None:
    table = results.comparisons
    columns = ["n", "method", "versus", "parameter", "measure", "trim", "value", "mcse", "used"]
    _write_rows(path, results, columns, _rows(results, table, table["used"] > 0, columns))


def _joint_rows(results: Results) -> Iterator[list[Any]]:
    """The rows of the measures that take a method's parameters together."""
    sizes, labels = results.study.sizes, list(results.study.design.methods)
    for row in results.joint:
        scenario, size, method = row.cell
        keys = [*_scenario(results, scenario), sizes[size], labels[method]]
        yield [*keys, row.parameter, row.measure, row.value, row.mcse, Dominance.NONE]


def write_asymptotics(results: Results, path: Path) -> None:
    rates = results.rates
    measured = rates[["value", "mcse", "dominated_by"]]
    whole = measured.isel(trim=0, drop=True)
    expected = rates["expected"].where(results.summary["used"].any(["n", "measure", "trim"]))
    across = {
        "rate": whole,
        "expected_rate": whole.assign(value=expected, mcse=expected * np.nan, dominated_by=0),
    }
    if rates.sizes["trim"] > 1:
        across["trimmed_rate"] = measured.isel(trim=-1, drop=True)
    joined = xr.concat(across.values(), "measure").assign_coords(measure=list(across), n=np.nan)
    parts = (
        joined.transpose("scenario", "method", "parameter", "measure"),
        results.normality.assign(dominated_by=0),
        scaled(results.summary, rates["expected"]),
    )
    columns = ["n", "method", "parameter", "measure", "value", "mcse", "dominated_by"]
    joint = _sorted(_joint_rows(results))
    tables = (_rows(results, part, part["value"].notnull(), columns) for part in parts)
    _write_rows(path, results, columns, itertools.chain(*tables, _naming_dominance(joint)))


def write_timing(results: Results, path: Path) -> None:
    table, columns = results.timing, ["n", "method", "value", "mcse", "used"]
    _write_rows(path, results, columns, _rows(results, table, table["used"] > 0, columns))


def write_verdicts(results: Results, path: Path) -> None:
    columns = ["method", "parameter", "convergence", "normal_from", "intervals_from", "verdict"]
    columns += ["normal", "intervals", "replicates_needed", "log_normal_from"]
    rows = (
        [
            *_scenario(results, v.scenario),
            v.method,
            v.parameter,
            v.rate,
            v.normal_from,
            v.intervals_from,
            v.text,
            v.normal,
            v.intervals,
            v.replicates_needed,
            v.log_normal_from,
        ]
        for v in results.verdicts
    )
    _write_rows(path, results, columns, _texts(_sorted(rows)))


def _sorted(rows: Iterable[list[Any]]) -> list[list[Any]]:
    """Sort rows column by column, with missing values last."""
    return sorted(rows, key=lambda row: [(value is None, value) for value in row])


def write_reproduction(results: Results, path: Path) -> None:
    keys = ["n", "method", "parameter", "measure", "trim"]
    rows = (
        [
            *_scenario(results, row.cell.scenario),
            *(getattr(row.cell, key) for key in keys),
            row.table,
            row.cell.value,
            row.value,
            row.z,
            row.verdict,
            row.note,
            row.mcse,
            row.margin,
            "true" if row.cell.post_hoc else "false",
        ]
        for row in results.reproduction
    )
    columns = ["table", "published", "value", "z", "verdict", "note", "mcse", "margin", "post_hoc"]
    _write_rows(path, results, [*keys, *columns], _texts(rows))
