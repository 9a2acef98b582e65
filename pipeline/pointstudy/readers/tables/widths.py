"""Rows that have more or fewer fields than their header has names."""

import re
from collections.abc import Iterator

from pointstudy.errors import InputError
from pointstudy.readers.tables.margins import STARTS_AS_NUMBER
from pointstudy.readers.tables.table import Row

_DATE_AND_HOUR = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d\d?:\d\d[\d:.Z+-]*")
_OF_A_LABEL = re.compile(r".*id|tag|no|nr|index|tree|stem|name", re.IGNORECASE)


def _are_words(fields: list[str]) -> bool:
    return not any(map(STARTS_AS_NUMBER.match, fields))


def _with_whole_dates(fields: list[str], width: int) -> list[str]:
    """Join dates to their hours, while the row is too long."""
    for k in range(len(fields) - 1 if len(fields) > width else 0):
        if _DATE_AND_HOUR.fullmatch(both := " ".join(fields[k : k + 2])):
            end = k + 2 + ("".join(fields[k + 2 : k + 3]).upper() in ("AM", "PM"))
            whole = " ".join([both, *fields[k + 2 : end]])
            return _with_whole_dates([*fields[:k], whole, *fields[end:]], width)
    return fields


def _rejoined(fields: list[str], width: int) -> list[str]:
    """Join what white space has cut: dates and their hours, and the words of the last field."""
    fields = _with_whole_dates(fields, width)
    if len(fields) > width and _are_words(fields[width - 1 :]) and not _are_words(fields):
        return [*fields[: width - 1], " ".join(fields[width - 1 :])]
    return fields


def _has_row_names(rows: list[list[str]]) -> bool:
    """Whether the first column could hold row names, over which R writes no name.

    A stray decimal comma also adds a field, but unevenly.
    """
    firsts = [fields[0] for fields in rows]
    are_names = all(
        re.fullmatch(r"\d+(\.[1-9]\d?)?", text) or _are_words([text]) for text in firsts
    )
    is_whole = sum("." not in text for text in firsts) > len(firsts) / 2 or _are_words(firsts)
    is_distinct = len(set(firsts)) == len(firsts)
    return are_names and is_whole and is_distinct and any(fields[-1] for fields in rows)


def matched(
    header: list[str], usual: list[list[str]], rows: Iterator[Row], delimiter: str, notes: list[str]
) -> tuple[list[str], Iterator[Row]]:
    """The header and the rows, made to match. `usual` are the first rows of the usual width."""
    is_spaced, width = delimiter == " ", len(header)
    if is_spaced and usual:
        usual = [_with_whole_dates(fields, width) for fields in usual]
        if width > len(usual[0]):  # as with `Event ID`
            header = re.sub(r"\0(ID|No\.?|#)(?=\0|$)", r" \1", "\0".join(header)).split("\0")
    if usual and len(usual[0]) == width + 1 and _has_row_names(usual):
        is_doubtful = is_spaced and all(_are_words(fields[-2:]) for fields in usual)
        if not (is_doubtful and _OF_A_LABEL.fullmatch(header[0])):
            header = ["", *header]
            if is_doubtful:
                notes.append("the first column was taken as row names; quote a field with spaces")
    if is_spaced:
        rows = ((line, _rejoined(fields, len(header))) for line, fields in rows)
    return header, rows


def check_width(
    row: Row, header: list[str] | None, width: int, source: str, delimiter: str
) -> None:
    line, fields = row
    # The ISC's bulletin repeats its last three columns for each further magnitude.
    repeats = (header or [])[-3:] == ["AUTHOR", "TYPE", "MAG"] and (len(fields) - width) % 3 == 0
    if len(fields) > width and any(fields[width:]) and not repeats:
        has_no_point = delimiter == "," and "." not in "".join(fields)
        hint = "; with decimal commas, separate by semicolons" if has_no_point else ""
        raise InputError(f"{source}:{line}: {len(fields)} fields, where {width} are expected{hint}")
    if delimiter == " " and len(fields) < width:
        raise InputError(
            f"{source}:{line}: a field is missing, and spaces cannot tell which; write NA"
        )
