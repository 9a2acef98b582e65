"""Polygonal regions, with holes and in several parts."""

import itertools
import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from pointstudy import core
from pointstudy.arrays import Flags, Floats, FloatTable, frozen, sealed
from pointstudy.errors import InputError
from pointstudy.geometry.region import Bounds, Cells, Rectangle, Region

MAX_VERTICES = 100_000


class Polygon(Region):
    """A shapely polygon or multipolygon as a region.

    >>> Polygon(shapely.Polygon([(0, 0), (2, 0), (0, 1)])).scaled(3).area
    9.0
    """

    def __init__(self, shape: Any) -> None:
        if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
            kind = getattr(shape, "geom_type", type(shape).__name__)
            raise InputError(f"a window must be a polygon, not a {kind}")
        if (count := shapely.get_num_coordinates(shape)) > MAX_VERTICES:
            raise InputError(
                f"the polygon has {count:,} vertices, past the limit of {MAX_VERTICES:,}; "
                "simplify it"
            )
        if not shape.is_valid or not 0 < shape.area < math.inf:
            why = "it has no area" if shape.is_valid else shapely.is_valid_reason(shape)
            if why.startswith("Self-intersection"):
                why += "; its corners must be listed in order around the boundary"
            raise InputError(f"the polygon is not valid: {why}")
        # One spelling, so that the first vertex and the direction of a ring change no result.
        shape = shapely.remove_repeated_points(shapely.force_2d(shape))
        shape = shapely.MultiPolygon(list(shapely.get_parts(shape)))
        self.shape = shapely.orient_polygons(shapely.normalize(shape))
        self._identity: bytes = self.shape.wkb
        shapely.prepare(self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygon) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"<polygon of {len(self.edges)} edges and area {self.area:g}>"

    @cached_property
    def bounds(self) -> Bounds:
        x_min, y_min, x_max, y_max = self.shape.bounds
        return x_min, x_max, y_min, y_max

    @cached_property
    def area(self) -> float:
        return float(self.shape.area)

    @cached_property
    def edges(self) -> FloatTable:
        return sealed(np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in self.outlines()]))

    @property
    def overlaps(self) -> FloatTable:
        return _overlap_table(self)

    def overlap(self, dx: Floats, dy: Floats) -> Floats:
        diameter = math.hypot(*self.sides)
        found = core.boundary.polygon_overlaps(self.overlaps, diameter, dx.ravel(), dy.ravel())
        return found.reshape(dx.shape)

    def contains(self, x: Floats, y: Floats) -> Flags:
        return shapely.intersects_xy(self.shape, x, y)

    def is_inner(self, x: Floats, y: Floats, radius: float) -> Flags:
        return self.clearances(x, y, radius) >= radius

    def clearances(self, x: Floats, y: Floats, most: float) -> Floats:
        return core.polygon.clearances(self.edges, frozen(x), frozen(y), most)

    def eroded_area(self, radius: float) -> float:
        return float(self.shape.buffer(-radius, quad_segs=64).area)

    def cells(self, x_ends: Floats, y_ends: Floats) -> Cells:
        whole = Rectangle(*self.bounds).cells(x_ends, y_ends)
        x, y = np.meshgrid(x_ends, y_ends, indexing="ij")
        corners = (x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:])
        boxes = shapely.box(*(corner.ravel() for corner in corners))
        inside = shapely.covers(self.shape, boxes)
        cut = np.flatnonzero(~inside & shapely.intersects(self.shape, boxes))
        # Clipping to the column first spares each cell the whole outline.
        columns = [
            shapely.intersection(self.shape, shapely.box(low, y_ends[0], high, y_ends[-1]))
            for low, high in itertools.pairwise(x_ends)
        ]
        pieces = shapely.intersection(np.array(columns)[cut // (y_ends.size - 1)], boxes[cut])
        pieces = pieces[shapely.area(pieces) > 1e-9 * whole.areas[cut]]
        centres = shapely.get_coordinates(shapely.centroid(pieces)).T
        parts = zip(whole, (*centres, shapely.area(pieces)), strict=True)
        return Cells(*(np.append(full[inside], partial) for full, partial in parts))

    def scaled(self, factor: float) -> "Polygon":
        return _scaled(self, factor)

    def outlines(self) -> list[Floats]:
        rings = shapely.get_rings(shapely.get_parts(self.shape))
        return [shapely.get_coordinates(ring) for ring in rings]

    @property
    def wkt(self) -> str:
        """The polygon as well-known text with every digit, which shapely's writer does not keep."""
        parts = (
            ", ".join("(" + ", ".join(f"{x!r} {y!r}" for x, y in ring) + ")" for ring in rings)
            for rings in self.describe()["polygon"]
        )
        return "MULTIPOLYGON (" + ", ".join(f"({part})" for part in parts) + ")"

    def describe(self) -> dict[str, Any]:
        parts = shapely.get_parts(self.shape)
        rings = ([shapely.get_coordinates(r).tolist() for r in shapely.get_rings(p)] for p in parts)
        return {"polygon": list(rings)}

    @classmethod
    def from_description(cls, parts: list[Any]) -> "Polygon":
        """Rebuild a polygon from the `parts` that `describe` lists, each a shell and its holes."""
        return cls(shapely.MultiPolygon([(rings[0], rings[1:]) for rings in parts]))


@lru_cache(maxsize=128)
def _scaled(polygon: Polygon, factor: float) -> Polygon:
    return Polygon(shapely.transform(polygon.shape, lambda corners: corners * factor))


@lru_cache(maxsize=8)
def _overlap_table(polygon: Polygon) -> FloatTable:
    centred = polygon.edges - polygon.box[[0, 2, 0, 2]]
    return sealed(core.polygon.overlap_table(centred, polygon.area, math.hypot(*polygon.sides)))
