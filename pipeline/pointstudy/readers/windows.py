"""A window as the user gave it, and as it lies in the plane of the fit."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy.arrays import EMPTY, Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Rectangle, Window
from pointstudy.geometry.region import Bounds, check_interval
from pointstudy.readers.places.plane import Plane
from pointstudy.readers.places.polygons import Shapes, read_shapes
from pointstudy.readers.places.systems import System, declared_system, extent_of
from pointstudy.readers.reading import Reading


@dataclass(frozen=True)
class GivenWindow:
    """Bounds or polygons in the user's own coordinates, and perhaps a period."""

    box: Bounds | None = None
    parts: list[Any] = field(default_factory=list)
    time: tuple[float, float] | None = None
    system: System | None = None
    is_geojson: bool = False
    named_degrees: bool = False
    source: str = ""
    made: Window | None = None
    """The `Window`, if the user gave one."""

    @property
    def has_space(self) -> bool:
        return self.box is not None or bool(self.parts)

    @property
    def is_in_degrees(self) -> bool:
        return self.system is not None and bool(self.system.is_geographic)

    @cached_property
    def extent(self) -> Bounds:
        if self.box is not None:
            return self.box
        import shapely

        return extent_of(*shapely.get_coordinates(self.parts).T)

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise (InputError(f"{self.source}: {error}") if self.source else error) from None

    def as_planar(self, notes: list[str]) -> Window:
        """The window in the coordinates in which it was given."""
        if self.made is not None:
            return self.made
        if not self.parts:
            return Window(self.box and Rectangle(*self.box), self.time)
        from pointstudy.readers.places.outlines import union_of

        with self._named():
            return replace(Window.polygon(union_of(self.parts, notes)), time=self.time)

    def _in_one_piece(self) -> list[Any] | None:
        """The polygons without a jump at the date line. None if one is a ring about a pole."""
        import shapely

        from pointstudy.readers.places.outlines import in_one_piece

        if self.box is None:
            return in_one_piece(self.parts) if self.is_in_degrees else self.parts
        left, right, bottom, top = self.box
        if self.is_in_degrees and right < left:  # it crosses the date line
            right += 360
        check_interval("x", left, right)
        check_interval("y", bottom, top)
        return [shapely.box(left, bottom, right, top)]

    def rim(self) -> tuple[Floats, Floats]:
        """Places along the boundary, in the window's system."""
        import shapely

        from pointstudy.readers.places.outlines import with_short_edges

        parts = self._in_one_piece()
        shape = shapely.MultiPolygon(parts or self.parts)
        if parts is not None:
            shape = with_short_edges(shape, self.is_in_degrees)
        x, y = shapely.get_coordinates(shape).T
        return x, y

    def in_plane(
        self, plane: Plane, notes: list[str], x: Floats = EMPTY, y: Floats = EMPTY
    ) -> Window:
        """The window in the plane, where `x` and `y` are the points that it should hold.

        An edge is straight in the window's own system, and so curves. But corners that were
        surveyed stand for straight edges on the ground, which are taken if they hold more points.
        """
        if plane.holds(self.system, self.extent):
            window = self.as_planar(notes)
            return window if plane.scale == 1 else _scaled(window, plane.scale)
        from pointstudy.readers.places import outlines

        project = partial(plane.project, source=self.system)
        parts, in_degrees = self._in_one_piece(), self.is_in_degrees
        with self._named():
            if parts is None:
                shape = outlines.union_of(
                    [outlines.projected(p, project) for p in self.parts], notes
                )
                return replace(Window.polygon(outlines.reaching(shape, x, y)[0]), time=self.time)
            whole = outlines.union_of(parts, notes)
            shape = outlines.projected(outlines.with_short_edges(whole, in_degrees), project)
            is_full_turn = in_degrees and whole.bounds[2] - whole.bounds[0] >= 360
            if is_full_turn or not shape.is_valid:
                shape = outlines.without_seams(shape)
            shape, outside = outlines.reaching(shape, x, y)
            straight = outlines.projected(whole, project)
            if outside and self.parts and straight.is_valid and not is_full_turn:
                straight, left = outlines.reaching(straight, x, y)
                shape = shape if left else straight
            return replace(Window.polygon(shape), time=self.time)


def _scaled(window: Window, factor: float) -> Window:
    return Window(window.region.scaled(factor), window.time)


def _of_shapes(shapes: Shapes, source: str, reading: Reading) -> GivenWindow:
    from pointstudy.readers.places.outlines import polygons_in

    system = None
    if not reading.planar:
        system = declared_system(shapes.declared, source or "the window", reading.notes)
    given = GivenWindow(
        system=system,
        is_geojson=shapes.is_geojson,
        named_degrees=shapes.named_degrees,
        source=source,
    )
    with given._named():
        return replace(given, parts=polygons_in(shapes.geometries))


def _of_window(window: Window) -> GivenWindow:
    given = GivenWindow(time=window.time, made=window)
    if window.space is None:
        return given
    if isinstance(window.space, Rectangle):
        return replace(given, box=window.space.bounds)
    return replace(given, parts=list(window.space.shape.geoms))


def _of_bounds(window: Any) -> GivenWindow:
    try:
        ends = re.split(r"[,\s]+", window.strip()) if isinstance(window, str) else window
        bounds = [float(end) for end in ends]
    except (TypeError, ValueError):
        bounds = []
    if len(bounds) == 2:
        return GivenWindow(time=(bounds[0], bounds[1]))
    if len(bounds) not in (4, 6):
        raise InputError(
            f"a window is xmin,xmax,ymin,ymax, or tmin,tmax, or both, or a file, not {window!r}"
        )
    left, right, bottom, top = bounds[:4]
    # Only longitudes may fall, across the date line.
    if not (0 < left <= 180 and -180 <= right < 0 and np.isfinite(bounds).all()):
        check_interval("x", left, right)
    check_interval("y", bottom, top)
    period = (bounds[4], bounds[5]) if len(bounds) == 6 else None
    return GivenWindow((left, right, bottom, top), time=period)


def read_window(window: Any, reading: Reading) -> GivenWindow:
    """Read bounds (numbers or text), a file, shapely or GeoPandas polygons, or a `Window`."""
    is_name = isinstance(window, str) and not re.fullmatch(r"[-+.,;\deE\s]*|bbox|hull|time", window)
    if is_name and re.fullmatch(r"(\s*[\d.°]+\s*[NSEW]\s*,?){4}", window):
        raise InputError(
            f"write the window {window!r} as west,east,south,north, with a minus for W and S"
        )
    if isinstance(window, os.PathLike) or is_name:
        return _of_shapes(read_shapes(Path(window), reading), str(window), reading)
    if reading.window_layer is not None:
        raise InputError("a layer is chosen for the window, but the window is no file")
    if isinstance(window, Window):
        return _of_window(window)
    if hasattr(window, "crs"):
        return _of_shapes(Shapes(list(window.geometry), window.crs), "", reading)
    if hasattr(window, "geom_type"):
        return _of_shapes(Shapes([window]), "", reading)
    return _of_bounds(window)
