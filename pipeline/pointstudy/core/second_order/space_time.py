"""Edge-corrected counts of pairs by time lag, and by distance and lag together."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.arguments import Bins, EdgeCorrection, Period
from pointstudy.core.codes import ISOTROPIC, MAX_WEIGHT, NONE, TRANSLATION
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.compiling.lanes import padded
from pointstudy.core.geometry.boundary import edge_weights, prepare
from pointstudy.core.geometry.grid import neighbours, sort_into_cells
from pointstudy.core.second_order.binning import add_to_bins, first_at_least

_FEWEST_IN_SLAB = 128


@helper
def _check_correction(code: int) -> None:
    if code not in (NONE, TRANSLATION, ISOTROPIC):
        raise ValueError("unknown edge correction for a pattern with times")


@helper
def _lag_weight(correction: int, t: float, lag: float, period: Period) -> float:
    """The edge correction in time of a pair, seen from the event at t.

    The isotropic one is 2 if the time as far away on the other side is outside the period.
    """
    if correction == TRANSLATION:
        duration = period.end - period.start
        return duration / max(duration - lag, duration / MAX_WEIGHT)
    if correction == ISOTROPIC and (t - lag < period.start or t + lag > period.end):
        return 2.0
    return 1.0


@kernel
def lag_histogram(
    t: Floats, factors: Floats, period: Period, correction: int, bins: Bins
) -> tuple[Floats, float]:
    """As `pairs.histograms`, for one pattern's sorted times."""
    _check_correction(correction)
    counts, closest = np.zeros(bins.number), math.inf
    lags, weights = np.empty(t.size), np.empty(t.size)
    stop = 0
    for i in range(t.size - 1):
        while stop < t.size and t[stop] - t[i] <= bins.reach:
            stop += 1
        later, count = t[i + 1 : stop], stop - i - 1
        for k in range(count):
            lags[k] = later[k] - t[i]
            weights[k] = _lag_weight(correction, t[i], lags[k], period)
        if correction == ISOTROPIC:
            for k in range(count):
                weights[k] += _lag_weight(correction, later[k], lags[k], period)
        both_ways = 1.0 if correction == ISOTROPIC else 2.0
        for k in range(count):
            weights[k] *= both_ways * (factors[i] * factors[i + 1 + k] if factors.size else 1.0)
        if count:
            closest = min(closest, lags[0])
        add_to_bins(counts, bins, lags[:count], weights)
    return counts, closest


@leaf
def _bin(value: float, bins: Bins) -> int:
    if bins.ends.size:
        return first_at_least(bins.ends, value)
    return min(int(value * (bins.number / bins.reach)), bins.number - 1)


@kernel
def cylinder_histogram(
    points: FloatTable,
    factors: Floats,
    correction: EdgeCorrection,
    period: Period,
    distance_bins: Bins,
    lag_bins: Bins,
) -> tuple[FloatTable, float, float]:
    """Sum the weights of close ordered pairs by distance and lag, and find the least of each.

    `points` has the rows x, y and t, sorted by t. Space is searched one slab of time after another,
    so the cost of a point does not grow with the window.
    """
    x, y, t = points[0], points[1], points[2]
    code, reach, longest = correction.code, distance_bins.reach, lag_bins.reach
    _check_correction(code)
    counts = np.zeros((distance_bins.number, lag_bins.number))
    closest = soonest = math.inf
    boundary = prepare(correction.box, correction.edges, correction.overlaps, t.size)
    symmetric = code != ISOTROPIC
    both_ways = 2 if symmetric else 1
    found, distances = np.empty(t.size, np.int64), padded(t.size)
    lags, weights = np.empty(t.size), padded(t.size)
    first = 0
    while first < t.size:
        last = min(max(np.searchsorted(t, t[first] + longest), first + _FEWEST_IN_SLAB), t.size)
        low = first if symmetric else np.searchsorted(t, t[first] - longest * 1.001)
        high = np.searchsorted(t, t[last - 1] + longest * 1.001, side="right")
        grid = sort_into_cells(x[low:high], y[low:high], reach)
        index = low + grid.order
        times = t[index]
        for i in range(index.size):
            if not (symmetric or first <= index[i] < last):
                continue
            count = 0
            for k in range(neighbours(grid, i, reach, symmetric, found, distances)):
                j = found[k]
                lag = abs(times[j] - times[i])
                found[count], distances[count], lags[count] = j, distances[k], lag
                # A pair belongs to the slab of its earlier point.
                ours = not symmetric or min(index[i], index[j]) < last
                count += ours & (lag <= longest) & (distances[k] <= reach)
            edge_weights(boundary, code, grid, i, reach, found, distances[:count], weights)
            for k in range(count):
                weight = weights[k] * _lag_weight(code, times[i], lags[k], period)
                if factors.size:
                    weight *= factors[index[i]] * factors[index[found[k]]]
                row, column = _bin(distances[k], distance_bins), _bin(lags[k], lag_bins)
                counts[row, column] += weight * both_ways
                closest, soonest = min(closest, distances[k]), min(soonest, lags[k])
        first = last
    return counts, closest, soonest
