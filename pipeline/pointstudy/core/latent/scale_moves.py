"""Proposals for the kernel's scales, while every point keeps its parent.

The parents keep their proportions to their anchors. Otherwise they would hold a scale in place.
"""

import math

from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.compiling.jit import leaf
from pointstudy.core.latent.inputs import SIGMA, T_STAR, Delays, Habitat, Priors, Steps, T, X, Y
from pointstudy.core.latent.likelihood import log_prior
from pointstudy.core.latent.members import (
    LEAST_SIGMA,
    LEAST_T_STAR,
    SQUARED_LAGS,
    SQUARES,
    Members,
    log_links,
)
from pointstudy.core.latent.metropolis import is_accepted, overrelaxed_root

_FEW = 8
_SHARE_OF_PLAIN_STEPS = 0.2


@leaf
def _room(
    delays: Delays, own: FloatTable, anchor: Floats, way: Floats, t: float, radius: float
) -> float:
    """How many times the way from the anchor to a parent fits in the discs about all its points.

    It is 0 if the anchor is not in them. In a cone, `radius` is that at a delay of 1.
    """
    dx, dy, room = way[X] - anchor[X], way[Y] - anchor[Y], math.inf
    squared = dx * dx + dy * dy
    for i in range(len(own)):
        ax, ay = own[i, X] - anchor[X], own[i, Y] - anchor[Y]
        slack = (radius * (own[i, T] - t if delays.tapers else 1.0)) ** 2 - ax * ax - ay * ay
        if slack <= 0:
            return 0.0
        along = ax * dx + ay * dy
        room = min(room, (along + math.sqrt(along * along + squared * slack)) / squared)
    return room


@leaf
def _stretch(
    steps: Steps,
    delays: Delays,
    members: Members,
    parents: FloatTable,
    old: tuple[float, float],
    new: tuple[float, float],
) -> tuple[float, float]:
    """Draft where the parents go as (σ, t*) changes. Return the log density and Jacobian."""
    (old_sigma, old_t_star), (sigma, t_star) = old, new
    density, jacobian = -len(members.points) * math.log(sigma**2 * t_star), 0.0
    for k in range(len(parents)):
        own, anchor = members.points[members.starts[k] : members.starts[k + 1]], members.anchors[k]
        in_time = (t_star - anchor[LEAST_T_STAR]) / (old_t_star - anchor[LEAST_T_STAR])
        t = anchor[T] + in_time * (parents[k, T] - anchor[T])
        in_space = sigma / old_sigma if steps.is_light or len(own) == 1 else 1.0
        if steps.has_edge and old != new:
            radius, old_radius = sigma * steps.longest, old_sigma * steps.longest
            if delays.tapers:
                radius, old_radius = radius / t_star, old_radius / old_t_star
            room = _room(delays, own, anchor, parents[k], t, radius)
            old_room = _room(delays, own, anchor, parents[k], parents[k, T], old_radius)
            # In a cone the anchor may be out of bounds, and the parent then stays.
            in_space = room / old_room if room > 0 and 0 < old_room < math.inf else 1.0
        x = anchor[X] + in_space * (parents[k, X] - anchor[X])
        y = anchor[Y] + in_space * (parents[k, Y] - anchor[Y])
        members.drafts[k, X], members.drafts[k, Y], members.drafts[k, T] = x, y, t
        jacobian += math.log(in_space**2 * in_time)
        density += log_links(steps, delays, own, (x, y, t), sigma, t_star)
        if density == -math.inf:
            break
    return density, jacobian


@leaf
def _propose_scale(
    habitat: Habitat,
    priors: Priors,
    anchors: FloatTable,
    free: int,
    axis: int,
    log: float,
    rng: Generator,
) -> tuple[float, float]:
    """A scale's next logarithm, and that of the proposals' ratio. `free` is points less parents."""
    in_space = axis == SIGMA
    if habitat.steps.has_edge if in_space else habitat.delays.has_edges:
        least = 0.0
        for k in range(len(anchors)):
            least = max(least, anchors[k, LEAST_SIGMA if in_space else LEAST_T_STAR])
        step = 2 * 0.03 ** (rng.random() ** 3) * rng.standard_normal()
        new = math.log(least + (math.exp(log) - least) * math.exp(step))
        return new, step + log - new
    freedom = (2 if in_space else 1) * free
    if freedom < _FEW or (in_space and not habitat.steps.is_normal):
        size = min(2.5 / math.sqrt(freedom + 1), 2 * priors.deviations[axis])
        return log + size * rng.standard_normal(), 0.0
    squares = 0.0
    for k in range(len(anchors)):
        squares += anchors[k, SQUARES if in_space else SQUARED_LAGS]
    own, prior = 2.0 * freedom, priors.deviations[axis] ** -2
    mean = (own * math.log(squares / freedom) / 2 + prior * priors.means[axis]) / (own + prior)
    return overrelaxed_root(log, mean, own + prior, -2 / 3, rng)


@leaf
def _take_drafts(members: Members, parents: FloatTable) -> None:
    for k in range(len(parents)):
        for column in range(3):
            parents[k, column] = members.drafts[k, column]


@leaf
def propose_scales(
    habitat: Habitat,
    priors: Priors,
    members: Members,
    position: Floats,
    parents: FloatTable,
    rng: Generator,
) -> float:
    """Change the scales and the parents. Return the logarithm of the proposals' ratio, times that
    of the kernel's density. It is −∞ if nothing has changed.

    As a rule this takes several steps under that density and these priors, which are cheap, and
    the caller accepts or refuses them together (Liu 2001, §9.4). Far from the mode that can refuse
    a large gain for a small loss, so now and then it is one plain step of a random size.
    """
    steps, delays = habitat.steps, habitat.delays
    anchors, free = members.anchors[: len(parents)], len(members.points) - len(parents)
    start = scales = math.exp(position[SIGMA]), math.exp(position[T_STAR])
    before, _ = _stretch(steps, delays, members, parents, scales, scales)
    axes, first_prior = 2 if delays.density.size else 1, log_prior(priors, position)
    first, is_plain = int(axes * rng.random()), rng.random() < _SHARE_OF_PLAIN_STEPS
    rounds = 3 if delays.has_edges or not steps.is_normal else 1
    for turn in range(axes * rounds):
        axis = SIGMA + (first + turn) % axes
        old, old_prior = position[axis], log_prior(priors, position)
        if is_plain:
            size = 30 ** rng.random() ** 2 / math.sqrt(free + 1)
            position[axis], odds = old + size * rng.standard_normal(), 0.0
        elif steps.is_normal and axis == SIGMA and turn // axes != rounds // 2:
            continue  # a second step would undo the first
        else:
            position[axis], odds = _propose_scale(habitat, priors, anchors, free, axis, old, rng)
        new_scales = math.exp(position[SIGMA]), math.exp(position[T_STAR])
        after, jacobian = _stretch(steps, delays, members, parents, scales, new_scales)
        odds += after - before + jacobian
        if is_plain:
            _take_drafts(members, parents)
            return odds
        if is_accepted(odds + log_prior(priors, position) - old_prior, rng):
            before, scales = after, new_scales
            _take_drafts(members, parents)
        else:
            position[axis] = old
    return first_prior - log_prior(priors, position) if scales != start else -math.inf
