"""Polygons from GIS files, GeoJSON, WKT and tables of vertices."""

import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy.errors import InputError, one_line
from pointstudy.readers.files import File, open_file
from pointstudy.readers.places import columns, layers
from pointstudy.readers.places.geojson import parse_features
from pointstudy.readers.places.systems import are_degrees
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.columns import find_named, unnamed_columns
from pointstudy.readers.tables.formats import parse_table
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table

MAX_BYTES = 200_000_000
_RING_COLUMNS = ("ring", "part", "id", "group", "polygon")
_WKT = re.compile(
    r"(?:SRID=(\d+);)?((?:(?:multi)?(?:polygon|point|linestring)\s*(?:z|m|zm)?\s*\("
    r"|geometrycollection).*)",
    re.IGNORECASE | re.DOTALL,
)
_WKT_POLYGON = re.compile(r"(?:multi)?polygon\s*[zm]*\s*\([-+\d\s.,e()]*\)", re.IGNORECASE)
"""One of several, on lines of their own or in a table's column."""


class Shapes(NamedTuple):
    """Shapely geometries, and what their file says of their coordinate system."""

    geometries: list[Any]
    declared: Any = None
    is_geojson: bool = False
    named_degrees: bool = False


def _from_vertices(table: Table, reading: Reading) -> Shapes:
    """Make a polygon from a table of its vertices.

    Rings are told apart by a column such as `ring`. One that lies in another is a hole.
    """
    import shapely

    reading.notes += [note.replace("--sheet", "--window-layer") for note in table.notes]
    x, y = columns.find_places(table, None, None, [])
    chosen = unnamed_columns(table) if x is None or y is None else [x, y]
    if len(chosen) != 2:
        raise InputError(f"{table.source}: a table of vertices needs the columns x and y")
    corners = np.column_stack(numbers(table, chosen, angles=True))
    incomplete = np.flatnonzero(~np.isfinite(corners).all(axis=1))
    if incomplete.size:
        raise InputError(f"{table.place(incomplete[0])}: a vertex lacks a coordinate")
    evidence = not reading.planar and columns.degree_evidence(
        table, (chosen[0], chosen[1]), *corners.T
    )
    in_degrees = evidence == "plainly" or bool(evidence and are_degrees(*corners.T).all())
    labels = np.zeros(len(corners), str)
    if (ring_column := find_named(table, _RING_COLUMNS, "another name")) is not None:
        given = np.array(table.columns[ring_column], str)
        if 3 * np.unique(given).size <= given.size:  # otherwise it labels vertices, not rings
            labels = given
    rings = [corners[labels == label] for label in np.unique(labels)]
    if min(map(len, rings)) < 3:
        raise InputError(f"{table.source}: a ring needs at least three vertices")
    shapes = [shapely.Polygon(ring) for ring in rings]
    invalid = [shape for shape in shapes if not shape.is_valid]
    shape = invalid[0] if invalid else functools.reduce(shapely.symmetric_difference, shapes)
    return Shapes([shape], named_degrees=in_degrees)


def _from_text(file: File) -> Shapes | None:
    """The geometries in GeoJSON or WKT, and None for any other text."""
    import shapely

    text = file.text().strip()
    features, declared = parse_features(text, file.name) if text[:1] in ("{", "[") else (None, None)
    try:
        if features is not None:
            shapes = [shapely.geometry.shape(geometry) for geometry, _ in features if geometry]
            return Shapes(shapes, declared, is_geojson=True)
        if len(listed := _WKT_POLYGON.findall(text)) > 1 or (listed and not _WKT.match(text)):
            srid = re.search(r"SRID=(\d+);", text)
            return Shapes(list(shapely.from_wkt(listed)), srid and f"EPSG:{srid[1]}")
        if wkt := _WKT.match(text):
            return Shapes([shapely.from_wkt(wkt[2])], wkt[1] and f"EPSG:{wkt[1]}")
    except Exception as error:
        why = one_line(error)
        raise InputError(f"{file.name}: not a polygon in GeoJSON or WKT: {why}") from None
    return None


def read_shapes(path: Path, reading: Reading) -> Shapes:
    file = open_file(path, MAX_BYTES, "polygons", reading.window_layer)
    found: layers.Layer | Table | Shapes | None = None
    if file.format in layers.GDAL_FORMATS:
        found = layers.read_layer(file, "polygons", reading.notes)
    elif file.layer is not None and file.format != "xlsx":
        raise InputError(f"{file.name}: it has no layers to choose {file.layer!r} from")
    elif file.format == "Parquet":
        found = layers.read_parquet(file)
    elif file.format in ("JSON", "text"):
        found = _from_text(file)
    if isinstance(found, layers.Layer):
        return Shapes(list(found.geometries), found.declared)
    if isinstance(found, Shapes):
        return found
    return _from_vertices(
        found or parse_table(file, columns.names_places, sheet=file.layer), reading
    )
