"""The window and the trend's terms as the chain reads them, in units that give a volume of 1."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Flags, Floats, FloatTable, IntTable, frozen, sealed
from pointstudy.core.latent.inputs import Outline
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.models.trend import Trend

_CELLS = {1: 4096, 2: 1024, 3: 128}
"""Along each axis of a term's grid, by the number of its axes."""
_MOST_CELLS_OF_A_RASTER = 2048
_CELLS_OF_A_MASK = 512
_FEW_EDGES = 32


class Units(NamedTuple):
    """The corner of the window's box, and the units of x, y and t."""

    origin: Floats
    sizes: Floats

    @classmethod
    def of(cls, window: Window) -> "Units":
        left, _, bottom, _ = window.region.bounds
        start, end = window.time or (0.0, 1.0)
        length = math.sqrt(window.area)
        return cls(np.array([left, bottom, start]), np.array([length, length, end - start]))


def sorted_points(pattern: Pattern) -> FloatTable:
    """Rows (x, y, t), in an order that does not depend on the pattern's."""
    t = pattern.t if pattern.window.time else np.zeros(len(pattern))
    units, order = Units.of(pattern.window), np.lexsort((t, pattern.y, pattern.x))
    return sealed((np.column_stack([pattern.x, pattern.y, t])[order] - units.origin) / units.sizes)


@lru_cache(maxsize=16)
def outline_of(window: Window, tolerance: float) -> Outline:
    """The region's edges. If they are many, detail below the tolerance is left out."""
    units, rings = Units.of(window), window.region.outlines()
    rings = [(ring - units.origin[:2]) / units.sizes[0] for ring in rings]
    if sum(map(len, rings)) > _FEW_EDGES:
        import shapely

        lines = [shapely.simplify(shapely.LinearRing(ring), tolerance) for ring in rings]
        rings = [shapely.get_coordinates(line) for line in lines]
    ends = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    lengths = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    edges = np.column_stack([ends[lengths > 0], 1 / lengths[lengths > 0]])
    run = max(round(math.sqrt(len(edges))), 4)
    starts, x, y = np.arange(0, len(edges), run), edges[:, [0, 2]], edges[:, [1, 3]]
    boxes = [
        extreme.reduceat(extreme.reduce(values, axis=1), starts)
        for values in (x, y)
        for extreme in (np.minimum, np.maximum)
    ]
    width, height = np.array(window.region.sides) / units.sizes[0]
    return Outline(sealed(edges), sealed(np.column_stack(boxes)), run, float(width), float(height))


@lru_cache(maxsize=16)
def filling(window: Window, count: int) -> tuple[FloatTable, FloatTable]:
    """About `count` quasi-random places in the window, each with three more numbers in [0, 1]."""
    units, (width, height) = Units.of(window), window.region.sides
    drawn = min(round(count * width * height / window.area), 8 * quadrature.MOST_NODES)
    unit: Any = (0.5 + np.arange(drawn)[:, None] * np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0])) % 1
    places = unit[:, :3] * [width, height, units.sizes[2] if window.time else 0.0]
    inside = window.region.contains(*(places + units.origin).T[:2])
    return sealed(places[inside] / units.sizes), unit[inside, 3:]


def term_sums(trend: Trend, pattern: Pattern) -> Floats:
    sums = np.zeros(len(trend.terms))
    for factor in trend.factors:
        if factor.terms.size:
            design = trend.design(factor, pattern.coordinates())
            sums[factor.terms] = [math.fsum(row) for row in design]
    return frozen(sums)


def extremes_of(trend: Trend, slopes: FloatTable) -> FloatTable:
    """The terms where the trend is highest, under each of these rows of standardised slopes."""
    rows = np.zeros(slopes.shape)
    for factor in trend.factors:
        if factor.terms.size:
            highest = [np.argmax(own @ factor.design) for own in slopes[:, factor.terms]]
            rows[:, factor.terms] = factor.design[:, highest].T
    return sealed(np.unique(rows, axis=0) if rows.size else rows[:1])


def _grid_of(term: str, window: Window) -> dict[str, Floats]:
    """The centres of the cells on which a term is tabulated, shaped to broadcast as (x, y, t)."""
    used = arithmetic.names(term)
    rasters = [raster for name, raster in window.covariates if name in used]
    axes = used & set("xyt") | (set("xy") if rasters else set())
    grid = {}
    for axis, (low, high) in ({"t": (0.0, 0.0)} | quadrature.limits(window)).items():
        count = _CELLS[len(axes)] if axis in axes else 1
        if rasters and axis != "t" and len(axes) == 2:
            pixel = min(np.diff(each.pixel_ends()["xy".index(axis)]).min() for each in rasters)
            count = min(max(count, round(2 * (high - low) / pixel)), _MOST_CELLS_OF_A_RASTER)
        centres = low + (high - low) * (np.arange(count) + 0.5) / count
        grid[axis] = centres.reshape([-1 if own == axis else 1 for own in "xyt"])
    return grid


def _filled(table: Floats) -> Floats:
    """A term may have no value outside the window. It then takes the nearest that there is."""
    missing = ~np.isfinite(table)
    if not missing.any():
        return table
    from scipy.ndimage import distance_transform_edt

    return table[
        tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))
    ]


@lru_cache(maxsize=4)
def term_grids(trend: Trend) -> tuple[Floats, IntTable, IntTable]:
    """The `values`, `layouts` and `inside` of `TermTables`."""
    window, tables = trend.window, {}
    for factor in trend.factors:
        for k, centre, spread, row in zip(
            factor.terms, factor.centres, factor.spreads, factor.design, strict=True
        ):
            grid = _grid_of(trend.terms[k], window)
            shape = np.broadcast_shapes(*(centres.shape for centres in grid.values()))
            at = {axis: np.broadcast_to(centres, shape).ravel() for axis, centres in grid.items()}
            table = _filled(quadrature.evaluate(trend.terms[k], window, at).reshape(shape))
            tables[k] = ((table - centre) / spread).clip(row.min(), row.max())
    ordered = [tables[k] for k in range(len(tables))]
    starts = np.cumsum([0, *(table.size for table in ordered)])
    layouts = [(start, *table.shape) for start, table in zip(starts, ordered, strict=False)]
    inside: Flags = np.ones((1, 1), bool)
    if ordered and len(window.region.edges):
        inside = window.region.contains(**window.region.pixel_centres(_CELLS_OF_A_MASK)).T
    return (
        frozen(np.concatenate([[], *map(np.ravel, ordered)])),
        sealed(np.array(layouts, np.int64).reshape(-1, 4)),
        sealed(np.array(inside, np.int64, order="C")),
    )
