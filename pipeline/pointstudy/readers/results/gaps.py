"""The ways in which a table shows that a fit gave nothing."""

import re
from dataclasses import replace

import numpy as np

from pointstudy.readers.tables.margins import SPREADSHEET_ERROR
from pointstudy.readers.tables.table import Table

_EMPTY_FIELDS = re.compile(r'("")|(("")?[,;\t|])+("")?')
_OTHER_MARKS = re.compile(rf"missing|\.[a-z]|{SPREADSHEET_ERROR.pattern}")
"""Those of Julia, of Stata and of spreadsheets."""


def with_marks_blanked(table: Table, columns: list[int]) -> Table:
    """The table, with the further marks of a missing number taken out of some columns."""
    cleaned = list(table.columns)
    for k in columns:
        if isinstance(cleaned[k], list):
            cleaned[k] = ["" if _OTHER_MARKS.fullmatch(text) else text for text in cleaned[k]]
    return replace(table, columns=cleaned)


def with_empty_rows(table: Table, text: str, notes: list[str]) -> Table:
    """Put the empty rows back into a table that has only estimates, where they are failed fits.

    `text` is the file's, if it is a text file.
    """
    if not table.delimiter or not table.lines.size:
        return table
    lines = text.split("\n")
    numbered = enumerate(lines, start=1)
    empty = {k for k, line in numbered if _EMPTY_FIELDS.fullmatch(line.strip(" "))}
    empty = {k for k in empty if k >= table.lines[0] or _follows_header(k, table, empty)}
    is_double_spaced = table.lines.size > 1 and np.diff(table.lines).min() > 1
    if table.delimiter == "cell" and not is_double_spaced:  # a sheet, or a file of one column
        gaps = np.setdiff1d(np.arange(table.lines[0], table.lines[-1]), table.lines).tolist()
        empty |= {k for k in gaps if not text or not lines[k - 1].strip()}
    added = sorted(empty - set(table.lines.tolist()))
    if not added:
        return table
    notes.append(
        f"{len(added):,} empty row(s), the first at {table.source}:{added[0]}, count as failed "
        "fits; remove them if they are only spacing"
    )
    all_lines = np.r_[table.lines, added]
    order = np.argsort(all_lines).tolist()
    padded = ([*column, *[""] * len(added)] for column in table.columns)
    return replace(
        table, columns=[[own[k] for k in order] for own in padded], lines=all_lines[order]
    )


def _follows_header(line: int, table: Table, empty: set[int]) -> bool:
    """Whether only empty rows lie between a line and the first row of data."""
    return empty.issuperset(range(line, table.lines[0]))
