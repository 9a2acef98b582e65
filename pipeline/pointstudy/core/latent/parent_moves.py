"""Moves of the parents' places, while every point keeps its parent."""

import math

from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.compiling.jit import inlined, leaf
from pointstudy.core.latent.inputs import COLUMNS, SHARE, Habitat, T, X, Y
from pointstudy.core.latent.members import LEAST_SIGMA, LEAST_T_STAR, Members, log_links
from pointstudy.core.latent.metropolis import is_accepted, overrelaxed
from pointstudy.core.latent.shares import Process, mass_in_window, place_parent
from pointstudy.core.latent.weight_laws import log_cluster

_WHOLE = 0.97
"""A cluster is cut by the window's edge if less than this lies inside, seen from its anchor."""


@inlined
def _propose_place(
    habitat: Habitat,
    process: Process,
    anchor: Floats,
    size: int,
    place: tuple[float, float, float],
    is_whole: bool,
    rng: Generator,
) -> tuple[tuple[float, float, float], float]:
    """A parent's next place, and the logarithm of the proposals' ratio."""
    steps, delays, (x, y, t), odds = habitat.steps, habitat.delays, place, 0.0
    far, lag = process.sigma / math.sqrt(size), process.t_star / math.sqrt(size)
    is_normal = steps.is_normal and is_whole
    in_time = delays.density.size > 0 and (is_normal or rng.random() < 0.4)
    if in_time and delays.has_edges:  # the step wraps around within what the edges allow
        slack = process.t_star - anchor[LEAST_T_STAR]
        last, room = anchor[T] - slack * delays.earliest, slack * (delays.latest - delays.earliest)
        t = (
            last
            - (last - t + room * (rng.random() - 0.5) * (1.0 if is_whole else rng.random())) % room
        )
    elif in_time and is_whole:
        t, odds = overrelaxed(t, anchor[T], lag, rng)
    elif in_time:
        t += 3 * lag * rng.standard_normal()
    if is_normal:
        x, odds_of_x = overrelaxed(x, anchor[X], far, rng)
        y, odds_of_y = overrelaxed(y, anchor[Y], far, rng)
        odds += odds_of_x + odds_of_y
    elif not in_time:
        far *= 3 * steps.deviation
        if steps.has_edge:
            far = min(far, 2 * (process.sigma - anchor[LEAST_SIGMA]) * steps.longest)
        if delays.tapers:
            far *= rng.random()
        x, y = x + far * (2 * rng.random() - 1), y + far * (2 * rng.random() - 1)
    return (x, y, t), odds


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
        place = parents[k, X], parents[k, Y], parents[k, T]
        middle = anchor[T]
        if delays.has_edges:
            middle -= (t_star - anchor[LEAST_T_STAR]) * (delays.earliest + delays.latest) / 2
        inside = mass_in_window(habitat, sigma, t_star, anchor[X], anchor[Y], middle)
        is_whole = inside > _WHOLE or len(own) == 1
        before = log_links(steps, delays, own, place, sigma, t_star)
        before += log_cluster(process.law, len(own), parents[k, SHARE])
        for _ in range(1 if steps.is_normal and is_whole else 3):
            new, odds = _propose_place(habitat, process, anchor, len(own), place, is_whole, rng)
            after = log_links(steps, delays, own, new, sigma, t_star)
            if after > -math.inf:
                place_parent(habitat, process, draft, new[X], new[Y], new[T])
                after += log_cluster(process.law, len(own), draft[SHARE])
            if is_accepted(after - before + odds, rng):
                place, before = new, after
                for column in range(COLUMNS):
                    parents[k, column] = draft[column]
