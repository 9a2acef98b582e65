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
from pointstudy.summaries.pairs import bins_ending_at, edge_correction, period_of, reweighting
from pointstudy.summaries.second_order import (
    Correction,
    checked_distances,
    intensity_at,
    k_function,
)


class CylinderCounts(NamedTuple):
    """As `PairCounts`, by distance and lag."""

    counts: Floats
    closest: float
    soonest: float
    poisson: float
    dispersion: float


def count_cylinders(
    pattern: Pattern, distances: Bins, lags: Bins, correction: str, intensity: Floats | None
) -> CylinderCounts:
    """Count the close pairs by distance and lag, weighted by one over any intensity."""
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
    """K̂(r, t) = Σ e/(λλ|W||T|) over ordered pairs within r and t (Koubek 2013, (4.7)).

    `isotropic` is Ripley's correction in space times the temporal one, which is 1 or 2.
    `intensity` gives λ at each point; without it λ² is N(N − 1)/|W × T|².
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
    """K̂₁(r) and K̂₂(t): the projections' pairs, weighted by the space-time intensity.

    Koubek 2013, (4.9) and (4.10), after Møller and Ghorbani (2012).
    """
    window, at_points = pattern.window, intensity_at(pattern, intensity)
    first, second = (
        k_function(
            part,
            at,
            correction=correction,
            intensity=None if at_points is None else at_points * other,
        )
        for part, at, other in zip(
            pattern.projections(), (r, t), (window.duration, window.area), strict=True
        )
    )
    return first, second


def excess_over_poisson(k: Floats, r: ArrayLike, t: ArrayLike) -> Floats:
    return k - 2 * math.pi * np.outer(np.square(r), np.asarray(t))


def separability_ratio(k: Floats, k1: Floats, k2: Floats, r: ArrayLike, t: ArrayLike) -> Floats:
    """F = (K − 2πr²t)/((K₁ − πr²)(K₂ − 2t)), which is constant for a separable kernel.

    A ratio of estimates is very noisy: where there are several patterns, average the Ks first.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        margins = np.outer(k1 - math.pi * np.square(r), k2 - 2 * np.asarray(t))
        return excess_over_poisson(k, r, t) / margins


def normalised_sections(k: Floats, r: ArrayLike, t: ArrayLike) -> tuple[Floats, Floats]:
    """K − 2πr²t over its integral in r, and over its integral in t (Dvořák 2014, §4.1.2).

    For a separable kernel the first table's columns are all the same, and so are the second's rows.
    """
    excess = excess_over_poisson(k, r, t)
    with np.errstate(divide="ignore", invalid="ignore"):
        in_r, in_t = np.trapezoid(excess, np.ravel(r), axis=0), np.trapezoid(excess, np.ravel(t))
        return excess / in_r, excess / in_t[:, None]
