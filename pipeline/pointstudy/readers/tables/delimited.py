"""Text whose fields are separated by a delimiter, or by white space."""

import csv
import io
import itertools
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator

from pointstudy.errors import InputError
from pointstudy.readers.tables import layout
from pointstudy.readers.tables.table import HEAD, IsHeader, Row, Table

_DELIMITERS = "\t;|, "
"""In the order in which they win a tie. The last stands for any white space."""
_WHITE_SPACE = re.compile(r"[^\S\n]+")
_DIGITS = r"\d+|\d{1,3}([.,'\u00a0\u202f\u2009]\d{3})+"
_VALUE = re.compile(
    rf"[-+−]?(({_DIGITS})([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?(?<!,)"
    r"|\d+([-/.]\d+){1,2}([T ]\d+:[\d:.Z+-]+)?"
)
_TWO_HALVES = re.compile(r"\d+([eE][-+]?\d+)?(\s+-?\d+)+")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1a\ufffd]")


def _without_stray_quotes(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """Tab-separated files often quote nothing, and there a lone " would swallow the next rows."""
    lines = iter(lines)
    head = list(itertools.islice(lines, HEAD))
    counts = Counter(line.count(delimiter) for line in head if delimiter in line)
    usual = counts.most_common(1)[0][0] if counts else None
    for line, following in itertools.pairwise(itertools.chain(head, lines, [""])):
        is_whole = line.count('"') % 2 and line.count(delimiter) == usual
        stands_alone = is_whole and (following.count(delimiter) == usual or '"' not in following)
        yield line.replace('"', "″") if stands_alone else line


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (_WHITE_SPACE.sub(" ", line).strip() for line in lines)
    elif delimiter in "\t|":
        lines = _without_stray_quotes(lines, delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        ended, width = 0, 0
        for fields in reader:
            swallowed = reader.line_num - ended - 1
            if swallowed and 2 <= swallowed * (width - 1) <= "".join(fields).count(delimiter):
                raise InputError(f"{source}:{ended + 1}: a quotation mark is not closed")
            ended, width = reader.line_num, len(fields) or width
            yield ended, _with_units_joined(fields) if delimiter == " " else fields
    except csv.Error as error:
        raise InputError(f"{source}:{reader.line_num}: {error}") from None


def _with_units_joined(fields: list[str]) -> list[str]:
    """Keep a name and its unit together, though a space lies between them.

    >>> _with_units_joined(["x", "[nm]", "y", "(nm)"])
    ['x [nm]', 'y (nm)']
    """
    joined: list[str] = []
    for field in fields:
        is_unit = field[:1] in ("(", "[") and re.fullmatch(r"[(\[]\D+[)\]]", field)
        if is_unit and joined and joined[-1][-1:].isalpha():
            joined[-1] += f" {field}"
        else:
            joined.append(field)
    return joined


def _merit(head: list[str], delimiter: str, is_header: IsHeader) -> tuple[float, ...]:
    """How well a delimiter parses the first lines, in measures of falling importance."""
    try:
        rows = [fields for _, fields in layout.filled(_split(head, delimiter, ""), is_header)]
    except InputError:
        rows = [line.strip().split(delimiter) for line in head]
    rows = [fields for fields in rows if len(fields) > 1]
    start = next((k + 1 for k, fields in enumerate(rows) if is_header(fields)), 0)
    if start == len(rows):
        return ()
    width = layout.usual_width(rows[start:])
    even = [fields for fields in rows[start:] if len(fields) == width]
    values = [list(filter(_VALUE.fullmatch, fields)) for fields in even]
    # R writes no name over its row names.
    header = rows[start - 1] if start else []
    has_header = bool(header) and len(header) >= width - 1
    # Two tabs that line up the names are no empty column.
    if any(header[width:]) and not all(header[:width]):
        has_header = False
    # White space also cuts dates from their hours, and numbers out of names.
    in_values = 0 if delimiter == " " else sum(len(text) for row in values for text in row)
    # Commas cut `25,57 31,78` into three, of which the middle one is no value.
    if (
        delimiter == ","
        and sum(any(map(_TWO_HALVES.fullmatch, row)) for row in even) > len(even) / 2
    ):
        in_values = -1
    numeric_columns = min(statistics.median_high(map(len, values)), 2)
    data_rows = sum(len(row) >= max(numeric_columns, 1) for row in values)
    return has_header, numeric_columns, data_rows, in_values


def parse_text(
    text: str, source: str, is_header: IsHeader, lone: bool, delimiter: str | None
) -> Table:
    """Read delimited text. With `lone`, one column will do."""
    start = text[:2000]
    if len(_CONTROL_CHARACTERS.findall(start)) > max(len(start) / 20, 3) and not re.match(
        r"([^\0\n]*\n){2}", start
    ):
        raise InputError(f"{source}: this is not text, nor another format that pointstudy reads")
    text = text.replace("\0", "")  # instruments pad with it
    if lone and delimiter is None:
        lines = ((k, [line]) for k, line in enumerate(io.StringIO(text), start=1))
        if (table := layout.lone_column(lines, is_header, source)) is not None:
            return table
    if delimiter is None:
        head = list(itertools.islice(io.StringIO(text), HEAD))
        merits = {each: _merit(head, each, is_header) for each in _DELIMITERS}
        delimiter = max(merits, key=merits.__getitem__) if any(merits.values()) else ","
    rows = _split(io.StringIO(text), delimiter, source)
    return layout.assemble(rows, is_header, source, delimiter)
