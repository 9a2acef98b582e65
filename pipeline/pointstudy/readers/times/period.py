"""The period in which events were observed, and the spreading of their rounded times."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import ties
from pointstudy.readers.screen import Screen
from pointstudy.readers.times.columns import PeriodKind
from pointstudy.readers.times.dates import (
    HOUR,
    MINUTE,
    Dates,
    are_dates,
    date_text,
    in_days,
    read_dates,
)

_OPTION = "--time-step sets the step, and 0 keeps the ties"
_UNITS = {"year": 365, "month": 28, "day": 1, "hour": HOUR, "minute": 0}
"""The least width in days of each."""


def period_kind(period: Sequence[Any] | None) -> PeriodKind:
    if period is None:
        return None
    return "dates" if are_dates(list(period)) else "numbers"


def numeric_period(period: Sequence[Any]) -> tuple[float, float]:
    try:
        start, end = map(float, period)
    except (TypeError, ValueError):
        raise InputError("the times are numbers, so give --period as two numbers") from None
    return start, end


def _date_period(period: Sequence[Any], dates: Dates) -> tuple[float, float]:
    """Convert a period given as two dates to days since 1970. Its last day or month is included."""
    are_years = all(re.fullmatch(r"\s*[12]\d{3}\s*", str(end)) for end in period)
    if len(period) != 2 or are_years or not are_dates(period):
        raise InputError(
            "the times are dates, so give --period as two dates, such as 2020-01-01,2020-12-31"
        )
    ends = read_dates(period, dates.day_first)
    return float(ends.days[0]), float(ends.days[1] + (ends.widths[1] if ends.widths[1] >= 1 else 0))


def _in_calendar_steps(t: Floats) -> tuple[Floats, Floats] | None:
    """The starts and widths of tied dates that stand for whole months, quarters or years.

    They do so if all are the same day of their month, or all are its last.
    """
    days = t.astype(int).astype("M8[D]")
    months = days.astype("M8[M]")
    if (t % 1).any() or not ties.repeats(t).any() or np.unique(months).size < 2:
        return None
    at_ends = bool(((days + 1).astype("M8[M]") != months).all())
    day = t - in_days(months)
    # Two dates may share their day by chance, but seldom the first.
    if not at_ends and (np.ptp(day) or (day[0] and np.unique(months).size < 3)):
        return None
    step = int(np.gcd.reduce(np.diff(np.unique(months)).astype(int)))
    step = max(each for each in (1, 3, 6, 12) if step % each == 0)
    first = (months.astype(int) // step * step).astype("M8[M]")
    return in_days(first), in_days(first + step) - in_days(first)


def _spans(t: Floats, widths: Floats) -> tuple[Floats, Floats] | None:
    """Each time's start, and the width to spread it over. None if one step suits them all."""
    if widths.max() <= 1 and (steps := _in_calendar_steps(t)):
        return steps
    if (widths == 1).all() or (widths.max() < HOUR and not np.ptp(widths)):
        return None
    # A minute among seconds is exact enough, unless it is tied.
    _, own, counts = np.unique(t, return_inverse=True, return_counts=True)
    spread = np.where((widths >= HOUR) | (counts[own] > 1), widths, 0.0)
    return (t, spread) if spread.any() else None


def _step_of_dates(days: Floats) -> float:
    """The step of which all gaps are multiples. The smallest gap may be far longer."""
    smallest = ties.smallest_step(days)
    milliseconds = np.round(np.diff(np.unique(days)) * 86_400_000).astype(np.int64)
    if milliseconds.size < 2:  # one gap shows no step
        return 1.0 if not (days % 1).any() else min(smallest, MINUTE)
    common = float(np.gcd.reduce(milliseconds)) / 86_400_000
    return common if 0 < common < 0.99 * smallest else smallest


def _units_text(widths: Floats) -> str:
    units = [next(u for u, least in _UNITS.items() if w >= least) for w in np.unique(widths)]
    usual = (widths <= 1) | np.isin(widths, [28, 29, 30, 31, 365, 366])
    return " or ".join(dict.fromkeys(units)) if usual.all() else "span"


def _limits(
    screen: Screen, dates: Dates | None, period: Sequence[Any] | None, first: float, last: float
) -> tuple[float, float]:
    """The period that was given, or else that from `first` to `last`, with a note on the unit."""
    if period is None:
        start, end = float(first), float(last)
        screen.notes.append(
            "the period was taken to run from the first to the last event; see --period"
        )
    else:
        start, end = numeric_period(period) if dates is None else _date_period(period, dates)
    if dates is None:
        screen.notes.append("times are in the file's own unit")
    else:
        unit = f"times are in days since {date_text(start)}"
        if dates.short_years:
            unit += ", with two-digit years taken as within 50 years of today"
        screen.notes.append(unit)
    return start, end


def _settle_spans(
    screen: Screen, dates: Dates, period: Sequence[Any] | None, t: Floats, widths: Floats
) -> tuple[float, float]:
    """Spread each time over its own span, and leave those that are exact as they are."""
    start, end = _limits(screen, dates, period, t.min(), (t + widths).max())
    t, end = t - start, end - start
    screen.at["t"], by_row = t, np.zeros(screen.table.lines.size)
    by_row[screen.rows] = widths
    outside = np.where(widths > 0, (t + widths <= 0) | (t >= end), (t < 0) | (t > end))
    screen.handle_outside(outside, "the period")
    screen.handle_duplicates()
    t, widths = screen.at["t"], by_row[screen.rows]
    if (coarse := widths > 0).any():
        unit = _units_text(widths[coarse])
        found = screen.found(coarse, f"time(s) are known only to their {unit}")
        screen.notes.append(f"{found}; each was spread at random over that; {_OPTION}")
    spread = np.random.default_rng(0).uniform(t.clip(0, end), (t + widths).clip(0, end))
    screen.time_blur = float(np.median(np.minimum(abs(spread - t - widths / 2), widths)))
    screen.at["t"] = spread
    if (tied := ties.repeats(spread)).any():
        untied = ties.untie_times(spread, (0.0, end), _step_of_dates(t[~coarse]), trusted=False)
        screen.at["t"] = untied.values
        found = screen.found(tied, "time(s) tied with an earlier one")
        screen.notes.append(f"{found}; {untied.what_was_done}; {_OPTION}")
    return 0.0, end


def _settle_steps(
    screen: Screen, dates: Dates | None, period: Sequence[Any] | None
) -> tuple[float, float]:
    """Spread tied times that were all rounded to one step."""
    t, chosen_step = screen.at["t"], screen.reading.time_step
    tied = ties.repeats(t)
    step = 0.0
    if tied.any():
        found_step = ties.smallest_step(t) if dates is None else _step_of_dates(t)
        step = found_step if chosen_step is None else chosen_step
    # A date without an hour is the start of its step, and any other time the middle.
    whole_days = dates is not None and bool((t % 1 == 0).all())
    width = max(step, 1.0 if whole_days else 0.0)
    t = t + (width / 2 if whole_days else 0.0)
    start, end = _limits(screen, dates, period, t.min() - width / 2, t.max() + width / 2)
    if dates is not None:
        t, start, end = t - start, 0.0, end - start
    screen.at["t"] = t
    # The ties are counted before rows are dropped, so their note goes before those on dropping.
    found = screen.found(tied, "time(s) tied with an earlier one")
    note_position = len(screen.notes)
    screen.handle_outside((t < start) | (t > end), "the period")
    screen.handle_duplicates()
    if tied.any():
        done = "kept"
        if step:
            spread = ties.untie_times(screen.at["t"], (start, end), step, chosen_step is not None)
            screen.at["t"], done, screen.time_blur = spread
        screen.notes.insert(note_position, f"{found}; {done}; {_OPTION}")
    return start, end


def settle_times(
    screen: Screen, dates: Dates | None, period: Sequence[Any] | None
) -> tuple[float, float]:
    """Return the period, move dates to start from 0, and spread rounded times.

    Left alone, the ties of rounded times would pass for clusters of no duration.
    """
    if dates is not None and screen.reading.time_step is None:
        spans = _spans(screen.at["t"], dates.widths[screen.rows])
        if spans is not None:
            return _settle_spans(screen, dates, period, *spans)
    return _settle_steps(screen, dates, period)
