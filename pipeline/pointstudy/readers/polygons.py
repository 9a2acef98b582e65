"""Windows from GeoJSON, WKT and tables of vertices."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy.errors import InputError, one_line
from pointstudy.geometry import Window
from pointstudy.readers import columns
from pointstudy.readers.geojson import DEGREES, parse_features
from pointstudy.readers.table import Table, parse_table
from pointstudy.readers.text import decode, read_bytes

MAX_BYTES = 20_000_000
_RING_COLUMNS = ("ring", "part", "id", "group", "polygon")
_JSON_OR_WKT = re.compile(
    r"[{\[]|(?i:(multi)?(polygon|point|linestring)\s*(z|m|zm)?\s*\(|geometrycollection)"
)


def _from_vertices(table: Table, planar: bool) -> Any:
    """Make a polygon from a table of its vertices.

    Rings are told apart by a column such as `ring`. One that lies in another is a hole.
    """
    import shapely

    x, y = columns.find_column(table, "x", None), columns.find_column(table, "y", None)
    chosen = columns.unnamed_columns(table) if x is None or y is None else [x, y]
    if len(chosen) != 2:
        raise InputError(f"{table.source}: a table of vertices needs the columns x and y")
    if columns.is_degrees(table, chosen[0]) and not planar:
        raise InputError(f"{table.source}: {DEGREES}")
    corners = np.column_stack(columns.numbers(table, chosen))
    incomplete = np.flatnonzero(~np.isfinite(corners).all(axis=1))
    if incomplete.size:
        raise InputError(f"{table.place(incomplete[0])}: a vertex lacks a coordinate")
    labels = np.zeros(len(corners), str)
    ring_column = next((name for name in _RING_COLUMNS if columns.has_column(table, name)), None)
    if ring_column is not None:
        given = np.array(table.columns[columns.find_column(table, "x", ring_column) or 0], str)
        if 3 * np.unique(given).size <= given.size:  # otherwise it labels vertices, not rings
            labels = given
    rings = [corners[labels == label] for label in np.unique(labels)]
    if min(map(len, rings)) < 3:
        raise InputError(f"{table.source}: a ring needs at least three vertices")
    shapes = [shapely.Polygon(ring) for ring in rings]
    invalid = [shape for shape in shapes if not shape.is_valid]
    return invalid[0] if invalid else functools.reduce(shapely.symmetric_difference, shapes)


def _shapes(path: Path, planar: bool) -> list[Any]:
    """The shapely geometries in a file of GeoJSON, WKT or vertices."""
    import shapely

    raw = read_bytes(path, MAX_BYTES)
    text = "" if raw.startswith((b"PK", b"PAR1")) else decode(raw, path, any_code_page=True).strip()
    if not _JSON_OR_WKT.match(text):
        return [_from_vertices(parse_table(raw, path, columns.names_coordinates), planar)]
    features, degrees = parse_features(text, path) if text[0] in "{[" else (None, False)
    if degrees and not planar:
        raise InputError(f"{path}: {DEGREES}")
    try:
        if features is None:
            return [shapely.from_wkt(text)]
        return [shapely.geometry.shape(geometry) for geometry, _ in features]
    except Exception as error:
        raise InputError(f"{path}: not a polygon in GeoJSON or WKT: {one_line(error)}") from None


def join_polygons(shapes: Any) -> Window:
    """Make one window, the union of several polygons."""
    import shapely

    parts = list(shapely.get_parts(shapes)) if len(shapes) else []
    if not parts:
        raise InputError("it holds no polygon")
    windows = [Window.polygon(part) for part in parts]  # each is checked on its own
    return windows[0] if len(parts) == 1 else Window.polygon(shapely.union_all(parts))


def read_polygon(path: Path, planar: bool = False) -> Window:
    shapes = _shapes(path, planar)
    try:
        return join_polygons(shapes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
