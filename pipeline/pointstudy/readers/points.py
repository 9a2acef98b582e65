"""The coordinates in a file, an array or a frame, before they are checked against a window."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.readers import columns, times
from pointstudy.readers.geojson import DEGREES, parse_features
from pointstudy.readers.table import MAX_BYTES, Table, from_frame, parse_table
from pointstudy.readers.text import decode, read_bytes


@dataclass
class Reading:
    """The user's choices about a file, and the notes that reading it leaves."""

    x: str | None = None
    y: str | None = None
    t: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    planar: bool = False
    drop_missing: bool = False
    drop_outside: bool = False
    drop_duplicates: bool = False
    time_step: float | None = None
    fill_gaps: bool = False
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        # A column may be chosen by its number.
        self.x = None if self.x is None else str(self.x)
        self.y = None if self.y is None else str(self.y)
        self.t = None if self.t is None else str(self.t)
        if not 0 <= (self.time_step or 0) < np.inf:
            raise InputError(f"the time step must be 0 or more, not {self.time_step}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is a point or a comma, not {self.decimal!r}")


class Points(NamedTuple):
    """The coordinates by axis, the table that they came from, and any dates behind the times."""

    table: Table
    coordinates: dict[str, Floats]
    dates: times.Dates | None


def _from_geojson(text: str, path: Path, reading: Reading) -> Table:
    import pandas as pd

    features, degrees = parse_features(text, path)
    if degrees and not reading.planar:
        raise InputError(f"{path}: {DEGREES}")
    rows = []
    for number, (geometry, properties) in enumerate(features, start=1):
        if not isinstance(properties, dict):
            raise InputError(f"{path}: the properties of feature {number} are not named values")
        try:
            if geometry:
                kind, coordinates = geometry["type"], geometry["coordinates"]
            else:
                kind, coordinates = "Point", [np.nan, np.nan]
            places = {"Point": [coordinates], "MultiPoint": coordinates}[kind]
            others = {key: v for key, v in properties.items() if key.lower() not in ("x", "y")}
            rows += [{"x": float(place[0]), "y": float(place[1]), **others} for place in places]
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(f"{path}: feature {number} is not a point") from None
    if not rows:
        raise InputError(f"{path}: it holds no points")
    if not reading.planar and not any(abs(row["x"]) > 180 or abs(row["y"]) > 90 for row in rows):
        reading.notes.append(
            "the coordinates were taken as planar; if they are longitude and latitude, "
            "project them first (--planar silences this)"
        )
    return from_frame(pd.DataFrame(rows), str(path))


def _table(source: Any, reading: Reading, axes: str) -> Table:
    """Turn a file, a pandas or GeoPandas frame, or an array into a table."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        raw = read_bytes(path, MAX_BYTES)
        if raw[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            return _from_geojson(decode(raw, path, any_code_page=True), path, reading)
        chosen = {axis: getattr(reading, axis) for axis in axes[:2]}
        return parse_table(
            raw, path, lambda row: columns.names_coordinates(row, chosen), lone=axes == "t"
        )
    if hasattr(source, "crs"):
        if source.crs is not None and source.crs.is_geographic and not reading.planar:
            raise InputError(DEGREES)
        if not source.geom_type.dropna().eq("Point").all():
            raise InputError("every geometry must be a point")
        frame = source.to_frame() if source.ndim == 1 else source
        source = frame.assign(x=source.geometry.x, y=source.geometry.y)
    if hasattr(source, "iloc") and source.ndim == 2:
        return from_frame(source, "row")
    if axes == "t" and np.ndim(source) == 1:
        import pandas as pd

        return from_frame(pd.DataFrame({"t": list(source)}), "row")
    try:
        array = np.array(source, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(
            "points must be a file, a frame, or an array with the columns x, y and perhaps t"
        )
    return Table("row", list("xyt"[: array.shape[1]]), list(array.T), np.arange(len(array)) + 1)


def _positions(table: Table, axes: str, reading: Reading) -> list[int]:
    """The column of each axis: found by name, or taken in order if there is no header."""
    found = {axis: columns.find_column(table, axis, getattr(reading, axis)) for axis in axes}
    if axes == "t" and len(table.columns) == 1:
        return [0]
    lacking = [axis for axis in axes if found[axis] is None]
    if lacking:
        free = [k for k in columns.unnamed_columns(table) if k not in found.values()]
        obvious = len(lacking) <= len(free) <= (1 if axes == "t" else 3)
        if (table.header and not str(table.header[0]).isdigit()) or not obvious:
            if table.header:
                named = f"is called {lacking[0]} among {', '.join(filter(None, table.header))}"
            else:
                named = "has a name"
            flags = " and ".join(f"--{axis}" for axis in lacking)
            raise InputError(
                f"{table.source}: no column {named}; choose by name or number with {flags}"
            )
        found |= dict(zip(lacking, free, strict=False))
        taken = ", ".join(f"{(found[axis] or 0) + 1} as {axis}" for axis in axes)
        reading.notes.append(f"there is no header; took column {taken} (see --x, --y and --t)")
    positions = [k or 0 for k in found.values()]
    if len(set(positions)) < len(positions):
        raise InputError(f"{table.source}: one column is chosen for two coordinates")
    if columns.is_degrees(table, positions[0]) and not reading.planar:
        raise InputError(f"{table.source}: {DEGREES}")
    return positions


def _dates(table: Table, position: int, reading: Reading) -> times.Dates:
    """Read a column of dates, with the hours from a separate `time` column if there is one."""
    column, clock = table.columns[position], None
    if (
        reading.t is None
        and columns.has_column(table, "date")
        and columns.has_column(table, "time")
    ):
        clock = table.columns[columns.find_column(table, "t", "time") or 0]
    if clock is not None and clock is not column and any(":" in str(hour) for hour in clock[:1000]):
        column = [
            f"{str(day).removesuffix(' 00:00:00')} {hour if ':' in str(hour) else ''}"
            for day, hour in zip(column, clock, strict=True)
        ]
    try:
        return times.read_dates(column, reading.day_first)
    except InputError as error:
        where = table.place(int(error.place[0])) if error.place else table.source
        raise InputError(f"{where}: {error}") from None


def _with_joined_date(table: Table) -> Table:
    """Add a column of dates, if the table has the year, the month and perhaps the day apart."""
    names = [name for name in ("year", "month", "day") if columns.has_column(table, name)]
    if names[:2] != ["year", "month"] or columns.has_column(table, "date"):
        return table
    parts = [table.columns[columns.find_column(table, "t", name) or 0] for name in names]
    dates = [
        "-".join(str(v).zfill(2) for v in row) if all(map(str, row)) else ""
        for row in zip(*parts, strict=True)
    ]
    header = [*(table.header or []), f"date ({', '.join(names)})"]
    return replace(table, header=header, columns=[*table.columns, dates])


def read_points(source: Any, reading: Reading, axes: str) -> Points:
    """Read the coordinates that `axes` names, which is "xy", "xyt" or "t"."""
    table = _table(source, reading, axes)
    timed = "t" in axes
    if timed and reading.t is None:
        table = _with_joined_date(table)
    positions = _positions(table, axes, reading)
    if timed and table.header:
        reading.notes.append(f"times are from the column {table.header[positions[-1]]}; see --t")
    dated = timed and times.are_dates(table.columns[positions[-1]])
    dates = _dates(table, positions.pop(), reading) if dated else None
    values = columns.numbers(table, positions, reading.decimal)
    if dates is not None:
        values.append(dates.days)
    return Points(table, dict(zip(axes, values, strict=True)), dates)


def pattern_text(pattern: Pattern) -> str:
    """A pattern as CSV text that reads back with every digit."""
    coordinates = pattern.coordinates()
    rows = np.column_stack(list(coordinates.values())).tolist()
    lines = [",".join(coordinates)] + [",".join(map(repr, row)) for row in rows]
    return "\n".join(lines) + "\n"
