"""Which of a table's columns hold the times, and reading them."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.columns import find_chosen, find_named, plain, words
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given
from pointstudy.readers.times import dates, parts
from pointstudy.readers.times.dates import Dates

PeriodKind = Literal["dates", "numbers"] | None

_FULL = ("datetime", "timestamp", "date", "time")
_OF_EVENTS = ("eventdate", "origintime", "eventtime", "timestring", "exactdate")
_COARSE = ("year", "day")
_BOOKKEEPING = re.compile("updat|modif|creat|interpret|identif|crawl|parsed|export|download|edit")
_DATE_NAME = re.compile("date|datum|fecha|timestamp|serial")
_SERIALS = (20_000, 55_000)
"""From 1954 to 2050. R's days since 1970 and modified Julian dates lie mostly outside."""


def names_times(fields: Sequence[str]) -> bool:
    """Whether a row is a header with a usual name for the times."""
    return not set(map(plain, fields)).isdisjoint(("t", *_FULL, *_OF_EVENTS, *_COARSE))


def _is_clock_alone(table: Table, column: int) -> bool:
    given = first_given(table.columns[column], 20)
    return bool(given) and all(re.match(r"\d\d?:", text) for text in given)


def _other_dates(table: Table) -> list[int]:
    """The columns that hold dates under any name, but for those that record the file's upkeep."""
    return [
        k
        for k, column in enumerate(table.columns)
        if not _BOOKKEEPING.search(plain(table.name_of(k))) and dates.hold_dates(column)
    ]


def find_times(table: Table, chosen: str | None, period: PeriodKind) -> dict[str, int]:
    """The column of the times as "date", or the columns of their parts. It is empty if none."""
    if chosen is not None:
        return {"date": find_chosen(table, chosen, "--t")}
    if (column := find_named(table, ["t"], "--t")) is not None and not _is_clock_alone(
        table, column
    ):
        return {"date": column}
    named = [k for name in _FULL if (k := find_named(table, [name], "--t")) is not None]
    named = [k for k in named if not _is_clock_alone(table, k)]
    apart = parts.date_parts(table)
    dated = [k for k in named if dates.are_dates(table.columns[k])]
    if named and period == "numbers" and named[0] not in dated:
        return {"date": named[0]}
    others = _other_dates(table) if table.header else []
    of_events = [k for k in others if plain(table.name_of(k)) in _OF_EVENTS]
    if dated and (named[0] in dated or plain(table.name_of(named[0])) == "date"):
        return {"date": dated[0]}
    if apart.keys() - {"year", "month"}:
        return {"date": of_events[0]} if of_events and _has_hours(table, of_events[0]) else apart
    coarse = find_named(table, _COARSE, "--t")
    is_counted = bool(named) and plain(table.name_of(named[0])) != "date"
    if is_counted and not apart and not _is_clock_of(table, named[0], others):
        return {"date": named[0]}
    if coarse is not None and period == "numbers" and not apart:
        return {"date": coarse}
    if len(others) > 1 and not of_events and not named:
        listed = ", ".join(map(table.name_of, others))
        raise InputError(f"{table.source}: the columns {listed} hold dates; choose one with --t")
    if of_events or len(others) == 1:
        return {"date": (of_events or others)[0]}
    if apart and not (named and not is_counted):
        return apart
    serials = [k for k, name in enumerate(table.header or []) if _are_named_serials(table, k, name)]
    found = [*named, *serials, *([] if coarse is None else [coarse])]
    return {"date": found[0]} if found else {}


def _has_hours(table: Table, column: int) -> bool:
    return any(":" in text for text in first_given(table.columns[column]))


def _is_clock_of(table: Table, column: int, dated: list[int]) -> bool:
    return len(dated) == 1 and column in parts.clock_columns(table, {"date": dated[0]}).values()


def _are_named_serials(table: Table, column: int, name: str) -> bool:
    given = first_given(table.columns[column])
    is_date = bool(_DATE_NAME.search(plain(name))) and not _BOOKKEEPING.search(plain(name))
    pattern = re.compile(r"[2-5]\d{4}([.,]\d+)?|(19|20)\d\d[01]\d[0-3]\d")
    return is_date and bool(given) and all(map(pattern.fullmatch, given))


def _counted_dates(values: Floats, name: str, period: PeriodKind, notes: list[str]) -> Dates | None:
    """Numbers as the dates that they count, where their column's name or the period says so."""
    given = values[np.isfinite(values)]
    if period == "numbers" or not given.size:
        return None
    low, high = given.min(), given.max()
    are_serials = _SERIALS[0] <= low and high <= _SERIALS[1]
    if are_serials and (period == "dates" or _DATE_NAME.search(plain(name))):
        notes.append(
            f"the numbers in {name} were read as a spreadsheet's dates, in which {low:g} is "
            f"{dates.date_text(low - dates.SERIAL_OF_1970)}; a --period in numbers keeps them"
        )
        return dates.from_serials(values)
    if are_serials and plain(name) != "t" and not {"s", "sec", "ms"} & set(words(name)):
        notes.append(f"if {name} holds a spreadsheet's numbers for dates, give --period as dates")
    for unit, per_day in (("seconds", 86_400), ("milliseconds", 86_400_000)):
        if period == "dates" and low > 1000 * per_day and high < 50_000 * per_day:
            notes.append(f"the numbers in {name} were read as {unit} since 1970")
            return Dates(values / per_day, np.zeros(values.size))
    return None


def read_times(
    table: Table, found: dict[str, int], reading: Reading, period: PeriodKind, beside: list[int]
) -> Floats | Dates:
    """Read the times in the `found` columns, with the time of day from any further ones.

    Plain numbers share their decimal mark with the columns `beside`.
    """
    notes: list[str] = []
    times: Floats | Dates
    if "date" not in found:
        times = parts.joined_date(table, found)
    elif dates.are_dates(table.columns[found["date"]]):
        times = dates.read_column(table, found["date"], reading.day_first)
    else:
        values = numbers(table, [*beside, found["date"]], reading.decimal, angles=True)[-1]
        times = _counted_dates(values, table.name_of(found["date"]), period, notes) or values
    used = dict(found)
    if isinstance(times, Dates) and not (times.days % 1 > 0).any() and (times.widths <= 1).any():
        clock = parts.clock_columns(table, found)
        if clock and set(beside).isdisjoint(clock.values()):
            times, used = parts.with_clock(times, table, clock), found | clock
    if table.header or len(used) > 1:
        names = ", ".join(map(table.name_of, used.values()))
        note = f"times are from the column{'s' if len(used) > 1 else ''} {names}"
        if reading.t is None and (unused := _unused(table, used)):
            note += f", and not {', '.join(unused[:5])}"
        reading.notes.append(f"{note}; see --t")
    reading.notes += notes
    return times


def _unused(table: Table, used: dict[str, int]) -> list[str]:
    """The names of the other columns that may hold times."""
    others = set(_other_dates(table))
    for k, name in enumerate(table.header or []):
        if {"time", "date", "hour", "minute", "second"} & set(words(name)):
            others |= set() if _BOOKKEEPING.search(plain(name)) else {k}
    return [table.name_of(k) for k in sorted(others.difference(used.values()))]
