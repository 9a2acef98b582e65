"""From rows of fields to a table: finding its header, and where its data begin and end."""

import itertools
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator

import numpy as np

from pointstudy.errors import InputError
from pointstudy.readers.tables import margins
from pointstudy.readers.tables.margins import SPREADSHEET_ERROR, STARTS_AS_NUMBER
from pointstudy.readers.tables.table import HEAD, IsHeader, Row, Table, check_rows

_ONE_VALUE = re.compile(
    r"[-+−]?[\d.,]+([eE][-+]?\d+)?|\d+([-/.]\d+){1,2}([T ]\d+:[\d:.Z+-]+( ?[AaPp][Mm])?)?"
    r"|(\d{1,2}[- ])?[A-Za-z]{3,9}[- ]\d{4}"
)


def _is_comment(fields: list[str]) -> bool:
    """Whether a row starts with # as a comment. Data can too, as in #12 or #DIV/0!."""
    if not fields[0].startswith("#") or SPREADSHEET_ERROR.fullmatch(fields[0]):
        return False
    return fields[0][1:2] in ("", " ") or not any(map(STARTS_AS_NUMBER.match, fields[1:]))


def _is_data(fields: list[str]) -> bool:
    """Whether a row looks like data, and not like a title or a header."""
    numeric = [bool(STARTS_AS_NUMBER.match(field)) for field in fields if field]
    return len(fields) > 1 and any(numeric) and (len(numeric) > 1 or " " not in "".join(fields))


def filled(rows: Iterable[Row], is_header: IsHeader) -> Iterator[Row]:
    """The rows that are neither blank nor comments, with their fields trimmed.

    A comment just above the data that names their columns is kept, as their header.
    """
    commented: list[Row] = []
    has_header = False
    for count, (line, fields) in enumerate(rows):
        trimmed = [field.strip() for field in fields]
        if not any(trimmed):
            continue
        if count < HEAD and not has_header:
            if _is_comment(trimmed):
                names = [trimmed[0].lstrip("# "), *trimmed[1:]]
                spellings = [names] if names[0] else [names[1:], trimmed]
                commented += [(line, each) for each in spellings if is_header(each)]
                continue
            has_header = is_header(trimmed)
            if not has_header and _is_data(trimmed):
                yield from [row for row in commented if len(row[1]) == len(trimmed)][-1:]
                has_header = True
        if not _is_comment(trimmed):
            yield line, trimmed


def _has_row_names(rows: list[list[str]], delimiter: str) -> bool:
    """Whether the first column holds row names, over which R writes no name.

    A stray decimal comma also adds a field, but unevenly.
    """
    firsts = [fields[0] for fields in rows]
    numbered = delimiter != "," or all(
        first.isdigit() or not STARTS_AS_NUMBER.match(first) for first in firsts
    )
    return numbered and len(set(firsts)) == len(firsts) and any(fields[-1] for fields in rows)


def _check_width(row: Row, width: int, source: str, delimiter: str) -> None:
    line, fields = row
    if len(fields) > width and any(fields[width:]):
        hint = "; with decimal commas, separate by semicolons" if delimiter == "," else ""
        raise InputError(f"{source}:{line}: {len(fields)} fields, where {width} are expected{hint}")
    if delimiter == " " and len(fields) < width:
        raise InputError(
            f"{source}:{line}: a field is missing, and spaces cannot tell which; write NA"
        )


def _table(
    header: list[str] | None, width: int, rows: Iterator[Row], source: str, delimiter: str
) -> Table:
    """Collect the rows under a header into columns, without the units, totals and footer."""
    head = list(itertools.islice(rows, HEAD))
    numeric = margins.numeric_columns(head, width)
    notes, units = [], []
    if header and len(head) > 1 and margins.is_units(head[0][1], numeric):
        notes.append(margins.left_out("the row of units", head[:1], source))
        units = head.pop(0)[1]
    columns: list[list[str]] = [[] for _ in range(width)]
    lines = []

    def add(row: Row) -> None:
        if len(row[1]) != width:
            _check_width(row, width, source, delimiter)
        lines.append(row[0])
        padded = itertools.chain(row[1], itertools.repeat(""))
        for column, field in zip(columns, padded, strict=False):
            column.append(field)

    tail = deque(head)
    for row in rows:
        tail.append(row)
        add(tail.popleft())
        check_rows(len(lines), source)
    data, totals, footer = margins.split_end(list(tail), columns, numeric)
    for row in data:
        add(row)
    for what, dropped in (("the totals", totals), ("the footer", footer)):
        if dropped:
            notes.append(margins.left_out(what, dropped, source))
    check_rows(len(lines), source)
    return Table(source, header, columns, np.array(lines), delimiter, units, notes)


def usual_width(rows: Iterable[list[str]]) -> int:
    """The commonest number of fields in the rows that look like data, or else in all."""
    rows = list(rows)
    widths = [len(fields) for fields in rows if _is_data(fields)] or list(map(len, rows))
    return Counter(widths).most_common(1)[0][0]


def assemble(rows: Iterable[Row], is_header: IsHeader, source: str, delimiter: str) -> Table:
    """Make a table from rows of fields.

    The header is the first row that `is_header` accepts, or else the last above the numbers.
    """
    rest = filled(rows, is_header)
    head = list(itertools.islice(rest, HEAD))
    start = next((k + 1 for k, (_, fields) in enumerate(head) if is_header(fields)), None)
    named = start is not None
    if start is None:
        numeric = [_is_data(fields) for _, fields in head]
        start = numeric.index(True) if any(numeric) else len(head)
    if start == len(head):
        raise InputError(f"{source}: found no rows of data, or too few columns")
    width = usual_width(fields for _, fields in head[start:])
    if not named and start > 1 and margins.is_units(head[start - 1][1], range(width)):
        start -= len(head[start - 2][1]) >= width
    above = head[start - 1][1] if start else []
    header = above if named or sum(map(bool, above)) >= max(2, width - 1) else None
    first_rows = [fields for _, fields in head[start:] if len(fields) == width]
    if header and len(header) == width - 1 and _has_row_names(first_rows, delimiter):
        header = ["", *header]
    width = len(header) if header else width
    return _table(header, width, itertools.chain(head[start:], rest), source, delimiter)


def lone_column(rows: Iterable[Row], is_header: IsHeader, source: str) -> Table | None:
    """Read one column of numbers or dates under a few lines of text; None if it is not that."""
    rest = filled(rows, is_header)
    head = [
        (line, fields[0].strip('"') if len(fields) == 1 else "")
        for line, fields in itertools.islice(rest, HEAD)
    ]
    # The values start at the first number or date, or else after a header above that.
    start = next((k for k, (_, text) in enumerate(head) if _ONE_VALUE.fullmatch(text)), len(head))
    start = next((k + 1 for k, (_, text) in enumerate(head) if is_header([text])), start)
    name = head[start - 1][1] if start else "t"
    is_value = [bool(_ONE_VALUE.fullmatch(text)) for _, text in head[start:]]
    if not name or set(name) & set(",;\t|") or sum(is_value) <= 0.6 * len(is_value):
        return None
    values = itertools.chain(
        ((line, [text]) for line, text in head[start:]),
        ((line, [" ".join(fields).strip('"')]) for line, fields in rest),
    )
    return _table([name] if start else None, 1, values, source, "cell")
