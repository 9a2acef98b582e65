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
from pointstudy.readers.times.clock import clock_columns, with_clock
from pointstudy.readers.times.dates import Dates

PeriodKind = Literal["dates", "numbers"] | None

_FULL = ("datetime", "timestamp", "date", "time")
_OF_EVENTS = ("eventdate", "origintime", "eventtime", "timestring", "exactdate")
_COARSE = ("year", "day")
_BOOKKEEPING = re.compile("updat|modif|creat|interpret|identif|crawl|parsed|export|download|edit")
_DATE_NAME = re.compile("date|datum|fecha|timestamp|serial|yymmdd|ymd")
_NUMBER_FOR_A_DATE = re.compile(r"[2-5]\d{4}([.,]\d+)?|(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")
_IN_SECONDS = re.compile(r"[\W_]([mnuµ]?s|m?secs?|seconds)\W*$", re.IGNORECASE)
_SERIALS = (20_000, 55_000)
"""From 1954 to 2050. R's days since 1970 and modified Julian dates lie mostly outside."""


def names_times(fields: Sequence[str]) -> bool:
    """Whether a row is a header with a usual name for the times."""
    return not set(map(plain, fields)).isdisjoint(("t", *_FULL, *_OF_EVENTS, *_COARSE))


def _is_clock_alone(table: Table, column: int) -> bool:
    given = first_given(table.columns[column], 20)
    return bool(given) and all(re.match(r"\d\d?:", text) for text in given)


def _are_named_numbers(table: Table, column: int) -> bool:
    """Whether a column is called a date, and holds numbers such as 43831 or 20200101."""
    given = first_given(table.columns[column])
    name = table.name_of(column)
    is_named = bool(_DATE_NAME.search(plain(name))) and not _IN_SECONDS.search(name)
    return is_named and bool(given) and all(map(_NUMBER_FOR_A_DATE.fullmatch, given))


def _other_dates(table: Table) -> list[int]:
    """The columns that hold dates under any name, but for those that record the file's upkeep."""
    own = [k for k, name in enumerate(table.header or []) if not _BOOKKEEPING.search(plain(name))]
    written = [k for k in own if dates.hold_dates(table.columns[k])]
    return written or [k for k in own if _are_named_numbers(table, k)]


def _has_hours(table: Table, column: int) -> bool:
    return any(":" in text for text in first_given(table.columns[column]))


def _is_same_event(table: Table, column: int, apart: dict[str, int]) -> bool:
    """Whether a column's dates lie in the years of the parts, as a date of revision seldom does."""
    rows = list(zip(table.columns[apart["year"]][:200], table.columns[column], strict=False))
    return sum(str(year)[:4] in str(date) for year, date in rows) > 0.9 * len(rows)


def _best_dates(table: Table, apart: dict[str, int], others: list[int]) -> dict[str, int]:
    """The most exact of the parts and the columns of whole dates. It is empty if there are none."""
    of_events = [k for k in others if plain(table.name_of(k)) in _OF_EVENTS]
    if apart.keys() - {"year", "month"}:
        alone = [k for k in others if len(others) == 1 and _is_same_event(table, k, apart)]
        with_hours = [k for k in of_events or alone if _has_hours(table, k)]
        return {"date": with_hours[0]} if with_hours else apart
    if len(others) > 1 and not of_events:
        listed = ", ".join(map(table.name_of, others))
        raise InputError(f"{table.source}: the columns {listed} hold dates; choose one with --t")
    return {"date": (of_events or others)[0]} if others else apart


def find_times(table: Table, chosen: str | None, period: PeriodKind) -> dict[str, int]:
    """The column of the times as "date", or the columns of their parts. It is empty if none."""
    if chosen is not None:
        return {"date": find_chosen(table, chosen, "--t")}
    apart, others = parts.date_parts(table), _other_dates(table)
    by_name = (find_named(table, [name], "--t") for name in ("t", *_FULL))
    named = [k for k in by_name if k is not None and k not in apart.values()]
    named = [k for k in named if not _is_clock_alone(table, k)]
    if named:
        first, name = named[0], plain(table.name_of(named[0]))
        dated = [k for k in named if dates.are_dates(table.columns[k])]
        if name == "t" or first in dated or period == "numbers":
            return {"date": first}
        if name == "date" and dated:
            return {"date": dated[0]}
        is_clock = len(others) == 1 and first in clock_columns(table, {"date": others[0]}).values()
        if not (apart or is_clock or (name == "date" and len(others) == 1)):
            return {"date": first}
    coarse = find_named(table, _COARSE, "--t")
    if coarse is not None and period == "numbers" and not apart:
        return {"date": coarse}
    return _best_dates(table, apart, others) or ({} if coarse is None else {"date": coarse})


def _counted_dates(values: Floats, name: str, period: PeriodKind, notes: list[str]) -> Dates | None:
    """Numbers as the dates that they count, where their column's name or the period says so."""
    given = values[np.isfinite(values)]
    if period == "numbers" or not given.size:
        return None
    low, high = given.min(), given.max()
    years, months = np.divmod(given, 100)
    are_months = np.isin(years, range(1900, 2100)).all() and np.isin(months, range(1, 13)).all()
    if are_months and re.search("date|month", plain(name)):  # as in 202001
        texts = [f"{v // 100:.0f}-{v % 100:.0f}" if np.isfinite(v) else "" for v in values]
        return dates.read_dates(texts, None)
    are_serials = _SERIALS[0] <= low and high <= _SERIALS[1] and not _IN_SECONDS.search(name)
    if are_serials and (period == "dates" or _DATE_NAME.search(plain(name))):
        notes.append(
            f"the numbers in {name} were read as a spreadsheet's dates, in which {low:g} is "
            f"{dates.date_text(low - dates.SERIAL_OF_1970)}; a --period in numbers keeps them"
        )
        return dates.from_serials(values)
    if are_serials and plain(name) != "t":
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
        clock = clock_columns(table, found)
        if clock and set(beside).isdisjoint(clock.values()):
            times, used = with_clock(times, table, clock), found | clock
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
        if {"time", "date", "hour", "hours", "hr", "h", "minute", "second"} & set(words(name)):
            others |= set() if _BOOKKEEPING.search(plain(name)) else {k}
    return [table.name_of(k) for k in sorted(others.difference(used.values()))]
