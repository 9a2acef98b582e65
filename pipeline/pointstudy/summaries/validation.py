"""Summaries that see more than pairs, or that follow a local scale: for checking a fitted model."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.models.scaling import UNSCALED, Scaling

_TEST_PLACES = 1024


class Minkowski(NamedTuple):
    area: Floats
    perimeter: Floats
    euler: Floats
    """The number of pieces less the number of holes."""


def _radii(r: ArrayLike) -> Floats:
    radii = np.array(r, dtype=float, ndmin=1)
    if radii.ndim > 1 or not (radii.size and np.isfinite(radii).all() and (radii > 0).all()):
        raise InputError("distances must be a list of finite numbers above 0")
    return radii


def minkowski_functionals(pattern: Pattern, r: ArrayLike) -> Minkowski:
    """Of the union of discs of radius r about the points, uncut by the window (Dvořák 2014, §4.4).

    >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
    >>> minkowski_functionals(pair, [0.05, 0.15]).euler
    array([2., 1.])
    """
    if pattern.window.space is None:
        raise InputError("Minkowski functionals need a pattern with x and y")
    radii, places = _radii(r), np.unique(pattern.x + 1j * pattern.y)
    if not places.size:
        return Minkowski(*np.zeros((3, radii.size)))
    # Data on a lattice touch at round radii. A hair more settles that the closed discs do meet.
    radii = radii * (1 + 1e-9) + 4 * np.spacing(abs(places).max())
    x, y = places.real.copy(), places.imag.copy()
    return Minkowski(*core.minkowski.functionals(x, y, radii, radii.max()))


def _reduced_sample(
    pattern: Pattern, at: dict[str, Floats], r: ArrayLike, speed: float, order: int
) -> Floats:
    """Among the places at least r from the boundary, the share with an `order`th point within r."""
    from scipy.spatial import KDTree

    radii, window = _radii(r), pattern.window
    reach = radii.max() * (1 + 1e-9)

    def table(coordinates: dict[str, Floats]) -> Floats:
        return np.column_stack([v * (speed if k == "t" else 1) for k, v in coordinates.items()])

    tree = KDTree(table(pattern.coordinates()), balanced_tree=False, compact_nodes=False)
    nearest = tree.query(table(at), [order], distance_upper_bound=reach)[0][:, 0]
    room = np.full(nearest.size, math.inf)
    if window.space is not None:
        room = window.space.clearances(at["x"], at["y"], reach)
    if window.time is not None:
        room = np.minimum(room, speed * abs(at["t"][:, None] - window.time).min(axis=1))
    seen = nearest <= room
    hits = np.searchsorted(np.sort(nearest[seen]), radii, "right")
    hits -= np.searchsorted(np.sort(room[seen]), radii)
    with np.errstate(invalid="ignore"):
        return hits / (room.size - np.searchsorted(np.sort(room), radii))


def nearest_neighbour_function(pattern: Pattern, r: ArrayLike, *, speed: float = 1.0) -> Floats:
    """Ĝ(r), the share of points with another within r, by the border correction.

    Times count as distances after multiplying them by `speed`.
    """
    return _reduced_sample(pattern, pattern.coordinates(), r, speed, 2)


def empty_space_function(pattern: Pattern, r: ArrayLike, *, speed: float = 1.0) -> Floats:
    """F̂(r), the share of the window within r of a point; see `nearest_neighbour_function`."""
    count = _TEST_PLACES * 4 ** max(
        math.ceil(math.log(2 * len(pattern) / _TEST_PLACES + 1e-9, 4)), 0
    )
    plain = Window(pattern.window.space, pattern.window.time)
    return _reduced_sample(pattern, quadrature.spread_evenly(plain, count)[0], r, speed, 1)


def scaled_k_function(
    pattern: Pattern, r: ArrayLike, scaling: Scaling = UNSCALED, *, border: float | None = None
) -> Floats:
    """K̃(r): scaled neighbours of the inner points, over N/|W| (Prokešová 2005, (4.28), (4.29)).

    `scaling` is a model's `local_scale`. Inner points are `border` from the edge, by default max r.
    """
    radii, position = np.unique(_radii(r), return_inverse=True)
    border = radii[-1] if border is None else border
    own = np.flatnonzero(scaling.is_inner(pattern.window, pattern.x, pattern.y, border))
    if not own.size:
        return np.full(position.size, np.nan)
    at = np.array([pattern.x[own], pattern.y[own]])
    pairs = scaling.tallies(pattern, at, own, np.ones(own.size), radii)[1]
    return pairs[position] * pattern.window.area / (len(pattern) * own.size)


def neighbour_counts(pattern: Pattern, radius: float, most: int, scaling: Scaling) -> Floats:
    """How many points have 0, 1, …, `most` scaled neighbours (Prokešová 2005, (4.30))."""
    at = np.array([pattern.x, pattern.y])
    counts = scaling.statistics(pattern, at, np.arange(len(pattern)), radius)
    return np.bincount(counts.astype(int), minlength=most + 1)[: most + 1].astype(float)
