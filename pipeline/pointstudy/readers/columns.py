"""Finding a table's coordinate columns, and reading their numbers."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError, unknown
from pointstudy.readers.table import Table

MISSING = frozenset({"", "na", "nan", "n/a", "#n/a", "null", "none", "-", ".", "?", "nat"})
_NAMES = {
    "x": ("x", "easting", "east", "eastings", "xcoord", "xcoordinate", "coordx", "pointx", "utmx"),
    "y": (
        "y",
        "northing",
        "north",
        "northings",
        "ycoord",
        "ycoordinate",
        "coordy",
        "pointy",
        "utmy",
    ),
    "t": ("t", "datetime", "timestamp", "date", "time", "year", "day"),
}
_DEGREES = {"x": ("longitude", "lon", "long", "lng"), "y": ("latitude", "lat")}
_SPACES = re.compile("[ \u00a0\u202f\u2009']")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_SHOWN = 1000
_USUAL = dict.fromkeys("xy")


def _plain(name: str) -> str:
    """A column's name in lower case, without its unit, spaces or punctuation.

    >>> _plain(" X_coord (m)")
    'xcoord'
    """
    return re.sub(r"[(\[].*|[\W_]", "", name.casefold())


def _usual_names(axis: str) -> tuple[str, ...]:
    return (*_NAMES[axis], *_DEGREES.get(axis, ()))


def names_coordinates(fields: Sequence[str], chosen: Mapping[str, str | None] = _USUAL) -> bool:
    """Whether a row is a header that names a column for each wanted coordinate.

    `chosen` holds the user's name for each coordinate's column, or None for the usual names.
    """
    if any(name and name.isdigit() for name in chosen.values()):
        return False
    present = set(map(_plain, fields)) - {""}
    for axis, name in chosen.items():
        accepted = _usual_names(axis) if name is None else (_plain(name),)
        if present.isdisjoint(accepted):
            return False
    return True


def is_degrees(table: Table, column: int) -> bool:
    """Whether a column's name says that it holds longitudes or latitudes."""
    name = _plain(table.header[column]) if table.header else ""
    return name in (*_DEGREES["x"], *_DEGREES["y"]) or name.endswith(("longitude", "latitude"))


def has_column(table: Table, name: str) -> bool:
    return name in map(_plain, table.header or ())


def find_column(table: Table, axis: str, chosen: str | None) -> int | None:
    """Find a coordinate's column by the user's name or number, or else by a usual name."""
    header = table.header or []
    if chosen is not None and chosen.isdigit() and chosen not in header:
        if not 1 <= int(chosen) <= len(table.columns):
            raise InputError(
                f"{table.source}: --{axis} {chosen}: there are {len(table.columns)} columns"
            )
        return int(chosen) - 1
    candidates = _usual_names(axis) if chosen is None else (chosen,)
    for name in candidates:
        # R calls its column of row names X, so the exact spelling goes first.
        found = [k for k, own in enumerate(header) if own == name]
        if not found and _plain(name):
            found = [k for k, own in enumerate(header) if _plain(own) == _plain(name)]
        if len(found) > 1:
            raise InputError(
                f"{table.source}: columns {found[0] + 1} and {found[1] + 1} are both called "
                f"{name}; choose one by its number, with --{axis}"
            )
        if found:
            return found[0]
    if chosen is not None:
        raise InputError(f"{table.source}: {unknown('column', chosen, filter(None, header))}")
    return None


def unnamed_columns(table: Table) -> list[int]:
    """The columns that could be coordinates: all that are neither empty nor row numbers."""
    first = [str(value) for value in table.columns[0][:_SHOWN]]
    from_zero = [str(k) for k in range(len(first))]
    from_one = [str(k + 1) for k in range(len(first))]
    numbers_the_rows = first in (from_zero, from_one) and len(table.columns) > 2
    start = 1 if numbers_the_rows else 0
    return [k for k in range(start, len(table.columns)) if any(map(str, table.columns[k]))]


def _is_text(column: Any) -> bool:
    return not (isinstance(column, np.ndarray) and column.dtype.kind in "fiub")


def _decimal_mark(table: Table, columns: Sequence[int]) -> str:
    """Tell from the numbers whether their decimal mark is a point or a comma."""
    texts = [str(v) for k in columns if _is_text(table.columns[k]) for v in table.columns[k]]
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


def numbers(table: Table, columns: Sequence[int], decimal: str | None = None) -> list[Floats]:
    """Read columns that share one decimal mark as numbers, with NaN for a missing value."""
    decimal = decimal or _decimal_mark(table, columns)
    return [_column_numbers(table, column, decimal) for column in columns]


def _column_numbers(table: Table, column: int, decimal: str) -> Floats:
    """Convert a column at once where numpy can, and otherwise cell by cell."""
    values = table.columns[column]
    if decimal != "," or not _is_text(values):
        with suppress(ValueError, TypeError):
            return np.array(values, dtype=float)
    return np.array([_number(table, column, row, decimal) for row in range(table.lines.size)])


def _number(table: Table, column: int, row: int, decimal: str) -> float:
    text = str(table.columns[column][row]).strip()
    if text.lower() in MISSING | {"<na>"}:
        return np.nan
    try:
        return float(plain_number(text, decimal))
    except ValueError:
        raise InputError(
            f"{table.place(row)}: {text!r} in column {column + 1} is not a number"
        ) from None
