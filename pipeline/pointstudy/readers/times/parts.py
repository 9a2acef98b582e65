"""Dates that are written in several columns, such as a year, a month and a day."""

import re
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.readers.tables.columns import called, plain, words
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given
from pointstudy.readers.times.dates import MONTHS, Dates, in_days

NAMES = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "año", "anno", "année"),
    "month": ("month", "mo", "mon", "mm", "mth", "monat", "mes", "mese", "mois"),
    "day": ("day", "da", "dy", "dd", "dayofmonth", "tag", "día", "dia", "giorno", "jour"),
    "day of the year": ("doy", "dayofyear", "yday", "jday", "julianday"),
    "hour": ("hour", "hours", "hr", "ho", "hh", "stunde", "hora", "ora", "heure"),
    "minute": ("minute", "minutes", "min", "mi", "mn", "mm", "minuto"),
    "second": ("second", "seconds", "sec", "secs", "se", "sc", "ss", "sekunde", "segundo"),
}
_LETTERS = {"month": "m", "day": "d", "hour": "h", "minute": "m", "second": "s"}
"""One letter names a part only in the column that follows the part before."""
_FEWEST_WEEKDAYS = 10
_LARGEST = {"month": 12, "day": 31, "day of the year": 366, "hour": 24, "minute": 60, "second": 99}
"""Catalogues add corrections to the seconds without carrying them over."""


def stem_of(name: str, own: set[str]) -> tuple[str, ...]:
    """What a name says besides its part: ("occurred",) for occurred_date and occurred_time."""
    return tuple(word for word in words(name) if word not in own)


def find_part(table: Table, part: str, stem: tuple[str, ...], taken: dict[str, int]) -> int | None:
    header, names = table.header or [], NAMES[part]
    last = max(taken.values(), default=-1)
    # In a forest's census `tag` numbers the trees, and elsewhere `se` is a standard error.
    doubtful = {"tag", "se", "mm", "min", "ora", _LETTERS.get(part)}
    for name in (*names, _LETTERS.get(part)):
        for k, own in enumerate(header):
            fits = plain(own) == name or (name in words(own) and stem_of(own, {name}) == stem)
            if fits and k not in taken.values():
                is_next = k == last + 1 or k + 1 in taken.values()
                if is_next or name not in doubtful:
                    return k
    return None


def _day_column(table: Table, stem: tuple[str, ...], found: dict[str, int]) -> int | None:
    """The column of the days. One called Day may hold weekdays, and one called Date these."""
    named = find_part(table, "day", stem, found)
    if named is not None and is_numeric(table, named):
        given = first_given(table.columns[named])
        are_weekdays = set(given) <= set("01234567") and len(given) >= _FEWEST_WEEKDAYS
        months = first_given(table.columns[found.get("month", found["year"])])
        if not (are_weekdays and len(set(months)) > 2):
            return named
    for k in called(table.header or [], "date") if "month" in found else ():
        given = first_given(table.columns[k])
        if given and all(re.fullmatch(r"[0-3]?\d(\.0)?", text) for text in given):
            return k
    return None


def date_parts(table: Table) -> dict[str, int]:
    """The columns of the year and of what divides it, by part. It is empty if there is no year."""
    header = table.header or []
    years = [k for k, name in enumerate(header) if plain(name) in NAMES["year"]]
    years += [k for k, name in enumerate(header) if {"year", "yr"} & set(words(name))]
    for year in years:
        found, stem = {"year": year}, stem_of(header[year], set(NAMES["year"]))
        if (month := find_part(table, "month", stem, found)) is not None:
            found["month"] = month
        if (day := _day_column(table, stem, found)) is not None:
            found["day" if "month" in found else "day of the year"] = day
        elif (day := find_part(table, "day of the year", stem, found)) is not None:
            found = {"year": year, "day of the year": day}
        if len(found) > 1 and is_numeric(table, year):
            return found
    return {}


def is_numeric(table: Table, column: int) -> bool:
    given = first_given(table.columns[column], 20)
    return any(re.fullmatch(r"-?\d+([.,]\d*)?", text) for text in given)


def refuse(table: Table, wrong: Flags, column: int, part: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row)}: {str(table.columns[column][row])!r} in the column "
            f"{table.name_of(column)} is no {part}; see --t"
        )


def part_values(table: Table, column: int, part: str) -> Floats:
    """One part's numbers, with NaN where it is not given."""
    if part == "month":
        by_name = {name: str(k) for k, name in enumerate(MONTHS, start=1)}
        cells = [by_name.get(str(cell).strip()[:3].lower(), cell) for cell in table.columns[column]]
        columns = [cells if k == column else own for k, own in enumerate(table.columns)]
        table = replace(table, columns=columns)
    has_commas = any("," in text for text in first_given(table.columns[column], len(table.lines)))
    values = numbers(table, [column], "," if has_commas else ".")[0]
    if part != "year":
        refuse(table, (values < 0) | (values > _LARGEST[part]), column, part)
    refuse(table, (abs(values) > 9999) | ((values % 1 > 0) & (part == "month")), column, part)
    if part in ("month", "day", "day of the year"):
        values[values == 0] = np.nan  # catalogues write 0 for what is not known
    return values


def joined_date(table: Table, parts: dict[str, int]) -> Dates:
    """The dates that the columns of `date_parts` give, each as exact as its row."""
    values = {part: part_values(table, column, part) for part, column in parts.items()}
    year, unknown = values["year"], np.full(table.lines.size, np.nan)
    short = bool(np.nanmax(abs(year), initial=0) < 100)
    if short:
        latest = np.datetime64("today", "Y").astype(int) + 1970 + 49
        year = latest - (latest - year) % 100
    month = values.get("month", unknown)
    # ZMAP writes a decimal year beside the month, and rounding may carry it into the next.
    if (year % 1 > 0).any():
        year = np.where(np.isnan(month), np.floor(year), np.rint(year - (month - 0.5) / 12))
    day = values.get("day", values.get("day of the year", unknown))
    first = 12 * (np.nan_to_num(year) - 1970) + np.nan_to_num(month - 1)
    months = first.astype(int).astype("M8[M]")
    start, end = in_days(months), in_days(months + np.where(np.isnan(month), 12, 1))
    has_day = ~np.isnan(day) & (~np.isnan(month) | ("day" not in values))
    for part in values.keys() & {"day", "day of the year"}:
        refuse(table, has_day & (start + day - 1 >= end), parts[part], f"{part} there")
    days = np.where(np.isnan(year), np.nan, np.where(has_day, start + day - 1, start))
    widths = np.where(has_day, day % 1 == 0, end - start)
    return Dates(days, widths, short_years=short)
