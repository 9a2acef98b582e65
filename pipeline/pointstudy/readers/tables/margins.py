"""The rows about a table's data that are no data: units above it, and totals or a footer below."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pointstudy.readers.tables.table import MISSING, Row

STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([kcmnuµμ]?m|(kilo|centi|milli|micro|nano)?met(re|er)s?|microns?|ft|feet"
    r"|px|pix|pixels?|°.?|(decimal |dec\.? ?)?deg(rees?)?([ _]?(e|n|w|s|east|north))?|dd|utc|gmt"
    r"|[mµu]?s|secs?|seconds?|min|minutes?|h|hours?|d|days?|years?|[ymd]{2,4}[-./].*|units?)",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|insgesamt|mean|average|avg"
    r"|mittelwert|moyenne|count|rows|records|合计|合計|итого)"
    r"( ?\(.*\)| (of|for|over|all|no|number|count|rows|records|stems|trees|points|events)\b.*)?:?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(min|max|minimum|maximum|median|sd|std|stdev|se|n):?", re.IGNORECASE)
_COUNT = re.compile(r"\(?[\d,.]+ (rows?|records?|events?|points?|lines?)\b.*", re.IGNORECASE)
_SETTING = re.compile(r"[^\W\d]\D* [:=]( |$)")
"""A name and its value, as in `Pixel : 0.1`."""
_FEWEST_ROWS_SUMMED = 5


def numeric_columns(rows: Sequence[Row], width: int) -> list[int]:
    """The columns in which most of these rows' given values are numbers or dates."""
    full = [fields for _, fields in rows if len(fields) >= width] or [row[1] for row in rows]
    found = []
    for k in range(width):
        given = [row[k] for row in full if k < len(row) and row[k].lower() not in MISSING]
        if given and sum(bool(STARTS_AS_NUMBER.match(text)) for text in given) >= len(given) / 2:
            found.append(k)
    return found


def is_units(fields: list[str], numeric: Sequence[int]) -> bool:
    """Whether the row under a header gives the columns' units, or dashes for none."""
    over_numbers = [fields[k] for k in numeric if k < len(fields)]
    if any(map(STARTS_AS_NUMBER.match, over_numbers)):
        return False
    only_dashes = bool(re.fullmatch(r"[-–=+|: ]{2,}", " ".join(fields)))
    return only_dashes or any(map(_UNIT.fullmatch, over_numbers))


def rows_of_units(head: Sequence[Row], numeric: Sequence[int]) -> int:
    """How many rows under a header end with its units. Further names may come before those."""
    count = 0
    for k, (_, fields) in enumerate(head[: min(4, len(head) - 1)]):
        if any(STARTS_AS_NUMBER.match(fields[j]) for j in numeric if j < len(fields)):
            break
        count = k + 1 if is_units(fields, numeric) else count
    return count


def _is_like(text: str, column: list[str]) -> bool:
    """Whether a text is built as a column's labels are, as T99 is like T7."""
    shapes = {re.sub(r"\d+", "0", label) for label in column[-100:]}
    return bool(re.search(r"\d", text)) and re.sub(r"\d+", "0", text) in shapes


def _is_footer(fields: list[str], numeric: Sequence[int], columns: list[list[str]]) -> bool:
    """Whether a row at a table's end is prose, and not a row with a bad or missing value."""
    line = " ".join(fields).strip()
    if _COUNT.fullmatch(line) or (_SETTING.match(line) and fields[0] not in columns[0]):
        return True
    over_numbers = [fields[k] for k in numeric if k < len(fields) and fields[k]]
    if any(map(SPREADSHEET_ERROR.fullmatch, over_numbers)):
        return False
    numbers = sum(bool(STARTS_AS_NUMBER.match(text)) for text in over_numbers)
    words = sum(text.lower() not in MISSING for text in over_numbers) - numbers
    is_ragged = len(fields) != len(columns)
    if numbers:
        return is_ragged and words >= numbers and numbers < len(numeric)
    if over_numbers and not words:
        return False
    if fields[0] and (fields[0] in columns[0] or _is_like(fields[0], columns[0])):
        return False
    first, *others = filter(None, fields)
    prose = r":|^\W|\s.*\s" if others else r"[\s:]|^\W|^end$"
    return is_ragged or bool(re.search(prose, first, re.IGNORECASE))


def _is_labelled(fields: list[str], label: re.Pattern[str], columns: list[list[str]]) -> bool:
    """Whether a row has such a label, in a column where the data have none like it."""
    return any(
        label.fullmatch(text) and not any(map(label.fullmatch, set(column[-10_000:])))
        for text, column in zip(fields, columns, strict=False)
    )


def _with_values(
    fields: list[str], numeric: Sequence[int], columns: list[list[str]]
) -> Iterator[tuple[float, list[float]]]:
    """Each of a row's numbers, with those above it."""
    for k in numeric:
        with suppress(ValueError, IndexError):
            values = [float(v.replace(",", ".")) for v in columns[k] if v.lower() not in MISSING]
            yield float(fields[k].replace(",", ".")), values


def _holds_sums(fields: list[str], numeric: Sequence[int], columns: list[list[str]]) -> bool:
    """Whether a row without a label holds the sums of at least two columns."""
    sums = 0
    for total, values in _with_values(fields, numeric, columns):
        is_telling = len(values) >= _FEWEST_ROWS_SUMMED and total and total not in values
        sums += bool(is_telling and math.isclose(total, math.fsum(values), rel_tol=1e-4))
    return sums >= 2


def _is_ordinary(fields: list[str], numeric: Sequence[int], columns: list[list[str]]) -> bool:
    """Whether a row is whole, with no column's sum, mean or count, and is not called a total."""
    found = list(_with_values(fields, numeric, columns))
    if len(found) < len(numeric) or "tota" in "".join(fields).lower():
        return False
    return not any(
        math.isclose(own, summary, rel_tol=2e-3)
        for own, values in found
        for summary in (sum(values), sum(values) / max(len(values), 1), len(values))
    )


def _repeats_a_label(rows: Sequence[Row]) -> bool:
    """Whether several rows have one label such as "mean", which then names a method or a group."""
    labels = Counter(
        text
        for _, fields in rows
        for text in set(fields)
        if _TOTAL.fullmatch(text) and "tota" not in text.lower()
    )
    return max(labels.values(), default=0) > 2


def _with(columns: list[list[str]], rows: Sequence[Row]) -> list[list[str]]:
    return [
        column + [fields[k] for _, fields in rows if k < len(fields)]
        for k, column in enumerate(columns)
    ]


def split_end(
    tail: list[Row], columns: list[list[str]], numeric: Sequence[int]
) -> tuple[list[Row], list[Row], list[Row]]:
    """Split a table's last rows into data, totals and a footer. `columns` hold those before."""
    recent = [column[-10_000:] for column in columns]
    end = len(tail)
    while numeric and end and (recent[0] or end > 1):
        if not _is_footer(tail[end - 1][1], numeric, _with(recent, tail[: end - 1])):
            break
        end -= 1
    start = end
    while start > 1 and any(
        _TOTAL.fullmatch(text) or _STATISTIC.fullmatch(text) for text in tail[start - 1][1]
    ):
        start -= 1
    above = _with(recent, tail[:start])
    # A label such as N or Max is also a code or a name, and so counts only beside a total.
    while start < end and not any(
        _is_labelled(tail[start][1], label, above) for label in (_TOTAL, _STATISTIC)
    ):
        start += 1
    if start == 1 or not any(_is_labelled(row[1], _TOTAL, above) for row in tail[start:end]):
        start = end
    if _repeats_a_label(tail[start:end]):
        start = end
    if start == end - 1 and _is_ordinary(tail[start][1], numeric, _with(columns, tail[:start])):
        start = end
    if start == end > 1 and _holds_sums(tail[end - 1][1], numeric, _with(columns, tail[: end - 1])):
        start = end - 1
    return tail[:start], tail[start:end], tail[end:]


def left_out(what: str, rows: Sequence[Row], source: str) -> str:
    """The note on rows that are no data."""
    line, fields = rows[0]
    more = f" of {len(rows)} lines" if len(rows) > 1 else ""
    return f"left out {what}{more} at {source}:{line}: {' '.join(filter(None, fields))[:60]!r}"
