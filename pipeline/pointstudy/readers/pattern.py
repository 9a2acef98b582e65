"""A user's points in their window. Whatever is odd about them is counted and reported."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.readers import ground
from pointstudy.readers.places import systems
from pointstudy.readers.places.columns import degree_pairs
from pointstudy.readers.points import Points, Source, read_points, read_source
from pointstudy.readers.reading import Reading
from pointstudy.readers.region import Site
from pointstudy.readers.screen import Screen
from pointstudy.readers.times.columns import PeriodKind
from pointstudy.readers.times.period import period_kind, settle_times
from pointstudy.readers.windows import GivenWindow, read_window

_NO_WINDOW = (
    "the window in which the points were observed is needed: give --window xmin,xmax,ymin,ymax or "
    "a file, or take the points' bounding box or convex hull with --window bbox or --window hull; "
    "for times alone, give --window time"
)


def _miss(points: Points, given: GivenWindow, reading: Reading) -> bool:
    """Whether a table's x and y cannot be the places that the window or --crs speaks of."""
    if reading.planar or reading.x or points.declared or points.degree_evidence:
        return False
    x, y = points.coordinates["x"], points.coordinates["y"]
    if (chosen := systems.chosen_system(reading.crs)) is not None:
        return bool(chosen.is_geographic and systems.are_degrees(x, y).mean() < 0.5)
    return given.has_space and not ground.count_within(x, y, None, given.extent, None)


def _points_for(
    source: Source, given: GivenWindow, reading: Reading, axes: str, period: PeriodKind
) -> Points:
    """Read the points: by their geometry or their degrees, if their x and y miss the window.

    Crime records often have both, with x and y in a system that the file does not name.
    """
    earlier = list(reading.notes)
    points = read_points(source, reading, axes, period)
    pairs = degree_pairs(source.table.header or [])
    if "x" not in axes or not (pairs or source.geometry):
        return points
    if not _miss(points, given, reading):
        if source.geometry and not reading.x:
            reading.notes.append("places are from the columns x and y, and not from the geometry")
        return points
    if source.geometry:
        other, used = replace(reading), "the geometry"
    else:
        other = replace(reading, x=str(pairs[0][0] + 1), y=str(pairs[0][1] + 1))
        used = f"the columns {' and '.join(map(source.table.name_of, pairs[0]))}"
    points = read_points(source.geometry or source, other, axes, period)
    reading.notes[:] = [*earlier, f"places are from {used}; see --x and --y", *other.notes]
    return points


def assemble_pattern(
    source: Any,
    window: Any,
    reading: Reading,
    timed: bool,
    period: Sequence[Any] | None,
    covariates: Mapping[str, Any],
) -> Pattern:
    """Read a user's points, check them against their window, and make a pattern of them.

    Times are read if `timed`, or if the window, a period or a column for them is given.
    """
    if window is None:
        raise InputError(_NO_WINDOW)
    keyword = window if isinstance(window, str) and window in ("bbox", "hull", "time") else None
    given = GivenWindow() if keyword else read_window(window, reading)
    placed = given.has_space or keyword in ("bbox", "hull")
    period = given.time if period is None else period
    timed = timed or not placed or period is not None or reading.t is not None
    if covariates and not placed:
        raise InputError("a raster needs a window with x and y")
    axes = ("xy" if placed else "") + ("t" if timed else "")
    rows = read_source(source, reading, axes)
    points = _points_for(rows, given, reading, axes, period_kind(period))
    screen = Screen(points.table, points.coordinates, reading)
    missing = ~np.isfinite(np.sum(list(screen.at.values()), axis=0))
    screen.handle_missing(missing, "row(s) that lack a coordinate")
    if not placed:
        return screen.pattern(Window(time=settle_times(screen, points.dates, period)))
    site = Site(points, screen, keyword or given, covariates)
    where = site.window
    if timed:
        where = replace(where, time=settle_times(screen, points.dates, period))
    else:
        screen.handle_duplicates()
    if site.plane is not None and given.made is not None:
        where = where.with_covariates(site.moved(dict(given.made.covariates)))
    pattern = screen.pattern(where.with_covariates({k: site.covariate(k) for k in covariates}))
    pattern.keeps_tied_times = reading.time_step == 0
    return pattern
