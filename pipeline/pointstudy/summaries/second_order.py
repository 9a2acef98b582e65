"""Estimates of Ripley's K and of the pair correlation function g."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.summaries.pairs import PairCounts, count_pairs

Correction = Literal["isotropic", "translation"]


def checked_distances(pattern: Pattern, r: ArrayLike) -> Floats:
    """The distances as an array, after checking that they and the pattern suit a summary."""
    radii = np.asarray(r, dtype=float)
    if not (np.isfinite(radii).all() and (radii >= 0).all() and radii.any()):
        raise InputError("distances must be finite, not negative, and not all 0")
    if len(pattern) < 2:
        raise InputError("a second-order summary needs at least two points")
    return radii


def intensity_at(pattern: Pattern, intensity: ArrayLike | None) -> Floats | None:
    """The user's intensity as one positive number for each point, or None if none is given."""
    if intensity is None:
        return None
    values = np.asarray(intensity, dtype=float)
    if values.shape not in ((), (len(pattern),)) or not (np.isfinite(values) & (values > 0)).all():
        raise InputError("the intensity must be a positive number, or one for each point")
    return np.broadcast_to(values, len(pattern))


def k_function(
    pattern: Pattern,
    r: ArrayLike,
    *,
    correction: Correction = "isotropic",
    intensity: ArrayLike | None = None,
) -> Floats:
    """Estimate Ripley's K: the mean number of other points within r of a point, over the intensity.

    The estimate is K̂(r) = Σ e(x, y)/(λ(x)λ(y)|W|) over ordered pairs at most r apart, where e is
    the edge correction (Dvořák 2014, (1.4)). A Poisson process has K(r) = πr² in the plane, and 2r
    in time. Larger values mean clustering.

    Args:
        pattern: A planar or temporal pattern of at least two points.
        r: The distances, in any order. None may be negative, and one must be above 0.
        correction: The edge correction: Ripley's "isotropic" one or the "translation" one. Its
            weights are capped at 100.
        intensity: The intensity λ, as one number or one for each point. Without it, λ² is estimated
            by N(N − 1)/|W|².

    Returns:
        K̂ at each distance, in the shape of `r`.

    Raises:
        InputError: If the pattern is a space-time one or too small, or an argument is not valid.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import k_function
        >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
        >>> k_function(pair, [0.1, 0.3], correction="translation")
        array([0.  , 1.25])
    """
    radii = checked_distances(pattern, r)
    limits, position = np.unique(radii, return_inverse=True)
    pairs = count_pairs(
        pattern, limits[-1], correction, limits.size, limits, intensity_at(pattern, intensity)
    )
    return (np.cumsum(pairs.counts) / pairs.poisson)[position].reshape(radii.shape)


def default_bandwidth(pattern: Pattern) -> float:
    """Stoyan's rule for the kernel's half-width, 0.15/√λ."""
    return 0.15 * math.sqrt(pattern.window.area / len(pattern))


def shrinking_bandwidth(reach: float, poisson: float) -> float:
    """A half-width h for smoothing ĝ in a contrast, which shrinks as the pattern grows.

    It is the reach over the cube root of M, the number of pairs that a Poisson pattern has within
    the reach, and at most a quarter of the reach. A contrast in ĝ has a bias of order h² from
    smoothing, and of 1/(Mh) from ĝ's noise. With this h both are of order M^(−2/3), and so vanish
    beside the standard error's M^(−1/2).
    """
    return reach * min((poisson * math.pi * reach**2) ** (-1 / 3), 0.25)


def smooth_pairs(pairs: PairCounts, bandwidth: float, r: Floats) -> Floats:
    """Smooth the counts into ĝ, at positive distances up to `pairs.reach` − `bandwidth`."""
    smoothed = core.smoothing.epanechnikov(pairs.counts, pairs.reach, bandwidth, r)
    return smoothed / (2 * pairs.poisson * (math.pi * r if pairs.dimension == 2 else 1))


def pair_correlation(
    pattern: Pattern,
    r: ArrayLike,
    *,
    correction: Correction = "isotropic",
    bandwidth: float | None = None,
    intensity: ArrayLike | None = None,
) -> Floats:
    """Estimate the pair correlation function g: how common pairs at distance r are, against chance.

    A Poisson process has g = 1. The estimate is ĝ(r) = Σ e(x, y) k(‖x − y‖ − r)/(2πr λ(x)λ(y)|W|),
    where e is the edge correction and k is Epanechnikov's kernel (Dvořák 2014, (1.5)). In time 2
    replaces 2πr. The pairs' distances are rounded to a grid of 2¹⁵ steps.

    Args:
        pattern: A planar or temporal pattern of at least two points.
        r: The distances, in any order. None may be negative, and one must be above 0.
        correction: The edge correction, "isotropic" or "translation", as for `k_function`.
        bandwidth: The kernel's half-width. By default it is 0.15/√λ in the plane, and a twentieth
            of the largest r in time.
        intensity: The intensity λ, as one number or one for each point. Without it, λ² is estimated
            by N(N − 1)/|W|².

    Returns:
        ĝ at each distance, in the shape of `r`. ĝ(0) is NaN.

    Raises:
        InputError: If the pattern is a space-time one or too small, or an argument is not valid.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import pair_correlation
        >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
        >>> pair_correlation(pair, [0.05, 0.2], bandwidth=0.1).round(1)
        array([0., 6.])
    """
    radii = checked_distances(pattern, r)
    if bandwidth is None:
        bandwidth = radii.max() / 20 if pattern.window.space is None else default_bandwidth(pattern)
    if not 0 < bandwidth < math.inf:
        raise InputError(f"bandwidth must be above 0, not {bandwidth:g}")
    pairs = count_pairs(
        pattern,
        radii.max() + bandwidth,
        correction,
        2**15,
        intensity=intensity_at(pattern, intensity),
    )
    g = np.full(radii.shape, np.nan)
    g[radii > 0] = smooth_pairs(pairs, bandwidth, radii[radii > 0])
    return g
