"""A user's points in their window. Whatever is odd about them is counted and reported."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Raster, Rectangle, Window, ties
from pointstudy.geometry.raster import PIXELS_OF_GRACE
from pointstudy.readers import times
from pointstudy.readers.geojson import DEGREES
from pointstudy.readers.points import Points, Reading, read_points
from pointstudy.readers.polygons import join_polygons, read_polygon
from pointstudy.readers.rasters import read_raster

_NO_WINDOW = (
    "the window in which the points were observed is needed: give --window xmin,xmax,ymin,ymax or "
    "a file, or take the points' bounding box or convex hull with --window bbox or --window hull; "
    "for times alone, give --window time"
)


def given_window(window: Any, planar: bool = False) -> Window:
    """Make a window from bounds (numbers or text), a file, or shapely or GeoPandas polygons."""
    if isinstance(window, Window):
        return window
    if getattr(getattr(window, "crs", None), "is_geographic", False) and not planar:
        raise InputError(DEGREES)
    if hasattr(window, "geom_type"):
        return join_polygons(list(window.geometry) if hasattr(window, "crs") else [window])
    is_name = isinstance(window, str) and not re.fullmatch(r"[-+.,;\deE\s]*|bbox|hull|time", window)
    if isinstance(window, os.PathLike) or is_name:
        return read_polygon(Path(window), planar)
    try:
        ends = re.split(r"[,\s]+", window.strip()) if isinstance(window, str) else window
        bounds = [float(end) for end in ends]
    except (TypeError, ValueError):
        bounds = []
    if len(bounds) == 2:
        return Window(time=(bounds[0], bounds[1]))
    if len(bounds) not in (4, 6):
        raise InputError(
            f"a window is xmin,xmax,ymin,ymax, or tmin,tmax, or both, or a file, not {window!r}"
        )
    period = (bounds[4], bounds[5]) if len(bounds) == 6 else None
    return Window(Rectangle(*bounds[:4]), period)


def numeric_period(period: Sequence[Any]) -> tuple[float, float]:
    try:
        start, end = map(float, period)
    except (TypeError, ValueError):
        raise InputError("the times are numbers, so give --period as two numbers") from None
    return start, end


class _Screen:
    """The points that are left as odd rows are dropped, with a note on each step."""

    def __init__(self, points: Points, reading: Reading) -> None:
        self.table, self.notes = points.table, reading.notes
        self.at = dict(points.coordinates)
        """The coordinates of the points that are left, by axis."""
        self.rows = np.arange(points.table.lines.size)
        """The table's row for each of those points."""
        self.time_blur = 0.0

    def pattern(self, window: Window) -> Pattern:
        kept = Pattern(window, **self.at, check=False)
        kept.blur["t"] = self.time_blur
        return kept

    def found(self, odd: Flags, what: str) -> str:
        """Say how many points are odd, and where in the file the first one is."""
        return f"{odd.sum():,} {what}, the first at {self.table.place(self.rows[odd.argmax()])}"

    def handle(self, odd: Flags, what: str, drop: bool, flag: str, fatal: bool = True) -> None:
        """Drop the odd points if `drop`. Otherwise refuse them if `fatal`, or keep them."""
        if odd.any():
            found = self.found(odd, what)
            if drop:
                self.notes.append(f"dropped {found}")
                self.at = {axis: values[~odd] for axis, values in self.at.items()}
                self.rows = self.rows[~odd]
            elif fatal:
                raise InputError(f"{found}; {flag} drops them")
            else:
                self.notes.append(f"kept {found}; {flag} drops them")
        if not self.rows.size:
            raise InputError(f"{self.table.source}: no points are left")


def _space(window: Any, x: Floats, y: Floats, reading: Reading) -> Window:
    """The window that was given, or the points' bounding box or convex hull."""
    if isinstance(window, Window):
        return window
    if not (np.ptp(x) and np.ptp(y)):
        raise InputError("the points lie on a line, and so span no window")
    if window == "bbox":
        return Window.rectangle(x.min(), x.max(), y.min(), y.max())
    import shapely

    return Window.polygon(shapely.multipoints(np.column_stack([x, y])).convex_hull)


def _outside(window: Window, x: Floats, y: Floats) -> Flags:
    """Flag the points outside the window, but not those that rounding puts just past an edge."""
    region = window.region
    outside = ~region.contains(x, y)
    if len(region.edges) and outside.any():
        outside[outside] = region.is_inner(x[outside], y[outside], 1e-13 * abs(region.box).max())
    return outside


def _date_period(period: Sequence[Any], dates: times.Dates) -> tuple[float, float]:
    """Convert a period given as two dates to days since 1970. Its last day is included."""
    if (
        len(period) != 2
        or not times.are_dates(period)
        or any(re.fullmatch(r"\d{4}-\d\d", str(end)) for end in period)
    ):
        raise InputError("the times are dates, so give --period as two dates, each with its day")
    start, end = times.read_dates(period, dates.day_first).days.tolist()
    ends_with_whole_day = end % 1 == 0 and ":" not in str(period[1])
    return start, end + (1 if ends_with_whole_day else 0)


def _settle_times(
    screen: _Screen, dates: times.Dates | None, period: Sequence[Any] | None, reading: Reading
) -> tuple[float, float]:
    """Return the period, move dates to start from 0, and spread tied times.

    Left alone, the ties of rounded times would pass for clusters of no duration.
    """
    t = screen.at["t"]
    tied = ties.repeats(t)
    step = 0.0
    if tied.any():
        step = ties.smallest_step(t) if reading.time_step is None else reading.time_step
    # A date without an hour is the start of its step, and any other time the middle.
    whole_days = dates is not None and bool((t % 1 == 0).all())
    width = max(step, 1.0 if whole_days else 0.0)
    trusted = reading.time_step is not None
    t = t + (width / 2 if whole_days else 0.0)
    if period is None:
        start, end = float(t.min() - width / 2), float(t.max() + width / 2)
        screen.notes.append(
            "the period was taken to run from the first to the last event; see --period"
        )
    else:
        start, end = numeric_period(period) if dates is None else _date_period(period, dates)
    if dates is None:
        screen.notes.append("times are in the file's own unit")
    else:
        unit = f"times are in days since {times.date_text(start)}"
        if dates.short_years:
            unit += ", with two-digit years taken as within 50 years of today"
        screen.notes.append(unit)
        t, start, end = t - start, 0.0, end - start
    screen.at["t"] = t
    # The ties are counted before rows are dropped, so their note goes before those on dropping.
    found = screen.found(tied, "time(s) tied with an earlier one")
    note_position = len(screen.notes)
    screen.handle(
        (t < start) | (t > end),
        "point(s) outside the period",
        reading.drop_outside,
        "--drop-outside",
    )
    _drop_duplicates(screen, reading)
    if tied.any():
        done = "kept"
        if step:
            spread = ties.untie_times(screen.at["t"], (start, end), step, trusted)
            screen.at["t"], done, screen.time_blur = spread
        note = f"{found}; {done}; --time-step sets the step, and 0 keeps the ties"
        screen.notes.insert(note_position, note)
    return start, end


def _drop_duplicates(screen: _Screen, reading: Reading) -> None:
    if "x" not in screen.at and not reading.drop_duplicates:
        return  # tied times have had their note
    repeated = ties.repeats(*screen.at.values())
    screen.handle(
        repeated, "duplicated point(s)", reading.drop_duplicates, "--drop-duplicates", fatal=False
    )


def _covariate(name: str, source: Any, screen: _Screen, fill: bool) -> Raster:
    """Read a covariate's raster, fill its gaps, and check that it has a value at every point."""
    raster = source if isinstance(source, Raster) else read_raster(Path(source))
    x, y = screen.at["x"], screen.at["y"]
    gaps = np.isnan(raster.at(x, y)) | ~raster.extent.contains(x, y)
    raster = raster.filled(np.inf if fill else PIXELS_OF_GRACE)
    far = np.isnan(raster.at(x, y))
    if far.any():
        mend = "the grid must cover the window" if fill else "--fill-gaps fills gaps in the grid"
        raise InputError(f"{screen.found(far, f'point(s) have no value of {name}')}; {mend}")
    if gaps.any():
        screen.notes.append(
            f"took the nearest pixel for {screen.found(gaps, f'point(s) in gaps of {name}')}; "
            "--fill-gaps does so for wide gaps too"
        )
    return raster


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
    if not (isinstance(window, str) and window in ("bbox", "hull", "time")):
        window = given_window(window, reading.planar)
        timed = timed or window.time is not None
    placed = window.space is not None if isinstance(window, Window) else window != "time"
    timed = timed or not placed or period is not None or reading.t is not None
    axes = "xy" if placed else ""
    if timed:
        axes += "t"
    points = read_points(source, reading, axes)
    screen = _Screen(points, reading)
    missing = ~np.isfinite(np.sum(list(screen.at.values()), axis=0))
    screen.handle(missing, "row(s) lack a coordinate", reading.drop_missing, "--drop-missing")
    if not placed:
        if covariates:
            raise InputError("a raster needs a window with x and y")
        period = getattr(window, "time", None) if period is None else period
        where = Window(time=_settle_times(screen, points.dates, period, reading))
        return screen.pattern(where)
    where = _space(window, screen.at["x"], screen.at["y"], reading)
    outside = _outside(where, screen.at["x"], screen.at["y"])
    screen.handle(outside, "point(s) outside the window", reading.drop_outside, "--drop-outside")
    if timed:
        period = where.time if period is None else period
        where = replace(where, time=_settle_times(screen, points.dates, period, reading))
    else:
        _drop_duplicates(screen, reading)
    rasters = {k: _covariate(k, file, screen, reading.fill_gaps) for k, file in covariates.items()}
    pattern = screen.pattern(where.with_covariates(rasters))
    pattern.keeps_tied_times = reading.time_step == 0
    return pattern
