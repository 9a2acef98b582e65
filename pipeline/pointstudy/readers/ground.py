"""Telling the coordinate systems of points, window and covariates, and choosing one plane."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry.region import Bounds
from pointstudy.readers.covariates.rasters import GivenRaster
from pointstudy.readers.places import systems
from pointstudy.readers.places.plane import (
    FAIR_DISTORTION,
    Plane,
    choose_plane,
    distortion_of,
    percent,
)
from pointstudy.readers.places.systems import System, extent_text, name_of, wgs84
from pointstudy.readers.windows import GivenWindow

MAYBE_DEGREES = (
    "taken as planar, but could be longitude and latitude; --crs EPSG:4326 projects them, and "
    "--planar silences this"
)
_WORTH_A_NOTE = 0.005


def degrees_by(chosen: System | None) -> System:
    """The system of coordinates that are known only to be in degrees."""
    return chosen if chosen is not None and chosen.is_geographic else wgs84()


def count_within(
    x: Floats, y: Floats, source: System | None, bounds: Bounds, target: System | None
) -> int:
    """How many places in the system `source` lie within bounds in the system `target`."""
    left, right, bottom, top = bounds
    if source is not None and target is not None:
        x, y = systems.convert(x, y, source, target)
        if target.is_geographic:
            finite = np.isfinite(x)
            x, y = systems.wrapped(x[finite], left), y[finite]
            right += 360 if right < left else 0
    return int(np.sum((left <= x) & (x <= right) & (bottom <= y) & (y <= top)))


def _distinct(candidates: Iterable[System | None], extent: Bounds) -> list[System]:
    """Those systems in which such an extent could be written."""
    found: list[System] = []
    for system in candidates:
        is_possible = system is not None and (system.is_projected or systems.fits_degrees(extent))
        if is_possible and system not in found:
            found.append(system)
    return found


def system_of_points(
    x: Floats, y: Floats, declared: Mapping[str, tuple[System, Bounds]], notes: list[str]
) -> System | None:
    """The system, for points that name none, in which they meet something that declares one."""
    if not declared:
        return None
    name, (own, bounds) = next(iter(declared.items()))
    # A few rows may hold a code such as 999 in place of a degree.
    usual = tuple(np.quantile(values, [0.25, 0.75]) for values in (x, y))
    candidates = _distinct([s for s, _ in declared.values()] + [wgs84()], systems.extent_of(*usual))
    counts = [count_within(x, y, system, bounds, own) for system in candidates]
    if not any(counts):
        return None
    system = candidates[int(np.argmax(counts))]
    if system.is_geographic or system != own:
        notes.append(
            f"the points were taken to be in {name_of(system)}, in which they meet {name}; "
            "see --crs and --planar"
        )
    return system


def system_holding(
    x: Floats, y: Floats, source: System, bounds: Bounds, others: Iterable[System | None]
) -> System | None:
    """The system, for bounds that name none, in which they hold the most of these places."""
    candidates = _distinct([source, *others, wgs84()], bounds)
    counts = [count_within(x, y, source, bounds, system) for system in candidates]
    return candidates[int(np.argmax(counts))] if any(counts) else None


def checked_window(given: GivenWindow, chosen: System | None) -> GivenWindow:
    """Give a window that says it is in degrees its system, if its numbers allow that."""
    if not (given.named_degrees or given.is_in_degrees):
        return given
    if systems.fits_degrees(given.extent):
        return replace(given, system=given.system or degrees_by(chosen))
    if chosen is None or chosen.is_geographic:
        raise InputError(
            f"{given.source or 'the window'} is said to be in longitude and latitude, but has "
            f"{extent_text(given.extent)}; name its system with --crs, or pass --planar"
        )
    return replace(given, system=chosen)


def placed_rasters(
    rasters: Mapping[str, GivenRaster],
    x: Floats,
    y: Floats,
    source: System,
    others: list[System | None],
    notes: list[str],
) -> dict[str, GivenRaster]:
    """Give each raster that names no system the one in which it covers these places."""
    placed = dict(rasters)
    for name, given in rasters.items():
        if given.system is None:
            # The pixels about a pole or a border reach beyond it.
            inner = given.raster.extent.padded_box(-0.01 * min(given.raster.extent.sides)).bounds
            others = [*others, *(each.system for each in rasters.values())]
            system = system_holding(x, y, source, inner, others) or source
            placed[name] = given._replace(system=system)
            if system != source:
                notes.append(f"{name} declares no system, and was taken to be in {name_of(system)}")
    return placed


def systems_used(
    rasters: Mapping[str, GivenRaster], points: System | None, given: GivenWindow | None
) -> dict[str, System]:
    """The system of each input that has one, by the name that notes give it."""
    used = {name: each.system for name, each in rasters.items()}
    used |= {"the points": points, "the window": given and given.system}
    return {what: system for what, system in used.items() if system is not None}


def plane_for(
    x: Floats,
    y: Floats,
    source: System,
    used: Mapping[str, System],
    chosen: System | None,
    notes: list[str],
) -> Plane | None:
    """The plane for the region about these places, or None if the coordinates serve as they are.

    `used` holds each input's system. A raster's comes first, so that it needs no resampling.
    """
    offered = [system for system in (chosen, *used.values()) if system is not None]
    extent = systems.extent_of(x, y)
    if source.is_projected and all(Plane(source, 1, 0).holds(each, extent) for each in offered):
        distortion, unit = distortion_of(source, x, y), source.axis_info[0].unit_name
        # Coordinates that lie nowhere in the system that they declare are a plot's own.
        if not FAIR_DISTORTION < distortion < np.inf and (chosen is None or unit == "metre"):
            if _WORTH_A_NOTE < distortion < np.inf:
                notes.append(f"{name_of(source)} changes distances by up to {percent(distortion)}")
            if unit != "metre":
                notes.append(f"the unit of length is the {unit}; with --crs it is the metre")
            return None
    plane = choose_plane(x, y, source, offered, [chosen, used.get("the points", source)])
    names: dict[str, list[str]] = {}
    for what, system in used.items():
        own = systems.extent_of(*systems.convert(x, y, source, system))
        if plane.scale != 1 or not plane.holds(system, own):
            kind = "longitude and latitude in " if system.is_geographic else ""
            names.setdefault(f"{kind}{name_of(system)}", []).append(what)
    moved = " and ".join(f"{' and '.join(whats)} from {name}" for name, whats in names.items())
    notes.append(
        f"projected {moved or 'the coordinates'} to metres by {plane}, which changes distances by "
        f"at most {percent(plane.distortion)}; estimates are in metres, or per square metre"
    )
    return plane


def all_outside(
    x: Floats, y: Floats, source: System | None, given: GivenWindow, has_choice: bool
) -> InputError:
    """The error for a window that holds no point, with both extents and the likely cause."""
    own = systems.extent_of(x, y)
    in_degrees = [
        systems.looks_like_degrees(bounds) if system is None else system.is_geographic
        for bounds, system in ((own, source), (given.extent, given.system))
    ]
    if count_within(y, x, source, given.extent, given.system) > x.size / 2:
        cause = (
            "x and y seem to be swapped; see --x and --y, or give the window's x first, which in "
            "degrees is west,east,south,north"
        )
    elif source is not None and given.system is not None:
        cause = "the places differ, or one of the coordinate systems is wrong"
    elif in_degrees[0] != in_degrees[1]:
        which, other = ("points'", "window's") if in_degrees[0] else ("window's", "points'")
        cause = (
            f"the coordinate systems seem to differ, for the {which} numbers look like longitude "
            f"and latitude; name the {other} system with --crs"
        )
    else:
        cause = "their coordinate systems or units may differ"
        cause += "" if has_choice else "; --crs names the system of what declares none"
    names = ["" if each is None else f" in {name_of(each)}" for each in (source, given.system)]
    return InputError(
        f"all {x.size:,} points are outside the window: they have {extent_text(own)}{names[0]}, "
        f"and the window has {extent_text(given.extent)}{names[1]}; {cause}"
    )
