"""How much intensity lies at each distance from a set of centres."""

import math
from functools import lru_cache

import numpy as np

from pointstudy.arrays import Floats, FloatTable, frozen
from pointstudy.core.codes import BINS
from pointstudy.geometry import Region, Window, quadrature
from pointstudy.models.trend import Thinning

RADII = np.linspace(0, 1, 17)
"""As fractions of the reach. What is computed there is smooth, and is interpolated."""
_BINS_BETWEEN = BINS // (RADII.size - 1)
_STEPS_BETWEEN = np.arange(0.5, _BINS_BETWEEN) / _BINS_BETWEEN
_SAMPLES = 4096
_AT_ONCE = 2**14


def at_bins(values: FloatTable) -> FloatTable:
    """Rows of values at the `RADII`, interpolated to the centres of the bins of distance."""
    between = np.diff(values)[:, :, None] * _STEPS_BETWEEN
    between += values[:, :-1, None]
    return between.reshape(len(values), BINS)


def about_points(
    thinning: Thinning, region: Region, x: Floats, y: Floats, weights: Floats, reach: float
) -> Floats:
    """Sum, over weighted centres, the mean of the thinning f on circles about them.

    At each of the `RADII` this is Σ weight · (the mean of f over the circle about (x, y)), where f
    is 0 outside the window. The share of each circle inside is exact. Only f's change from the
    centre is sampled, in pairs of opposite directions that turn from one centre to the next.
    """
    radii = reach * RADII
    pairs = math.ceil(_SAMPLES / 2 / max(x.size, 1))
    total = np.zeros(RADII.size)
    for first in range(0, x.size, _AT_ONCE):
        xs, ys, ws = (values[first : first + _AT_ONCE] for values in (x, y, weights))
        own = thinning(x=xs, y=ys) if thinning.varies_in_space else np.ones(xs.size)
        total += (ws * own) @ region.circle_fractions(xs, ys, radii)
        if not thinning.varies_in_space:
            continue
        turns = np.arange(xs.size) * math.sqrt(13) + np.arange(2 * pairs)[:, None] / (2 * pairs)
        cos, sin = np.cos(2 * math.pi * turns), np.sin(2 * math.pi * turns)
        for k, r in enumerate(radii[1:], start=1):
            u, v = xs + r * cos, ys + r * sin
            inside = region.contains(u, v)
            centre = np.nonzero(inside)[1]
            total[k] += (
                ws[centre] @ (thinning(x=u[inside], y=v[inside]) - own[centre]) / (2 * pairs)
            )
    return total


@lru_cache(maxsize=32)
def _overlaps(region: Region, reach: float) -> Floats:
    return frozen(region.area * region.mean_overlap(reach * RADII))


def between_locations(
    thinning: Thinning, window: Window, reach: float, eroded: bool = False
) -> Floats:
    """Integrate the product of the thinning f at two places, for each distance between them.

    At each of the `RADII` this is ∫ f(u) · (the mean of f over the circle about u) du, over the
    window or, if `eroded`, over its erosion by the reach.
    """
    region = window.region
    if not (thinning.varies_in_space or eroded):
        return _overlaps(region, reach)
    at, _ = quadrature.spread_evenly(Window(region), _SAMPLES)
    x, y = at["x"], at["y"]
    weights = thinning(x=x, y=y)
    weights *= thinning.integral_over(window, "xy") / weights.sum()
    if eroded:
        inner = region.is_inner(x, y, reach)
        x, y, weights = x[inner], y[inner], weights[inner]
    return about_points(thinning, region, x, y, weights, reach)


def between_times(thinning: Thinning, interval: tuple[float, float], reach: float) -> Floats:
    """Integrate the product of the thinning's factor in time, f₂, at two times, for each lag.

    At each of the `RADII` this is ∫ f₂(s) f₂(s + lag) ds over the interval.
    """
    lags = reach * RADII
    lengths = interval[1] - interval[0] - lags
    steps = max(f.weights.size for f in thinning.trend.factors if "t" in f.axes)
    early = (interval[0] + np.outer(lengths, (np.arange(steps) + 0.5) / steps)).ravel()
    products = thinning(t=early) * thinning(t=early + lags.repeat(steps))
    return lengths * products.reshape(lags.size, steps).mean(axis=1)
