"""Degrees whose minutes, seconds or hemisphere have columns of their own."""

import re

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.readers.tables.columns import plain
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given

_PARTS = {60: "m|min|mins|minutes?", 3600: "s|sec|secs|seconds?"}
_HEMISPHERES = {"x": ("E", "W"), "y": ("N", "S")}


def whole_angles(table: Table, column: int, values: Floats, axis: str, notes: list[str]) -> Floats:
    """A column's degrees, with what the columns that follow it add."""
    stem = re.sub("(d|deg|degrees?)$", "", plain(table.name_of(column)))
    size, sign, last = abs(values), np.where(np.signbit(values), -1.0, 1.0), column
    for per_degree, names in _PARTS.items() if not (values % 1 > 0).any() else ():
        if last + 1 == len(table.columns):
            break
        if not re.fullmatch(f"({re.escape(stem)})?({names})", plain(table.name_of(last + 1))):
            break
        part = abs(numbers(table, [last + 1])[0])
        if plain(table.name_of(last + 1)) == "m" or (part > 60).any():  # M is a magnitude
            break
        size, last = size + part / per_degree, last + 1
    if last + 1 < len(table.columns) and not (values < 0).any():
        letters = set(first_given(table.columns[last + 1]))
        if letters and letters <= set(_HEMISPHERES[axis]):
            last += 1
            own = np.array([str(cell).strip() for cell in table.columns[last]])
            sign = np.where(own == _HEMISPHERES[axis][1], -1.0, 1.0)
    if last > column:
        names = ", ".join(map(table.name_of, range(column, last + 1)))
        notes.append(f"the columns {names} were joined to one angle")
    return sign * size
