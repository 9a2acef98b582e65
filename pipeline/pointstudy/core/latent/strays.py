"""A move that frees t* from a stray point, for a kernel with edges in time.

t* cannot be shorter than the longest cluster. A point just past the end of a large cluster either
belongs to it, and holds t* up, or is a cluster of its own. The step between those states, with t*
still long, is so unlikely that both must change at once.
"""

import math

from numpy.random import Generator

from pointstudy.arrays import FloatTable, Ints
from pointstudy.core.codes import CONSTANT, GAMMA
from pointstudy.core.compiling.jit import inlined, leaf, unfixed
from pointstudy.core.latent.inputs import RATE, SIGMA, T_STAR, Habitat, Posterior, T, X, Y
from pointstudy.core.latent.likelihood import log_prior
from pointstudy.core.latent.members import (
    LEAST_T_STAR,
    Members,
    find_anchors,
    log_links,
    sort_members,
)
from pointstudy.core.latent.metropolis import is_accepted
from pointstudy.core.latent.parameter_moves import SCALES, Slate, copy_slate, evaluate, gain_of
from pointstudy.core.latent.scatter import draw_step, read_table

_LONGEST_GROWTH = 1.3


@leaf
def _longest(members: Members, count: int) -> tuple[int, float]:
    """The longest cluster, and the least t* that it allows."""
    longest = 0
    for k in range(count):
        if members.anchors[k, LEAST_T_STAR] > members.anchors[longest, LEAST_T_STAR]:
            longest = k
    return longest, members.anchors[longest, LEAST_T_STAR]


@inlined
def _appeal(
    habitat: Habitat,
    members: Members,
    parents: FloatTable,
    sigma: float,
    least: float,
    lone: int,
    host: int,
) -> float:
    """Roughly the odds that a lone point joins a host, if that makes it the longest cluster."""
    delays, anchors = habitat.delays, members.anchors
    span, own = delays.latest - delays.earliest, anchors[host, LEAST_T_STAR]
    lag = (anchors[lone, T] - anchors[host, T] - delays.earliest * own) / span
    grown = max(lag, own - lag)
    if not least < grown < _LONGEST_GROWTH * least:
        return 0.0
    point = members.points[members.starts[lone]]
    r = math.hypot(point[X] - parents[host, X], point[Y] - parents[host, Y]) / sigma
    if r > habitat.steps.all_but_none:
        return 0.0
    density = read_table(habitat.steps.density, r / (1 + r))
    return members.sizes[host] * density * (least / grown) ** min(len(members.points) / 4, 300.0)


@leaf
def _pick_pair(
    habitat: Habitat, members: Members, parents: FloatTable, sigma: float, at: float
) -> tuple[int, int, float]:
    """The lone parent and the host at which the sum of the appeals passes `at`, and that sum."""
    total, (_, least) = 0.0, _longest(members, len(parents))
    for lone in range(len(parents)):
        for host in range(len(parents) if members.sizes[lone] == 1 else 0):
            total += _appeal(habitat, members, parents, sigma, least, lone, host)
            if total > at:
                return lone, host, total
    return -1, -1, total


@leaf
def _log_shedding(
    posterior: Posterior, shed: Members, slate: Slate, count: int, lone: int, host: int
) -> float:
    """The part of the log ratio for shedding a point that the shed state alone decides."""
    habitat, probes = posterior.habitat, len(posterior.probes.places)
    parents, sigma = slate.places[probes : probes + count], math.exp(slate.position[SIGMA])
    appeal = _appeal(habitat, shed, parents, sigma, _longest(shed, count)[1], lone, host)
    if appeal == 0:
        return -math.inf
    choice = 2 * appeal / _pick_pair(habitat, shed, parents, sigma, math.inf)[2]
    joining = shed.sizes[host] - (0.0 if posterior.family == GAMMA else 0.5)
    if posterior.family == CONSTANT:
        joining = 1.0
    # The lone point's own step is left out, since its parent is drafted by that density.
    volume = sigma**2 * math.exp(slate.position[T_STAR])
    return slate.position[RATE] + slate.logs[0] + math.log(choice * volume / joining)


@leaf
def _relabel(labels: Ints, new_labels: Ints, lone: int, host: int, last: int) -> None:
    """The host takes the lone point, and the last parent takes the row that this frees."""
    for i in range(labels.size):
        label = host if labels[i] == lone else labels[i]
        new_labels[i] = lone if label == last else label


@leaf
def _shed_end(
    points: FloatTable, labels: Ints, new_labels: Ints, host: int, lone: int, sign: float
) -> None:
    """Give the host's first or last point the label `lone`."""
    end = -1
    for i in range(labels.size):
        new_labels[i] = labels[i]
        if labels[i] == host and (end < 0 or sign * points[i, T] > sign * points[end, T]):
            end = i
    new_labels[end] = lone


@leaf
def move_stray(
    posterior: Posterior,
    points: FloatTable,
    labels: Ints,
    new_labels: Ints,
    members: Members,
    new_members: Members,
    count: int,
    now: Slate,
    new: Slate,
    rng: Generator,
) -> int:
    """The longest cluster sheds an end point, or a cluster takes one in and becomes the longest.

    t* keeps its distance from the least that is allowed. Return the number of parents.
    """
    habitat, probes = posterior.habitat, len(posterior.probes.places)
    steps, delays, parents = habitat.steps, habitat.delays, now.places[probes : probes + count]
    sigma, t_star = math.exp(now.position[SIGMA]), math.exp(now.position[T_STAR])
    (host, least), sheds = _longest(members, count), rng.random() < 0.5
    if sheds:
        lone, new_count = count, count + 1
        if members.sizes[host] == 1:
            return count
        _shed_end(points, labels, new_labels, host, lone, rng.random() - 0.5)
    else:
        at = rng.random() * _pick_pair(habitat, members, parents, sigma, math.inf)[2]
        (lone, host, _), new_count = _pick_pair(habitat, members, parents, sigma, at), count - 1
        if lone < 0:
            return count
        _relabel(labels, new_labels, lone, host, new_count)
    sort_members(points, new_labels, new_count, new_members)
    find_anchors(steps, delays, new_members, new_count)
    new_t_star = t_star - least + _longest(new_members, new_count)[1]
    copy_slate(now, new, probes + count)
    new.position[T_STAR] = math.log(new_t_star)

    odds = (len(points) + 1) * math.log(t_star / new_t_star)
    for k in range(new_count):
        own = new_members.points[new_members.starts[k] : new_members.starts[k + 1]]
        row, anchor = new.places[probes + k], new_members.anchors[k]
        if k == count:
            dx, dy, delay = draw_step(steps, delays, rng)
            row[X], row[Y] = own[0, X] - sigma * dx, own[0, Y] - sigma * dy
            row[T] = own[0, T] - new_t_star * delay
            continue
        was = count - 1 if k == lone else k
        old, old_anchor = parents[was], members.anchors[was]
        stretch = (new_t_star - anchor[LEAST_T_STAR]) / (t_star - old_anchor[LEAST_T_STAR])
        row[X], row[Y], row[T] = old[X], old[Y], anchor[T] + stretch * (old[T] - old_anchor[T])
        odds += math.log(stretch)
        odds += log_links(steps, delays, own, (row[X], row[Y], row[T]), sigma, new_t_star)
        own = members.points[members.starts[was] : members.starts[was + 1]]
        odds -= log_links(steps, delays, own, (old[X], old[Y], old[T]), sigma, t_star)
    odds += log_prior(posterior.priors, new.position) - log_prior(posterior.priors, now.position)
    evaluate(posterior, new_members, new_count, new, unfixed(SCALES))
    odds += gain_of(posterior.priors, now, new)
    if sheds:
        odds += _log_shedding(posterior, new_members, new, new_count, lone, host)
    else:
        odds -= _log_shedding(posterior, members, now, count, lone, host)
    if not is_accepted(odds, rng):
        return count
    copy_slate(new, now, probes + new_count)
    for i in range(labels.size):
        labels[i] = new_labels[i]
    return new_count
