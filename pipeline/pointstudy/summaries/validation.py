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
    """The three Minkowski functionals of a union of discs, each with a value for every radius."""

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
    """Measure the area, perimeter and Euler number of the union of discs about the points.

    The discs are not cut by the window (Dvořák 2014, §4.4).

    Args:
        pattern: A pattern with x and y. Any times are ignored.
        r: The discs' radii, all above 0.

    Returns:
        A named tuple of the arrays `area`, `perimeter` and `euler`, with a value for each radius.
        The Euler number is the number of pieces less the number of holes.

    Raises:
        InputError: If the pattern has only times, or a radius is not valid.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import minkowski_functionals
        >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
        >>> minkowski_functionals(pair, [0.05, 0.15]).euler
        array([2., 1.])
    """
    if pattern.window.space is None:
        raise InputError("Minkowski functionals need a pattern with x and y")
    radii = _radii(r)
    places = np.unique(pattern.x + 1j * pattern.y)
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

    if not 0 < speed < math.inf:
        raise InputError(f"speed must be above 0 and finite, not {speed:g}")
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
    """Estimate the nearest-neighbour function G: the share of points that have another within r.

    Ĝ(r) has the border correction, so it counts only the points at least r from the window's edge.

    Args:
        pattern: A planar, temporal or space-time pattern.
        r: The distances, all above 0.
        speed: The factor by which times are multiplied, so that they count as distances.

    Returns:
        Ĝ at each distance. It is NaN where no point is that far from the edge.

    Raises:
        InputError: If a distance is not valid.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import nearest_neighbour_function
        >>> three = Pattern(Window.rectangle(0, 10, 0, 10), x=[4, 5, 5], y=[4, 4, 6])
        >>> nearest_neighbour_function(three, [0.5, 1.5, 2.5]).round(2).tolist()
        [0.0, 0.67, 1.0]
    """
    return _reduced_sample(pattern, pattern.coordinates(), r, speed, 2)


def empty_space_function(pattern: Pattern, r: ArrayLike, *, speed: float = 1.0) -> Floats:
    """Estimate the empty-space function F: the share of the window that is within r of a point.

    F̂(r) is measured at evenly spread test locations, which are the same in every call. It has the
    border correction, so it counts only those at least r from the window's edge.

    Args:
        pattern: A planar, temporal or space-time pattern.
        r: The distances, all above 0.
        speed: The factor by which times are multiplied, so that they count as distances.

    Returns:
        F̂ at each distance. It is NaN where no test location is that far from the edge.

    Raises:
        InputError: If a distance is not valid.

    Examples:
        Of the times from 1 to 9, a quarter are within 1 of the event.

        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import empty_space_function
        >>> one = Pattern(Window(time=(0, 10)), t=[5])
        >>> empty_space_function(one, [1]).round(2).tolist()
        [0.25]
    """
    # At least two locations for each point, in steps of four times so that patterns share them.
    quadruplings = math.ceil(math.log(2 * len(pattern) / _TEST_PLACES + 1e-9, 4))
    count = _TEST_PLACES * 4 ** max(quadruplings, 0)
    plain = Window(pattern.window.space, pattern.window.time)
    return _reduced_sample(pattern, quadrature.spread_evenly(plain, count)[0], r, speed, 1)


def scaled_k_function(
    pattern: Pattern, r: ArrayLike, scaling: Scaling = UNSCALED, *, border: float | None = None
) -> Floats:
    """Estimate the K function of a locally scaled pattern, with distances in the local scale.

    K̃(r) is the mean number of scaled neighbours of the inner points, over N/|W| (Prokešová 2005,
    (4.28), (4.29)).

    Args:
        pattern: A planar pattern.
        r: The scaled distances, all above 0.
        scaling: The local scale, from a model's `local_scale_in`. By default distances are not
            scaled, which gives Ripley's K with the border correction.
        border: How far from the window's edge a point must be to count as inner, in scaled
            distance. By default it is the largest r.

    Returns:
        K̃ at each distance. It is NaN if there are no inner points.

    Raises:
        InputError: If a distance is not valid.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import scaled_k_function
        >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
        >>> scaled_k_function(pair, [0.1, 0.3]).round(3).tolist()
        [0.0, 0.5]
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
