"""The region of a pattern, with its points and covariates, in one plane."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Raster, Window
from pointstudy.geometry.raster import PIXELS_OF_GRACE
from pointstudy.readers import ground
from pointstudy.readers.covariates import placing
from pointstudy.readers.covariates.rasters import GivenRaster, read_raster
from pointstudy.readers.places import systems
from pointstudy.readers.places.plane import Plane
from pointstudy.readers.places.systems import System, extent_of, extent_text, name_of
from pointstudy.readers.points import Points
from pointstudy.readers.screen import Screen
from pointstudy.readers.strays import note_strays
from pointstudy.readers.windows import GivenWindow

_FAR_AWAY = 1e30


def _said_system(points: Points, screen: Screen, chosen: System | None) -> System | None:
    """The points' system by what their file or the user says."""
    x, y, source = screen.at["x"], screen.at["y"], screen.table.source
    declared = systems.declared_system(points.declared, source, screen.notes)
    extent, possible = extent_of(x, y), systems.are_degrees(x, y).mean() > 0.5
    is_sure = points.degree_evidence == "plainly" or (declared and declared.is_geographic)
    looks_so = systems.looks_like_degrees(extent)
    if declared is not None and (possible or declared.is_projected):
        if chosen is not None and chosen != declared:
            screen.notes.append(
                f"the points declare {name_of(declared)}, which --crs does not overrule"
            )
        return declared
    if possible and (points.degree_evidence or (points.is_geojson and looks_so)):
        if not points.degree_evidence and chosen is None:
            screen.notes.append("GeoJSON that declares no system is in degrees; see --planar")
        return ground.degrees_by(chosen)
    if not possible and (chosen.is_geographic if chosen else is_sure):
        swapped = systems.are_degrees(y, x).all()
        mend = "swap --x and --y" if swapped else "name their system with --crs"
        raise InputError(
            f"{source}: the places are said to be longitude and latitude, but have "
            f"{extent_text(extent)}; {mend}, or pass --planar"
        )
    if chosen is not None and chosen.is_projected and looks_so and not is_sure:
        raise InputError(
            f"{source}: --crs names the system that the places are in, and with "
            f"{extent_text(extent)} they look like longitude and latitude; pass --crs EPSG:4326"
        )
    return chosen


def _drop_false_degrees(screen: Screen) -> None:
    """Databases write 0, 0 or 999 for a place that is not known."""
    x, y = screen.at["x"], screen.at["y"]
    screen.handle_missing(
        ~systems.are_degrees(x, y),
        "row(s) past the range of longitude and latitude (see --planar)",
    )
    x, y = screen.at["x"], screen.at["y"]
    zeros = (x == 0) & (y == 0)
    if (
        zeros.any()
        and not zeros.all()
        and systems.looks_like_degrees(extent_of(x[~zeros], y[~zeros]))
    ):
        screen.handle_missing(zeros, "row(s) with 0°, 0° for an unknown place")


def _declared(
    given: GivenWindow | None, rasters: Mapping[str, GivenRaster], points: Points
) -> dict[str, tuple[System, Any]]:
    """The system and the extent of the window and of each raster that has a system."""
    found = {}
    if given is not None:
        is_degrees = given.is_geojson and systems.looks_like_degrees(given.extent)
        # A plot's own coordinates are saved as GeoJSON too, and end on whole metres.
        is_plot = points.has_unit or all(end % 1 == 0 for end in given.extent)
        if given.system is not None or (is_degrees and not is_plot):
            found["the window"] = given.system or systems.wgs84(), given.extent
    for name, each in rasters.items():
        if each.system is not None:
            found[name] = each.system, each.raster.extent.bounds
    return found


def _spanned(keyword: str, x: Floats, y: Floats) -> Window:
    """The points' bounding box or convex hull."""
    if not (np.ptp(x) and np.ptp(y)):
        raise InputError("the points lie on a line, and so span no window")
    if keyword == "bbox":
        return Window.rectangle(*extent_of(x, y))
    import shapely

    return Window.polygon(shapely.multipoints(np.column_stack([x, y])).convex_hull)


def _tighter_box(
    window: Window, own: tuple[Floats, Floats], system: System, plane: Plane, screen: Screen
) -> Window:
    """The bounding box in the points' own system, if that is smaller than the one in the plane.

    A catalogue is cut by meridians and parallels, and a plot by straight lines.
    """
    x, y = own
    if system.is_geographic:
        ordered = np.unique(x % 360)
        gaps = np.diff(ordered, prepend=ordered[-1] - 360)
        x = systems.wrapped(x, ordered[gaps.argmax()] - gaps.max() / 2)
    if not (np.ptp(x) and np.ptp(y)):
        raise InputError("the points lie on a line, and so span no window")
    box = GivenWindow(extent_of(x, y), system=system)
    other = box.in_plane(plane, [], screen.at["x"], screen.at["y"])
    if other.area > 0.999 * window.area:
        return window
    screen.notes.append(f"the bounding box is that in {name_of(system)}, before the projection")
    return other


def _outside(window: Window, x: Floats, y: Floats) -> Flags:
    """Flag the points outside the window, but not those that rounding puts just past an edge."""
    region = window.region
    outside = ~region.contains(x, y)
    if len(region.edges) and outside.any():
        outside[outside] = region.is_inner(x[outside], y[outside], 1e-13 * abs(region.box).max())
    return outside


class Site:
    """A pattern's window and covariates. Making it brings the screen's points into their plane."""

    def __init__(
        self,
        points: Points,
        screen: Screen,
        window: GivenWindow | str,
        covariates: Mapping[str, Any],
    ) -> None:
        self.screen, self.reading, self.notes = screen, screen.reading, screen.notes
        self.chosen = systems.chosen_system(self.reading.crs)
        self.given = None if isinstance(window, str) else ground.checked_window(window, self.chosen)
        self.rasters = {k: read_raster(each, k, self.reading) for k, each in covariates.items()}
        if self.given is not None:
            extent = self.given.extent
            self.rasters = {
                k: placing.anchored(each, extent, k, self.notes) for k, each in self.rasters.items()
            }
        self.system = None if self.reading.planar else self._system_of(points)
        self.plane = None if self.system is None else self._choose_plane()
        self.window = self._place(window)

    def _system_of(self, points: Points) -> System | None:
        screen = self.screen
        system = _said_system(points, screen, self.chosen)
        x, y = screen.at["x"], screen.at["y"]
        if system is None:
            system = ground.system_of_points(
                x, y, _declared(self.given, self.rasters, points), self.notes
            )
        if system is None:
            extent = extent_of(x, y)
            is_fine = systems.looks_like_degrees(extent) and bool(
                (abs(x * 10 % 1 - 0.5) < 0.49).any()
            )
            if (is_fine and not points.has_unit) or (
                points.is_geojson and systems.fits_degrees(extent)
            ):
                self.notes.append(f"the coordinates were {ground.MAYBE_DEGREES}")
        elif system.is_geographic:
            _drop_false_degrees(screen)
        return system

    def _choose_plane(self) -> Plane | None:
        x, y, given = self.screen.at["x"], self.screen.at["y"], self.given
        others = [self.chosen, *(each.system for each in self.rasters.values())]
        if given is not None and given.system is None:
            own = ground.system_holding(x, y, self.system, given.extent, others)
            if own is None:
                raise ground.all_outside(x, y, self.system, given, self.chosen is not None)
            if own != self.system:
                self.notes.append(
                    f"the window declares no system, and was taken to be in {name_of(own)}"
                )
            given = self.given = replace(given, system=own)
        others = [given and given.system, self.chosen]
        self.rasters = ground.placed_rasters(self.rasters, x, y, self.system, others, self.notes)
        used = ground.systems_used(self.rasters, self.system, given)
        if given is None:
            return ground.plane_for(x, y, self.system, used, self.chosen, self.notes)
        return ground.plane_for(*given.rim(), given.system, used, self.chosen, self.notes)

    def _place(self, window: GivenWindow | str) -> Window:
        screen, given, plane = self.screen, self.given, self.plane
        own = x, y = screen.at["x"], screen.at["y"]
        if plane is not None:
            x, y = np.nan_to_num(plane.project(x, y, self.system), nan=_FAR_AWAY, posinf=_FAR_AWAY)
            screen.at |= {"x": x, "y": y}
        if given is None:
            spanned = _spanned(str(window), x, y)
            note_strays(screen)
            if plane is None or window == "hull":
                return spanned
            return _tighter_box(spanned, own, self.system, plane, screen)
        where = (
            given.as_planar(self.notes)
            if plane is None
            else given.in_plane(plane, self.notes, x, y)
        )
        outside = _outside(where, x, y)
        if outside.all():
            raise ground.all_outside(*own, self.system, given, self.chosen is not None)
        screen.handle_outside(outside, "the window")
        return where

    def moved(self, rasters: Mapping[str, Raster]) -> dict[str, Raster]:
        """The rasters of a user's `Window`, which are in its system, in the plane."""
        system, region = self.given and self.given.system, self.window.region
        return {
            name: placing.in_plane(
                GivenRaster(raster, system), self.plane, region, name, self.notes
            )
            for name, raster in rasters.items()
        }

    def covariate(self, name: str) -> Raster:
        """A covariate in the plane, with its gaps filled, once it has a value at every point."""
        screen, given, fill = self.screen, self.rasters[name], self.reading.fill_gaps
        raster = given.raster
        x, y = placing.own_coordinates(given, self.plane, screen.at["x"], screen.at["y"])
        gaps = np.isnan(raster.at(x, y)) | ~raster.extent.contains(x, y)
        raster = raster.filled(np.inf if fill else PIXELS_OF_GRACE)
        far = np.isnan(raster.at(x, y))
        if far.all() and not raster.extent.contains(x, y).any():
            raise InputError(
                f"{name} covers none of the points: it has {extent_text(raster.extent.bounds)}, "
                f"and they have {extent_text(extent_of(x, y))}; their coordinate systems may "
                "differ, and --crs names the system of what declares none"
            )
        if far.any():
            mend = (
                "the grid must cover the window" if fill else "--fill-gaps fills gaps in the grid"
            )
            raise InputError(f"{screen.found(far, f'point(s) have no value of {name}')}; {mend}")
        if gaps.any():
            self.notes.append(
                f"took the nearest pixel for {screen.found(gaps, f'point(s) in gaps of {name}')}; "
                "--fill-gaps does so for wide gaps too"
            )
        given, own = given._replace(raster=raster), raster.at(x, y)
        raster = placing.in_plane(given, self.plane, self.window.region, name, self.notes)
        return placing.true_at_points(raster, screen.at["x"], screen.at["y"], own, name, self.notes)
