"""Bringing a covariate to the window, in the plane of the fit."""

import math
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Raster, Rectangle, Region
from pointstudy.geometry.raster import MAX_PIXELS
from pointstudy.geometry.region import Bounds
from pointstudy.readers.covariates.rasters import GivenRaster
from pointstudy.readers.places.plane import Plane
from pointstudy.readers.places.systems import wrapped

_FINEST = 16
"""A pixel is resampled by up to so many along each side, which keeps its borders in place."""
_USUAL_PIXELS = 1_000_000
_GRAZED = 0.01
_WORTH_A_NOTE = 0.005


def anchored(given: GivenRaster, window: Bounds, name: str, notes: list[str]) -> GivenRaster:
    """Move a table's pixels if its places are their lower left corners, as the window shows."""
    raster = given.raster
    steps = np.repeat(np.divide(raster.extent.sides, raster.values.shape[::-1]), 2)
    moved = raster.extent.box + steps / 2
    if not (given.is_table and (abs(moved - window) < 1e-6 * steps).all()):
        return given
    notes.append(f"the places of {name} were taken as the lower left corners of its pixels")
    return given._replace(raster=replace(raster, extent=Rectangle(*window)))


def own_coordinates(
    given: GivenRaster, plane: Plane | None, x: Floats, y: Floats
) -> tuple[Floats, Floats]:
    """Places in the plane, in the coordinates of the raster."""
    if plane is None or given.system is None:
        return x, y
    x, y = plane.unproject(x, y, given.system)
    if given.system.is_geographic and abs(given.raster.extent.box).max() < 1000:
        x = wrapped(x, sum(given.raster.extent.bounds[:2]) / 2 - 180)
    return np.nan_to_num(x, posinf=1e300), np.nan_to_num(y, posinf=1e300)


def _pixels_across(given: GivenRaster, plane: Plane, region: Region) -> float:
    """How many of the raster's pixels a unit of length usually crosses in the region."""
    at = region.pixel_centres(8)
    x, y, step = at["x"].ravel(), at["y"].ravel(), 1e-4 * min(region.sides)
    sizes = np.divide(given.raster.extent.sides, given.raster.values.shape[::-1])[:, None]
    start = np.array(own_coordinates(given, plane, x, y))
    ends = own_coordinates(given, plane, x + step, y), own_coordinates(given, plane, x, y + step)
    return max(float(np.median((abs(end - start) / sizes).max(axis=0))) / step for end in ends)


def _cropped(raster: Raster, region: Region) -> Raster:
    """Without the pixels that a window only grazes, in which a trend could have its peak.

    A window that ended on the pixels' borders ends a hair beyond them once it is projected.
    """
    kept, bounds = [], []
    for ends, (low, high) in zip(raster.pixel_ends(), region.box.reshape(2, 2), strict=True):
        hair = _GRAZED * min(ends[1] - ends[0], high - low)
        first, last = np.searchsorted(ends, [low + hair, high - hair]).clip(1, ends.size - 1)
        kept.append(slice(first - 1, last))
        bounds += [ends[first - 1], ends[last]]
    return Raster.of(raster.values[kept[1], kept[0]], Rectangle(*map(float, bounds)).bounds)


def in_plane(
    given: GivenRaster, plane: Plane | None, region: Region, name: str, notes: list[str]
) -> Raster:
    """The raster in the plane. Resampling takes the nearest pixel, so that codes stay codes."""
    raster = given.raster
    if plane is None:
        return raster
    if plane.holds(given.system, raster.extent.bounds):
        return _cropped(raster.scaled(plane.scale), region)
    density, box = _pixels_across(given, plane, region), math.prod(region.sides)
    usual, most = math.sqrt(_USUAL_PIXELS / box), 0.99 * math.sqrt(MAX_PIXELS / box)
    density = min(_FINEST * density, max(usual, min(2 * density, most)))
    shape = [max(round(side * density), 64) for side in region.sides]
    centres = [(ends[1:] + ends[:-1]) / 2 for ends in region.grid_lines(shape)]
    x, y = np.meshgrid(*centres)
    values = raster.at(*own_coordinates(given, plane, x, y))
    if np.isnan(values).all():
        raise InputError(f"{name} has no value in the window; are their coordinate systems right?")
    size = region.sides[0] / shape[0]
    notes.append(
        f"{name} was resampled to pixels of {size:.3g} m, each from the nearest of its own"
    )
    # A pixel on the boundary takes a value from within the window, where one is near.
    if not np.isnan(within := np.where(region.contains(x, y), values, np.nan)).all():
        within = Raster.of(within, region.bounds).filled().values
        values = np.where(np.isnan(within), values, within)
    return Raster.of(values, region.bounds).filled()


def true_at_points(
    raster: Raster, x: Floats, y: Floats, own: Floats, name: str, notes: list[str]
) -> Raster:
    """Give the pixel of each point the value that the point had before the resampling.

    A point near a border would otherwise take its neighbour's, which weakens the coefficient.
    """
    wrong = raster.at(x, y) != own
    if not wrong.any():
        return raster
    columns, rows = (
        (np.searchsorted(ends, at[wrong], "right") - 1).clip(0, ends.size - 2)
        for ends, at in zip(raster.pixel_ends(), (x, y), strict=True)
    )
    values = raster.values.copy()
    values[rows, columns] = own[wrong]
    mended = Raster.of(values, raster.extent.bounds)
    if (share := np.mean(mended.at(x, y) != own)) > _WORTH_A_NOTE:
        notes.append(
            f"{100 * share:.2g} % of the points share a resampled pixel of {name} with one of "
            "another value, and so have a neighbour's; a raster in a projected system avoids that"
        )
    return mended
