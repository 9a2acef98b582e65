"""Whether a pattern's points interact more than those of a Poisson pattern could seem to."""

import math

from pointstudy.arrays import Floats
from pointstudy.methods.gibbs.berman_turner import Profile
from pointstudy.models.papangelou import PapangelouModel

_LEVEL = 0.03
"""On one side. Few pairs make the true level up to half as high again."""


def _chance(z: float, radii: Floats) -> float:
    """The chance, or a little more, that a Poisson pattern's score passes z at any radius.

    The score is a Brownian motion in the disc's area (Miller and Siegmund 1982).
    """
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return math.erfc(z / math.sqrt(2)) / 2 + z * density * math.log(radii[-1] / radii[0])


def interacts(profile: Profile, radii: Floats, model: PapangelouModel, density: float) -> bool:
    """Whether the gain is beyond chance, given the radii searched and the points per unit area."""
    radius, value, _, _ = profile.best()
    # The pseudolikelihood counts each pair twice. Overlapping discs also tie larger groups.
    dispersion = 2.0
    if model.by_area:
        overlap = 0.7 * density * math.pi * radius**2
        dispersion = 1 - overlap / math.expm1(-overlap)
    z = math.sqrt(2 * max(value - profile.poisson, 0) / dispersion)
    return z > 1 and _chance(z, radii) < _LEVEL
