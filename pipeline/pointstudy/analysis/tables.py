"""The CSV files of a study. Rows are sorted, so the order of a study file does not show in them."""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.dominance import Dominance
from pointstudy.analysis.results import Results
from pointstudy.analysis.theory.asymptotics import scaled
from pointstudy.analysis.theory.joint import joint_measures
from pointstudy.files import replacing
from pointstudy.study.resolved import number_text
from pointstudy.study.schema import INTERVAL_MEASURES


@lru_cache(maxsize=4096)
def _field(value: Any) -> str:
    """Text that starts with = + - or @ gets an apostrophe, or a spreadsheet would run it."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(tuple("=+-@")) else value
    return "" if value is None or math.isnan(value) else number_text(value)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_field, header))
        writer.writerows([_field(value) for value in row] for row in rows)


def _rows(
    results: Results, table: xr.Dataset, shown: xr.DataArray, columns: Sequence[str]
) -> Iterator[list[Any]]:
    """The model's parameters and `columns`, wherever `shown` is true."""
    names = results.study.scenario_keys
    table = table.assign(shown=shown)
    table = table.sortby(names + [key for key in ("n", "method", "parameter") if key in table.dims])
    dimensions = table["value"].dims
    arrays = [
        table[name].variable.set_dims(table["value"].sizes).transpose(*dimensions).values
        for name in ("shown", *names, *columns)
    ]
    for scenario in range(table.sizes["scenario"]):
        kept = arrays[0][scenario]
        yield from map(
            list, zip(*(array[scenario][kept].tolist() for array in arrays[1:]), strict=True)
        )


def _naming_dominance(rows: Iterable[list[Any]]) -> Iterator[list[Any]]:
    """With the code in the last column as a word."""
    words = [cause.word for cause in Dominance]
    return ([*row[:-1], words[row[-1]]] for row in rows)


def write_rows(
    path: Path, results: Results, columns: Sequence[str], rows: Iterable[list[Any]]
) -> None:
    """Rows start with the scenario's keys. While fits are pending, a last column says so."""
    header = [*results.study.scenario_keys, *columns]
    if results.pending:
        header, rows = [*header, "partial"], ([*row, "true"] for row in rows)
    write_csv(path, header, rows)


def write_summary(results: Results, path: Path) -> None:
    summary, design = results.summary, results.study.design
    targets = [[p in m.expected_rates for p in design.parameters] for m in design.methods.values()]
    # A cell in which every fit failed keeps its rows, so that it cannot go unnoticed.
    empty = (summary["used"] == 0).all(["parameter", "measure", "trim"])
    empty = (
        empty
        & (summary["failed"] + summary["pending"] > 0)
        & xr.DataArray(targets, dims=("method", "parameter"))
    )
    empty = empty & ~summary["measure"].isin(INTERVAL_MEASURES)
    columns = ["n", "method", "parameter", "measure", "trim", "value", "mcse", "used", "failed"]
    nothing = {"ise": ((math.nan, math.nan, 0), Dominance.NONE)}
    of_curves = (
        [
            *_scenario(results, s.scenario),
            *(s.n, s.method, s.curve, measure, 0, *measured, s.failed, s.boundary, dominated_by),
        ]
        for s in results.curves
        if s.integrated or not s.used
        for measure, (measured, dominated_by) in (s.integrated or nothing).items()
    )
    # Under another name, which no model's parameter can have
    summary = summary.assign({"on boundary": results.counts.sel(status="boundary", drop=True)})
    shown = (summary["used"] > 0) | empty
    rows = _rows(results, summary, shown, [*columns, "on boundary", "dominated_by"])
    rows = _naming_dominance(itertools.chain(rows, _sorted(of_curves)))
    write_rows(path, results, [*columns, "boundary", "dominated_by"], rows)


def _scenario(results: Results, position: int) -> list[Any]:
    return list(map(results.study.scenarios[position].get, results.study.scenario_keys))


def write_curves(results: Results, path: Path) -> None:
    axes = list(dict.fromkeys(axis for summary in results.curves for axis in summary.axes))

    def rows() -> Iterator[list[Any]]:
        for s in results.curves:
            keys = [*_scenario(results, s.scenario), s.n, s.method, s.curve]
            grid = dict(zip(s.axes, np.meshgrid(*s.axes.values(), indexing="ij"), strict=True))
            columns = [grid.get(axis, s.mean * np.nan) for axis in axes]
            columns += [s.truth, s.mean, s.mean - s.truth, s.mcse, s.quartiles[1]]
            yield from (
                [*keys, *row, s.used] for row in np.reshape(columns, (len(columns), -1)).T.tolist()
            )

    columns = ["n", "method", "curve", *axes, "truth", "mean", "bias", "mcse", "median", "used"]
    write_rows(path, results, columns, rows())


def write_comparisons(results: Results, path: Path) -> None:
    table = results.comparisons
    columns = ["n", "method", "versus", "parameter", "measure", "trim", "value", "mcse", "used"]
    write_rows(path, results, columns, _rows(results, table, table["used"] > 0, columns))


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
    sizes, labels = results.study.sizes, list(results.study.design.methods)
    joint = (
        [*_scenario(results, row.cell[0]), sizes[row.cell[1]], labels[row.cell[2]], *row[1:], 0]
        for row in joint_measures(results.cube)
    )
    tables = (_rows(results, part, part["value"].notnull(), columns) for part in parts)
    write_rows(path, results, columns, _naming_dominance(itertools.chain(*tables, _sorted(joint))))


def write_timing(results: Results, path: Path) -> None:
    table, columns = results.timing, ["n", "method", "value", "mcse", "used"]
    write_rows(path, results, columns, _rows(results, table, table["used"] > 0, columns))


def write_verdicts(results: Results, path: Path) -> None:
    columns = ["method", "parameter", "convergence", "normal_from", "intervals_from", "verdict"]
    columns += ["normal", "intervals", "replicates_needed", "log_normal_from"]
    rows = (
        [
            *_scenario(results, v.scenario),
            *(v.method, v.parameter, v.rate, v.normal_from, v.intervals_from, v.text),
            *(v.normal, v.intervals, v.replicates_needed, v.log_normal_from),
        ]
        for v in results.verdicts
    )
    write_rows(path, results, columns, _sorted(rows))


def _sorted(rows: Iterable[list[Any]]) -> list[list[Any]]:
    return sorted(rows, key=lambda row: [(value is None, value) for value in row])


def write_reproduction(results: Results, path: Path) -> None:
    keys = ["n", "method", "parameter", "measure", "trim"]
    rows = (
        [
            *_scenario(results, row.cell.scenario),
            *(getattr(row.cell, key) for key in keys),
            *(row.table, row.cell.value, row.value, row.z, row.verdict, row.note),
            *(row.mcse, row.margin, "true" if row.cell.post_hoc else "false"),
        ]
        for row in results.reproduction
    )
    columns = ["table", "published", "value", "z", "verdict", "note", "mcse", "margin", "post_hoc"]
    write_rows(path, results, [*keys, *columns], rows)
