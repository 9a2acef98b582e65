"""Simulation of processes whose Papangelou intensity is β·γᵗ/c²; see `interaction` for t."""

import math

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.codes import ROUNDS
from pointstudy.core.interaction import (
    Place,
    Store,
    empty_store,
    insert,
    neighbours,
    place_at,
    place_of,
    remove,
    statistic,
)
from pointstudy.core.jit import inlined, kernel, leaf
from pointstudy.core.scaling import unpack

_BIRTHS = 0.4
"""The share of the proposals that are births, and also that are deaths. The rest are moves."""

Law = tuple[float, float, float, bool]
"""β, log γ, the radius, and whether the interaction is by area"""
Strips = tuple[FloatTable, Ints, float, float]
"""A polygon's edges by horizontal strip; where each strip's start; its bottom; strips per unit"""


@inlined
def _inside(strips: Strips, x: float, y: float) -> bool:
    edges, starts, bottom, per_height = strips
    if edges.size == 0:
        return True
    strip, inside = min(int((y - bottom) * per_height), starts.size - 2), False
    for k in range(starts[strip], starts[strip + 1]):
        x0, y0, x1, y1 = edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@inlined
def _intensity(store: Store, law: Law, place: Place, skip: int) -> float:
    t = statistic(store, place, law[2], law[3], skip)
    return law[0] * place[3] * place[3] * (math.exp(t * law[1]) if t else 1.0)


@leaf
def _visit(
    store: Store,
    law: Law,
    strips: Strips,
    tile: Floats,
    slots: tuple[int, int, int],
    marks: Ints,
    steps: int,
    rng: Generator,
) -> int:
    """Metropolis–Hastings steps within one tile, given all else. Returns its new count."""
    left, width, bottom, height = tile[0], tile[1] - tile[0], tile[2], tile[3] - tile[2]
    (first, count, capacity), area = slots, width * height
    for _ in range(steps):
        kind, u, v = rng.random(), rng.random(), rng.random()
        if kind < _BIRTHS:
            x, y = left + u * width, bottom + v * height
            if count < capacity and _inside(strips, x, y):
                place = place_at(store.scale, x, y)
                # What is left of the first draw is uniform too.
                if kind / _BIRTHS * (count + 1) < area * _intensity(store, law, place, -1):
                    insert(store, first + count, place)
                    marks[first + count] = 0
                    count += 1
        elif count:
            slot, last = first + int(u * count), first + count - 1
            old = place_of(store, slot)
            rate = _intensity(store, law, old, slot)
            if kind < 2 * _BIRTHS:
                if v * area * rate < count:
                    remove(store, slot)
                    if slot != last:
                        remove(store, last)
                        insert(store, slot, place_of(store, last))
                        marks[slot] = marks[last]
                    count -= 1
                continue
            x, y = old[0] + law[2] * (2 * v - 1), old[1] + law[2] * (2 * rng.random() - 1)
            if tile[0] <= x < tile[1] and tile[2] <= y < tile[3] and _inside(strips, x, y):
                place = place_at(store.scale, x, y)
                if rng.random() * rate < _intensity(store, law, place, slot):
                    remove(store, slot)
                    insert(store, slot, place)
    return count


@kernel
def chain(
    logs: FloatTable,
    facts: Floats,
    box: Floats,
    edges: FloatTable,
    starts: Ints,
    tiles: FloatTable,
    capacity: int,
    beta: float,
    log_gamma: float,
    radius: float,
    by_area: bool,
    steps: int,
    rng: Generator,
) -> tuple[FloatTable, Floats, int]:
    """A birth–death–move chain from the empty pattern (Geyer and Møller 1994).

    Each round gives each tile `steps` steps in turn, so that the work stays in the processor's
    cache. Returns the points, their count after each round, and how many date from the first half.
    """
    store = empty_store(unpack(logs, facts), box, len(tiles) * capacity, radius)
    strips = edges, starts, box[2], (starts.size - 1) / (box[3] - box[2])
    counts, trace = np.zeros(len(tiles), np.int64), np.zeros(ROUNDS)
    marks, law = np.zeros(len(tiles) * capacity, np.int64), (beta, log_gamma, radius, by_area)
    for turn in range(ROUNDS):
        for slot in range(marks.size if turn == ROUNDS // 2 else 0):
            marks[slot] = 1
        for k in range(len(tiles)):
            slots = k * capacity, counts[k], capacity
            counts[k] = _visit(store, law, strips, tiles[k], slots, marks, steps, rng)
            trace[turn] += counts[k]
    points, total, old = np.empty((2, int(trace[-1]))), 0, 0
    for k in range(len(tiles)):
        for slot in range(k * capacity, k * capacity + counts[k]):
            points[0, total], points[1, total] = store.places[slot, 0], store.places[slot, 1]
            total, old = total + 1, old + marks[slot]
    return points, trace, old


@kernel
def sandwich(
    logs: FloatTable,
    facts: Floats,
    box: Floats,
    lives: FloatTable,
    start: float,
    gamma: float,
    radius: float,
) -> Ints:
    """Run the bounds of dominated coupling from the past (Kendall and Møller 2000) from `start`.

    `lives` has the columns x, y, birth, death and a uniform mark, sorted by birth. Each ends as 0
    if it is in neither bound, 1 in the upper, and 2 in both.
    """
    store = empty_store(unpack(logs, facts), box, len(lives), radius / 2)
    states = np.zeros(len(lives), np.int64)
    for i in range(len(lives)):
        place, birth = place_at(store.scale, lives[i, 0], lives[i, 1]), lives[i, 2]
        states[i] = 1
        if birth > start:
            upper = lower = 1.0
            for k in range(neighbours(store, place, radius, -1)):
                other = store.near[k]
                if lives[other, 3] < birth:
                    remove(store, other)
                else:
                    lower *= gamma
                    upper *= gamma if states[other] == 2 else 1.0
            states[i] = int(lives[i, 4] < upper) + int(lives[i, 4] < lower)
        if states[i]:
            insert(store, i, place)
    return states
