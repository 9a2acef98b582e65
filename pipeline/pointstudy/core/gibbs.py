"""Simulation of processes whose Papangelou intensity is β·γᵗ/c²; see `interaction` for t."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Box, Interaction, Scale, Strips
from pointstudy.core.codes import BIRTH, DEATH, IN_BOTH, IN_NEITHER, IN_UPPER, MARK, ROUNDS, X, Y
from pointstudy.core.compiling.jit import inlined, kernel, leaf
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

_BIRTHS = 0.4
"""The share of the proposals that are births, and also that are deaths. The rest are moves."""


class _Tile(NamedTuple):
    """A part of the box, whose `filled` points are in the slots from `first` on."""

    box: Box
    first: int
    filled: int
    capacity: int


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
def _intensity(store: Store, law: Interaction, place: Place, skip: int) -> float:
    t = statistic(store, place, law.radius, law.by_area, skip)
    return law.beta * place.inverse * place.inverse * (math.exp(t * law.log_gamma) if t else 1.0)


@leaf
def _visit(
    store: Store,
    law: Interaction,
    strips: Strips,
    tile: _Tile,
    is_old: Ints,
    steps: int,
    rng: Generator,
) -> int:
    """Metropolis–Hastings steps within one tile, given all else. Returns its new count."""
    box, first, count, capacity = tile
    left, right, bottom, top = box
    width, height = right - left, top - bottom
    area = width * height
    for _ in range(steps):
        kind, u, v = rng.random(), rng.random(), rng.random()
        if kind < _BIRTHS:
            x, y = left + u * width, bottom + v * height
            if count < capacity and _inside(strips, x, y):
                place = place_at(store.scale, x, y)
                # What is left of the first draw is uniform too.
                if kind / _BIRTHS * (count + 1) < area * _intensity(store, law, place, -1):
                    insert(store, first + count, place)
                    is_old[first + count] = 0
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
                        is_old[slot] = is_old[last]
                    count -= 1
                continue
            x = old.x + law.radius * (2 * v - 1)
            y = old.y + law.radius * (2 * rng.random() - 1)
            if left <= x < right and bottom <= y < top and _inside(strips, x, y):
                place = place_at(store.scale, x, y)
                if rng.random() * rate < _intensity(store, law, place, slot):
                    remove(store, slot)
                    insert(store, slot, place)
    return count


@kernel
def chain(
    law: Interaction,
    scale: Scale,
    box: Box,
    strips: Strips,
    tiles: FloatTable,
    capacity: int,
    steps: int,
    rng: Generator,
) -> tuple[FloatTable, Floats, int]:
    """A birth–death–move chain from the empty pattern (Geyer and Møller 1994).

    Each row of `tiles` is a `Box` with room for `capacity` points. Each round gives each tile
    `steps` steps in turn, so that the work stays in the processor's cache. Returns the points,
    their count after each round, and how many date from the first half.
    """
    store = empty_store(scale, box, len(tiles) * capacity, law.radius)
    counts, trace = np.zeros(len(tiles), np.int64), np.zeros(ROUNDS)
    is_old = np.zeros(len(tiles) * capacity, np.int64)
    for turn in range(ROUNDS):
        if turn == ROUNDS // 2:
            is_old[:] = 1
        for k in range(len(tiles)):
            own = Box(tiles[k, 0], tiles[k, 1], tiles[k, 2], tiles[k, 3])
            tile = _Tile(own, k * capacity, counts[k], capacity)
            counts[k] = _visit(store, law, strips, tile, is_old, steps, rng)
            trace[turn] += counts[k]
    points, total, old = np.empty((2, int(trace[-1]))), 0, 0
    for k in range(len(tiles)):
        for slot in range(k * capacity, k * capacity + counts[k]):
            place = place_of(store, slot)
            points[0, total], points[1, total] = place.x, place.y
            total += 1
            old += is_old[slot]
    return points, trace, old


@kernel
def sandwich(
    scale: Scale, box: Box, lives: FloatTable, start: float, gamma: float, radius: float
) -> Ints:
    """Run the bounds of dominated coupling from the past (Kendall and Møller 2000) from `start`.

    `lives` are sorted by birth. The result says for each which of the bounds held it.
    """
    store = empty_store(scale, box, len(lives), radius / 2)
    states = np.zeros(len(lives), np.int64)
    for i in range(len(lives)):
        place, birth = place_at(store.scale, lives[i, X], lives[i, Y]), lives[i, BIRTH]
        states[i] = IN_UPPER
        if birth > start:
            upper = lower = 1.0
            for k in range(neighbours(store, place, radius, -1)):
                other = store.near[k]
                if lives[other, DEATH] < birth:
                    remove(store, other)
                    continue
                lower *= gamma
                if states[other] == IN_BOTH:
                    upper *= gamma
            if lives[i, MARK] < lower:
                states[i] = IN_BOTH
            elif lives[i, MARK] >= upper:
                states[i] = IN_NEITHER
        if states[i] != IN_NEITHER:
            insert(store, i, place)
    return states
