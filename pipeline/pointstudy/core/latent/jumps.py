"""Births, deaths, splits and merges of parents, with the labels of the points near them summed out.

Each replaces up to two parents by up to two others. The points near any of them are then given
parents by their odds, and the move fails if that leaves a parent with none. So its acceptance ratio
holds the ratio of the points' intensities, as if there were no labels (Møller and Waagepetersen
2004, §10.2).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, Ints
from pointstudy.core.codes import CONSTANT
from pointstudy.core.compiling.jit import helper, inlined, leaf, unsigned
from pointstudy.core.latent.families import (
    NONE,
    Families,
    Reach,
    add_parent,
    block_about,
    cell_at,
    free_row,
    near_link,
    near_parents,
    near_points,
    pick,
    remove_parent,
)
from pointstudy.core.latent.inputs import SHARE, WEIGHT, Delays, Habitat, Steps, T, X, Y
from pointstudy.core.latent.metropolis import is_accepted
from pointstudy.core.latent.point_moves import draft_parent
from pointstudy.core.latent.shares import Process, place_parent
from pointstudy.core.latent.weight_laws import draw_weight, log_measure, mean_weight

_BIRTH, _DEATH, _SPLIT, _MERGE = range(4)
_WIDEST_SPLIT = 3.0
"""In typical steps."""


class Desk(NamedTuple):
    """Room to work out a jump. Each array has a place for every point."""

    intensities: Floats
    """From the parents near each point. It is 0 where the point's own is not among them."""
    changes: Floats
    is_touched: Ints
    touched: Ints
    new_labels: Ints
    found: Ints
    odds: Floats


class Jump(NamedTuple):
    """The rows of the parents that go and come, or NONE."""

    going: tuple[int, int]
    coming: tuple[int, int]


@helper
def new_desk(points: int) -> Desk:
    room = points + 2
    return Desk(
        np.zeros(room),
        np.zeros(room),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room),
    )


@leaf
def _sum_intensities(
    steps: Steps, delays: Delays, reach: Reach, families: Families, desk: Desk
) -> None:
    for i in range(len(families.points)):
        desk.intensities[i] = 0.0
    for rank in range(families.living[0]):
        parent = families.rows[rank]
        for k in range(near_points(steps, delays, reach, families, parent, desk.found, desk.odds)):
            i = unsigned(desk.found[k])
            desk.intensities[i] += families.parents[parent, WEIGHT] * desk.odds[k]
            desk.is_touched[i] |= families.labels[i] == parent
    for i in range(len(families.points)):
        desk.intensities[i] *= desk.is_touched[i]
        desk.is_touched[i] = 0


@leaf
def _weigh(
    steps: Steps, delays: Delays, reach: Reach, families: Families, desk: Desk, jump: Jump
) -> tuple[float, int, float]:
    """The change in the log likelihood, and the number of points that the jump touches.

    Last comes the density with which a birth drafts the last parent that it names.
    """
    gain, number, drafting = 0.0, 0, 0.0
    for side, parent in enumerate(jump.going + jump.coming):
        if parent == NONE:
            continue
        weight = families.parents[parent, WEIGHT] * (-1.0 if side < 2 else 1.0)
        gain -= weight * families.parents[parent, SHARE]
        drafting, own = 0.0, 0
        for k in range(near_points(steps, delays, reach, families, parent, desk.found, desk.odds)):
            i = unsigned(desk.found[k])
            drafting += desk.odds[k]
            own += families.labels[i] == parent
            # Written without branches, which would be mispredicted
            is_old, is_linked = desk.is_touched[i], desk.intensities[i] > 0
            desk.changes[i] = is_old * desk.changes[i] + weight * desk.odds[k]
            desk.touched[unsigned(number)], desk.is_touched[i] = i, is_linked
            number += is_linked - is_old
        if own < families.sizes[parent]:  # no jump could give it back its far points
            gain = -math.inf
    product = 1.0
    for k in range(number):
        i = unsigned(desk.touched[k])
        desk.is_touched[i] = 0
        product *= max(1 + desk.changes[i] / desk.intensities[i], 0.0)
        if not 1e-100 < product < 1e100:
            gain, product = gain + math.log(product), 1.0
    return gain + math.log(product), number, drafting / len(families.points)


@leaf
def _exchange(families: Families, going: tuple[int, int], coming: tuple[int, int]) -> None:
    for parent in coming:
        if parent != NONE:
            add_parent(families, parent)
    for parent in going:
        if parent != NONE:
            remove_parent(families, parent)


@leaf
def _carry_out(
    steps: Steps,
    delays: Delays,
    reach: Reach,
    families: Families,
    desk: Desk,
    jump: Jump,
    number: int,
    rng: Generator,
) -> None:
    """Relabel the touched points, and undo it all if that leaves a parent without one."""
    labels, sizes, is_sound = families.labels, families.sizes, True
    _exchange(families, jump.going, jump.coming)
    for k in range(number):
        i = desk.touched[k]
        new, at = labels[i], rng.random()
        if new == jump.going[0] or new == jump.going[1]:
            near, total = (
                near_parents(steps, delays, reach, families, i, desk.found, desk.odds),
                0.0,
            )
            for each in range(near):
                total += desk.odds[each]
            new = pick(desk.found, desk.odds, near, at * total)
            if new == NONE:
                new, is_sound = labels[i], False
        else:
            at *= desk.intensities[i] + desk.changes[i]
            for parent in jump.coming:
                if parent != NONE and at >= 0:
                    row = families.parents[parent]
                    at -= row[WEIGHT] * near_link(steps, delays, reach, families.points[i], row)
                    if at < 0:
                        new = parent
        desk.new_labels[k] = new
        sizes[labels[i]] -= 1
        sizes[new] += 1
    for parent in jump.coming:
        is_sound &= parent == NONE or sizes[parent] > 0
    for k in range(number):
        old = labels[desk.touched[k]]
        is_sound &= sizes[old] > 0 or old == jump.going[0] or old == jump.going[1]
    for k in range(number):
        i = desk.touched[k]
        if is_sound:
            labels[i] = desk.new_labels[k]
            desk.intensities[i] = max(desk.intensities[i] + desk.changes[i], 1e-300)
        else:
            sizes[labels[i]] += 1
            sizes[desk.new_labels[k]] -= 1
    if not is_sound:
        _exchange(families, jump.coming, jump.going)


@inlined
def _any_parent(families: Families, rng: Generator) -> int:
    return families.rows[int(families.living[0] * rng.random())]


@inlined
def _split_limits(steps: Steps, delays: Delays, process: Process) -> tuple[float, float]:
    """How far apart the halves of a split may be, in each coordinate of space and in time."""
    lag = process.t_star * (delays.late - delays.early) / 2
    return process.sigma * steps.deviation * _WIDEST_SPLIT, lag


@leaf
def _partners(families: Families, parent: int, far: float, lag: float, found: Ints) -> int:
    """List the living parents with which this one could merge."""
    place, number = families.parents[parent], 0
    block = block_about(families.cells, place, far, -lag, lag)
    for layer in range(block.start, block.end + 1):
        for row in range(block.bottom, block.top + 1):
            for column in range(block.left, block.right + 1):
                other = families.heads[cell_at(families.cells, column, row, layer)]
                while other != NONE:
                    if other != parent and _are_partners(place, families.parents[other], far, lag):
                        found[number] = other
                        number += 1
                    other = families.following[other]
    return number


@inlined
def _are_partners(first: Floats, second: Floats, far: float, lag: float) -> bool:
    squared = (first[X] - second[X]) ** 2 + (first[Y] - second[Y]) ** 2
    return squared <= far * far and abs(first[T] - second[T]) <= lag


@leaf
def _log_split_odds(
    process: Process, far: float, lag: float, weights: tuple[float, float], choices: float
) -> float:
    """The prior and the proposals in a split's ratio. A merge has `choices` times its options."""
    volume = math.pi * far * far * (2 * lag if lag else 1.0)
    odds = math.log(process.rate * volume / choices)
    if process.law.family == CONSTANT:
        return odds
    law, whole = process.law, weights[0] + weights[1]
    halves = log_measure(law, weights[0]) + log_measure(law, weights[1])
    return odds + halves - log_measure(law, whole) + math.log(whole)


@leaf
def _propose_split(
    habitat: Habitat, process: Process, families: Families, found: Ints, rng: Generator
) -> tuple[Jump, float]:
    far, lag = _split_limits(habitat.steps, habitat.delays, process)
    old, first, second = _any_parent(families, rng), free_row(families, 0), free_row(families, 1)
    parents, whole = families.parents, families.parents[old]
    r, angle = far * math.sqrt(rng.random()), 2 * math.pi * rng.random()
    dx, dy, dt = r * math.cos(angle), r * math.sin(angle), lag * (2 * rng.random() - 1)
    share, weights = 0.5, (whole[WEIGHT], whole[WEIGHT])
    if process.law.family != CONSTANT:
        share = rng.random()
        weights = share * whole[WEIGHT], (1 - share) * whole[WEIGHT]
    for row, part, weight in ((first, 1 - share, weights[0]), (second, -share, weights[1])):
        x, y, t = whole[X] + part * dx, whole[Y] + part * dy, whole[T] + part * dt
        place_parent(habitat, process, parents[row], x, y, t)
        parents[row, WEIGHT] = weight
    # The other half takes the place of the whole, which is always among them.
    partners, count = _partners(families, first, far, lag, found), families.living[0]
    odds = _log_split_odds(process, far, lag, weights, partners * (count + 1) / count)
    return Jump((old, NONE), (first, second)), odds


@leaf
def _propose_merge(
    habitat: Habitat, process: Process, families: Families, found: Ints, rng: Generator
) -> tuple[Jump, float]:
    far, lag = _split_limits(habitat.steps, habitat.delays, process)
    first, new, count = _any_parent(families, rng), free_row(families, 0), families.living[0]
    partners = _partners(families, first, far, lag, found)
    if partners == 0:
        return Jump((NONE, NONE), (NONE, NONE)), -math.inf
    second = found[int(partners * rng.random())]
    a, b, whole = families.parents[first], families.parents[second], families.parents[new]
    share = b[WEIGHT] / (a[WEIGHT] + b[WEIGHT])
    x, y = a[X] + share * (b[X] - a[X]), a[Y] + share * (b[Y] - a[Y])
    place_parent(habitat, process, whole, x, y, a[T] + share * (b[T] - a[T]))
    whole[WEIGHT] = a[WEIGHT] if process.law.family == CONSTANT else a[WEIGHT] + b[WEIGHT]
    odds = _log_split_odds(
        process, far, lag, (a[WEIGHT], b[WEIGHT]), partners * count / (count - 1)
    )
    return Jump((first, second), (new, NONE)), -odds


@leaf
def jump_about(
    habitat: Habitat,
    process: Process,
    reach: Reach,
    families: Families,
    desk: Desk,
    tries: int,
    rng: Generator,
) -> None:
    steps, delays, parents = habitat.steps, habitat.delays, families.parents
    _sum_intensities(steps, delays, reach, families, desk)
    # A birth draws its weight from w V(dw)/V₁.
    intensity = process.rate * mean_weight(process.law)
    for _ in range(tries):
        kind, count = int(4 * rng.random()), families.living[0]
        if kind == _BIRTH:
            i = int(len(families.points) * rng.random())
            new = draft_parent(habitat, process, families, i, rng)
            parents[new, WEIGHT] = draw_weight(process.law, 1, 0.0, rng)
            if near_link(steps, delays, reach, families.points[i], parents[new]) == 0:
                continue
            jump = Jump((NONE, NONE), (new, NONE))
            odds = math.log(intensity / (parents[new, WEIGHT] * (count + 1)))
        elif kind == _DEATH:
            old = _any_parent(families, rng)
            jump = Jump((old, NONE), (NONE, NONE))
            odds = -math.log(intensity / (parents[old, WEIGHT] * count))
        elif kind == _SPLIT:
            jump, odds = _propose_split(habitat, process, families, desk.found, rng)
        else:
            jump, odds = _propose_merge(habitat, process, families, desk.found, rng)
        if odds == -math.inf:
            continue
        gain, number, drafting = _weigh(steps, delays, reach, families, desk, jump)
        if kind == _BIRTH:
            odds -= math.log(drafting)
        elif kind == _DEATH:
            odds += math.log(drafting)
        if is_accepted(gain + odds, rng):
            _carry_out(steps, delays, reach, families, desk, jump, number, rng)
