"""The coordinates in a file, an array or a frame, before they are checked against a window."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.readers.files import File, open_file
from pointstudy.readers.places import columns, layers
from pointstudy.readers.places.angles import whole_angles
from pointstudy.readers.places.geojson import parse_features
from pointstudy.readers.places.systems import extent_of, looks_like_degrees
from pointstudy.readers.reading import Reading
from pointstudy.readers.selection import selected
from pointstudy.readers.tables.columns import plain, unit_of, unnamed_columns
from pointstudy.readers.tables.formats import parse_table
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import MAX_BYTES, Table, from_frame
from pointstudy.readers.times.columns import PeriodKind, find_times, names_times, read_times
from pointstudy.readers.times.dates import Dates


class Source(NamedTuple):
    """A table of points. If they had a geometry, it is in the columns x and y."""

    table: Table
    declared: Any = None
    """The coordinate system that the geometry declares."""
    is_geojson: bool = False
    geometry: "Source | None" = None
    """The same rows by their geometry, if the table also has an x and a y of its own."""


class Points(NamedTuple):
    """The coordinates by axis, the table that they came from, and what it says of them."""

    table: Table
    coordinates: dict[str, Floats]
    dates: Dates | None = None
    declared: Any = None
    is_geojson: bool = False
    degree_evidence: str | None = None
    has_unit: bool = False
    """Whether the names of x and y give a unit of length."""


def _from_geojson(file: File) -> Source:
    import pandas as pd

    features, declared = parse_features(file.text(), file.name)
    rows = []
    for number, (geometry, properties) in enumerate(features, start=1):
        if not isinstance(properties, dict):
            raise InputError(
                f"{file.name}: the properties of feature {number} are not named values"
            )
        try:
            if geometry:
                kind, coordinates = geometry["type"], geometry["coordinates"]
            else:
                kind, coordinates = "Point", [np.nan, np.nan]
            places = {"Point": [coordinates], "MultiPoint": coordinates}[kind]
            others = {key: v for key, v in properties.items() if key.lower() not in ("x", "y")}
            rows += [{"x": float(place[0]), "y": float(place[1]), **others} for place in places]
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(f"{file.name}: feature {number} is not a point") from None
    if not rows:
        raise InputError(f"{file.name}: it holds no points")
    return Source(from_frame(pd.DataFrame(rows), file.name), declared, is_geojson=True)


def _from_layer(layer: layers.Layer) -> Source:
    """The table of a layer's attributes, with a row for each point."""
    import shapely

    table, kinds = layer.table, shapely.get_type_id(layer.geometries)
    point_kinds = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT
    if (others := ~np.isin(kinds, [*point_kinds, shapely.GeometryType.MISSING])).any():
        row = int(others.argmax())
        kind = layer.geometries[row].geom_type
        raise InputError(
            f"{table.place(row)}: every geometry must be a point, and this is a {kind}"
        )
    if not kinds.size:
        raise InputError(f"{table.source}: it holds no points")
    counts = shapely.get_num_coordinates(layer.geometries)
    rows = np.arange(kinds.size).repeat(np.maximum(counts, 1))
    places = np.full((rows.size, 2), np.nan)
    places[counts[rows] > 0] = shapely.get_coordinates(layer.geometries)
    named = [(name, own[rows]) for name, own in zip(table.header or [], table.columns, strict=True)]
    named = [(f"{name}_attribute" if name in ("x", "y") else name, own) for name, own in named]
    header, cells = zip(*named, ("x", places[:, 0]), ("y", places[:, 1]), strict=True)
    table = replace(table, header=list(header), columns=list(cells), lines=table.lines[rows])
    return Source(table, layer.declared)


def _from_parquet(file: File, reading: Reading) -> Source:
    """Read a table, by its geometry unless it has a plot's own x and y beside that."""
    found = layers.read_parquet(file)
    if isinstance(found, Table):
        return Source(found)
    table = found.table
    if not {"x", "y"} <= set(table.header or ()):
        return _from_layer(found)
    import shapely

    own = numbers(table, [(table.header or []).index(axis) for axis in "xy"], reading.decimal)
    same = np.allclose(own[0], shapely.get_x(found.geometries), equal_nan=True)
    is_located = not np.isnan(shapely.get_x(found.geometries)).all()
    if not is_located:
        return Source(table)
    located, given = _from_layer(found), np.isfinite(own).all(axis=0)
    if same or not given.any() or looks_like_degrees(extent_of(own[0][given], own[1][given])):
        return located
    return Source(table, geometry=located)


def _from_file(path: Path, reading: Reading, axes: str) -> Source:
    file = open_file(path, MAX_BYTES, "points", reading.layer)
    if reading.sheet is not None and file.format != "xlsx":
        raise InputError(f"{file.name}: --sheet is for xlsx workbooks, and this is {file.format}")
    if file.format in layers.GDAL_FORMATS:
        return _from_layer(layers.read_layer(file, "points", reading.notes))
    if file.layer is not None:
        raise InputError(f"{file.name}: it has no layers to choose {file.layer!r} from")
    if file.format == "JSON":
        return _from_geojson(file)
    if file.format == "Parquet":
        return _from_parquet(file, reading)

    def is_header(fields: list[str]) -> bool:
        if axes != "t":
            return columns.names_places(fields, reading.x, reading.y)
        if reading.t is None:
            return names_times(fields)
        return not reading.t.isdecimal() and plain(reading.t) in set(map(plain, fields)) - {""}

    return Source(parse_table(file, is_header, axes == "t", reading.sheet, reading.delimiter))


def _from_memory(source: Any, axes: str) -> Source:
    """Turn a pandas or GeoPandas frame, or an array, into a table."""
    if hasattr(source, "geom_type"):
        frame = source.to_frame() if source.ndim == 1 else source
        geometries = np.asarray(source.geometry)
        return _from_layer(layers.Layer(geometries, from_frame(frame, "row"), source.crs))
    if hasattr(source, "iloc") and source.ndim == 2:
        return Source(from_frame(source, "row"))
    if axes == "t" and np.ndim(source) == 1:
        import pandas as pd

        return Source(from_frame(pd.DataFrame({"t": list(source)}), "row"))
    try:
        array = np.array(source, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(
            "points must be a file, a frame, or an array with the columns x, y and perhaps t"
        )
    rows = np.arange(len(array)) + 1
    return Source(Table("row", list("xyt"[: array.shape[1]]), list(array.T), rows))


def read_source(given: Any, reading: Reading, axes: str) -> Source:
    """Read the rows that the user wants, from a file, a frame or an array."""
    if isinstance(given, str | os.PathLike):
        source = _from_file(Path(given), reading, axes)
    else:
        source = _from_memory(given, axes)
    reading.notes += source.table.notes
    if source.geometry is not None:
        table = selected(source.geometry.table, replace(reading))
        source = source._replace(geometry=source.geometry._replace(table=table))
    return source._replace(table=selected(source.table, reading))


def _in_order(table: Table, found: dict[str, int | None], reading: Reading) -> dict[str, int]:
    """Take the columns that were not found by name in their order, if there is no header."""
    known = {axis: column for axis, column in found.items() if column is not None}
    lacking = [axis for axis in found if axis not in known]
    if not lacking:
        return known
    free = [k for k in unnamed_columns(table) if k not in known.values()]
    obvious = len(lacking) <= len(free) <= (3 if "x" in found else 1)
    if (table.header and not str(table.header[0]).isdigit()) or not obvious:
        if table.header:
            named = f"is called {lacking[0]} among {', '.join(filter(None, table.header))}"
        else:
            named = "has a name"
        flags = " and ".join(f"--{axis}" for axis in lacking)
        raise InputError(
            f"{table.source}: no column {named}; choose by name or number with {flags}"
        )
    known |= dict(zip(lacking, free, strict=False))
    taken = ", ".join(f"{known[axis] + 1} as {axis}" for axis in found)
    reading.notes.append(f"there is no header; took column {taken} (see --x, --y and --t)")
    return {axis: known[axis] for axis in found}


def read_points(source: Source, reading: Reading, axes: str, period: PeriodKind) -> Points:
    """Read the coordinates that `axes` names, which is "xy", "xyt" or "t"."""
    table = source.table
    found: dict[str, int | None] = {}
    if "x" in axes:
        found["x"], found["y"] = columns.find_places(table, reading.x, reading.y, reading.notes)
    timing = find_times(table, reading.t, period) if "t" in axes else {}
    if "t" in axes:
        found["t"] = (
            0 if axes == "t" and len(table.columns) == 1 else min(timing.values(), default=None)
        )
    positions = _in_order(table, found, reading)
    if len(set(positions.values())) < len(positions):
        raise InputError(f"{table.source}: one column is chosen for two coordinates")
    places = [positions[axis] for axis in axes if axis != "t"]
    points = Points(table, {})
    beside = []
    if "t" in axes:
        times = read_times(table, timing or {"date": positions["t"]}, reading, period, places)
        dates = times if isinstance(times, Dates) else None
        points = Points(table, {"t": times.days if isinstance(times, Dates) else times}, dates)
        beside = [positions["t"]] if dates is None else []
    if not places:
        return points
    x, y = numbers(table, places + beside, reading.decimal, angles=True)[:2]
    points = points._replace(coordinates={"x": x, "y": y, **points.coordinates})
    if len(units := {unit_of(table.name_of(k)) for k in places} - {""}) > 1:
        reading.notes.append(
            f"x and y were taken to share a unit, but are in {' and '.join(sorted(units))}"
        )
    if reading.planar:
        return points
    if source.declared or source.is_geojson:
        geometry = [table.columns[(table.header or []).index(axis)] for axis in "xy"]
        if np.allclose([x, y], geometry, rtol=1e-5, equal_nan=True):
            points = points._replace(declared=source.declared, is_geojson=source.is_geojson)
    if points.declared:
        return points
    evidence = columns.degree_evidence(table, (places[0], places[1]), x, y)
    if evidence:
        for axis, column, values in zip("xy", places, (x, y), strict=True):
            points.coordinates[axis] = whole_angles(table, column, values, axis, reading.notes)
    elif columns.are_web_mercator(table, x, y) and reading.crs is None:
        return points._replace(declared="EPSG:3857")
    return points._replace(degree_evidence=evidence, has_unit=bool(units))


def pattern_text(pattern: Pattern) -> str:
    return coordinates_text(pattern.coordinates())


def coordinates_text(coordinates: Mapping[str, Floats]) -> str:
    """Coordinates as CSV text that reads back with every digit."""
    rows = np.column_stack(list(coordinates.values())).tolist()
    lines = [",".join(coordinates)] + [",".join(map(repr, row)) for row in rows]
    return "\n".join(lines) + "\n"
