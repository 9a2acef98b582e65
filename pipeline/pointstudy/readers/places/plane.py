"""The plane in which a pattern is fitted, and how far it distorts distances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry.region import Bounds
from pointstudy.readers.places.systems import System, convert, name_of, wgs84

MOST_DISTORTION = 0.05
"""A region is refused if even a projection about its centre changes a distance by more."""
FAIR_DISTORTION = 0.02
"""The data's own projection is kept up to this, which national and continental grids meet."""
_CLOSE_DISTORTION = 0.002
"""The projection of another file is borrowed up to this, which keeps areas within 0.5 %."""
_MILLIMETRE = 1e-3
_DIRECTIONS = np.exp(2j * np.pi * np.arange(64) / 64)


@dataclass(frozen=True)
class Plane:
    system: System
    scale: float
    """What the system's coordinates are multiplied by, to give metres."""
    distortion: float
    """The largest relative error of a short distance in the region."""
    is_local: bool = False

    def project(self, x: Floats, y: Floats, source: System) -> tuple[Floats, Floats]:
        x, y = convert(x, y, source, self.system)
        return x * self.scale, y * self.scale

    def unproject(self, x: Floats, y: Floats, target: System) -> tuple[Floats, Floats]:
        return convert(x / self.scale, y / self.scale, self.system, target)

    def holds(self, source: System, bounds: Bounds) -> bool:
        """Whether coordinates in `source` are the plane's own there, under whatever name."""
        if source.is_geographic:
            return False
        corners = np.repeat(bounds[:2], 2), np.tile(bounds[2:], 2)
        return np.allclose(convert(*corners, source, self.system), corners, 0, _MILLIMETRE)

    def __str__(self) -> str:
        if not self.is_local:
            return name_of(self.system)
        definition = self.system.srs.removesuffix(" +type=crs")
        return f"Lambert's azimuthal equal-area projection about the region's centre ({definition})"


def metres_per_unit(system: System) -> float:
    return float(system.axis_info[0].unit_conversion_factor)


def _rim(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The outermost of these places in many directions, and their middle."""
    outermost = [np.argmax(x * each.real + y * each.imag) for each in _DIRECTIONS]
    x, y = x[outermost], y[outermost]
    return np.append(x, x.mean()), np.append(y, y.mean())


def distortion_of(system: System, x: Floats, y: Floats) -> float:
    """The largest relative error of a short distance in a projected system, among these places."""
    import pyproj

    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return np.inf
    x, y = _rim(x, y)
    to_degrees, ellipsoid = pyproj.Proj(system), system.get_geod()
    start, step = to_degrees(x, y, inverse=True), 1 / metres_per_unit(system)
    # The ground under a step of one metre on the map, in each direction
    metres = np.array(
        [
            ellipsoid.inv(*start, *to_degrees(x + each.real, y + each.imag, inverse=True))[2]
            for each in step * _DIRECTIONS[: _DIRECTIONS.size // 2]
        ]
    )
    return float(abs(1 / metres - 1).max()) if (metres > 0).all() else np.inf


def _azimuthal(longitude: float, latitude: float) -> System:
    import pyproj

    centre = f"+lat_0={latitude:.4f} +lon_0={longitude:.4f}"
    return pyproj.CRS(f"+proj=laea {centre} +datum=WGS84 +units=m")


def _local_plane(x: Floats, y: Floats, source: System) -> Plane:
    """An equal-area projection about the middle of these places, so intensities are exact."""
    degrees = convert(x, y, source, wgs84())
    if not np.isfinite(degrees).all():
        raise InputError(f"the coordinates lie where {name_of(source)} is not defined; see --crs")
    # Directions from the Earth's centre know no date line and no pole.
    east, north = np.radians(degrees)
    directions = np.array([np.cos(east), np.sin(east), np.tan(north)]) * np.cos(north)
    middle = (directions.min(axis=1) + directions.max(axis=1)) / 2
    latitude = np.arctan2(middle[2], np.hypot(middle[0], middle[1]))
    system = _azimuthal(*np.degrees([np.arctan2(middle[1], middle[0]), latitude]))
    first = np.array(convert(*degrees, wgs84(), system))
    if np.isfinite(first).all():
        centre = (first.min(axis=1, keepdims=True) + first.max(axis=1, keepdims=True)) / 2
        system = _azimuthal(*np.ravel(convert(centre[0], centre[1], system, wgs84())))
    return Plane(system, 1.0, distortion_of(system, *convert(x, y, source, system)), is_local=True)


def percent(share: float) -> str:
    """A distortion, for a message.

    >>> percent(0.00042), percent(1e-9), percent(np.inf)
    ('0.042 %', '0.001 %', '100 % or more')
    """
    return "100 % or more" if share >= 0.995 else f"{max(100 * share, 0.001):.2g} %"


def choose_plane(
    x: Floats, y: Floats, source: System, offered: Sequence[System], own: Sequence[System]
) -> Plane:
    """The first offered system that is a fair plane for these places, or else a local one.

    More distortion is allowed in the user's `own` systems.
    """
    for system in offered:
        if system.is_projected:
            distortion = distortion_of(system, *convert(x, y, source, system))
            if distortion <= (FAIR_DISTORTION if system in own else _CLOSE_DISTORTION):
                return Plane(system, metres_per_unit(system), distortion)
    plane = _local_plane(x, y, source)
    if plane.distortion > MOST_DISTORTION:
        raise InputError(
            "the region is too large for any plane: even a projection about its centre changes "
            f"distances by {percent(plane.distortion)}, and the limit is "
            f"{percent(MOST_DISTORTION)}, at about 3,900 km from the centre; choose a part with "
            "--window west,east,south,north and --drop-outside, or pass --planar if the "
            "coordinates are no degrees"
        )
    return plane
