"""GeoJSON as a list of features."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError

DEGREES = (
    "the coordinates are longitude and latitude, in which distances are not comparable; project "
    "them, for example to UTM, or pass --planar if they are no degrees"
)


def _features(node: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each geometry with its properties, however deeply the collections are nested."""
    for key in ("features", "geometries"):
        if key in node:
            for part in node[key]:
                yield from _features(part)
            return
    yield node.get("geometry", node), node.get("properties") or {}


def parse_features(text: str, path: Path) -> tuple[list[tuple[Any, dict[str, Any]]], bool]:
    """Each geometry with its properties, and whether the file declares degrees."""
    try:
        root = json.loads(text)
        crs = json.dumps(root.get("crs"))
        return list(_features(root)), "CRS84" in crs or "4326" in crs
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except (AttributeError, TypeError, RecursionError):
        raise InputError(f"{path}: this JSON is not GeoJSON") from None
