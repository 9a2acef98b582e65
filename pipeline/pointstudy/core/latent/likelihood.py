"""The posterior density of a position, given the clusters and with their weights integrated out."""

import math

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling.jit import leaf
from pointstudy.core.latent.inputs import MASS, SHARE, Habitat, Posterior, Priors, T, X, Y
from pointstudy.core.latent.shares import Process, mass_in_window, mean_thinning
from pointstudy.core.latent.weight_laws import log_cluster, seen_parents


@leaf
def log_prior(priors: Priors, position: Floats) -> float:
    total = 0.0
    for k in range(position.size):
        if not priors.lows[k] <= position[k] <= priors.highs[k]:
            return -math.inf
        total -= ((position[k] - priors.means[k]) / priors.deviations[k]) ** 2 / 2
    return total


@leaf
def find_masses(habitat: Habitat, process: Process, parents: FloatTable) -> None:
    for k in range(len(parents)):
        x, y, t = parents[k, X], parents[k, Y], parents[k, T]
        parents[k, MASS] = mass_in_window(habitat, process.sigma, process.t_star, x, y, t)


@leaf
def find_shares(habitat: Habitat, process: Process, parents: FloatTable) -> None:
    for k in range(len(parents)):
        x, y, t = parents[k, X], parents[k, Y], parents[k, T]
        parents[k, SHARE] = parents[k, MASS] * mean_thinning(habitat, process, x, y, t)


@leaf
def log_seen(posterior: Posterior, process: Process, position: Floats, probes: FloatTable) -> float:
    """log ∬ (1 − exp(−w p(c))) V(dw) dc, over the whole of space and time."""
    total, correction = 0.0, posterior.probes.offset
    share, seen = math.nan, 0.0
    for k in range(len(probes)):
        if probes[k, SHARE] != share:  # most are 1, in a large window with no trend
            share = probes[k, SHARE]
            seen = seen_parents(process.law, share)
        total += seen * posterior.probes.weights[k]
    for k in range(position.size):
        correction += posterior.probes.tilt[k] * position[k]
    return math.log(total) + correction


@leaf
def log_clusters(posterior: Posterior, process: Process, parents: FloatTable, sizes: Ints) -> float:
    """The factors of the likelihood that hold the level or the slopes, but for `log_seen`."""
    total = -len(posterior.points) * process.peak
    for k in range(process.slopes.size):
        total += process.slopes[k] * posterior.term_sums[k]
    for k in range(len(parents)):
        total += log_cluster(process.law, sizes[k], parents[k, SHARE])
    return total
