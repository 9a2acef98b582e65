"""What the closest pair says about a hard core. It is a limit on the radius."""

import math

import numpy as np

from pointstudy.geometry import Pattern
from pointstudy.models.base import Values
from pointstudy.models.hard_core import HardCore
from pointstudy.summaries.pairs import CLUSTERING_DEVIANCE


def least_shown(points: int, area: float) -> float:
    """The radius within which a Poisson pattern would all but surely have had a pair."""
    return math.sqrt(CLUSTERING_DEVIANCE * area / (math.pi * points * (points - 1)))


def radius_interval(closest: float, mean_gap: float, shown: float) -> tuple[float, float]:
    """`mean_gap` is the mean of closest² − radius², which is exponential.

    Only a pattern whose closest pair lies beyond `shown` gets an interval. Given that, all smaller
    radii explain it equally well, so an interval that reaches them starts at 0.
    """
    square = closest**2 + mean_gap * math.log(0.05)
    return math.sqrt(square) if square > shown**2 else 0.0, closest


def matern_interval(estimates: Values, model: HardCore, pattern: Pattern) -> tuple[float, float]:
    from scipy.spatial import KDTree

    places = np.column_stack([pattern.x, pattern.y])
    closest = float(KDTree(places).query(places, [2])[0].min())
    weights = model.thinning(estimates, pattern.window)(**pattern.coordinates())
    # Of two values of kappa the fit may have the wrong one, and the lesser leaves wider gaps.
    sparsest = {**estimates, "kappa": model.kappas(estimates)[0]}
    contact = model.pair_correlation(sparsest, closest).item()
    pairs_per_square = math.pi / 2 * model.intensity(estimates) * weights.sum() * contact
    shown = least_shown(len(pattern), pattern.window.area)
    return radius_interval(closest, 1 / pairs_per_square, shown)
