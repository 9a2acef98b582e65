"""Finding a table's coordinate columns, and reading their numbers."""

import re
from collections.abc import Mapping, Sequence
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
    """
    >>> _plain(" X_coord (m)")
    'xcoord'
    """
    return re.sub(r"[(\[].*|[\W_]", "", name.casefold())


def names_coordinates(fields: Sequence[str], chosen: Mapping[str, str | None] = _USUAL) -> bool:
    """`chosen` holds the user's name for each wanted coordinate's column, if there is one."""
    plain = set(map(_plain, fields))
    wanted = (
        (*_NAMES[axis], *_DEGREES.get(axis, ())) if name is None else (_plain(name),)
        for axis, name in chosen.items()
    )
    return all(plain & set(names) - {""} for names in wanted) and not any(
        name and name.isdigit() for name in chosen.values()
    )


def is_degrees(table: Table, column: int) -> bool:
    name = _plain(table.header[column]) if table.header else ""
    return name in (*_DEGREES["x"], *_DEGREES["y"]) or name.endswith(("longitude", "latitude"))


def has_column(table: Table, name: str) -> bool:
    return name in map(_plain, table.header or ())


def find_column(table: Table, axis: str, chosen: str | None) -> int | None:
    """By the name or the position that the user chose, or else by a usual name."""
    header = table.header or []
    if chosen is not None and chosen.isdigit() and chosen not in header:
        if not 1 <= int(chosen) <= len(table.columns):
            raise InputError(
                f"{table.source}: --{axis} {chosen}: there are {len(table.columns)} columns"
            )
        return int(chosen) - 1
    for name in (*_NAMES[axis], *_DEGREES.get(axis, ())) if chosen is None else [chosen]:
        # R calls its column of row names X, so the exact spelling goes first.
        found = [k for k, own in enumerate(header) if own == name]
        found = found or [k for k, own in enumerate(header) if _plain(own) == _plain(name) != ""]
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
    """All columns but a first one that only numbers the rows."""
    first = [str(value) for value in table.columns[0][:_SHOWN]]
    counts = first in ([str(k + start) for k in range(len(first))] for start in (0, 1))
    skip = counts and len(table.columns) > 2
    return [k for k, column in enumerate(table.columns) if k >= skip and any(map(str, column))]


def _is_text(column: Any) -> bool:
    return not (isinstance(column, np.ndarray) and column.dtype.kind in "fiub")


def _decimal_mark(table: Table, columns: Sequence[int]) -> str:
    texts = [str(v) for k in columns if _is_text(table.columns[k]) for v in table.columns[k]]
    if not (commas := [text for text in texts if "," in text]):
        return "."
    if both := next((text for text in commas if "." in text), None):
        return max(".,", key=both.rfind)
    if table.delimiter == ";" or not all(map(_THOUSANDS.fullmatch, commas)):
        return ","
    if any("." in text for text in texts) or any(text.count(",") > 1 for text in commas):
        return "."
    raise InputError(
        f"{table.source}: is the comma in {commas[0]} a decimal mark? Say which is, with --decimal"
    )


def plain_number(text: str, decimal: str) -> str:
    """In Python's spelling, with all its digits kept.

    >>> plain_number("−1.200,070", ",")
    '-1200.070'
    """
    text = _SPACES.sub("", text).replace("−", "-")
    other = "," if decimal == "." else "."
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{decimal}]\d*)?", text):
        text = text.replace(other, "")
    return text.replace(",", ".") if decimal == "," else text


def numbers(table: Table, columns: Sequence[int], decimal: str | None = None) -> list[Floats]:
    """NaN stands for a missing value. The columns are taken to share one decimal mark."""
    decimal = decimal or _decimal_mark(table, columns)
    found = []
    for k in columns:
        try:
            if decimal == "," and _is_text(table.columns[k]):
                raise ValueError
            found.append(np.array(table.columns[k], dtype=float))
        except (ValueError, TypeError):
            found.append(
                np.array([_number(table, k, row, decimal) for row in range(table.lines.size)])
            )
    return found


def _number(table: Table, column: int, row: int, decimal: str) -> float:
    text = str(table.columns[column][row]).strip()
    try:
        return np.nan if text.lower() in MISSING | {"<na>"} else float(plain_number(text, decimal))
    except ValueError:
        raise InputError(
            f"{table.place(row)}: {text!r} in column {column + 1} is not a number"
        ) from None
