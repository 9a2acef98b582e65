"""Second-order summaries of a space-time pattern. Surfaces are tables (r, t)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core.arguments import Bins
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.summaries.pairs import (
    bins_ending_at,
    edge_correction,
    period_of,
    refuse_border_in_time,
    reweighting,
)
from pointstudy.summaries.second_order import (
    Correction,
    checked_distances,
    intensity_at,
    k_function,
)


class CylinderCounts(NamedTuple):
    """Edge-corrected counts of ordered pairs by distance and lag; see `PairCounts`."""

    counts: Floats
    closest: float
    soonest: float
    poisson: float
    dispersion: float


def count_cylinders(
    pattern: Pattern, distances: Bins, lags: Bins, correction: str, intensity: Floats | None
) -> CylinderCounts:
    """Count the close pairs by distance and lag, weighted by one over any intensity."""
    refuse_border_in_time(correction)
    window, order = pattern.window, np.argsort(pattern.t, kind="stable")
    points = np.array([pattern.x, pattern.y, pattern.t]).take(order, axis=1)
    ordered = None if intensity is None else intensity[order]
    factors, others, dispersion = reweighting(len(pattern), window.volume, ordered)
    found = core.space_time.cylinder_histogram(
        points,
        factors,
        edge_correction(window.region, correction),
        period_of(window),
        distances,
        lags,
    )
    return CylinderCounts(*found, len(pattern) * others / window.volume, dispersion)


def space_time_k(
    pattern: Pattern,
    r: ArrayLike,
    t: ArrayLike,
    *,
    correction: Correction = "isotropic",
    intensity: ArrayLike | None = None,
) -> Floats:
    """Estimate the space-time K function, which counts the events within a distance and a lag.

    The estimate is K̂(r, t) = Σ e/(λλ|W||T|) over ordered pairs within r and t, where e is the edge
    correction (Koubek 2013, (4.7)). A Poisson process has K(r, t) = 2πr²t.

    Args:
        pattern: A space-time pattern of at least two events.
        r: The distances. None may be negative, and one must be above 0.
        t: The lags, likewise.
        correction: The edge correction, "isotropic" or "translation". The first is Ripley's
            correction in space times the temporal one, which is 1 or 2.
        intensity: The intensity λ, as one number or one for each event. Without it, λ² is estimated
            by N(N − 1)/|W × T|².

    Returns:
        A table of K̂, with a row for each distance and a column for each lag.

    Raises:
        InputError: If the pattern is of another kind or too small, or an argument is not valid.

    Examples:
        >>> from pointstudy.geometry import Pattern, Rectangle, Window
        >>> from pointstudy.summaries import space_time_k
        >>> window = Window(Rectangle(0, 1, 0, 1), time=(0, 10))
        >>> pair = Pattern(window, x=[0.4, 0.6], y=[0.5, 0.5], t=[4.5, 5.5])
        >>> space_time_k(pair, r=[0.1, 0.3], t=[0.5, 2]).round(3).tolist()
        [[0.0, 0.0], [0.0, 10.0]]
    """
    if pattern.window.kind != "space-time":
        raise InputError("this summary needs a space-time pattern")
    radii, rows = np.unique(checked_distances(pattern, np.ravel(r)), return_inverse=True)
    lags, columns = np.unique(checked_distances(pattern, np.ravel(t)), return_inverse=True)
    at_points = intensity_at(pattern, intensity)
    pairs = count_cylinders(
        pattern, bins_ending_at(radii), bins_ending_at(lags), correction, at_points
    )
    return (pairs.counts.cumsum(axis=0).cumsum(axis=1) / pairs.poisson)[np.ix_(rows, columns)]


def marginal_k(
    pattern: Pattern,
    r: ArrayLike,
    t: ArrayLike,
    *,
    correction: Correction = "isotropic",
    intensity: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """Estimate the spatial and the temporal K function of a space-time pattern.

    K̂₁(r) and K̂₂(t) count the pairs of the two projections, weighted by the space-time intensity
    (Koubek 2013, (4.9) and (4.10), after Møller and Ghorbani 2012). A Poisson process has
    K₁(r) = πr² and K₂(t) = 2t.

    Args:
        pattern: A space-time pattern of at least two events.
        r: The distances. None may be negative, and one must be above 0.
        t: The lags, likewise.
        correction: The edge correction, "isotropic" or "translation", as for `k_function`.
        intensity: The space-time intensity, as one number or one for each event. Without it, the
            intensity is taken as constant, and estimated.

    Returns:
        Two arrays: K̂₁ at each distance, and K̂₂ at each lag.

    Raises:
        InputError: If the pattern is of another kind or too small, or an argument is not valid.

    Examples:
        >>> from pointstudy.geometry import Pattern, Rectangle, Window
        >>> from pointstudy.summaries import marginal_k
        >>> window = Window(Rectangle(0, 1, 0, 1), time=(0, 10))
        >>> pair = Pattern(window, x=[0.4, 0.6], y=[0.5, 0.5], t=[4.5, 5.5])
        >>> k1, k2 = marginal_k(pair, r=[0.1, 0.3], t=[0.5, 2])
        >>> k1.round(3).tolist(), k2.round(3).tolist()
        ([0.0, 1.0], [0.0, 10.0])
    """
    at_points = intensity_at(pattern, intensity)
    places, times = pattern.projections()
    in_space = None if at_points is None else at_points * pattern.window.duration
    in_time = None if at_points is None else at_points * pattern.window.area
    k1 = k_function(places, r, correction=correction, intensity=in_space)
    k2 = k_function(times, t, correction=correction, intensity=in_time)
    return k1, k2


def excess_over_poisson(k: Floats, r: ArrayLike, t: ArrayLike) -> Floats:
    """How far a table of K exceeds that of a Poisson process: K(r, t) − 2πr²t."""
    return k - 2 * math.pi * np.outer(np.square(r), np.asarray(t))


def separability_ratio(k: Floats, k1: Floats, k2: Floats, r: ArrayLike, t: ArrayLike) -> Floats:
    """Compare the clustering in space-time with the product of that in space and that in time.

    The ratio is F = (K − 2πr²t)/((K₁ − πr²)(K₂ − 2t)), which is constant if the clusters' kernel is
    separable. A ratio of estimates is very noisy: where there are several patterns, average the Ks
    first.

    Args:
        k: The table K(r, t), as from `space_time_k`.
        k1: K₁ at each distance, as from `marginal_k`.
        k2: K₂ at each lag, likewise.
        r: The distances.
        t: The lags.

    Returns:
        A table of F, with a row for each distance and a column for each lag. It is infinite or NaN
        where the denominator is 0.

    Examples:
        Here the excess over a Poisson process is 3rt, which is separable.

        >>> import numpy as np
        >>> from pointstudy.summaries import separability_ratio
        >>> r, t = np.array([0.1, 0.2]), np.array([1.0, 2.0])
        >>> k = 2 * np.pi * np.outer(r**2, t) + 3 * np.outer(r, t)
        >>> k1, k2 = np.pi * r**2 + r, 2 * t + t
        >>> separability_ratio(k, k1, k2, r, t).round(3).tolist()
        [[3.0, 3.0], [3.0, 3.0]]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        margins = np.outer(k1 - math.pi * np.square(r), k2 - 2 * np.asarray(t))
        return excess_over_poisson(k, r, t) / margins


def normalised_sections(k: Floats, r: ArrayLike, t: ArrayLike) -> tuple[Floats, Floats]:
    """Rescale the sections of a space-time K, so that they coincide if its clustering is separable.

    The excess K − 2πr²t is divided by its integral in r, and by its integral in t (Dvořák 2014,
    §4.1.2). The integrals are by the trapezoidal rule.

    Args:
        k: The table K(r, t), as from `space_time_k`.
        r: The distances, in increasing order.
        t: The lags, in increasing order.

    Returns:
        Two tables in the shape of `k`: the excess over its integral in r, and over that in t. For a
        separable kernel the first table's columns are all the same, and so are the second's rows.

    Examples:
        Here the excess over a Poisson process is 3rt, which is separable.

        >>> import numpy as np
        >>> from pointstudy.summaries import normalised_sections
        >>> r, t = np.array([1.0, 3.0]), np.array([1.0, 3.0])
        >>> k = 2 * np.pi * np.outer(r**2, t) + 3 * np.outer(r, t)
        >>> in_r, in_t = normalised_sections(k, r, t)
        >>> in_r.round(3).tolist()
        [[0.25, 0.25], [0.75, 0.75]]
        >>> in_t.round(3).tolist()
        [[0.25, 0.75], [0.25, 0.75]]
    """
    excess = excess_over_poisson(k, r, t)
    with np.errstate(divide="ignore", invalid="ignore"):
        in_r = np.trapezoid(excess, np.ravel(r), axis=0)
        in_t = np.trapezoid(excess, np.ravel(t))
        return excess / in_r, excess / in_t[:, None]
