"""Moves of the parameters, given the clusters and with their weights integrated out.

Every move but the rate's own keeps the expected number of seen parents as it is, or the rate if its
prior is narrow. The level moves as the weight where every term is at its mean, which barely depends
on the slopes.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.codes import CONSTANT
from pointstudy.core.compiling.jit import inlined, leaf, unfixed
from pointstudy.core.latent.inputs import (
    LEVEL,
    RATE,
    SHARE,
    SIGMA,
    SIGMA_STEP,
    SLOPES,
    STEP_GAIN,
    T_STAR,
    T_STAR_STEP,
    Posterior,
    Priors,
    Proposal,
)
from pointstudy.core.latent.likelihood import (
    find_masses,
    find_shares,
    log_clusters,
    log_prior,
    log_seen,
)
from pointstudy.core.latent.members import Members
from pointstudy.core.latent.metropolis import is_accepted, overrelaxed_root
from pointstudy.core.latent.scale_moves import propose_scales
from pointstudy.core.latent.shares import peak_of, process_at

CLUSTERS, LEVEL_ALONE, WEIGHTS, SCALES = range(4)
"""What has changed. WEIGHTS is the level and the slopes."""
_FREEDOM = 8.0
"""The degrees of freedom of the independent proposal."""


class Slate(NamedTuple):
    """A position, with what follows from it."""

    position: Floats
    places: FloatTable
    """The probes' parents, and then the living ones."""
    logs: Floats
    """Two numbers: `log_seen`, and the log likelihood but for the kernel's density."""


@leaf
def copy_slate(source: Slate, target: Slate, rows: int) -> None:
    for k in range(source.position.size):
        target.position[k] = source.position[k]
    target.logs[0], target.logs[1] = source.logs[0], source.logs[1]
    for row in range(rows):
        for column in range(source.places.shape[1]):
            target.places[row, column] = source.places[row, column]


@leaf
def evaluate(
    posterior: Posterior, members: Members, count: int, slate: Slate, changed: int
) -> None:
    """Bring a slate up to date, after a change."""
    process, probes = process_at(posterior, slate.position), len(posterior.probes.places)
    places = slate.places[: probes + count]
    if changed == SCALES:
        find_masses(posterior.habitat, process, places)
    if changed >= WEIGHTS:
        find_shares(posterior.habitat, process, places)
    if changed != CLUSTERS:
        slate.logs[0] = log_seen(posterior, process, slate.position, places[:probes])
    clusters = log_clusters(posterior, process, places[probes:], members.sizes)
    slate.logs[1] = clusters - count * slate.logs[0]


@leaf
def gain_of(priors: Priors, now: Slate, new: Slate) -> float:
    """Give the new slate the rate that keeps the seen parents, and return its log likelihood ratio.

    That includes the change in the prior which the rate brings.
    """
    before = log_prior(priors, new.position)
    new.position[RATE] = now.position[RATE] + now.logs[0] - new.logs[0]
    return new.logs[1] - now.logs[1] + log_prior(priors, new.position) - before


@leaf
def is_rate_pinned(priors: Priors, count: int) -> bool:
    """Whether its prior says far more of the rate than the number of parents does."""
    return count * priors.deviations[RATE] ** 2 < 0.1


@leaf
def log_with_rate(count: int, slate: Slate) -> float:
    """The second of a slate's `logs`, with the Poisson likelihood of the number of parents."""
    expected = slate.position[RATE] + slate.logs[0]
    return slate.logs[1] + count * expected - math.exp(expected)


@inlined
def central_weight(posterior: Posterior, position: Floats) -> float:
    """The logarithm of the scale of the weights, after thinning where every term is 0."""
    peak = peak_of(posterior.habitat.terms.extremes, position[SLOPES:])
    return (position[LEVEL] if posterior.family == CONSTANT else -position[LEVEL]) - peak


@inlined
def set_central_weight(posterior: Posterior, position: Floats, weight: float) -> None:
    weight += peak_of(posterior.habitat.terms.extremes, position[SLOPES:])
    position[LEVEL] = weight if posterior.family == CONSTANT else -weight


@leaf
def _log_proposal(proposal: Proposal, at: Floats) -> float:
    squares = 0.0
    for row in range(at.size):
        standard = 0.0
        for k in range(at.size):
            standard += proposal.inverse_root[row, k] * (at[k] - proposal.centre[k])
        squares += standard * standard
    return -(_FREEDOM + at.size) / 2 * math.log1p(squares / _FREEDOM)


@leaf
def _propose_weights(
    posterior: Posterior,
    proposal: Proposal,
    position: Floats,
    is_independent: bool,
    at: Floats,
    rng: Generator,
) -> float:
    """Change the level and the slopes. Return the logarithm of the proposals' ratio."""
    at[0], ratio, size = central_weight(posterior, position), 0.0, 2.2 / math.sqrt(at.size)
    for k in range(1, at.size):
        at[k] = position[SLOPES + k - 1]
    if is_independent:
        ratio = _log_proposal(proposal, at)
        size = math.sqrt(_FREEDOM / 2 / rng.standard_gamma(_FREEDOM / 2))
        for k in range(at.size):
            at[k] = proposal.centre[k]
    for column in range(at.size):
        step = size * rng.standard_normal()
        for k in range(at.size):
            at[k] += proposal.root[k, column] * step
    for k in range(1, at.size):
        position[SLOPES + k - 1] = at[k]
    set_central_weight(posterior, position, at[0])
    return ratio - _log_proposal(proposal, at) if is_independent else 0.0


@leaf
def _move_rate(priors: Priors, count: int, now: Slate, rng: Generator) -> None:
    """A draw from its gamma likelihood, and then a short step in case the prior is narrow."""
    position, log_seen_parents = now.position, now.logs[0]
    for is_short in (False, True):
        old, gain = position[RATE], -log_prior(priors, position)
        if is_short:
            position[RATE] += 2 * min(priors.deviations[RATE], count**-0.5) * rng.standard_normal()
            gain += count * (position[RATE] - old)
            gain -= math.exp(position[RATE] + log_seen_parents) - math.exp(old + log_seen_parents)
        else:
            position[RATE] = math.log(rng.standard_gamma(float(count))) - log_seen_parents
        if not is_accepted(gain + log_prior(priors, position), rng):
            position[RATE] = old


@leaf
def _propose_level(
    posterior: Posterior, count: int, now: Slate, new: Slate, rng: Generator
) -> float:
    """Overrelax a constant weight ν, since it and the number of parents hold each other in place.

    The normal law is at the mode of n log ν − ν Σ p − K log Σ (1 − exp(−νp)), by Newton's method.
    """
    probes, points, total = len(posterior.probes.places), len(posterior.points), 0.0
    for k in range(probes, probes + count):
        total += now.places[k, SHARE]
    nu, precision = (points - count + 1) / total, 1.0
    for _ in range(2):
        seen, first, second = 0.0, 0.0, 0.0
        for k in range(probes):
            mean = nu * now.places[k, SHARE]
            unseen, weight = math.exp(-mean), posterior.probes.weights[k]
            seen -= weight * math.expm1(-mean)
            first += weight * mean * unseen
            second += weight * mean * (1 - mean) * unseen
        slope = points - nu * total - count * (first / seen + posterior.probes.tilt[LEVEL])
        precision = max(nu * total + count * (second / seen - (first / seen) ** 2), 1.0)
        nu *= math.exp(min(max(slope / precision, -1.0), 1.0))
    old = now.position[LEVEL]
    new.position[LEVEL], odds = overrelaxed_root(old, math.log(nu), precision, 1 / 3, rng)
    return odds


@leaf
def move_parameters(
    posterior: Posterior,
    proposal: Proposal,
    members: Members,
    count: int,
    now: Slate,
    new: Slate,
    scratch: Floats,
    notes: Floats,
    rng: Generator,
) -> None:
    priors, probes = posterior.priors, len(posterior.probes.places)
    rows = probes + count
    evaluate(posterior, members, count, now, unfixed(CLUSTERS))
    for change in (SCALES, WEIGHTS, LEVEL_ALONE):
        is_plain = now.position.size == SLOPES and posterior.family == CONSTANT
        if change == LEVEL_ALONE and posterior.family != CONSTANT:
            continue
        if change == WEIGHTS and is_plain and rng.random() < 0.75:  # the next move does it better
            continue
        copy_slate(now, new, rows)
        if change == SCALES:
            parents, leaning = new.places[probes:rows], proposal.leaning
            odds = propose_scales(posterior.habitat, leaning, members, new.position, parents, rng)
        else:
            if change == WEIGHTS:
                is_independent = not is_plain and rng.random() < 0.75
                odds = _propose_weights(
                    posterior, proposal, new.position, is_independent, scratch, rng
                )
            else:
                odds = _propose_level(posterior, count, now, new, rng)
        odds += log_prior(priors, new.position) - log_prior(priors, now.position)
        if not odds > -math.inf:
            continue
        evaluate(posterior, members, count, new, change)
        if is_rate_pinned(priors, count):
            gain = log_with_rate(count, new) - log_with_rate(count, now)
        else:
            gain = gain_of(priors, now, new)
        if change == SCALES:
            notes[SIGMA_STEP] = new.position[SIGMA] - now.position[SIGMA]
            notes[T_STAR_STEP] = new.position[T_STAR] - now.position[T_STAR]
            notes[STEP_GAIN] = new.logs[1] - now.logs[1]
        if is_accepted(odds + gain, rng):
            copy_slate(new, now, rows)
    _move_rate(priors, count, now, rng)
