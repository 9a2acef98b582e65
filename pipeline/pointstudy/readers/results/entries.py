"""A table of results as tidy arrays, with an entry for each fit and parameter."""

from dataclasses import dataclass

import numpy as np

from pointstudy.arrays import Flags, Floats, Ints
from pointstudy.errors import InputError
from pointstudy.readers.results.choice import EXPORTED, Choice
from pointstudy.readers.results.columns import ColumnReader
from pointstudy.readers.results.levels import Levels, combined, near_twins
from pointstudy.readers.tables.table import Table

_MOST_COLUMNS_NAMED = 12


@dataclass(frozen=True)
class Entries:
    """Each array and each `Levels` has one entry for each fit and parameter."""

    scenario: Levels
    """Its values are dicts, which lack the keys that a scenario has no value for."""
    n: Levels
    method: Levels
    parameter: Levels
    replicate: Ints
    """Numbered from 0 within a scenario and size, alike for all methods."""
    values: Floats
    """By entry: the estimate, its standard error, and the ends of its interval."""
    truth: Floats
    status: Ints
    seconds: Floats
    expected_rate: Floats
    is_score: Flags
    message: Levels


def _refuse_repeats(reader: ColumnReader, entries: Entries, series: Ints) -> None:
    """Name the first two rows that hold one replicate, and any columns that tell them apart."""
    codes, first = combined([series, entries.replicate], series.size)
    if first.size == series.size:
        return
    second = int(np.argmax(first[codes] != np.arange(series.size)))
    rows, table = [int(first[codes[second]]) % reader.rows, second % reader.rows], reader.table
    keys = [k for k, flag in reader.flags.items() if flag.strip("-") in ("by", *EXPORTED[:4])]
    shared = ", ".join(f"{table.name_of(k)} = {table.columns[k][rows[0]]}" for k in keys)
    others = [
        table.name_of(k)
        for k in (*reader.unused(), *(k for k, flag in reader.flags.items() if flag == "--truth"))
        if len({str(table.columns[k][row]) for row in rows}) > 1
    ]
    advice = "Remove one of each"
    if others:
        advice = (
            f"These two differ in {', '.join(others[:_MOST_COLUMNS_NAMED])}: name any column that "
            "tells fits apart with --by, --method, --parameter or --n"
        )
    repeats = (series.size - first.size) // reader.width
    raise InputError(
        f"{reader.places(*rows)} both have {shared}, and {repeats:,} row(s) in all repeat an "
        f"earlier one. {advice}"
    )


def _one_truth(reader: ColumnReader, truth: Floats, series: Ints) -> Floats:
    """Give each entry the true value of its series, which a failed fit's row may leave out."""
    known = np.flatnonzero(~np.isnan(truth))
    if not known.size:
        raise InputError(f"{reader.table.source}: the column of --truth holds no number")
    reader.refuse(np.isinf(truth), "the true value is infinite")
    first = np.full(series.max() + 1, -1)
    first[series[known[::-1]]] = known[::-1]
    common = np.where(first[series] < 0, np.nan, truth[first[series]])
    differs = ~np.isclose(truth[known], common[known], rtol=1e-12, atol=0)
    if differs.any():
        entry = int(known[differs.argmax()])
        raise InputError(
            f"{reader.places(first[series[entry]], entry)} have the true values "
            f"{common[entry]:.12g} and {truth[entry]:.12g} in one scenario. Name the columns that "
            "define the scenarios with --by; if each replicate has its own truth, import the "
            "errors with --truth 0"
        )
    return common


def read_entries(table: Table, choice: Choice, decimal: str | None, notes: list[str]) -> Entries:
    """Read a table by a completed choice of columns. What was assumed is added to `notes`."""
    if not table.lines.size:
        raise InputError(f"{table.source}: found no rows of data")
    reader = ColumnReader(table, choice, decimal)
    estimates = [reader.column(name, "--estimate") for name in choice.estimate]
    reader.settle_decimal_mark(estimates)
    method, parameter = reader.methods_and_parameters(estimates)
    scenario, n = reader.scenarios_and_sizes()
    cell, _ = combined([scenario.codes, n.codes], n.codes.size)
    series, _ = combined([cell, method.codes, parameter.codes], cell.size)
    replicate = reader.replicates(cell, series)
    values, truth = reader.measurements(estimates)
    status, message = reader.outcomes()
    entries = Entries(
        scenario=scenario,
        n=n,
        method=method,
        parameter=parameter,
        replicate=replicate,
        values=values,
        truth=truth,
        status=status,
        seconds=reader.exported_numbers("seconds"),
        expected_rate=reader.exported_numbers("expected_rate"),
        is_score=reader.exported_numbers("is_score") == 1,
        message=message,
    )
    _refuse_repeats(reader, entries, series)
    truth[:] = _one_truth(reader, truth, series)
    values[~np.isfinite(values[:, 0])] = np.nan
    if not choice.is_export:  # or its interval would always cover
        values[np.isposinf(values[:, 1]), 1] = np.nan
    reader.refuse(values[:, 1] < 0, "the standard error is negative; write a missing one as NA")
    reader.refuse(values[:, 2] > values[:, 3], "the interval ends below its start")
    by_key = [[each.get(key) for each in scenario.values] for key in scenario.values[0]]
    for labels in (method.values, parameter.values, *by_key):
        if twins := near_twins(labels):
            notes.append(
                f"{twins[0]!r} and {twins[1]!r} are kept apart; if they are one, mend the file"
            )
    if unused := reader.unused():
        names = [table.name_of(k) for k in unused[:_MOST_COLUMNS_NAMED]]
        more = f" and {len(unused) - len(names)} more" if len(unused) > len(names) else ""
        notes.append(
            f"the column(s) {', '.join(names)}{more} are not used; if one defines scenarios, name "
            "it with --by, or they are pooled"
        )
    if choice.replicate is None and choice.method is not None and len(method.values) > 1:
        notes.append("without --replicate, the methods' fits are paired in the order of their rows")
    if len(parameter.values) > 1 and (truth == truth[0]).all():
        notes.append(f"every parameter has the same true value, {truth[0]:g}")
    return entries
