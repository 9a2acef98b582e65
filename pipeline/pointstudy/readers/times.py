"""Times, written as numbers or as dates."""

import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.readers.columns import MISSING

_NUMERIC_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_DATE = re.compile(r"\d{1,4}[./-]\d{1,2}[./-]\d|\d{4}-\d\d$|.*(?=.*\d).*[A-Za-z]{3}")


class Dates(NamedTuple):
    """A column of dates as numbers, and how they were written."""

    days: Floats
    """The days since 1970, with NaN for a missing date."""
    day_first: bool | None
    """Whether the day comes before the month, or None if nothing has settled it."""
    short_years: bool
    """Whether some year has only two digits."""


def are_dates(column: Sequence[Any]) -> bool:
    """Whether a column's first values look like dates, and not like plain numbers."""
    texts = [str(value).strip() for value in column[:1000]]
    given = [text for text in texts if text.lower() not in MISSING]
    if not given:
        return False
    return all(map(_COMPACT_DATE.fullmatch, given)) or bool(_DATE.match(given[0]))


def _day_comes_first(texts: Sequence[str], day_first: bool | None) -> bool | None:
    """Settle whether dates such as 03/04/2020 start with the day, by `day_first` or the data."""
    matches = [match for match in map(_NUMERIC_DATE.match, texts) if match]
    if not matches:
        return day_first
    # A number above 12 cannot be a month.
    high_first = next((match for match in matches if int(match[1]) > 12), None)
    high_second = next((match for match in matches if int(match[2]) > 12), None)
    if day_first is None and not (high_first or high_second):
        raise InputError(
            f"in {matches[0][0]} either the day or the month may come first; "
            "say which with --day-first or --month-first"
        )
    chosen = bool(high_first) if day_first is None else day_first
    wrong = high_second if chosen else high_first
    if wrong:
        raise InputError(
            f"{wrong[0]} is no date when the {'day' if chosen else 'month'} comes first"
        )
    return chosen


def read_dates(column: Sequence[Any], day_first: bool | None) -> Dates:
    """Convert a column of dates to days since 1970, and times with a zone to UTC.

    An error's `place` is the row of the date that could not be read.
    """
    import pandas as pd

    rows, distinct = pd.factorize(np.array([str(value).strip() for value in column], dtype=object))
    first = _day_comes_first(distinct, day_first)
    stamps = pd.Series(
        pd.to_datetime(distinct, format="ISO8601", errors="coerce", utc=True)
    ).dt.as_unit("us")
    absent = np.array([text.lower() in MISSING for text in distinct])
    others = stamps.isna().to_numpy() & ~absent
    with warnings.catch_warnings(action="ignore"):
        starts_with_year = np.array([text[:4].isdigit() for text in distinct])
        for year_first in (True, False):  # a year in front is always followed by the month
            part = others & (starts_with_year == year_first)
            options = {"dayfirst": bool(first) and not year_first, "errors": "coerce", "utc": True}
            found = pd.to_datetime(distinct[part], format="mixed", **options)
            stamps[part] = found.as_unit("us").where(found.year > 1000)  # a date needs its year
    unread = np.flatnonzero(stamps.isna() & ~absent)
    if unread.size:
        k = unread[0]
        raise InputError(f"{distinct[k]!r} is not a date", int(np.argmax(rows == k)))
    days = (stamps - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
    short = any(len(match[3]) == 2 for match in map(_NUMERIC_DATE.match, distinct) if match)
    return Dates(days.to_numpy(float, na_value=np.nan)[rows], first, short)


def date_text(days: float) -> str:
    stamp = np.datetime64(round(days * 86400), "s")
    return str(stamp).replace("T", " ").removesuffix(" 00:00:00")
