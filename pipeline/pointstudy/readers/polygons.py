"""Windows from GeoJSON and WKT files."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, one_line
from pointstudy.geometry import Window
from pointstudy.readers.text import read_text

MAX_BYTES = 20_000_000


def _geometries(node: Any) -> Iterator[Any]:
    for key in ("features", "geometries"):
        if key in node:
            yield from (found for part in node[key] for found in _geometries(part))
            return
    yield node.get("geometry", node)


def read_polygon(path: Path) -> Window:
    """Several polygons make one window, their union. Coordinates are taken as planar."""
    import shapely

    text = read_text(path, MAX_BYTES).strip()
    if not text:
        raise InputError(f"{path}: the file is empty")
    try:
        if text.startswith("{"):
            shapes = [shapely.geometry.shape(found) for found in _geometries(json.loads(text))]
        else:
            shapes = [shapely.from_wkt(text)]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except Exception as error:
        raise InputError(f"{path}: not a polygon in GeoJSON or WKT: {one_line(error)}") from None
    try:
        parts = list(shapely.get_parts(shapes)) if shapes else []
        if not parts:
            raise InputError("it holds no polygon")
        windows = [Window.polygon(part) for part in parts]  # each is checked on its own
        return windows[0] if len(parts) == 1 else Window.polygon(shapely.union_all(parts))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
