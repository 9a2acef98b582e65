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


def _distances(pattern: Pattern, r: ArrayLike) -> Floats:
    radii = np.asarray(r, dtype=float)
    if not (np.isfinite(radii).all() and (radii >= 0).all() and radii.any()):
        raise InputError("r must hold finite distances that are not negative and not all 0")
    if len(pattern) < 2:
        raise InputError("a second-order summary needs at least two points")
    return radii


def k_function(pattern: Pattern, r: ArrayLike, *, correction: Correction = "isotropic") -> Floats:
    """K̂(r) = |W|/(n(n−1)) · Σ e(x, y) over ordered pairs at most r apart (Dvořák 2014, (1.4)).

    The edge correction e is Ripley's isotropic one or the translation one, capped at 100.

    >>> from pointstudy.geometry import Window
    >>> pair = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.4, 0.6], y=[0.5, 0.5])
    >>> k_function(pair, [0.1, 0.3], correction="translation")
    array([0.  , 1.25])
    """
    radii = _distances(pattern, r)
    limits, position = np.unique(radii, return_inverse=True)
    pairs = count_pairs(pattern, limits[-1], correction, limits.size, limits)
    return (np.cumsum(pairs.counts) / pairs.poisson)[position].reshape(radii.shape)


def default_bandwidth(pattern: Pattern) -> float:
    """Stoyan's rule for the kernel's half-width, 0.15/√λ."""
    return 0.15 * math.sqrt(pattern.window.area / len(pattern))


def smooth_pairs(pairs: PairCounts, bandwidth: float, r: Floats) -> Floats:
    """ĝ at positive distances up to `pairs.reach` − `bandwidth`."""
    smoothed = core.smoothing.epanechnikov(pairs.counts, pairs.reach, bandwidth, r)
    return smoothed / (r * (2 * math.pi * pairs.poisson))


def pair_correlation(
    pattern: Pattern,
    r: ArrayLike,
    *,
    correction: Correction = "isotropic",
    bandwidth: float | None = None,
) -> Floats:
    """ĝ(r) = |W|/(n(n−1)) · Σ e(x, y) k(‖x − y‖ − r) / (2πr) (Dvořák 2014, (1.5)).

    k is the Epanechnikov kernel of half-width `bandwidth`, by default 0.15/√λ. ĝ(0) is NaN.
    Distances are rounded to a grid of 2¹⁵ steps.
    """
    radii = _distances(pattern, r)
    bandwidth = default_bandwidth(pattern) if bandwidth is None else bandwidth
    if not 0 < bandwidth < math.inf:
        raise InputError(f"bandwidth must be above 0, not {bandwidth:g}")
    pairs = count_pairs(pattern, radii.max() + bandwidth, correction, 2**15)
    g = np.full(radii.shape, np.nan)
    g[radii > 0] = smooth_pairs(pairs, bandwidth, radii[radii > 0])
    return g
