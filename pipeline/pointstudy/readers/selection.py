"""Picking a table's rows by conditions such as `species=acru` or `mag>=3`."""

import operator
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Flags
from pointstudy.errors import InputError, unknown
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.columns import find_chosen
from pointstudy.readers.tables.numbers import numbers, plain_number
from pointstudy.readers.tables.table import Table, first_given, is_missing
from pointstudy.readers.times import dates

_CONDITION = re.compile(r"\s*(.+?)\s*(>=|<=|!=|==|=|>|<)\s*(.*?)\s*", re.DOTALL)
_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_MOST_VALUES_LISTED = 30


class Condition(NamedTuple):
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return "".join(self)


def conditions(where: Any) -> list[Condition]:
    """Read one condition, a list of them, or a dict of the values that columns must have.

    >>> [str(each) for each in conditions({"species": ["acru", "litu"]}) + conditions("m == 3")]
    ['species=acru', 'species=litu', 'm=3']
    """
    if isinstance(where, Mapping):
        return [
            Condition(str(column), "=", str(value))
            for column, values in where.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    found = []
    for text in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        match = _CONDITION.fullmatch(text) if isinstance(text, str) else None
        if not match or match[3][:1] in ("<", ">"):
            raise InputError(
                f"--where takes a column, one of = != < <= > >= and a value, not {text!r}; "
                'in a shell, quote it as in "mag>=3"'
            )
        value = re.sub(r"""^(["'])(.*)\1$""", r"\2", match[3])
        found.append(Condition(match[1], match[2].replace("==", "="), value))
    return found


def _as_number(text: str) -> float:
    try:
        return float(plain_number(text, "," if "," in text and "." not in text else "."))
    except ValueError:
        return np.nan


def _equals(table: Table, column: int, value: str) -> Flags:
    """Where a column has this text, or the same number in another spelling."""
    import pandas as pd

    texts = np.array([str(cell).strip() for cell in table.columns[column]], dtype=object)
    rows, distinct = pd.factorize(texts)
    same = distinct == value
    # Codes such as 0102 and 102 differ, though they are one number.
    if not re.match(r"0\d", value) and not np.isnan(number := _as_number(value)):
        same |= [_as_number(text) == number and not re.match(r"0\d", text) for text in distinct]
    if is_missing(value) and not same.any():
        same = np.array(list(map(is_missing, distinct)))
    return np.asarray(same[rows], bool)


def _by_date(table: Table, column: int, condition: Condition, reading: Reading) -> Flags:
    """Compare dates with a value that stands for its whole day, month or year."""
    own = dates.read_column(table, column, reading.day_first)
    try:
        limit = dates.read_dates([condition.value], own.day_first)
    except InputError as error:
        raise InputError(f"--where {condition}: {error}") from None
    start, end = limit.days[0], limit.days[0] + limit.widths[0]
    before, after = own.days < start, (own.days >= end) & (own.days > start)
    known = ~np.isnan(own.days)
    during = known & ~before & ~after
    by_sign = {"<": before, ">": after, "<=": before | during, ">=": after | during}
    return (by_sign | {"=": during, "!=": ~during})[condition.sign]


def _meets(table: Table, column: int, condition: Condition, reading: Reading) -> Flags:
    sign, value = condition.sign, condition.value
    if sign in _ORDERS and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", value):
        raise InputError(
            f"--where {condition}: write the number without its comma, or with a point"
        )
    if dates.hold_dates(table.columns[column]) and not is_missing(value):
        return _by_date(table, column, condition, reading)
    if sign in _ORDERS:
        if np.isnan(limit := _as_number(value)):
            raise InputError(f"--where {condition}: {value!r} is not a number")
        stored = table.columns[column]
        if getattr(stored, "dtype", None) == np.float32:  # in which 3.1 is less than 3.1
            limit = float(np.float32(limit))
        values = numbers(table, [column], reading.decimal)[0]
        if lacking := np.isnan(values).sum():
            reading.notes.append(
                f"{lacking:,} row(s) have no {condition.column}, and so fail {condition}"
            )
        return _ORDERS[sign](values, limit)
    same = _equals(table, column, value)
    if not same.any():
        present = sorted(set(first_given(table.columns[column], 100_000)))
        absent = unknown(condition.column, value, present)
        if "choose from" in absent and len(present) > _MOST_VALUES_LISTED:
            absent = unknown(condition.column, value, [*present[:_MOST_VALUES_LISTED], "…"])
        if sign == "=":
            raise InputError(f"{table.source}: --where {condition}: {absent}")
        reading.notes.append(f"--where {condition} leaves nothing out: {absent}")
    return same if sign == "=" else ~same


def selected(table: Table, reading: Reading) -> Table:
    """The rows that meet every condition. Of several values for one column, any will do."""
    wanted = conditions(reading.where)
    if not wanted:
        return table
    kept = np.ones(table.lines.size, bool)
    alternatives: dict[int, Flags] = {}
    for condition in wanted:
        column = find_chosen(table, condition.column, "--where")
        meets = _meets(table, column, condition, reading)
        if condition.sign == "=":
            alternatives[column] = meets | alternatives.get(column, False)
        else:
            kept &= meets
    for meets in alternatives.values():
        kept &= meets
    listed = ", ".join(map(str, wanted))
    if not kept.any():
        raise InputError(f"{table.source}: no row meets {listed}")
    reading.notes.append(f"kept the {kept.sum():,} of {kept.size:,} rows with {listed}")
    return table.select(kept)
