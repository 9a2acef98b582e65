"""Where the chains start, from a first look at the pattern's close pairs."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.latent.inputs import LEVEL, RATE, SIGMA, SLOPES, T_STAR, Priors
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, Status, fixed_stream
from pointstudy.methods.defaults import built_in_methods
from pointstudy.methods.first_step import first_step
from pointstudy.methods.full_likelihood.positions import Positions
from pointstudy.models import LatentForm
from pointstudy.summaries.pairs import default_reach
from pointstudy.summaries.trend import reweighted_pairs

_PILOTS = ("minimum_contrast", "palm_likelihood")
_SCATTER = 0.4
_GRAIN = 1 / 32
_FEW_PARENTS = 200
_TIGHT, _SEVERAL_PAIRS = 10.0, 5


class Pilot(NamedTuple):
    """A position to start from, and whether there are clearly more close pairs than by chance."""

    position: Floats
    is_clustered: bool


def pilot_for(pattern: Pattern, positions: Positions) -> Pilot:
    """The first fit to pairs that finds clusters. Raises `Unfit` if the trend cannot be fitted."""
    model = positions.model
    slopes = first_step(pattern, model.trend).thinning.coefficients
    position = positions.typical(len(pattern))
    position[SLOPES:] = positions.terms.slopes_of(slopes)
    usual_sigma = position[SIGMA]
    for name in _PILOTS:
        method = built_in_methods()[name]
        if method.suits_model(type(model)):
            fit = method().fit(pattern, Context(model, fixed_stream))
            if fit.status == Status.OK:
                return Pilot(positions.position(fit.estimates), True)
            if fit.status == Status.BOUNDARY and np.isfinite([*fit.estimates.values()]).all():
                # Clusters that are too tight for the pairs' bins end at the edge of their search.
                found = positions.position(fit.estimates)
                pairs = len(pattern) * positions.siblings(np.exp(found[[LEVEL]]))[0] / 2
                if found[SIGMA] < usual_sigma - math.log(_TIGHT) and pairs > _SEVERAL_PAIRS:
                    position = found
    if pattern.window.time is not None:
        return Pilot(position, False)
    close = pattern.shared(reweighted_pairs, model.trend, default_reach(pattern), "isotropic")
    return Pilot(position, close.show_clustering())


def scattered(
    centre: Floats,
    parents: float,
    form: LatentForm,
    priors: Priors,
    count: int,
    rng: np.random.Generator,
) -> FloatTable:
    """Starts about a position, which is rounded so that its last digits do not steer the chains.

    They lean towards clusters that are too wide and too large. A chain soon splits those, while it
    can keep two parents for every cluster for good.
    """
    steps = rng.uniform(-_SCATTER, _SCATTER, (count, centre.size))
    steps[:, SLOPES:] /= 4
    steps[:, SIGMA] = abs(steps[:, SIGMA]) - 0.05
    steps[:, T_STAR] = abs(steps[:, T_STAR]) - 0.05 if form.timing else 0.0
    if form.weights == "constant":
        steps[:, LEVEL] = 0.2 + 1.5 * abs(steps[:, LEVEL])
        steps[:, RATE] = -steps[:, LEVEL]
    # With many clusters the pilot is close, and the way back from a far start is long.
    steps *= min(1.0, 2 ** round(math.log2(_FEW_PARENTS / parents) / 2))
    starts = np.round(centre / _GRAIN) * _GRAIN + steps
    room = 3 * priors.deviations
    near_prior = starts.clip(priors.means - room, priors.means + room)
    return near_prior.clip(priors.lows + 1e-6, priors.highs - 1e-6)
