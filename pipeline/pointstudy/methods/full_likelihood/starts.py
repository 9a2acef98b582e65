"""Where the chains start, from a first look at the pattern's close pairs."""

from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.latent.inputs import LEVEL, RATE, SIGMA, SLOPES, T_STAR, Priors
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, Status, fixed_stream
from pointstudy.methods.defaults import built_in_methods
from pointstudy.methods.first_step import first_step
from pointstudy.methods.full_likelihood.positions import Positions

_PILOTS = ("minimum_contrast", "palm_likelihood")
_SCATTER = 0.4
_GRAIN = 1 / 16


class Pilot(NamedTuple):
    position: Floats
    is_clustered: bool


def pilot_for(pattern: Pattern, positions: Positions) -> Pilot:
    """The first fit to pairs that finds clusters. Raises `Unfit` if the trend cannot be fitted."""
    model = positions.model
    slopes = first_step(pattern, model.trend).thinning.coefficients
    for name in _PILOTS:
        method = built_in_methods()[name]
        if method.suits_model(type(model)):
            fit = method().fit(pattern, Context(model, fixed_stream))
            if fit.status == Status.OK:
                return Pilot(positions.position(fit.estimates), True)
    position = positions.typical(len(pattern))
    position[SLOPES:] = slopes * positions.terms.spreads
    return Pilot(position, False)


def scattered(centre: Floats, priors: Priors, count: int, is_constant: bool, rng: np.random.Generator) -> FloatTable:
    """Starts about a position, which is rounded so that its last digits do not steer the chains."""
    steps = rng.uniform(-_SCATTER, _SCATTER, (count, centre.size))
    steps[:, SLOPES:] /= 4
    steps[:, T_STAR] *= centre[T_STAR] != 0
    steps[:, [SIGMA, T_STAR]] = abs(steps[:, [SIGMA, T_STAR]]) - 0.05 * (steps[:, [SIGMA, T_STAR]] != 0)
    if is_constant:  # large clusters that start with two parents each would keep them
        steps[:, LEVEL] = 0.2 + 2 * abs(steps[:, LEVEL])
        steps[:, RATE] = -steps[:, LEVEL]
    starts = np.round(centre / _GRAIN) * _GRAIN + steps
    room = 3 * priors.deviations
    lows = np.maximum(priors.lows, priors.means - room)
    return starts.clip(lows, np.minimum(priors.highs, priors.means + room))
