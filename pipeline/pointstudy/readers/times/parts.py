"""Times that are written in several columns, such as a date and an hour, or a year and a month."""

import re
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.readers.tables.columns import plain, words
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given, is_missing
from pointstudy.readers.times.dates import HOUR, MINUTE, MONTHS, Dates, in_days

_NAMES = {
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
_LARGEST = {"month": 12, "day": 31, "day of the year": 366, "hour": 24, "minute": 60, "second": 99}
"""Catalogues add corrections to the seconds without carrying them over."""
_CLOCK = re.compile(
    r"(?:1899-12-3\d |1900-01-01 |0 days )?(\d\d?): ?(\d\d?)(?:: ?(\d\d?(?:[.,]\d+)?)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CLOCK_WORDS = {"time", "hour", "clock", "tm", "hhmm", "zeit", "uhrzeit", "hora", "heure", "ora"}
_DATE_WORDS = {"date", "day", "dt", "datum", "fecha", "data"}


def _stem(name: str, own: set[str]) -> tuple[str, ...]:
    """What a name says besides its part: ("occurred",) for occurred_date and occurred_time."""
    return tuple(word for word in words(name) if word not in own)


def _find(table: Table, part: str, stem: tuple[str, ...], taken: dict[str, int]) -> int | None:
    header, names = table.header or [], _NAMES[part]
    last = max(taken.values(), default=-1)
    # In a forest's census `tag` numbers the trees, and elsewhere `se` is a standard error.
    doubtful = {"tag", "se", "mm", "min", "ora", _LETTERS.get(part)}
    for name in (*names, _LETTERS.get(part)):
        for k, own in enumerate(header):
            fits = plain(own) == name or (name in words(own) and _stem(own, {name}) == stem)
            if fits and k not in taken.values():
                is_next = k == last + 1 or k + 1 in taken.values()
                if is_next or name not in doubtful:
                    return k
    return None


def date_parts(table: Table) -> dict[str, int]:
    """The columns of the year and of what divides it, by part. It is empty if there is no year."""
    header = table.header or []
    years = [k for k, name in enumerate(header) if plain(name) in _NAMES["year"]]
    years += [k for k, name in enumerate(header) if {"year", "yr"} & set(words(name))]
    for year in years:
        found, stem = {"year": year}, _stem(header[year], set(_NAMES["year"]))
        if (month := _find(table, "month", stem, found)) is not None:
            found["month"] = month
        if (day := _find(table, "day", stem, found)) is not None and _is_numeric(table, day):
            found["day" if "month" in found else "day of the year"] = day
        elif (day := _find(table, "day of the year", stem, found)) is not None:
            found = {"year": year, "day of the year": day}
        if len(found) > 1 and _is_numeric(table, year):
            return found
    return {}


def _is_numeric(table: Table, column: int) -> bool:
    given = first_given(table.columns[column], 20)
    return any(re.fullmatch(r"-?\d+([.,]\d*)?", text) for text in given)


def _refuse(table: Table, wrong: Flags, column: int, part: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row)}: {str(table.columns[column][row])!r} in the column "
            f"{table.name_of(column)} is no {part}; see --t"
        )


def _part(table: Table, column: int, part: str) -> Floats:
    """One part's numbers, with NaN where it is not given."""
    if part == "month":
        by_name = {name: str(k) for k, name in enumerate(MONTHS, start=1)}
        cells = [by_name.get(str(cell).strip()[:3].lower(), cell) for cell in table.columns[column]]
        columns = [cells if k == column else own for k, own in enumerate(table.columns)]
        table = replace(table, columns=columns)
    has_commas = any("," in text for text in first_given(table.columns[column], len(table.lines)))
    values = numbers(table, [column], "," if has_commas else ".")[0]
    if part != "year":
        _refuse(table, (values < 0) | (values > _LARGEST[part]), column, part)
    if part in ("year", "month"):
        _refuse(table, (values % 1 > 0) | (abs(values) > 9999), column, part)
    if part in ("month", "day", "day of the year"):
        values[values == 0] = np.nan  # catalogues write 0 for what is not known
    return values


def joined_date(table: Table, parts: dict[str, int]) -> Dates:
    """The dates that the columns of `date_parts` give, each as exact as its row."""
    values = {part: _part(table, column, part) for part, column in parts.items()}
    year, unknown = values["year"], np.full(table.lines.size, np.nan)
    short = bool(np.nanmax(abs(year), initial=0) < 100)
    if short:
        latest = np.datetime64("today", "Y").astype(int) + 1970 + 49
        year = latest - (latest - year) % 100
    month = values.get("month", unknown)
    day = values.get("day", values.get("day of the year", unknown))
    first = 12 * (np.nan_to_num(year) - 1970) + np.nan_to_num(month - 1)
    months = first.astype(int).astype("M8[M]")
    start, end = in_days(months), in_days(months + np.where(np.isnan(month), 12, 1))
    has_day = ~np.isnan(day) & (~np.isnan(month) | ("day" not in values))
    for part in values.keys() & {"day", "day of the year"}:
        _refuse(table, has_day & (start + day - 1 >= end), parts[part], f"{part} there")
    days = np.where(np.isnan(year), np.nan, np.where(has_day, start + day - 1, start))
    widths = np.where(has_day, day % 1 == 0, end - start)
    return Dates(days, widths, short_years=short)


def _is_clock(table: Table, column: int) -> bool:
    given = first_given(table.columns[column], 200)
    return sum(bool(_CLOCK.fullmatch(text)) for text in given) > len(given) / 2


def _is_compact_clock(table: Table, column: int) -> bool:
    """Whether a column holds hours and minutes without a colon, as in 1430."""
    given = [text.removesuffix(".0") for text in first_given(table.columns[column])]
    fit = all(re.fullmatch(r"([01]?\d|2[0-4])?[0-5]?\d", text) for text in given)
    return fit and all(int(text) % 100 < 60 for text in given) and any(len(t) > 3 for t in given)


def clock_columns(table: Table, dated: dict[str, int]) -> dict[str, int]:
    """The columns with the time of day that belongs to the dates in these columns, by part."""
    header = table.header or []
    stem = _stem(header[min(dated.values())], _DATE_WORDS | set(_NAMES["year"])) if header else ()
    others = [k for k in range(len(table.columns)) if k not in dated.values()]
    named = [k for k in others if header and _CLOCK_WORDS & {*words(header[k]), plain(header[k])}]
    clocks = [k for k in named if _is_clock(table, k) or _is_compact_clock(table, k)]
    following = max(dated.values()) + 1
    if following in others and (not header or "date" in dated) and _is_clock(table, following):
        clocks += [following] if not header or "time" in plain(header[following]) else []
    own = [k for k in clocks if header and _stem(header[k], _CLOCK_WORDS) == stem]
    general = [
        k for k in clocks if k == following or not stem or not _stem(header[k], _CLOCK_WORDS)
    ]
    if own or len(set(general)) == 1 or following in general:
        return {"clock": (own or [k for k in general if k == following] or general)[0]}
    found = dict(dated)
    for part in ("hour", "minute", "second"):
        column = _find(table, part, stem, found)
        if column is None or not _is_numeric(table, column):
            break
        found[part] = column
    return {part: column for part, column in found.items() if part not in dated}


def _clock_time(text: str) -> tuple[float, float] | None:
    """The seconds since midnight in UTC, and the width in days; None if it is no time of day."""
    if re.fullmatch(r"\d{1,4}(\.0)?", text):
        text = "{}:{}".format(*divmod(int(float(text)), 100))
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if hour > (12 if match[4] else 24) or minute > _LARGEST["minute"]:
        return None
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    zone = int(f"{match[5]}1") * (60 * int(match[6]) + int(match[7] or 0)) if match[5] else 0
    return 3600 * hour + 60 * (minute - zone) + second, 0.0 if match[3] else MINUTE


def _time_of_day(table: Table, columns: dict[str, int]) -> tuple[Floats, Floats]:
    """Each row's seconds since midnight, and their width in days, which is 1 if there are none."""
    if "clock" in columns:
        texts = [str(cell).strip() for cell in table.columns[columns["clock"]]]
        read = {text: (0.0, 1.0) if is_missing(text) else _clock_time(text) for text in set(texts)}
        wrong = np.array([read[text] is None for text in texts])
        _refuse(table, wrong, columns["clock"], "time of day")
        seconds, widths = np.array([read[text] for text in texts]).T
        return seconds, widths
    seconds, widths = np.zeros(table.lines.size), np.ones(table.lines.size)
    given = np.ones(table.lines.size, bool)
    for part, width in (("hour", HOUR), ("minute", MINUTE), ("second", 0.0)):
        if part in columns:
            values = _part(table, columns[part], part)
            given &= ~np.isnan(values)
            seconds[given] += values[given] * (round(width * 86_400) or 1)
            widths[given] = 0.0 if (values % 1 > 0).any() else width
    return seconds, widths


def with_clock(dates: Dates, table: Table, columns: dict[str, int]) -> Dates:
    """Add the time of day from the columns of `clock_columns` to the dates that have a day."""
    seconds, widths = _time_of_day(table, columns)
    has_day = dates.widths <= 1
    microseconds = dates.days * 86_400e6 + np.round(seconds * 1e6)
    return dates._replace(
        days=np.where(has_day, microseconds / 86_400e6, dates.days),
        widths=np.where(has_day, widths, dates.widths),
    )
