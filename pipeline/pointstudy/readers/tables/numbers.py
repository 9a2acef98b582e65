"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.readers.tables.table import Table, is_missing

_SPACES = re.compile("[ \u00a0\u202f\u2009']")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_ACCOUNTANTS_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_PART = r"(\d+(?:[.,]\d+)?)"
_SECONDS = "(?:[\"″”]|'')"
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?{_SECONDS}?)?)?)? ?([NSEW]?)"
)


def _is_text(column: Any) -> bool:
    return not (isinstance(column, np.ndarray) and column.dtype.kind in "fiub")


def _is_typed(table: Table, value: Any) -> bool:
    """Whether a cell among texts holds a true number, to which no decimal mark applies."""
    return (
        value in table.typed if isinstance(value, str) else isinstance(value, float | np.floating)
    )


def decimal_mark(table: Table, columns: Sequence[int]) -> str:
    """Tell from the numbers whether their decimal mark is a point or a comma."""
    cells = (cell for k in columns if _is_text(table.columns[k]) for cell in table.columns[k])
    texts = [str(cell) for cell in cells if not _is_typed(table, cell)]
    commas = [text for text in texts if "," in text]
    if not commas:
        return "."
    with_both = next((text for text in commas if "." in text), None)
    if with_both is not None:  # the mark that comes last is the decimal one
        return "," if with_both.rfind(",") > with_both.rfind(".") else "."
    if table.delimiter == ";" or not all(map(_THOUSANDS.fullmatch, commas)):
        return ","
    if any("." in text for text in texts) or any(text.count(",") > 1 for text in commas):
        return "."
    raise InputError(
        f"{table.source}: is the comma in {commas[0]} a decimal mark? Say which is, with --decimal"
    )


def plain_number(text: str, decimal: str) -> str:
    """Rewrite a number in Python's spelling, with all its digits kept.

    >>> plain_number("−1.200,070", ",")
    '-1200.070'
    """
    text = _SPACES.sub("", text).replace("−", "-")
    other = "," if decimal == "." else "."
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{decimal}]\d*)?", text):
        text = text.replace(other, "")
    return text.replace(",", ".") if decimal == "," else text


def angle(text: str) -> float | None:
    """The degrees in a text that marks them by ° or a hemisphere, or None for any other.

    >>> angle("117°25′30″W"), angle("35.5 N"), angle("35.5")
    (-117.425, 35.5, None)
    """
    match = _ANGLE.fullmatch(text.replace("−", "-"))
    if not match or not re.search("[°ºNSEW]", text) or (match[1] and match[5]):
        return None
    degrees, minutes, seconds = (float((match[k] or "0").replace(",", ".")) for k in (2, 3, 4))
    if max(minutes, seconds) > 60:
        return None
    size = degrees + (60 * minutes + seconds) / 3600
    return -size if (match[1] or match[5]) in ("-", "S", "W") else size


def numbers(
    table: Table, columns: Sequence[int], decimal: str | None = None, angles: bool = False
) -> list[Floats]:
    """Read columns that share one decimal mark as numbers, with NaN for a missing value.

    With `angles`, they may also be written in degrees, minutes and seconds.
    """
    decimal = decimal or decimal_mark(table, columns)
    return [_column_numbers(table, column, decimal, angles) for column in columns]


def _column_numbers(table: Table, column: int, decimal: str, angles: bool) -> Floats:
    """Convert a column at once where numpy can, and otherwise cell by cell."""
    values = table.columns[column]
    if decimal != "," or not _is_text(values):
        with suppress(ValueError, TypeError):
            return np.array(values, dtype=float)
    rows = range(table.lines.size)
    return np.array([_number(table, column, row, decimal, angles) for row in rows])


def _number(table: Table, column: int, row: int, decimal: str, angles: bool) -> float:
    if _is_typed(table, cell := table.columns[column][row]):
        return float(cell)
    text = str(cell).strip()
    if is_missing(text):
        return np.nan
    if angles and (degrees := angle(text)) is not None:
        return degrees
    # Full-width digits are plain ones, but m² and ½ must not become digits.
    usual = unicodedata.normalize("NFKC", text) if re.search("[０-９]", text) else text
    if negative := _ACCOUNTANTS_NEGATIVE.fullmatch(usual):
        usual = f"-{negative[1] or negative[2]}"
    try:
        return float(plain_number(usual, decimal))
    except ValueError:
        raise InputError(
            f"{table.place(row)}: {text!r} in column {column + 1} is not a number"
        ) from None
