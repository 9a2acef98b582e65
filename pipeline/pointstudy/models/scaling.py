"""Local scales, which stretch distances by a factor c that differs from place to place.

c = α·exp(Σ θₖ τₖ), with α such that ∫ c⁻² = |W| (Prokešová 2005, (4.15)).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pointstudy import core
from pointstudy.arrays import NO_TABLE, Flags, Floats, Ints, sealed
from pointstudy.core.arguments import Scale
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.models.trend import Terms, thinning_by

GRID = 257
NOBODY: Ints = np.empty(0, np.int64)
_MOST_EDGE_POINTS = 200_000


@dataclass(frozen=True, eq=False)
class Scaling:
    """A local scale in one window, and what is measured in its distances."""

    scale: Scale

    @classmethod
    def of(cls, logs: Floats, window: Window, exact: bool) -> "Scaling":
        """From log c on a grid (x, y) that spans the window's bounding box."""
        region, table = window.region, sealed(np.array(logs, order="C"))
        per_side = (np.array(table.shape) - 1) / region.sides
        scales = np.exp(table)
        # Within a cell of the grid, c is at most its largest corner and log c has these slopes.
        tops = np.maximum(scales[1:], scales[:-1])
        tops = np.maximum(tops[:, 1:], tops[:, :-1])
        along, up = abs(np.diff(table, axis=0)), abs(np.diff(table, axis=1))
        slopes = np.hypot(
            per_side[0] * np.maximum(along[:, 1:], along[:, :-1]),
            per_side[1] * np.maximum(up[1:], up[:-1]),
        )
        scale = Scale(
            logs=table,
            left=region.kernel_box.left,
            bottom=region.kernel_box.bottom,
            per_width=float(per_side[0]),
            per_height=float(per_side[1]),
            exact=exact,
            largest=float(scales.max()),
            steepest=float((tops * slopes).max()),
        )
        return cls(scale)

    @property
    def varies(self) -> bool:
        return self.scale.logs.size > 0

    @property
    def densest(self) -> float:
        """The largest factor c⁻² on the intensity."""
        return float(np.exp(-2 * self.scale.logs.min())) if self.varies else 1.0

    def at(self, x: Floats, y: Floats) -> Floats:
        """The local scale c at each of the places (x, y)."""
        return core.scaling.scales(self.scale, x, y)

    def statistics(
        self, pattern: Pattern, at: Any, own: Ints, radius: float, by_area: bool = False
    ) -> Floats:
        """Each place's number of scaled neighbours, or `by_area` the share of its ball they cover.

        `at` has the rows x and y. Its first places are the points that are numbered in `own`.
        """
        box, points = pattern.window.region.kernel_box, np.array([pattern.x, pattern.y])
        return core.interaction.statistics(self.scale, box, points, at, own, radius, by_area)

    def tallies(
        self, pattern: Pattern, at: Any, own: Ints, weights: Floats, radii: Floats
    ) -> tuple[Floats, Floats]:
        """Count the neighbours of places, as `statistics` does, at several radii.

        The first result is a table (radius, count) of the weight of the places with so many
        neighbours. The second is the number of neighbours of the points in `own`, by radius.
        """
        box, points = pattern.window.region.kernel_box, np.array([pattern.x, pattern.y])
        table, pairs = core.interaction.tallies(self.scale, box, points, at, own, weights, radii)
        used = np.flatnonzero(table.any(axis=0)).max(initial=0) + 1
        table = table[:, :used].cumsum(axis=0)
        # What rounding leaves of a weight that has moved on must not pass for a count that occurs.
        return np.where(table > 1e-10 * weights.sum(), table, 0.0), pairs.cumsum()

    def is_inner(self, window: Window, x: Floats, y: Floats, border: float) -> Flags:
        """Whether each place is at least this scaled distance from the boundary."""
        region = window.region
        if not border:
            return np.ones(x.size, bool)
        if not self.varies:
            return region.is_inner(x, y, border)
        import shapely

        outline = region.shape.boundary
        gap = max(border * self.densest**-0.5 / 4, outline.length / _MOST_EDGE_POINTS)
        edge = Pattern(window, *shapely.get_coordinates(outline.segmentize(gap)).T, check=False)
        return self.statistics(edge, np.array([x, y]), NOBODY, border) == 0


UNSCALED = Scaling(
    Scale(
        NO_TABLE,
        left=0.0,
        bottom=0.0,
        per_width=0.0,
        per_height=0.0,
        exact=False,
        largest=1.0,
        steepest=0.0,
    )
)


def _grid(window: Window, count: int) -> dict[str, Floats]:
    x, y = np.meshgrid(*window.region.grid_lines([count - 1] * 2), indexing="ij")
    return {"x": x.ravel(), "y": y.ravel()}


@lru_cache(maxsize=32)
def is_linear(terms: Terms, window: Window) -> bool:
    """Whether every term is a linear function of x and y, as tried at random places."""
    unit = np.random.default_rng(0).random((2, 256))
    x, y = window.region.box[::2, None] + unit * np.array(window.region.sides)[:, None]
    plane = np.vstack([unit, np.ones(x.size)]).T
    for _, term in terms:
        values = quadrature.evaluate(term, window, {"x": x, "y": y})
        if not np.isfinite(values).all():
            return False
        misfit = values - plane @ np.linalg.lstsq(plane, values)[0]
        if abs(misfit).max() > 1e-8 * np.ptp(values):
            return False
    return True


@lru_cache(maxsize=64)
def _scaling(terms: Terms, window: Window, thetas: tuple[float, ...], exact: bool) -> Scaling:
    thinning = thinning_by(terms, window, tuple(-2 * theta for theta in thetas))
    linear = is_linear(terms, window)
    count = 2 if linear else GRID
    with np.errstate(all="ignore"):
        density = thinning(**_grid(window, count)) * (window.area / thinning.integral())
        logs = -np.log(density).reshape(count, count) / 2
    if not np.isfinite(logs).all():  # a covariate may end at a polygon's edge
        logs = Raster.of(logs, (0, 1, 0, 1)).filled(np.inf).values
    return Scaling.of(logs, window, exact and linear)


def scaling_by(
    terms: Terms, window: Window, thetas: Sequence[float], exact: bool = True
) -> Scaling:
    """The scale with these terms and slopes. Distances can be `exact` only if log c is linear."""
    return _scaling(terms, window, tuple(map(float, thetas)), exact) if terms else UNSCALED
