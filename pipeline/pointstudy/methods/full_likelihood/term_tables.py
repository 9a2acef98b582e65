"""The trend's terms as the chain reads them: standardised, and not strongly correlated.

Correlated terms, such as x and x² far from the origin, need huge slopes that cancel. No prior on
each of those would be weak, and no table fine enough.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Flags, Floats, FloatTable, IntTable, frozen, sealed
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.models.trend import Trend
from pointstudy.summaries.trend import decorrelation

_CELLS = {1: 4096, 2: 1024, 3: 128}
"""Along each axis of a term's grid, by the number of its axes."""
_MOST_CELLS_OF_A_RASTER = 2048
_CELLS_OF_A_MASK = 512


def _grid_of(terms: list[str], window: Window) -> dict[str, Floats]:
    """The centres of the cells on which terms are tabulated, shaped to broadcast as (x, y, t)."""
    used = set().union(*map(arithmetic.names, terms))
    rasters = quadrature.rasters_of(terms, window)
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


class ChainTerms:
    """A position holds the slopes of these terms."""

    def __init__(self, trend: Trend, kept_apart: frozenset[str]) -> None:
        self.trend, self._mixing = trend, decorrelation(trend, kept_apart)
        self._factors = [factor for factor in trend.factors if factor.terms.size]
        self._designs = [self._mixing[np.ix_(f.terms, f.terms)] @ f.design for f in self._factors]
        self.to_coefficients: FloatTable = self._mixing / trend.standardised.spreads
        """A row of slopes times this is the trend's coefficients."""

    def slopes_of(self, coefficients: Floats) -> Floats:
        return frozen(np.linalg.solve(self.to_coefficients.T, coefficients))

    def sums(self, pattern: Pattern) -> Floats:
        sums = np.zeros(len(self._mixing))
        for factor in self._factors:
            design = self.trend.design(factor, pattern.coordinates())
            sums[factor.terms] = [math.fsum(row) for row in design]
        return frozen(self._mixing @ sums)

    def extremes(self, slopes: FloatTable) -> FloatTable:
        """The terms where the trend is highest, under each of these rows of slopes."""
        rows = np.zeros(slopes.shape)
        for factor, design in zip(self._factors, self._designs, strict=True):
            highest = [np.argmax(own @ design) for own in slopes[:, factor.terms]]
            rows[:, factor.terms] = design[:, highest].T
        return sealed(np.unique(rows, axis=0) if rows.size else rows[:1])

    def _table(self, row: Floats) -> Floats:
        """The standardised terms, mixed by this row, on a grid (x, y, t) over the window's box."""
        trend, used = self.trend, np.flatnonzero(row)
        grid = _grid_of([trend.terms[k] for k in used], trend.window)
        shape = np.broadcast_shapes(*(centres.shape for centres in grid.values()))
        at = {axis: np.broadcast_to(centres, shape).ravel() for axis, centres in grid.items()}
        values = np.array([quadrature.evaluate(trend.terms[k], trend.window, at) for k in used])
        centres, spreads = (each[used, None] for each in trend.standardised)
        return _filled((row[used] @ ((values - centres) / spreads)).reshape(shape))

    @cached_property
    def grids(self) -> tuple[Floats, IntTable, IntTable]:
        """The `values`, `layouts` and `inside` of `TermTables`."""
        region, tables = self.trend.window.region, {}
        for factor, design in zip(self._factors, self._designs, strict=True):
            for k, inside_window in zip(factor.terms, design, strict=True):
                table = self._table(self._mixing[k])
                tables[k] = table.clip(inside_window.min(), inside_window.max())
        ordered = [tables[k] for k in range(len(tables))]
        starts = np.cumsum([0, *(table.size for table in ordered)])
        layouts = [(start, *table.shape) for start, table in zip(starts, ordered, strict=False)]
        inside: Flags = np.ones((1, 1), bool)
        if ordered and len(region.edges):
            inside = region.contains(**region.pixel_centres(_CELLS_OF_A_MASK)).T
        return (
            frozen(np.concatenate([[], *map(np.ravel, ordered)])),
            sealed(np.array(layouts, np.int64).reshape(-1, 4)),
            sealed(np.array(inside, np.int64, order="C")),
        )


chain_terms = lru_cache(maxsize=4)(ChainTerms)
