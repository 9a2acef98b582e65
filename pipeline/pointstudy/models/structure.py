"""How clear and how wide a fitted model's structure is, beside the pattern that it came from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern


class Structure(NamedTuple):
    """How strongly, and over what distance and lag, the points of a fitted model are related."""

    gain: float
    """About how much log likelihood it gains over a Poisson process."""
    distance: float = 0.0
    """How far apart related points are: as a rule, the median over their pairs. In time, 0."""
    lag: float = 0.0
    """The same for their lags. In the plane, 0."""


def pair_gain(pattern: Pattern, g: Floats, volumes: Floats) -> float:
    """The log likelihood that a model gains over a Poisson process, if pairs were independent.

    g is its pair correlation in cells of these volumes.
    """
    pairs = len(pattern) ** 2 / (2 * pattern.window.volume) * volumes
    return float(np.sum(pairs * (g * np.log(np.maximum(g, 1e-300)) - g + 1)))


def rings(scale: float) -> tuple[Floats, Floats]:
    """The middles and areas of rings that resolve a function of that scale, and its long tail."""
    ends = scale * np.append(0, np.geomspace(0.01, 100, 401))
    return (ends[1:] + ends[:-1]) / 2, np.pi * np.diff(ends**2)


def halfway(places: Floats, weights: Floats) -> float:
    """The first of the sorted places up to which half of the weights' size lies."""
    totals = np.cumsum(abs(weights))
    return float(places[np.searchsorted(totals, totals[-1] / 2)])


def planar_structure(pattern: Pattern, g: Callable[[Floats], Floats], scale: float) -> Structure:
    """The structure of a planar model, from its pair correlation function g."""
    radii, areas = rings(scale)
    values = g(radii)
    return Structure(pair_gain(pattern, values, areas), halfway(radii, (values - 1) * areas))
