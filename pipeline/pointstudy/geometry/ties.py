"""Places and times that repeat, as no process in continuous space and time does.

A tie passes for a cluster of no size, whose likelihood is unbounded. It has one of two causes.
Rounding leaves neighbouring cells of its lattice about as crowded as a cell with itself, and is
undone by spreading every point within its cell. Otherwise the value is a stand-in, such as an
address or midnight, and its later points move about it, as far as holds as many other points.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Flags, Floats, FloatTable
from pointstudy.geometry.pattern import Pattern

_MOST_EXCESS = 8.0
"""Rounding explains up to so many times as many pairs in a cell as with one neighbouring cell."""
_OFF_LATTICE = 0.01
_MOST_TRIES = 50


def repeats(*coordinates: Floats) -> Flags:
    """Whether each row equals an earlier one."""
    order = np.lexsort(coordinates)
    found = np.zeros(coordinates[0].size, bool)
    rows, rows_before = order[1:], order[:-1]
    found[rows] = np.all([values[rows] == values[rows_before] for values in coordinates], axis=0)
    return found


def describes_only_repeats(scale: float, pattern: Pattern) -> bool:
    """Whether most of the points that have a neighbour within this distance share its place."""
    if not (count := repeats(pattern.x, pattern.y).sum()):
        return False
    from scipy.spatial import KDTree

    places = np.unique([pattern.x, pattern.y], axis=1).T
    return bool(np.sum(KDTree(places).query(places, 2)[0][:, 1] <= scale) < count)


def smallest_step(values: Floats) -> float:
    """The smallest gap between distinct values, or 1 if all are equal."""
    return float(np.diff(np.unique(values)).min()) if np.ptp(values) else 1.0


def lattice_step(values: Floats) -> float:
    """The step of which all differences between the values are multiples, or 0 if there is none."""
    step = smallest_step(values)
    gaps = np.diff(np.unique(values)) / step
    near = gaps[gaps < 1000]  # the step's own rounding error grows with the gap
    return step if near.size > 1 and abs(near - near.round()).max() < _OFF_LATTICE else 0.0


def rounding_explains(points: FloatTable, steps: Floats) -> bool:
    """Whether the ties are few enough to come from rounding to a lattice.

    `points` has a row for each coordinate, and `steps` holds the lattice's step in each.
    """
    from scipy.spatial import KDTree

    cells, counts = np.unique((points - points[:, :1]).T / steps, axis=0, return_counts=True)
    weights, tree = counts.astype(float), KDTree(cells)
    near = tree.count_neighbors(tree, 1.5, p=math.inf, weights=weights) - weights @ weights
    return bool(weights @ (weights - 1) <= _MOST_EXCESS * near / (3 ** len(points) - 1))


def room_about(points: FloatTable) -> Floats:
    """For each point, the distance that holds as many others as share its value.

    A value that is far more crowded than most gets more room, until its points would pass for
    chance: k more points among k²/8 are under three standard errors.
    """
    from scipy.spatial import KDTree

    values, own, counts = np.unique(points.T, axis=0, return_inverse=True, return_counts=True)
    tree, room = KDTree(points.T), np.zeros(counts.size)
    for count in np.unique(counts[counts > 1]):
        excess = max(count - np.median(counts), 0)
        rank = min(2 * count + int(excess**2 / 8), points.shape[1])
        room[counts == count] = tree.query(values[counts == count], [rank])[0][:, 0]
    return room[own.ravel()]


def _spread_times(t: Floats, halves: Floats | float, period: tuple[float, float]) -> Floats:
    low = (t - halves).clip(*period)
    high = (t + halves).clip(*period)
    return np.random.default_rng(0).uniform(low, high)


class Spread(NamedTuple):
    """Coordinates whose ties were spread, with words for the user and how far they moved."""

    values: Floats
    what_was_done: str
    median_move: float


def _moved_about(distances: Floats) -> str:
    return (
        "rounding does not explain that, so those were moved at random among their neighbours, "
        f"typically by up to {np.median(distances):.3g}"
    )


def untie_times(t: Floats, period: tuple[float, float], step: float, trusted: bool) -> Spread:
    """Spread tied times at random, within the period.

    `step` is that of the rounding: the user's if it is `trusted`, and otherwise a guess.
    """
    later = repeats(t)
    if trusted or not np.ptp(t) or rounding_explains(t[None], np.array([step])):
        moved = _spread_times(t, step / 2, period)
        done = f"all times were spread at random within steps of {step:g}"
    else:
        room = room_about(t[None])
        halves = np.maximum(np.where(later, room, 0.0), lattice_step(t) / 2)
        moved = _spread_times(t, halves, period)
        done = _moved_about(room[later])
    return Spread(moved, done, float(np.median(abs(moved - t))))


def untie_places(pattern: Pattern) -> Spread:
    """Spread tied places at random, so that no point leaves the window."""
    rng = np.random.default_rng(1)
    places = np.array([pattern.x, pattern.y])
    steps = np.array([lattice_step(row) for row in places])
    later = repeats(*places)
    if steps.all() and rounding_explains(places, steps):
        room = np.zeros(len(pattern))
        done = f"all places were spread at random within cells of {steps[0]:g} × {steps[1]:g}"
    else:
        room = np.where(later, room_about(places), 0.0)
        done = _moved_about(room[later])
    moved, waiting = places.copy(), np.arange(len(pattern))
    for _ in range(_MOST_TRIES):
        share, turn, *in_cell = rng.random((4, waiting.size))
        offset = room[waiting] * np.sqrt(share) * np.exp(2j * math.pi * turn)
        tried = places[:, waiting] + [offset.real, offset.imag]
        tried += steps[:, None] * (np.array(in_cell) - 0.5)
        inside = pattern.window.region.contains(*tried)
        moved[:, waiting[inside]] = tried[:, inside]
        waiting = waiting[~inside]
    return Spread(moved, done, float(np.median(np.hypot(*(moved - places)))))


def untied(pattern: Pattern, axes: str) -> tuple[Pattern, list[str]]:
    """The pattern without ties in its places ("xy") or times ("t"), and what was done."""
    at = pattern.coordinates()
    blur = dict(pattern.blur)
    notes = []
    if "xy" in axes and (count := repeats(pattern.x, pattern.y).sum()):
        spread = untie_places(pattern)
        at["x"], at["y"] = spread.values
        blur["xy"] = spread.median_move
        notes.append(
            f"{count:,} event(s) are at the place of another, and would pass for clusters of no "
            f"size; {spread.what_was_done}, and no finer scale can be estimated"
        )
    if "t" in axes and not pattern.keeps_tied_times and (count := repeats(pattern.t).sum()):
        period, step = pattern.window.interval, smallest_step(pattern.t)
        spread = untie_times(pattern.t, period, step, trusted=False)
        at["t"] = spread.values
        blur["t"] = spread.median_move
        notes.append(f"{count:,} time(s) are tied with an earlier one; {spread.what_was_done}")
    if not notes:
        return pattern, notes
    moved = Pattern(pattern.window, **at, check=False)
    moved.keeps_tied_times, moved.blur = pattern.keeps_tied_times, blur
    return moved, notes
