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
from pointstudy.readers.tables.widths import check_width, matched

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


def filled(
    rows: Iterable[Row], is_header: IsHeader, hidden: list[Row] | None = None
) -> Iterator[Row]:
    """The rows that are neither blank nor comments, with their fields trimmed.

    A comment just above the data that names their columns is kept, as their header. Later ones
    that look like data are added to `hidden`.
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
        elif hidden is not None and sum(map(bool, map(STARTS_AS_NUMBER.match, trimmed))) > 1:
            hidden.append((line, trimmed))


def _table(
    header: list[str] | None, width: int, rows: Iterator[Row], source: str, delimiter: str
) -> Table:
    """Collect the rows under a header into columns, without the units, totals and footer."""
    head = list(itertools.islice(rows, HEAD))
    numeric = margins.numeric_columns(head, width)
    notes, units = [], []
    if header and (count := margins.rows_of_units(head, numeric)):
        notes.append(margins.left_out("the row of units", head[count - 1 : count], source))
        units, head = head[count - 1][1], head[count:]
    columns: list[list[str]] = [[] for _ in range(width)]
    lines = []

    def add(row: Row) -> None:
        if len(row[1]) != width:
            check_width(row, header, width, source, delimiter)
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
    commented: list[Row] = []
    rest = filled(rows, is_header, commented)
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
    data: Iterator[Row] = itertools.chain(head[start:], rest)
    notes: list[str] = []
    if header:
        usual = [fields for _, fields in head[start:] if len(fields) == width]
        header, data = matched(header, usual, data, delimiter, notes)
    table = _table(header, len(header) if header else width, data, source, delimiter)
    first_line = head[max(start - 1, 0)][0]
    if hidden := [row for row in commented if row[0] > first_line]:
        notes.append(
            f"left out {len(hidden):,} row(s) after #, the first at {source}:{hidden[0][0]}"
        )
    table.notes.extend(notes)
    return table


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
