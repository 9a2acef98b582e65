"""Whether the chains have converged, and whether what they found are clusters."""

import math

import numpy as np

from pointstudy.geometry import Pattern
from pointstudy.methods.draws import Draws
from pointstudy.methods.full_likelihood.kernel_tables import steps_of
from pointstudy.methods.trust import LEAST_GAIN, WIDEST_SHARE
from pointstudy.models import LatentClusterModel
from pointstudy.summaries.pairs import short_side

MOST_R_HAT = 1.03
NO_CLUSTERS = "the pattern shows no clustering that this model can fit"
_NOTABLE_SHARE = 0.1
_FEWEST_SIBLINGS = 3


def shortfall(draws: Draws, effective_draws: int) -> str:
    """How the worst parameter falls short of convergence, if one does."""
    agreement = draws.agreement
    name = min(agreement, key=lambda name: agreement[name].effective)
    if agreement[name].effective >= effective_draws:
        name = max(agreement, key=lambda name: agreement[name].r_hat)
        if agreement[name].r_hat <= MOST_R_HAT:
            return ""
    r_hat, effective = agreement[name]
    return (
        f"{name} has {effective:.0f} effective draws of the {effective_draws} wanted, and "
        f"R̂ = {r_hat:.4g}, which may be {MOST_R_HAT} at most"
    )


def degeneracy(
    draws: Draws, model: LatentClusterModel, pattern: Pattern, has_converged: bool
) -> str:
    """Which limit of the model a notable share of the draws is at, if there is one.

    Until the chains have converged, most of them must show it, since one may be astray.
    """
    form, window = model.latent_form(), pattern.window
    steps = draws.values[form.scale] * steps_of(form.dispersal).deviation
    limits = {
        NO_CLUSTERS: len(pattern) - draws.clusters < _FEWEST_SIBLINGS,
        "the clusters may be as wide as the window, or be a trend": (
            steps > math.hypot(*window.region.sides) / 4
        ),
        "the clusters have no size, as when points are repeated; see --drop-duplicates": (
            steps < 1e-7 * math.sqrt(window.area)
        ),
    }
    if form.timing:
        durations = draws.values["t_star"] / window.duration
        limits["the clusters may last as long as the period"] = durations > 2
        limits["the clusters have no duration, as when times are tied"] = durations < 1e-7
    for words, is_at in limits.items():
        shares = is_at.mean() if has_converged else is_at.mean(axis=1)
        if np.mean(shares > _NOTABLE_SHARE) > 0.5:
            return words
    return ""


def are_clear_clusters(draws: Draws, model: LatentClusterModel, pattern: Pattern) -> bool:
    """Whether draws from all through the chains have clusters that are neither weak nor wide."""
    for k in np.linspace(0, draws.clusters.size - 1, 12).astype(int):
        values = {name: float(table.flat[k]) for name, table in draws.values.items()}
        structure = model.fitted_structure(values, pattern)
        if structure is None or structure.gain < LEAST_GAIN:
            return False
        if structure.distance > WIDEST_SHARE * short_side(pattern.window.region):
            return False
    return True
