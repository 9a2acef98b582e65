"""A covariate that is given as a table of x, y and a value, on a grid."""

import re
from typing import Any

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.errors import InputError
from pointstudy.geometry import Raster
from pointstudy.geometry.raster import MAX_PIXELS
from pointstudy.readers.places import columns
from pointstudy.readers.places.systems import are_degrees
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.columns import called, plain, unnamed_columns, words
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given, is_missing

_OFF_GRID = 0.1
"""How far rounding may have moved a node, in steps."""
_SPARSEST = 0.05
_NO_DATA = (-999, -9999, -99999, -32767, -32768, -2147483648)
_NUMBER = re.compile(r"[-+−(]?([\d.,'\s]+([eE][-+]?\d+)?|inf)[-)]?")


def _value_column(table: Table, name: str, others: list[int]) -> int:
    """The column that is named after the covariate, or else the only one that labels no rows."""
    header = table.header or []
    named = [k for k in called(header, name) if k in others]
    named = named or [k for k in others if header and plain(header[k]).startswith(plain(name))]
    values = [k for k in others if not re.fullmatch(".*id|index|row", words(table.name_of(k))[-1])]
    for found in (named, others, values):
        if len(found) == 1:
            return found[0]
    if not others:
        raise InputError(f"{table.source}: a covariate's table needs x, y and a column of values")
    listed = ", ".join(map(table.name_of, others))
    raise InputError(f"{table.source}: name the covariate after one of the columns {listed}")


def _without_no_data(values: Floats, name: str, notes: list[str]) -> Floats:
    """NaN for a usual code of no data, if it lies far below the other values."""
    lowest = np.nanmin(values, initial=np.inf)
    is_apart = np.nanmin(values[values > lowest], initial=np.inf) > lowest / 2
    if not (is_apart and (lowest in _NO_DATA or lowest < -1e30)):
        return values
    notes.append(f"{lowest:g} in {name} was taken for no data")
    return np.where(values == lowest, np.nan, values)


def _values(table: Table, column: int, name: str, notes: list[str]) -> Floats:
    """A column's numbers, or codes from 1 for its words."""
    given = first_given(table.columns[column])
    if sum(bool(_NUMBER.fullmatch(text)) for text in given) >= len(given) / 2:
        return _without_no_data(numbers(table, [column])[0], name, notes)
    texts = [str(cell).strip() for cell in table.columns[column]]
    is_typed = isinstance(table.columns[column], np.ndarray)  # where None is no word
    levels = sorted(
        t for t in set(texts) if not is_missing(t) or (t.lower() == "none" and not is_typed)
    )
    codes = {text: code for code, text in enumerate(levels, start=1)}
    listed = ", ".join(f"{code} for {text}" for text, code in list(codes.items())[:40])
    notes.append(f"the words of {name} were given the codes {listed}")
    return np.array([codes.get(text, np.nan) for text in texts])


def _lattice(values: Floats, source: str, axis: str) -> tuple[Ints, float]:
    """Each node's number along an axis, and the step between nodes."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * np.ptp(values)]
    if not gaps.size:
        raise InputError(f"{source}: a grid needs at least two values of {axis}")
    usual = gaps[gaps < 1.5 * gaps.min()].mean()
    step = float(np.ptp(values) / np.round(gaps / usual).sum())
    steps = (values - values.min()) / step
    if abs(steps - steps.round()).max() > _OFF_GRID:
        raise InputError(f"{source}: the values of {axis} are not evenly spaced, as on a grid")
    return steps.round().astype(int), step


def raster_from_table(table: Table, name: str, reading: Reading) -> tuple[Raster, Any]:
    """The raster with a pixel about each row's place, and its system if the table names one."""
    reading.notes += [note.removesuffix("; see --sheet") for note in table.notes]
    filled = unnamed_columns(table)
    i, j = columns.find_places(table, None, None, [])
    if i is None or j is None:
        if table.header or len(filled) != 3:
            raise InputError(
                f"{table.source}: a covariate is an ESRI ASCII grid, a GeoTIFF, or a table with "
                "the columns x, y and a value"
            )
        i, j = filled[:2]
    x, y = numbers(table, [i, j])
    if (lacking := ~np.isfinite(x + y)).any():
        raise InputError(f"{table.place(int(lacking.argmax()))}: this row lacks a coordinate")
    copies = {k for pair in columns.degree_pairs(table.header or []) for k in pair}
    column = _value_column(table, name, [k for k in filled if k not in {i, j, *copies}])
    across, dx = _lattice(x, table.source, "x")
    up, dy = _lattice(y, table.source, "y")
    shape = int(up.max()) + 1, int(across.max()) + 1
    if x.size < _SPARSEST * shape[0] * shape[1]:
        raise InputError(f"{table.source}: the places fill no grid; interpolate them to one first")
    if shape[0] * shape[1] > MAX_PIXELS:
        raise InputError(f"{table.source}: the grid is past the limit of {MAX_PIXELS:,} pixels")
    values, given = np.full(shape, np.nan), _values(table, column, name, reading.notes)
    values[up, across] = given
    if (twice := (values[up, across] != given) & ~np.isnan(given)).any():
        raise InputError(f"{table.place(int(twice.argmax()))}: a later row has this place too")
    bounds = x.min() - dx / 2, x.max() + dx / 2, y.min() - dy / 2, y.max() + dy / 2
    in_degrees = not reading.planar and columns.degree_evidence(table, (i, j), x, y)
    return Raster.of(values, bounds), "EPSG:4326" if in_degrees and are_degrees(
        x, y
    ).all() else None
