"""What the closest pair says about a hard core. It is a limit on the radius."""

import math

from pointstudy.summaries.pairs import CLUSTERING_DEVIANCE


def least_shown(points: int, area: float) -> float:
    """The radius within which a Poisson pattern would all but surely have had a pair."""
    return math.sqrt(CLUSTERING_DEVIANCE * area / (math.pi * points * (points - 1)))


def radius_interval(closest: float, mean_gap: float, shown: float) -> tuple[float, float]:
    """The interval for a hard core's radius, from the distance of the closest pair.

    `mean_gap` is the mean of closest² − radius², which is exponential.
    Only a pattern whose closest pair lies beyond `shown` gets an interval. Given that, all smaller
    radii explain it equally well, so an interval that reaches them starts at 0.
    """
    square = closest**2 + mean_gap * math.log(0.05)
    return math.sqrt(square) if square > shown**2 else 0.0, closest
