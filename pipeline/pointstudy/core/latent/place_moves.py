"""Moves of the parents' places and of the kernel's scales, while every point keeps its parent.

Each first takes several steps under the kernel's density alone, which is cheap. The observed shares
then accept or refuse them together (Liu 2001, §9.4).
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling.jit import inlined, leaf
from pointstudy.core.latent.enclosing import smallest_circle
from pointstudy.core.latent.inputs import (
    COLUMNS,
    SHARE,
    SIGMA,
    T_STAR,
    Delays,
    Habitat,
    Priors,
    Steps,
    T,
    X,
    Y,
)
from pointstudy.core.latent.likelihood import log_prior
from pointstudy.core.latent.scatter import step_density
from pointstudy.core.latent.shares import Process, place_parent
from pointstudy.core.latent.weight_laws import log_cluster

LEAST_SIGMA, LEAST_T_STAR, ANCHOR_COLUMNS = 3, 4, 5
"""The columns of an anchor after its place."""
_STEPS_OF_A_PARENT, _STEPS_OF_A_SCALE = 2, 2


class Members(NamedTuple):
    """The points sorted by their parent.

    As a scale shrinks to the least that a cluster allows, its parent is pressed to one place, its
    *anchor*. Parents that keep their proportions to it leave the scale free to move.
    """

    points: FloatTable
    starts: Ints
    sizes: Ints
    anchors: FloatTable


@leaf
def find_anchors(steps: Steps, delays: Delays, members: Members, count: int) -> None:
    for k in range(count):
        own, anchor = members.points[members.starts[k] : members.starts[k + 1]], members.anchors[k]
        x, y, t, first, last = 0.0, 0.0, 0.0, math.inf, -math.inf
        for i in range(len(own)):
            x, y, t = x + own[i, X], y + own[i, Y], t + own[i, T]
            first, last = min(first, own[i, T]), max(last, own[i, T])
        anchor[X], anchor[Y], anchor[T] = x / len(own), y / len(own), t / len(own)
        anchor[LEAST_SIGMA], anchor[LEAST_T_STAR] = 0.0, 0.0
        if steps.has_edge:
            anchor[X], anchor[Y], radius = smallest_circle(own)
            anchor[LEAST_SIGMA] = radius / steps.longest
        if delays.has_edges:
            anchor[LEAST_T_STAR] = (last - first) / (delays.latest - delays.earliest)
            anchor[T] = first - delays.earliest * anchor[LEAST_T_STAR]


@inlined
def _log_links(
    steps: Steps,
    delays: Delays,
    own: FloatTable,
    place: tuple[float, float, float],
    sigma: float,
    t_star: float,
) -> float:
    """The sum of the log densities of a parent's steps, in units of the scales."""
    total, product, per_area, per_time = 0.0, 1.0, 1 / sigma**2, 1 / t_star
    for i in range(len(own)):
        squared = (own[i, X] - place[X]) ** 2 + (own[i, Y] - place[Y]) ** 2
        product *= step_density(steps, delays, squared * per_area, (own[i, T] - place[T]) * per_time)
        if product < 1e-100 or product > 1e100:
            if product == 0:
                return -math.inf
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@leaf
def move_parents(
    habitat: Habitat,
    process: Process,
    members: Members,
    parents: FloatTable,
    draft: Floats,
    rng: Generator,
) -> None:
    steps, delays, sigma, t_star = habitat.steps, habitat.delays, process.sigma, process.t_star
    for k in range(len(parents)):
        own, anchor = members.points[members.starts[k] : members.starts[k + 1]], members.anchors[k]
        far = 2.5 * sigma * steps.deviation / math.sqrt(len(own))
        if steps.has_edge:
            far = min(far, 2 * (sigma - anchor[LEAST_SIGMA]) * steps.longest)
        lag = 0.0
        if delays.density.size:
            lag = (delays.late - delays.early) * min(
                t_star - anchor[LEAST_T_STAR], t_star / math.sqrt(len(own))
            )
        place, has_moved = (parents[k, X], parents[k, Y], parents[k, T]), False
        before = _log_links(steps, delays, own, place, sigma, t_star)
        for _ in range(_STEPS_OF_A_PARENT * (2 if lag else 1)):
            if lag and rng.random() < 0.5:
                new = place[X], place[Y], place[T] + lag * (rng.random() - 0.5)
            else:
                dx, dy = far * (2 * rng.random() - 1), far * (2 * rng.random() - 1)
                new = place[X] + dx, place[Y] + dy, place[T]
            after = _log_links(steps, delays, own, new, sigma, t_star)
            if after >= before or rng.random() < math.exp(after - before):
                place, before, has_moved = new, after, True
        if not has_moved:
            continue
        place_parent(habitat, process, draft, place[X], place[Y], place[T])
        gain = log_cluster(process.law, len(own), draft[SHARE])
        gain -= log_cluster(process.law, len(own), parents[k, SHARE])
        if gain >= 0 or rng.random() < math.exp(gain):
            for column in range(COLUMNS):
                parents[k, column] = draft[column]


@leaf
def _stretch(
    steps: Steps,
    delays: Delays,
    members: Members,
    parents: FloatTable,
    old: Floats,
    new: Floats,
    moved: FloatTable,
) -> float:
    """Write where the parents go as the scales change. Return the log density, and the Jacobian."""
    sigma, t_star = math.exp(new[SIGMA]), math.exp(new[T_STAR])
    old_sigma, old_t_star = math.exp(old[SIGMA]), math.exp(old[T_STAR])
    total = -len(members.points) * (2 * new[SIGMA] + new[T_STAR])
    for k in range(len(parents)):
        own, anchor = members.points[members.starts[k] : members.starts[k + 1]], members.anchors[k]
        in_space = (sigma - anchor[LEAST_SIGMA]) / (old_sigma - anchor[LEAST_SIGMA])
        in_time = (t_star - anchor[LEAST_T_STAR]) / (old_t_star - anchor[LEAST_T_STAR])
        if not (in_space > 0 and in_time > 0):
            return -math.inf
        if not (steps.is_light or len(own) == 1):
            in_space = 1.0
        x = moved[k, X] = anchor[X] + in_space * (parents[k, X] - anchor[X])
        y = moved[k, Y] = anchor[Y] + in_space * (parents[k, Y] - anchor[Y])
        t = moved[k, T] = anchor[T] + in_time * (parents[k, T] - anchor[T])
        jacobian = math.log(in_space**2 * in_time)
        total += jacobian + _log_links(steps, delays, own, (x, y, t), sigma, t_star)
        if total == -math.inf:
            break
    return total


@leaf
def propose_scales(
    habitat: Habitat,
    priors: Priors,
    members: Members,
    parents: FloatTable,
    old: Floats,
    new: Floats,
    moved: FloatTable,
    rng: Generator,
) -> bool:
    """Change the scales in `new`, a copy of `old`, and write the parents that go with them.

    The steps are reversible under the kernel's density and the prior. Return whether any was taken.
    """
    steps, delays, has_moved = habitat.steps, habitat.delays, False
    free = len(members.points) - len(parents) + 1.0
    axes = 2 if delays.density.size else 1
    before = _stretch(steps, delays, members, parents, old, new, moved) + log_prior(priors, new)
    for _ in range(_STEPS_OF_A_SCALE * axes):
        axis = SIGMA + int(axes * rng.random())
        # An edge pins a scale to within 1/n, and a smooth kernel to within 1/√n.
        has_edge = steps.has_edge if axis == SIGMA else delays.has_edges
        power = 1 - rng.random() ** 2 / 2 if has_edge else 0.5
        size = min((1.3 if axis == SIGMA else 1.8) / free**power, 2 * priors.deviations[axis])
        was = new[axis]
        new[axis] += size * rng.standard_normal()
        after = _stretch(steps, delays, members, parents, old, new, moved) + log_prior(priors, new)
        if math.log(rng.random()) < after - before:
            before, has_moved = after, True
        else:
            new[axis] = was
    if has_moved:
        _stretch(steps, delays, members, parents, old, new, moved)
    return has_moved
