"""GeoJSON as a list of features."""

import json
from collections.abc import Iterator
from typing import Any

from pointstudy.errors import InputError

Feature = tuple[Any, dict[str, Any]]
"""A geometry and its properties."""


def _features(node: Any) -> Iterator[Feature]:
    """Each feature, however deeply the collections are nested."""
    for key in ("features", "geometries"):
        if key in node:
            for part in node[key]:
                yield from _features(part)
            return
    yield node.get("geometry", node), node.get("properties") or {}


def _declared(crs: Any) -> str | None:
    """The name of a system, in any of the forms of the 2008 specification."""
    if not isinstance(crs, dict):
        return None if crs is None else str(crs)
    properties = crs.get("properties") or {}
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    return str(properties.get("name") or properties.get("urn") or properties.get("href") or "")


def parse_features(text: str, source: str) -> tuple[list[Feature], str | None]:
    """The features, and the coordinate system that the file declares."""
    try:
        root = json.loads(text)
        return list(_features(root)), _declared(root.get("crs"))
    except json.JSONDecodeError as error:
        raise InputError(f"{source}:{error.lineno}: not valid JSON: {error.msg}") from None
    except (AttributeError, TypeError, RecursionError):
        raise InputError(f"{source}: this JSON is not GeoJSON") from None
