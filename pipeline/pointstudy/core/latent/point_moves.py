"""Moves that give one point another parent, which may be a new one."""

import math

from numpy.random import Generator

from pointstudy.arrays import Floats, Ints
from pointstudy.core.compiling.jit import inlined, leaf
from pointstudy.core.latent.families import (
    NONE,
    Families,
    Reach,
    add_parent,
    block_about,
    cell_at,
    free_row,
    link,
    near_parents,
    pick,
    remove_parent,
)
from pointstudy.core.latent.inputs import SHARE, WEIGHT, Habitat, T, X, Y
from pointstudy.core.latent.scatter import draw_step
from pointstudy.core.latent.shares import Process, place_parent
from pointstudy.core.latent.weight_laws import draw_weight, log_cluster, seen_parents

_PRIME = 2_654_435_761
"""Its multiples visit the points in a scattered order."""
_NEW_PARENT_IN = 4.0
"""A far move offers a new parent once for every so many offers of an old one."""


@leaf
def draft_parent(
    habitat: Habitat, process: Process, families: Families, i: int, rng: Generator
) -> int:
    """Place a parent in a free row, one step of the kernel back from point i. Return the row."""
    dx, dy, delay = draw_step(habitat.steps, habitat.delays, rng)
    point, row = families.points[i], free_row(families, 0)
    x, y = point[X] - process.sigma * dx, point[Y] - process.sigma * dy
    place_parent(habitat, process, families.parents[row], x, y, point[T] - process.t_star * delay)
    return row


@inlined
def _lone_odds(process: Process, parent: Floats) -> float:
    """The odds of a point's being this parent's only one, over the density of drafting it."""
    return process.rate * math.exp(log_cluster(process.law, 1, parent[SHARE]))


@leaf
def _relabel(process: Process, families: Families, i: int, new: int, rng: Generator) -> None:
    old = families.labels[i]
    if families.ranks[new] >= families.living[0]:
        parent = families.parents[new]
        parent[WEIGHT] = draw_weight(process.law, 1, parent[SHARE], rng)
        add_parent(families, new)
    families.labels[i] = new
    families.sizes[new] += 1
    if old != NONE:
        families.sizes[old] -= 1
        if families.sizes[old] == 0:
            remove_parent(families, old)


@leaf
def relabel_near(
    habitat: Habitat,
    process: Process,
    reach: Reach,
    families: Families,
    usual: float,
    found: Ints,
    odds: Floats,
    rng: Generator,
) -> None:
    """Offer each point the parents near it by their odds, or a new one by the `usual` odds.

    This is Neal's (2000) algorithm 8, with the new parent's true odds left to a Metropolis step,
    so that it is seldom drafted.
    """
    for i in range(len(families.points)):
        old = families.labels[i]
        is_alone, is_near, total = families.sizes[old] == 1, False, usual
        number = near_parents(habitat.steps, habitat.delays, reach, families, i, found, odds)
        for k in range(number):
            if found[k] == old:
                is_near = True
                if is_alone:
                    odds[k] = 0.0
            total += odds[k]
        if not (is_near or is_alone):
            continue
        new, ratio = pick(found, odds, number, total * rng.random()), 1.0
        if new == old:
            continue
        if new == NONE:
            new = draft_parent(habitat, process, families, i, rng)
            ratio *= _lone_odds(process, families.parents[new]) / usual
        if is_alone:
            ratio *= usual / _lone_odds(process, families.parents[old])
        if rng.random() < ratio:
            _relabel(process, families, i, new, rng)


@inlined
def _others_in_cell(families: Families, cell: int, left_out: int, found: Ints) -> int:
    parent, number = families.heads[cell], 0
    while parent != NONE:
        if parent != left_out:
            found[number] = parent
            number += 1
        parent = families.following[parent]
    return number


@leaf
def relabel_far(
    habitat: Habitat,
    process: Process,
    reach: Reach,
    families: Families,
    found: Ints,
    rng: Generator,
) -> None:
    """Offer each point a new parent, or any one from a random cell of a block of random size."""
    steps, delays, cells = habitat.steps, habitat.delays, families.cells
    for i in range(len(families.points)):
        old, point = families.labels[i], families.points[i]
        left_out = old if families.sizes[old] == 1 else NONE
        radius = reach.radius / (1 - rng.random()) ** 1.5
        early, late = -delays.latest * process.t_star, -delays.earliest * process.t_star
        block = block_about(cells, point, radius, early, late)
        columns, rows = block.right - block.left + 1, block.top - block.bottom + 1
        layers = block.end - block.start + 1
        # Each side of the ratio is a state's odds over the chance of proposing it.
        if left_out != NONE:
            before = _lone_odds(process, families.parents[old]) * _NEW_PARENT_IN
        else:
            own = block_about(cells, families.parents[old], 0.0, 0.0, 0.0)
            if not (block.left <= own.left <= block.right and block.bottom <= own.top <= block.top):
                continue
            cell = cell_at(cells, own.left, own.top, own.start)
            before = _others_in_cell(families, cell, NONE, found) * columns * rows * layers
            parent = families.parents[old]
            before *= parent[WEIGHT] * link(steps, delays, reach, point, parent)
        if rng.random() * (1 + _NEW_PARENT_IN) < 1:
            new = draft_parent(habitat, process, families, i, rng)
            after = _lone_odds(process, families.parents[new]) * _NEW_PARENT_IN
        else:
            cell = cell_at(
                cells,
                block.left + int(columns * rng.random()),
                block.bottom + int(rows * rng.random()),
                block.start + int(layers * rng.random()),
            )
            number = _others_in_cell(families, cell, left_out, found)
            if number == 0:
                continue
            new = found[int(number * rng.random())]
            parent = families.parents[new]
            after = number * columns * rows * layers
            after *= parent[WEIGHT] * link(steps, delays, reach, point, parent)
        if new != old and rng.random() * before < after:
            _relabel(process, families, i, new, rng)


@leaf
def adopt_orphans(
    habitat: Habitat,
    process: Process,
    reach: Reach,
    families: Families,
    found: Ints,
    odds: Floats,
    rng: Generator,
) -> None:
    """Start a chain: each point with no possible parent joins one that is near, or founds one."""
    steps, delays, points = habitat.steps, habitat.delays, families.points
    usual = process.rate * seen_parents(process.law, 1.0)
    for turn in range(len(points)):
        i = turn * _PRIME % len(points)
        old = families.labels[i]
        if old != NONE and link(steps, delays, reach, points[i], families.parents[old]) > 0:
            continue
        number, total = near_parents(steps, delays, reach, families, i, found, odds), usual
        for k in range(number):
            total += odds[k]
        new = pick(found, odds, number, total * rng.random())
        if new == NONE:
            new = draft_parent(habitat, process, families, i, rng)
        _relabel(process, families, i, new, rng)
