"""Making one valid polygon of many, and taking a polygon from the globe to a plane."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry.polygon import Polygon

Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]

BEND = 1e-5
"""How far a curved edge may lie from its chords, as a share of the window's diagonal."""
_PIECES, _MOST_DEGREES = 64, 0.25
_LOOP = 1e-3
_SLIVER = 1e-4
"""A gap between polygons is a flaw if it is narrower than this share of the root of the area."""


def polygons_in(geometries: Sequence[Any]) -> list[Any]:
    """The single polygons in some geometries, however they are grouped."""
    parts = []
    for geometry in (each for each in geometries if each is not None):
        own = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if not part.is_empty]
        # Clipping leaves stray lines beside a polygon.
        parts += [part for part in own if isinstance(part, shapely.Polygon)] or own
    if not parts:
        raise InputError("it holds no polygon")
    for part in parts:
        if not isinstance(part, shapely.Polygon):
            raise InputError(f"a window must be a polygon, not a {part.geom_type}")
    return parts


def _repaired(shape: Any) -> Any:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _valid(part: Any) -> Any:
    """Mend a ring that touches itself or has a tiny loop, as many GIS files do. Else refuse it."""
    if part.is_valid:
        return part
    if np.isfinite(shapely.get_coordinates(part)).all():
        mended = _repaired(part)
        if part.area and math.isclose(mended.area, part.area, rel_tol=_LOOP):
            return mended
    return Polygon(part)  # which names the fault


def union_of(parts: list[Any], notes: list[str]) -> Any:
    """The union of polygons, without the slivers that their ill-matched borders leave."""
    flawed = [part for part in parts if not part.is_valid]
    parts = list(map(_valid, parts))
    if flawed:
        why = shapely.is_valid_reason(flawed[0])
        notes.append(f"mended {len(flawed):,} polygon(s) of the window, the first with {why}")
    if len(parts) == 1:
        return parts[0]
    whole = shapely.union_all(parts)
    widest = _SLIVER * math.sqrt(whole.area)
    meant = {shapely.normalize(ring) for part in polygons_in(parts) for ring in part.interiors}
    holes = [ring for part in shapely.get_parts(whole) for ring in part.interiors]
    gaps = [shapely.Polygon(ring) for ring in holes if shapely.normalize(ring) not in meant]
    slivers = [gap for gap in gaps if 2 * gap.area / gap.length < widest]
    if not slivers:
        return whole
    notes.append(f"filled {len(slivers):,} thin gap(s) between the window's polygons")
    return shapely.union_all([whole, *slivers])


def _unwrapped(ring: Any, near: float) -> Floats:
    """A ring's vertices without jumps at the date line, within half a turn of a longitude.

    A ring about a pole then ends a turn from its start. An edge of a whole turn is kept.
    """
    corners = shapely.get_coordinates(ring)
    steps = np.diff(corners[:, 0])
    jumps = np.where(abs(steps) == 360, 0, np.round(steps / 360))
    if abs(jumps.sum()) and (abs(steps) == 360).any():  # it passes the date line by a vertex twice
        jumps = np.round(steps / 360)
    corners[1:, 0] -= 360 * np.cumsum(jumps)
    middle = (corners[:, 0].min() + corners[:, 0].max()) / 2
    corners[:, 0] -= 360 * round((middle - near) / 360)
    return corners


def in_one_piece(parts: list[Any]) -> list[Any] | None:
    """Polygons in degrees, moved together at the date line. None if a ring is about a pole."""
    near = float(_unwrapped(parts[0].exterior, 0.0)[:, 0].mean())
    whole = []
    for part in parts:
        shell = _unwrapped(part.exterior, near)
        middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
        rings = [shell, *(_unwrapped(hole, middle) for hole in part.interiors)]
        if any(abs(ring[-1, 0] - ring[0, 0]) > 180 for ring in rings):
            return None
        whole.append(shapely.Polygon(rings[0], rings[1:]))
    return whole


def with_short_edges(shape: Any, in_degrees: bool) -> Any:
    """The same polygon with edges so short that they stay nearly straight when projected."""
    left, bottom, right, top = shape.bounds
    longest = max(right - left, top - bottom) / _PIECES
    return shapely.segmentize(shape, min(longest, _MOST_DEGREES) if in_degrees else longest)


def projected(shape: Any, project: Projection) -> Any:
    """The polygon through the projected vertices."""
    return shapely.transform(shape, project, interleaved=False)


def without_seams(shape: Any) -> Any:
    """Close the cut along a meridian that a region about a pole has in degrees."""
    hair = 1e-9 * math.sqrt(shape.envelope.area)
    return _repaired(shape).buffer(hair, join_style="mitre").buffer(-hair, join_style="mitre")


def reaching(shape: Any, x: Floats, y: Floats) -> tuple[Any, int]:
    """Widen a polygon to hold the points on its curved edges, and count those still outside."""
    shapely.prepare(shape)
    outside = ~shapely.intersects_xy(shape, x, y)
    left, bottom, right, top = shape.bounds
    most = BEND * math.hypot(right - left, top - bottom)
    strays = shapely.points(x[outside], y[outside])
    near = strays[shapely.dwithin(shape, strays, most)]
    if near.size:
        gap = shapely.distance(shape, near).max()
        shape = shape.buffer(1.5 * gap + 1e-3 * most, join_style="mitre")
    return shape, strays.size - near.size
