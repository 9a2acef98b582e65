"""Sums over each event's earlier neighbours. `points` has the rows x, y and t, sorted by t.

Events join a list in their cell of space as time passes, so a search walks back from the newest
and stops at the longest lag. Its cost does not grow with the window.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling.jit import helper, inlined, kernel

_CUT = 20.0
"""Smooth kernels end where they have fallen by e⁻²⁰, which loses under 5e-8 of their mass."""
_LEVELS, _MOST_COUNTED = 24, 1023


class _History(NamedTuple):
    cells: Ints
    newest: Ints
    previous: Ints
    stride: int
    lags: Floats
    squares: Floats


@helper
def _empty_history(points: FloatTable, radius: float) -> _History:
    count = points.shape[1]
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for i in range(count):
        left, right = min(left, points[0, i]), max(right, points[0, i])
        bottom, top = min(bottom, points[1, i]), max(top, points[1, i])
    most = 2 * math.sqrt(count) + 1
    width, height = max(radius, (right - left) / most), max(radius, (top - bottom) / most)
    # A frame of empty cells spares the search any check of its bounds.
    stride, cells = int((right - left) / width) + 3, np.empty(count, np.int64)
    for i in range(count):
        row = int((points[1, i] - bottom) / height) + 1
        cells[i] = row * stride + int((points[0, i] - left) / width) + 1
    newest = np.full(stride * (int((top - bottom) / height) + 3), -1)
    previous = np.empty(count, np.int64)
    return _History(cells, newest, previous, stride, np.empty(count), np.empty(count))


@inlined
def _admit(history: _History, points: FloatTable, i: int, radius: float, longest: float) -> int:
    """Write the lags and squared distances of event i's earlier neighbours; return how many."""
    x, y, t, count = points[0, i], points[1, i], points[2, i], 0
    for row in range(-1, 2):
        for column in range(-1, 2):
            j = history.newest[history.cells[i] + row * history.stride + column]
            while j >= 0 and t - points[2, j] <= longest:
                lag, square = t - points[2, j], (x - points[0, j]) ** 2 + (y - points[1, j]) ** 2
                history.lags[count], history.squares[count] = lag, square
                count += (square <= radius * radius) & (lag > 0)
                j = history.previous[j]
    history.previous[i], history.newest[history.cells[i]] = history.newest[history.cells[i]], i
    return count


@kernel
def excitation(
    points: FloatTable, alpha: float, beta: float, exponential: bool, gaussian: bool
) -> FloatTable:
    """How much each event is excited by the earlier ones, with what its derivatives need.

    The rows are Σ e, Σ e·a and Σ e·b over earlier events, where e = exp(−a − b).
    a is lag/α and b is distance²/2β². A kernel that is uniform has 0 there, and ends at α or β.
    """
    longest = alpha * (_CUT if exponential else 1.0)
    radius = beta * (math.sqrt(2 * _CUT) if gaussian else 1.0)
    per_lag = 1 / alpha if exponential else 0.0
    per_square = 1 / (2 * beta * beta) if gaussian else 0.0
    history, sums = _empty_history(points, radius), np.zeros((3, points.shape[1]))
    for i in range(points.shape[1]):
        count = _admit(history, points, i, radius, longest)
        if not (exponential or gaussian):
            sums[0, i] = count
            continue
        for k in range(count):
            a, b = history.lags[k] * per_lag, history.squares[k] * per_square
            if a + b <= _CUT:
                weight = math.exp(-a - b)
                sums[0, i] += weight
                sums[1, i] += weight * a
                sums[2, i] += weight * b
    return sums


@kernel
def close_pairs(points: FloatTable, radius: float, longest: float, by_lag: bool) -> Floats:
    """The lag, or the distance, of every pair within both reaches."""
    history, found, total = _empty_history(points, radius), np.empty(points.shape[1]), 0
    for i in range(points.shape[1]):
        count = _admit(history, points, i, radius, longest)
        if total + count > found.size:
            larger = np.empty(2 * found.size)
            for k in range(total):
                larger[k] = found[k]
            found = larger
        for k in range(count):
            found[total + k] = history.lags[k] if by_lag else math.sqrt(history.squares[k])
        total += count
    return found[:total]


@kernel
def neighbour_tallies(points: FloatTable, radius: float, longest: float) -> FloatTable:
    """(level, count): how many events have so many earlier neighbours within longest/2^level."""
    history, tallies = _empty_history(points, radius), np.zeros((_LEVELS, _MOST_COUNTED + 1))
    own = np.zeros(_LEVELS, np.int64)
    for i in range(points.shape[1]):
        for k in range(_admit(history, points, i, radius, longest)):
            own[min(math.frexp(longest / history.lags[k])[1], _LEVELS) - 1] += 1
        count = 0
        for level in range(_LEVELS - 1, -1, -1):
            count, own[level] = count + own[level], 0
            tallies[level, min(count, _MOST_COUNTED)] += 1
    return tallies
