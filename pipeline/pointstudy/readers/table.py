"""Tables as people and spreadsheets save them: delimited text, xlsx and Parquet."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy.arrays import Ints
from pointstudy.errors import InputError, one_line
from pointstudy.readers.text import decode, read_bytes

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
_HEAD = 200
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_ONE_VALUE = re.compile(r"[-+−]?[\d.,]+([eE][-+]?\d+)?|\d+([-/.]\d+){2}([T ]\d+:[\d:.Z+-]+)?")

Rows = Iterable[tuple[int, list[str]]]
"""Each row's line number and fields."""


@dataclass(frozen=True)
class Table:
    """Columns of text, or of numbers and dates where the format has types."""

    source: str
    header: list[str] | None
    columns: list[Any]
    lines: Ints
    delimiter: str = ""

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.source}:{self.lines[row]}"


def from_frame(frame: Any, source: str) -> Table:
    columns = [frame.iloc[:, k].to_numpy() for k in range(frame.shape[1])]
    return Table(source, [str(name).strip() for name in frame], columns, np.arange(len(frame)) + 1)


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for fields in reader:
            yield reader.line_num, fields
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: {error}") from None


def _is_comment(fields: list[str]) -> bool:
    """Whether a row that starts with # is a comment. Data can too, as in #12 or #DIV/0!."""
    if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", fields[0]):
        return False
    return fields[0][1:2] in ("", " ") or not any(map(_STARTS_AS_NUMBER.match, fields[1:]))


def _filled(rows: Rows) -> Iterator[tuple[int, list[str]]]:
    """The rows that are neither blank nor comments, with their fields trimmed."""
    for line, fields in rows:
        trimmed = [field.strip() for field in fields]
        if any(trimmed) and not (trimmed[0].startswith("#") and _is_comment(trimmed)):
            yield line, trimmed


def _delimiter(text: str, source: str) -> str:
    """Find the first delimiter that gives most of the leading rows the same number of fields."""
    head = list(itertools.islice(io.StringIO(text), _HEAD))
    for delimiter in "\t;|, ":
        rows = [fields for _, fields in _filled(_split(head, delimiter, source))]
        rows = rows[len(rows) // 3 :]  # the first may be a title or notes
        if not rows:
            continue
        width, count = Counter(map(len, rows)).most_common(1)[0]
        # Spaces between numbers with decimal commas must not pass for commas between numbers.
        torn = delimiter == "," and any(
            re.fullmatch(r"\d+\s+-?\d+", f) for row in rows for f in row
        )
        if width > 1 and count >= 0.6 * len(rows) and not torn:
            return delimiter
    return ","


def _sheet(raw: bytes, source: str, fewest: int) -> Iterator[tuple[int, list[str]]]:
    """The rows of a workbook's first sheet that has a row of at least `fewest` filled cells."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = (
                ["" if v is None else str(v) for v in row]
                for row in sheet.iter_rows(values_only=True)
            )
            rows_with_text = _filled(enumerate(rows, start=1))
            head = list(itertools.islice(rows_with_text, _HEAD))
            if any(sum(map(bool, fields)) >= fewest for _, fields in head):  # not a page of notes
                yield from itertools.chain(head, rows_with_text)
                return
    except Exception as error:
        raise InputError(f"{source}: cannot read it as xlsx: {one_line(error)}") from None


def _parquet(raw: bytes, source: str) -> Table:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        _check_rows(file.metadata.num_rows, source)
        return from_frame(file.read().to_pandas(), source)
    except (ArrowException, OSError) as error:
        raise InputError(f"{source}: cannot read it as Parquet: {one_line(error)}") from None


def _check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source}: the table has more than the limit of {MAX_ROWS:,} rows")


def _is_data(fields: list[str]) -> bool:
    """Whether a row looks like data, and not like a title or a header."""
    numeric = [bool(_STARTS_AS_NUMBER.match(field)) for field in fields if field]
    return len(fields) > 1 and any(numeric) and (len(numeric) > 1 or " " not in "".join(fields))


def _has_row_names(rows: list[list[str]], delimiter: str) -> bool:
    """Whether the first column holds row names, over which R writes no name.

    A stray decimal comma also adds a field, but unevenly.
    """
    firsts = [fields[0] for fields in rows]
    numbered = delimiter != "," or all(
        first.isdigit() or not _STARTS_AS_NUMBER.match(first) for first in firsts
    )
    return numbered and len(set(firsts)) == len(firsts) and any(fields[-1] for fields in rows)


def _assemble(
    rows: Rows, is_header: Callable[[list[str]], bool], source: str, delimiter: str
) -> Table:
    """Make a table from rows of fields.

    The header is the first row that `is_header` accepts, or else the last above the numbers.
    """
    rest = iter(rows)
    head = list(itertools.islice(rest, _HEAD))
    start = next((k + 1 for k, (_, fields) in enumerate(head) if is_header(fields)), None)
    named = start is not None
    if start is None:
        numeric = [_is_data(fields) for _, fields in head]
        start = numeric.index(True) if any(numeric) else len(head)
    if start == len(head):
        raise InputError(f"{source}: found no rows of data, or too few columns")
    width = Counter(len(fields) for _, fields in head[start:]).most_common(1)[0][0]
    above = head[start - 1][1] if start else []
    header = above if named or sum(map(bool, above)) >= max(2, width - 1) else None
    first_rows = [fields for _, fields in head[start:]]
    if header and len(header) == width - 1 and _has_row_names(first_rows, delimiter):
        header = ["", *header]
    width = len(header) if header else width
    columns: list[list[str]] = [[] for _ in range(width)]
    lines = []
    for line, fields in itertools.islice(itertools.chain(head[start:], rest), MAX_ROWS + 1):
        if len(fields) > width and any(fields[width:]):
            hint = "; with decimal commas, separate by semicolons" if delimiter == "," else ""
            raise InputError(
                f"{source}:{line}: {len(fields)} fields, where {width} are expected{hint}"
            )
        if delimiter == " " and len(fields) < width:
            raise InputError(
                f"{source}:{line}: a field is missing, and spaces cannot tell which; write NA"
            )
        lines.append(line)
        padded = itertools.chain(fields, itertools.repeat(""))
        for column, field in zip(columns, padded, strict=False):
            column.append(field)
    _check_rows(len(lines), source)
    return Table(source, header, columns, np.array(lines), delimiter)


def _lone_column(rows: Rows, is_header: Callable[[list[str]], bool], source: str) -> Table | None:
    """Read one column of numbers or dates under a few lines of text; None if it is not that."""
    rest = iter(rows)
    head = [
        (line, fields[0].strip('"') if len(fields) == 1 else "")
        for line, fields in itertools.islice(rest, _HEAD)
    ]
    # The values start at the first number or date, or else after a header above that.
    start = next((k for k, (_, text) in enumerate(head) if _ONE_VALUE.fullmatch(text)), len(head))
    start = next((k + 1 for k, (_, text) in enumerate(head[:start]) if is_header([text])), start)
    name = head[start - 1][1] if start else "t"
    is_value = [bool(_ONE_VALUE.fullmatch(text)) for _, text in head[start:]]
    if not name or set(name) & set(",;\t|") or sum(is_value) <= 0.6 * len(is_value):
        return None
    values = head[start:]
    for line, fields in itertools.islice(rest, MAX_ROWS):
        values.append((line, " ".join(fields).strip('"')))
    _check_rows(len(values), source)
    lines, texts = zip(*values, strict=True)
    return Table(source, [name] if start else None, [list(texts)], np.array(lines), "cell")


def parse_table(
    raw: bytes, path: Path, is_header: Callable[[list[str]], bool], lone: bool = False
) -> Table:
    """Read a table in the format that its content shows. With `lone`, one column will do."""
    source = str(path)
    if raw.startswith(b"PAR1"):
        return _parquet(raw, source)
    if raw.startswith(b"PK\x03\x04"):
        table = _lone_column(_sheet(raw, source, 1), is_header, source) if lone else None
        return table or _assemble(_sheet(raw, source, 2), is_header, source, "cell")
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{source}: this is an old Excel file or is compressed; save it as CSV")
    text = decode(raw, path, any_code_page=True)
    if "\0" in text[:10_000]:
        raise InputError(f"{source}: this is not text, xlsx or Parquet")
    if lone:
        lines = ((k, [line]) for k, line in enumerate(io.StringIO(text), start=1))
        table = _lone_column(_filled(lines), is_header, source)
        if table is not None:
            return table
    delimiter = _delimiter(text, source)
    return _assemble(
        _filled(_split(io.StringIO(text), delimiter, source)), is_header, source, delimiter
    )


def read_table(path: Path, is_header: Callable[[list[str]], bool]) -> Table:
    return parse_table(read_bytes(path, MAX_BYTES), path, is_header)
