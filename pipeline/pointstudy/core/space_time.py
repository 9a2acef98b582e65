"""Edge-corrected counts of pairs by time lag, and by distance and lag together."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.boundary import edge_weights, prepare
from pointstudy.core.codes import ISOTROPIC, MAX_WEIGHT, TRANSLATION
from pointstudy.core.grid import neighbours, sort_into_cells
from pointstudy.core.jit import helper, kernel, leaf
from pointstudy.core.pairs import add_to_bins, first_at_least

_FEWEST_IN_SLAB = 128


@helper
def _lag_weight(correction: int, t: float, lag: float, start: float, end: float) -> float:
    """Isotropic: 2 if the time as far away on the other side is outside the interval."""
    if correction == TRANSLATION:
        return (end - start) / max(end - start - lag, (end - start) / MAX_WEIGHT)
    return 1.0 + (correction == ISOTROPIC and (t - lag < start or t + lag > end))


@kernel
def lag_histogram(
    t: Floats,
    factors: Floats,
    start: float,
    end: float,
    correction: int,
    reach: float,
    bins: int,
    limits: Floats,
) -> tuple[Floats, float]:
    """As `pairs.histogram`, for sorted times in an interval."""
    counts, closest = np.zeros(bins), math.inf
    lags, weights = np.empty(t.size), np.empty(t.size)
    stop = 0
    for i in range(t.size - 1):
        while stop < t.size and t[stop] - t[i] <= reach:
            stop += 1
        later, count = t[i + 1 : stop], stop - i - 1
        for k in range(count):
            lags[k] = later[k] - t[i]
            weights[k] = _lag_weight(correction, t[i], lags[k], start, end)
        if correction == ISOTROPIC:
            for k in range(count):
                weights[k] += _lag_weight(correction, later[k], lags[k], start, end)
        both_ways = 1.0 if correction == ISOTROPIC else 2.0
        for k in range(count):
            weights[k] *= both_ways * (factors[i] * factors[i + 1 + k] if factors.size else 1.0)
        if count:
            closest = min(closest, lags[0])
        add_to_bins(counts, reach, limits, lags[:count], weights)
    return counts, closest


@leaf
def _bin(value: float, reach: float, bins: int, limits: Floats) -> int:
    if limits.size:
        return first_at_least(limits, value)
    return min(int(value * (bins / reach)), bins - 1)


@kernel
def cylinder_histogram(
    points: FloatTable,
    factors: Floats,
    box: Floats,
    edges: FloatTable,
    overlaps: FloatTable,
    correction: int,
    start: float,
    end: float,
    reaches: Floats,
    r_bins: int,
    t_bins: int,
    r_limits: Floats,
    t_limits: Floats,
) -> tuple[FloatTable, float, float]:
    """(distance, lag): the weights of ordered pairs within both reaches; and the least of each.

    `points` has the rows x, y and t, sorted by t. Space is searched one slab of time after another,
    so the cost of a point does not grow with the window.
    """
    x, y, t = points[0], points[1], points[2]
    reach, longest = reaches[0], reaches[1]
    counts, closest, soonest = np.zeros((r_bins, t_bins)), math.inf, math.inf
    boundary, symmetric = prepare(box, edges, overlaps, t.size), correction != ISOTROPIC
    found, distances = np.empty(t.size, np.int64), np.empty(t.size)
    lags, weights = np.empty(t.size), np.empty(t.size)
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
            edge_weights(boundary, correction, grid, i, reach, found, distances[:count], weights)
            for k in range(count):
                weight = weights[k] * _lag_weight(correction, times[i], lags[k], start, end)
                if factors.size:
                    weight *= factors[index[i]] * factors[index[found[k]]]
                row = _bin(distances[k], reach, r_bins, r_limits)
                counts[row, _bin(lags[k], longest, t_bins, t_limits)] += weight * (1 + symmetric)
                closest, soonest = min(closest, distances[k]), min(soonest, lags[k])
        first = last
    return counts, closest, soonest
