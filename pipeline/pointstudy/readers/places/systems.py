"""Coordinate reference systems. pyproj is loaded only for data that have one."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.geometry.region import Bounds

System = Any
"""A `pyproj.CRS`, in which x is the longitude or the easting."""


def _parse(given: Any) -> System | None:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(given).to_2d()
    except (pyproj.exceptions.CRSError, TypeError, ValueError):
        return None


def _is_on_earth(system: System) -> bool:
    # A GeoPackage without a system declares an "undefined" one.
    is_map = system.is_geographic or system.is_projected
    return bool(is_map and not system.name.lower().startswith("undefined"))


def chosen_system(given: Any) -> System | None:
    """The system that the user named, if any."""
    if given is None:
        return None
    system = _parse(given)
    if system is None or not _is_on_earth(system):
        raise InputError(
            f"{str(given)[:80]!r} is no geographic or projected coordinate system that PROJ knows; "
            "name one as in EPSG:4326"
        )
    return system


def declared_system(declared: Any, source: str, notes: list[str]) -> System | None:
    """The system that a file declares, or None if it declares none that places it on the Earth."""
    if not declared:
        return None
    system = _parse(declared)
    if system is None:
        notes.append(f"the coordinate system of {source} is not understood; --crs names it")
    return system if system is not None and _is_on_earth(system) else None


def wgs84() -> System:
    return _parse("EPSG:4326")


def name_of(system: System) -> str:
    return str(system.srs[:80] if system.name == "unknown" else system.name)


@lru_cache(maxsize=16)
def _transformer(source: System, target: System) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"PROJ cannot convert {name_of(source)} to {name_of(target)}; "
            "--planar takes the coordinates as they are"
        ) from None


def convert(x: Floats, y: Floats, source: System, target: System) -> tuple[Floats, Floats]:
    """The same places in another system, and infinity for one that it cannot show."""
    if source is target or source == target:
        return x, y
    # pyproj would take an array of one number for that number.
    found = _transformer(source, target).transform(np.append(x, 0.0), np.append(y, 0.0))
    return found[0][:-1].reshape(x.shape), found[1][:-1].reshape(y.shape)


def wrapped(longitudes: Floats, west: float) -> Floats:
    """The longitudes as they are counted from `west`, up to a full turn on."""
    return longitudes - 360 * np.floor((longitudes - west) / 360)


def are_degrees(x: Floats, y: Floats) -> Flags:
    """Whether each place could be a longitude and a latitude."""
    return (abs(x) <= 360) & (abs(y) <= 90)


def extent_of(x: Floats, y: Floats) -> Bounds:
    return float(x.min()), float(x.max()), float(y.min()), float(y.max())


def extent_text(bounds: Bounds) -> str:
    return "x from {:.7g} to {:.7g} and y from {:.7g} to {:.7g}".format(*bounds)


def fits_degrees(bounds: Bounds) -> bool:
    return bool(are_degrees(np.array(bounds[:2]), np.array(bounds[2:])).all())


def looks_like_degrees(bounds: Bounds) -> bool:
    """Whether an extent fits degrees and lies far from the origin, as a plot's own seldom does.

    >>> looks_like_degrees((-0.5, 0.3, 51.3, 51.7)), looks_like_degrees((0.1, 0.9, 0.1, 0.9))
    (True, False)
    """
    left, right, bottom, top = bounds
    distance = math.hypot(max(left, -right, 0), max(bottom, -top, 0))
    is_far = distance > max(math.hypot(right - left, top - bottom) / 2, 2)
    return fits_degrees(bounds) and max(-left, right) <= 180 and is_far
