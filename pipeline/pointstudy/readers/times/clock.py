"""The time of day, from the columns beside a date."""

import re

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.readers.tables.columns import plain, unit_of, words
from pointstudy.readers.tables.table import Table, first_given, is_missing
from pointstudy.readers.times.dates import HOUR, MINUTE, Dates
from pointstudy.readers.times.parts import (
    NAMES,
    find_part,
    is_numeric,
    part_values,
    refuse,
    stem_of,
)

_CLOCK = re.compile(
    r"(?:1899-12-3\d |1900-01-01 |0 days )?(\d\d?): ?(\d\d?)(?:: ?(\d\d?(?:[.,]\d+)?)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CLOCK_WORDS = {"time", "hour", "clock", "tm", "hhmm", "zeit", "uhrzeit", "hora", "heure", "ora"}
_DATE_WORDS = {"date", "day", "dt", "datum", "fecha", "data"}
_OF_A_SPAN = re.compile("duration|elapsed|length|delay|dauer|end|until")


def _with_colons(text: str, spelling: str) -> str:
    """A time of day as a clock shows it.

    >>> _with_colons("930", "hhmm"), _with_colons("25600.25", "hhmmss")
    ('9:30', '2:56:0.25')
    """
    if spelling == "colons" or not re.fullmatch(r"\d{1,6}(\.\d+)?", text):
        return text
    if spelling == "hhmm":
        return "{}:{}".format(*divmod(int(float(text)), 100))
    if spelling == "fraction":
        minutes, seconds = divmod(round(float(text) * 86_400, 3), 60)
        hours, minutes = divmod(int(minutes), 60)
    else:
        hours, minutes = divmod(int(float(text)) // 100, 100)
        seconds = float(text) % 100
    return f"{hours}:{minutes}:{seconds:.6f}".rstrip("0").rstrip(".")


def _spelling(table: Table, column: int) -> str | None:
    """How a column writes the time of day: with colons, as 1430 or 143005, or as a fraction."""
    given = [text.removesuffix(".0") for text in first_given(table.columns[column])]
    if sum(bool(_CLOCK.fullmatch(text)) for text in given) > len(given) / 2:
        return "colons"
    if not given or not all(re.fullmatch(r"\d{1,6}(\.\d+)?", text) for text in given):
        return None
    if 0 < max(map(float, given)) < 1:
        return "fraction"
    digits = max(len(text.partition(".")[0]) for text in given)
    spelling = {4: "hhmm", 6: "hhmmss"}.get(digits)
    if spelling is None or (spelling == "hhmm" and "." in "".join(given)):
        return None
    return spelling if all(_clock_time(_with_colons(text, spelling)) for text in given) else None


def _lone_clock(table: Table, dated: dict[str, int], stem: tuple[str, ...]) -> int | None:
    """The one column with the whole time of day: by its name, or because it follows the date."""
    following = max(dated.values()) + 1
    spelled = {k: _spelling(table, k) for k in range(len(table.columns)) if k not in dated.values()}
    names = {k: table.name_of(k) for k, spelling in spelled.items() if spelling}
    named = [k for k, name in names.items() if _CLOCK_WORDS & {*words(name), plain(name)}]
    own = [k for k in named if stem_of(names[k], _CLOCK_WORDS) == stem]
    if own:
        return own[0]
    is_clock = following in named or spelled.get(following) == "colons"
    if is_clock and not _OF_A_SPAN.search(plain(names[following])):
        return following
    general = [k for k in named if not (stem and stem_of(names[k], _CLOCK_WORDS))]
    return general[0] if len(general) == 1 else None


def _is_lone_hour(table: Table, found: dict[str, int]) -> bool:
    """Whether a column without minutes holds hours. It may be a height `h` or a heart rate `HR`."""
    own = set(words(table.name_of(found["hour"])))
    if own.isdisjoint({"h", "hr", "ho", "hours"}):
        return True
    given = first_given(table.columns[found["hour"]])
    fit = all(re.fullmatch(r"([01]?\d|2[0-4])(\.0+)?", text) for text in given)
    is_likely = "date" not in found or "hr" in own
    return fit and is_likely and not unit_of(table.name_of(found["hour"]))


def clock_columns(table: Table, dated: dict[str, int]) -> dict[str, int]:
    """The columns with the time of day that belongs to the dates in these columns, by part."""
    name = table.header[min(dated.values())] if table.header else ""
    stem, found = stem_of(name, _DATE_WORDS | set(NAMES["year"])), dict(dated)
    if (column := _lone_clock(table, dated, stem)) is not None:
        found["clock"] = column
    else:
        for part in ("hour", "minute", "second"):
            column = find_part(table, part, stem, found)
            if column is None or not is_numeric(table, column):
                break
            found[part] = column
        if "hour" in found and "minute" not in found and not _is_lone_hour(table, found):
            return {}
    own = {part: column for part, column in found.items() if part not in dated}
    if own and (after := max(own.values()) + 1) < len(table.columns):
        halves = {plain(text) for text in first_given(table.columns[after])}
        own |= {"half": after} if halves and halves <= {"am", "pm"} else {}
    return own


def _clock_time(text: str) -> tuple[float, float] | None:
    """The seconds since midnight in UTC, and the width in days; None if it is no time of day."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if hour > (12 if match[4] else 24) or minute > 60:
        return None
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    zone = int(f"{match[5]}1") * (60 * int(match[6]) + int(match[7] or 0)) if match[5] else 0
    return 3600 * hour + 60 * (minute - zone) + second, 0.0 if match[3] else MINUTE


def _time_of_day(table: Table, columns: dict[str, int]) -> tuple[Floats, Floats]:
    """Each row's seconds since midnight, and their width in days, which is 1 if there are none."""
    if "clock" in columns:
        texts = [str(cell).strip() for cell in table.columns[columns["clock"]]]
        spelling = _spelling(table, columns["clock"]) or "colons"
        read = {
            text: (0.0, 1.0) if is_missing(text) else _clock_time(_with_colons(text, spelling))
            for text in set(texts)
        }
        wrong = np.array([read[text] is None for text in texts])
        refuse(table, wrong, columns["clock"], "time of day")
        seconds, widths = np.array([read[text] for text in texts]).T
        return seconds, widths
    seconds, widths = np.zeros(table.lines.size), np.ones(table.lines.size)
    given = np.ones(table.lines.size, bool)
    for part, width in (("hour", HOUR), ("minute", MINUTE), ("second", 0.0)):
        if part in columns:
            values = part_values(table, columns[part], part)
            given &= ~np.isnan(values)
            seconds[given] += values[given] * (round(width * 86_400) or 1)
            widths[given] = 0.0 if (values % 1 > 0).any() else width
    return seconds, widths


def with_clock(dates: Dates, table: Table, columns: dict[str, int]) -> Dates:
    """Add the time of day from the columns of `clock_columns` to the dates that have a day."""
    seconds, widths = _time_of_day(table, columns)
    if "half" in columns:
        halves = np.array([plain(str(cell)) for cell in table.columns[columns["half"]]])
        on_the_dial = np.isin(halves, ["am", "pm"]) & (widths < 1)
        seconds = np.where(on_the_dial, seconds % 43_200 + 43_200 * (halves == "pm"), seconds)
    has_day = dates.widths <= 1
    microseconds = dates.days * 86_400e6 + np.round(seconds * 1e6)
    return dates._replace(
        days=np.where(has_day, microseconds / 86_400e6, dates.days),
        widths=np.where(has_day, widths, dates.widths),
    )
