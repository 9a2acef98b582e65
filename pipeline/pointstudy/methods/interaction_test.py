"""Whether a pattern's points interact more than those of a Poisson pattern could seem to."""

import math

from pointstudy.arrays import Floats
from pointstudy.methods.berman_turner import Profile
from pointstudy.models.gibbs import GibbsModel

_LEVEL = 0.03
"""On one side. Few pairs make the true level up to half as high again."""


def _chance(z: float, radii: Floats) -> float:
    """That a Poisson pattern's score passes z standard errors at any radius, or a little more.

    The score is a Brownian motion in the disc's area (Miller and Siegmund 1982).
    """
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return math.erfc(z / math.sqrt(2)) / 2 + z * density * math.log(radii[-1] / radii[0])


def interacts(profile: Profile, radii: Floats, model: GibbsModel, density: float) -> bool:
    """`radii` are all that were searched, and `density` is the points' number per unit area."""
    radius, value, _, _ = profile.best()
    # The pseudolikelihood counts each pair twice. Overlapping discs also tie larger groups.
    dispersion = 2.0
    if model.by_area:
        overlap = 0.7 * density * math.pi * radius**2
        dispersion = 1 - overlap / math.expm1(-overlap)
    z = math.sqrt(2 * max(value - profile.poisson, 0) / dispersion)
    return z > 1 and _chance(z, radii) < _LEVEL
