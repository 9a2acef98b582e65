"""A window without points, as a study or a simulation has, in its plane."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.geometry.region import Bounds
from pointstudy.readers import ground
from pointstudy.readers.covariates import placing
from pointstudy.readers.covariates.rasters import GivenRaster
from pointstudy.readers.places import systems
from pointstudy.readers.places.plane import Plane
from pointstudy.readers.places.systems import System
from pointstudy.readers.reading import Reading
from pointstudy.readers.windows import GivenWindow, read_window


class Placed(NamedTuple):
    """A window in its plane, and the system that it was given in."""

    window: Window
    plane: Plane | None = None
    system: System | None = None

    def as_given(self, pattern: Pattern) -> dict[str, Floats]:
        """A pattern's coordinates by name, in the system that the window was given in."""
        at = dict(pattern.coordinates())
        if self.plane is None or self.system is None:
            return at
        names = ("longitude", "latitude") if self.system.is_geographic else ("x", "y")
        own = self.plane.unproject(at.pop("x"), at.pop("y"), self.system)
        return dict(zip(names, own, strict=True)) | at


def _check_overlap(name: str, raster: Bounds, window: Bounds) -> None:
    if any(raster[k] > window[k + 1] or raster[k + 1] < window[k] for k in (0, 2)):
        raise InputError(
            f"{name} has {systems.extent_text(raster)}, and the window has "
            f"{systems.extent_text(window)}; if their systems differ, --crs names the window's"
        )


def window_alone(window: Any, rasters: Mapping[str, GivenRaster], reading: Reading) -> Placed:
    """A window to simulate in, with its covariates. Only what says so is in degrees."""
    given = window if isinstance(window, GivenWindow) else read_window(window, reading)
    notes, chosen, plane = reading.notes, systems.chosen_system(reading.crs), None
    if not given.has_space:
        own = {name: each.raster for name, each in rasters.items()}
        return Placed(given.as_planar(notes).with_covariates(own))
    rasters = {k: placing.anchored(each, given.extent, k, notes) for k, each in rasters.items()}
    if given.system is None and chosen is not None and chosen.is_geographic:
        given = replace(given, named_degrees=True)
    given = ground.checked_window(given, chosen)
    if given.system is None:
        given = replace(given, system=chosen)
    if given.system is not None:
        rim = given.rim()
        x, y = (np.append(values, values.mean()) for values in rim)
        rasters = ground.placed_rasters(rasters, x, y, given.system, [chosen], notes)
        plane = ground.plane_for(
            *rim, given.system, ground.systems_used(rasters, None, given), chosen, notes
        )
    elif not reading.planar:
        is_doubtful = given.is_geojson and systems.looks_like_degrees(given.extent)
        if is_doubtful or any(r.system and r.system.is_geographic for r in rasters.values()):
            notes.append(f"the window's coordinates were {ground.MAYBE_DEGREES}")
    where = given.as_planar(notes) if plane is None else given.in_plane(plane, notes)
    if plane is None:
        for name, each in rasters.items():
            _check_overlap(name, each.raster.extent.bounds, where.region.bounds)
    filled = {k: each._replace(raster=each.raster.filled()) for k, each in rasters.items()}
    placed = {
        k: placing.in_plane(each, plane, where.region, k, notes) for k, each in filled.items()
    }
    return Placed(where.with_covariates(placed), plane, given.system)
