"""The pseudolikelihood of one pattern by Berman–Turner quadrature (Prokešová 2005, §4.4.3)."""

import copy
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Flags, Floats, Ints
from pointstudy.geometry import Pattern, Rectangle, Region, Window
from pointstudy.geometry.boxes import Boxes
from pointstudy.methods.base import Status, Unfit
from pointstudy.methods.bounds import Bounds
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.models.scaling import Scaling

MOST_LOG_STRENGTH = 25.0
_AREA_LEVELS = 128


class Profile(NamedTuple):
    """The maximum over β and the strength, at each radius."""

    radii: Floats
    values: Floats
    betas: Floats
    strengths: Floats
    poisson: float
    """The value without interaction."""

    def best(self) -> tuple[float, float, float, float]:
        """The radius, the value, β and the strength, where the value is highest."""
        radius, value, beta, strength = (float(row[self.values.argmax()]) for row in self[:4])
        return radius, value, beta, strength


@lru_cache(maxsize=8)
def _dummies(region: Region, count: int) -> tuple[Boxes, Floats, Ints]:
    """Nearly square cells, with the places of their dummy points and their numbers."""
    along = np.ceil(np.array(region.sides) * math.sqrt(count / region.area) - 1e-9).astype(int)
    ends = region.grid_lines(along)
    x, y, _ = region.cells(*ends)
    boxes = Boxes(Window(region), dict(zip("xy", ends, strict=True)))
    return boxes, np.array([x, y]), boxes.of({"x": x, "y": y})


class Quadrature:
    """The inner points and dummy points. Those in one cell share its area, as in (4.21)."""

    def __init__(self, pattern: Pattern, dummies: int, border: float, scaling: Scaling) -> None:
        self.pattern, window, region = pattern, pattern.window, pattern.window.region

        def inner(x: Floats, y: Floats) -> Flags:
            return scaling.is_inner(window, x, y, border)

        self.own = np.flatnonzero(inner(pattern.x, pattern.y))
        if self.own.size < 2 or not (scaling.varies or region.eroded_area(border) > 0):
            raise Unfit(Status.TOO_FEW_POINTS, "fewer than two points lie inside the border")
        aligned = isinstance(region, Rectangle) and not scaling.varies
        if aligned:
            region = region.padded_box(-border)
        boxes, places, cells = _dummies(region, dummies)
        kept = slice(None) if aligned else inner(*places)
        data = np.array([pattern.x[self.own], pattern.y[self.own]])
        self.at = np.ascontiguousarray(np.hstack([data, places[:, kept]]))
        cells = np.append(boxes.of({"x": data[0], "y": data[1]}), cells[kept])
        self.areas = boxes.volumes[cells] / np.bincount(cells)[cells]
        self._whole_cells = np.where(np.arange(cells.size) < self.own.size, 0, boxes.volumes[cells])

    def on_dummies_alone(self) -> "Quadrature":
        """The same, with no weight on the points.

        A dummy point that shares its cell counts for less, though it is the likeliest to have a
        neighbour. In a large pattern that bias passes for attraction over short distances.
        """
        other = copy.copy(self)
        other.areas = self._whole_cells
        return other

    def _by_area(
        self, scaling: Scaling, weights: Floats, radii: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each weight is shared between the two nearest levels of t, which keeps its mean."""
        found = [scaling.statistics(self.pattern, self.at, self.own, r, True) for r in radii]
        levels = np.linspace(min(t.min() for t in found), 1, _AREA_LEVELS + 1)
        table = np.empty((radii.size, levels.size))
        for row, t in zip(table, found, strict=True):
            position = np.interp(t, levels, np.arange(levels.size) * (1 - 1e-12))
            below = position.astype(int)
            above = weights * (position - below)
            row[:] = np.bincount(below, weights - above, row.size)
            row += np.bincount(below + 1, above, row.size)
        return levels, table, np.array([t[: self.own.size].sum() for t in found])

    def profile(
        self, model: PapangelouModel, scaling: Scaling, radii: Floats, bounds: Bounds
    ) -> Profile:
        """Maximise over β and the strength at each of the radii.

        The values include the Poisson part L₀ of (4.10), so that scales can be compared.
        """
        densities, count = scaling.at(*self.at) ** -2.0, self.own.size
        weights = self.areas * densities
        if model.by_area:
            levels, table, observed = self._by_area(scaling, weights, radii)
        else:
            table, observed = scaling.tallies(self.pattern, self.at, self.own, weights, radii)
            levels = np.arange(table.shape[1], dtype=float)
        least, most = bounds.get(model.strength or "", (0.0, math.inf))
        lowest = math.log(least) if least > 0 else -MOST_LOG_STRENGTH
        highest = min(math.log(most), MOST_LOG_STRENGTH if model.by_area else 0.0)
        logs: Floats = np.full(radii.size, -MOST_LOG_STRENGTH)
        if model.strength:
            logs = _matching(levels, table, observed / count, highest).clip(lowest)
        integrals = (table * np.exp(np.outer(logs, levels))).sum(axis=1)
        free = count / integrals
        betas = free.clip(*bounds.get("beta", (0.0, math.inf)))
        # The criterion is concave, so a β that would leave its bounds is best on them.
        if model.strength and (held := betas != free).any():
            means = observed[held] / betas[held]
            logs[held] = _matching_totals(levels, table[held], means, lowest, highest)
            integrals = (table * np.exp(np.outer(logs, levels))).sum(axis=1)
        scaled = np.log(densities[:count]).sum()
        values = count * np.log(betas) - betas * integrals + observed * logs + scaled
        # Where the points have fewer or more neighbours than any dummy point, there is no maximum.
        values[(abs(logs) >= MOST_LOG_STRENGTH) & (observed != 0) & bool(model.strength)] = -np.inf
        strengths = np.where(model.by_area | (observed > 0) | (least > 0), np.exp(logs), 0.0)
        poisson = count * (math.log(count / weights.sum()) - 1) + scaled
        return Profile(radii, values, betas, strengths, poisson)


def _matching_totals(
    levels: Floats, table: Floats, totals: Floats, lowest: float, highest: float
) -> Floats:
    """The log strength at which the integral of t·strengthᵗ is as given, by bisection."""
    logs, step = np.full(totals.size, (lowest + highest) / 2), (highest - lowest) / 2
    for _ in range(45):
        step /= 2
        logs += step * np.sign(totals - (table * np.exp(np.outer(logs, levels))) @ levels)
    return logs


def _matching(levels: Floats, table: Floats, means: Floats, highest: float) -> Floats:
    """The log strength at which t has its observed mean, by Newton's method in short steps."""
    logs, powers = np.where(means == 0, -MOST_LOG_STRENGTH, 0.0), levels[:, None] ** [0, 1, 2]
    for _ in range(60):
        mass, first, second = ((table * np.exp(np.outer(logs, levels))) @ powers).T
        spread = np.maximum(second / mass - (first / mass) ** 2, 1e-12)
        step = np.clip((means - first / mass) / spread, -1, 1)
        before, logs = (
            logs,
            np.clip(np.where(means == 0, logs, logs + step), -MOST_LOG_STRENGTH, highest),
        )
        if abs(logs - before).max() < 1e-8:
            break
    return logs
