"""The sheets of an xlsx workbook."""

import datetime
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pointstudy.errors import InputError, one_line
from pointstudy.readers.files import File, choose
from pointstudy.readers.tables import layout
from pointstudy.readers.tables.table import HEAD, IsHeader, Row, Table


def _text(cell: Any) -> str:
    """A cell as text. A date that is shown without an hour, and has none, gets none."""
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        shown = re.sub(r'\[.*?\]|".*?"', "", cell.number_format).lower()
        return str(value if "h" in shown else value.date())
    return "" if value is None else str(value)


def _rows(sheet: Any, typed: set[str] | None = None) -> Iterator[Row]:
    """The rows as text. That of each fractional number is added to `typed`."""
    sheet.reset_dimensions()
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        if typed is not None:
            typed.update(str(cell.value) for cell in cells if isinstance(cell.value, float))
        yield line, list(map(_text, cells))


def _table(sheet: Any, source: str, is_header: IsHeader, lone: bool) -> Table:
    typed: set[str] = set()
    table = layout.lone_column(_rows(sheet, typed), is_header, source) if lone else None
    table = table or layout.assemble(_rows(sheet, typed), is_header, source, "cell")
    return replace(table, typed=typed)


def _promise(sheet: Any, is_header: IsHeader, lone: bool) -> int:
    """2 for a sheet that names the wanted columns or has no header, 1 for another table, or 0."""
    head = list(itertools.islice(layout.filled(_rows(sheet), is_header), HEAD))
    if any(is_header(fields) for _, fields in head[:-1]):
        return 2
    try:
        table = layout.lone_column(head, is_header, "") if lone else None
        header = (table or layout.assemble(head, is_header, "", "cell")).header
    except InputError:
        return 0
    numbers = [all(map(layout.STARTS_AS_NUMBER.match, filter(None, row))) for _, row in head]
    return 2 if (table or header is None) and any(numbers) else 1


def _chosen_table(
    sheets: list[Any], file: File, is_header: IsHeader, lone: bool, chosen: str | None
) -> Table:
    if chosen is not None:
        sheet = sheets[choose("sheet", chosen, [sheet.title for sheet in sheets], file.name)]
        return _table(sheet, file.name, is_header, lone)
    filled = [sheet for sheet in sheets if any(any(fields) for _, fields in _rows(sheet))]
    sheet = max(
        filled or sheets,
        key=lambda each: (_promise(each, is_header, lone), each.sheet_state == "visible"),
    )
    others = ", ".join(repr(each.title) for each in filled if each is not sheet)
    try:
        table = _table(sheet, file.name, is_header, lone)
    except InputError as error:
        raise InputError(f"{error} (in the sheet {sheet.title!r})") if others else error from None
    if others:
        table.notes.insert(
            0, f"read the sheet {sheet.title!r} of {file.name}, and not {others}; see --sheet"
        )
    return table


def parse_workbook(file: File, is_header: IsHeader, lone: bool, sheet: str | None) -> Table:
    """Read the chosen sheet, or else the first that holds the wanted columns."""
    import openpyxl

    try:
        # openpyxl warns of styles and extensions that it does not know.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.raw), read_only=True, data_only=True)
            return _chosen_table(book.worksheets, file, is_header, lone, sheet)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file.name}: cannot read it as xlsx: {one_line(error)}") from None
