"""The chain over the latent clusters, and what tunes it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.compiling.jit import helper, kernel, leaf, unfixed
from pointstudy.core.latent.families import (
    NONE,
    Families,
    Reach,
    empty_families,
    enter_cell,
    reach_of,
)
from pointstudy.core.latent.inputs import (
    COLUMNS,
    COUNT,
    MASS,
    NOTES,
    RATE,
    SHARE,
    SIGMA,
    SLOPES,
    T_STAR,
    WEIGHT,
    Configuration,
    Posterior,
    Proposal,
)
from pointstudy.core.latent.jumps import Desk, jump_about, new_desk
from pointstudy.core.latent.likelihood import find_masses, find_shares, log_prior
from pointstudy.core.latent.members import Members, find_anchors, new_members, sort_members
from pointstudy.core.latent.parameter_moves import (
    SCALES,
    WEIGHTS,
    Slate,
    evaluate,
    is_rate_pinned,
    log_with_rate,
    move_parameters,
    set_central_weight,
)
from pointstudy.core.latent.parent_moves import move_parents
from pointstudy.core.latent.point_moves import adopt_orphans, relabel_far, relabel_near
from pointstudy.core.latent.shares import Process, process_at
from pointstudy.core.latent.strays import move_stray
from pointstudy.core.latent.weight_laws import draw_weight, seen_parents

_SHARE_OF_FAR_MOVES = 0.15


@helper
def _with_places(first: FloatTable, second: FloatTable, rows: int) -> FloatTable:
    """A table of parents that starts with these places."""
    table = np.zeros((rows, COLUMNS))
    for axis in range(3):
        for k in range(len(first)):
            table[k, axis] = first[k, axis]
        for k in range(len(second)):
            table[len(first) + k, axis] = second[k, axis]
    return table


@helper
def _new_slate(posterior: Posterior, position: Floats, parents: FloatTable) -> Slate:
    probes = posterior.probes.places
    places = _with_places(probes, parents, len(probes) + len(posterior.points))
    return Slate(position.copy(), places, np.zeros(2))


@leaf
def _settle(process: Process, parents: FloatTable, families: Families, rng: Generator) -> None:
    """Put the parents, which the labels number, into their cells, and draw their weights."""
    for cell in range(families.heads.size):
        families.heads[cell] = NONE
    for row in range(families.rows.size):
        families.rows[row], families.ranks[row], families.sizes[row] = row, row, 0
    families.living[0] = len(parents)
    if len(parents):
        for label in families.labels:
            families.sizes[label] += 1
    for row in range(len(parents)):
        for column in range(COLUMNS):
            families.parents[row, column] = parents[row, column]
        weight = draw_weight(process.law, families.sizes[row], parents[row, SHARE], rng)
        families.parents[row, WEIGHT] = weight
        enter_cell(families, row)


@leaf
def _gather(families: Families, members: Members, parents: FloatTable) -> None:
    """Number the living parents from 0, write them out, and sort the points by them."""
    for rank in range(len(parents)):
        for column in range(COLUMNS):
            parents[rank, column] = families.parents[families.rows[rank], column]
    for i in range(len(families.points)):
        families.labels[i] = families.ranks[families.labels[i]]
    sort_members(families.points, families.labels, len(parents), members)


@leaf
def _mean_thinning(weights: Floats, probes: FloatTable) -> float:
    total = 0.0
    for k in range(weights.size):
        total += weights[k] * probes[k, SHARE]
    return total


class Room(NamedTuple):
    """All that a sweep writes to."""

    now: Slate
    families: Families
    members: Members
    desk: Desk
    scratch: Floats


@leaf
def _usual_reach(posterior: Posterior, position: Floats, parents: float) -> Reach:
    habitat = posterior.habitat
    return reach_of(habitat.steps, habitat.delays, process_at(posterior, position), parents)


@leaf
def _sweep(
    posterior: Posterior,
    room: Room,
    count: int,
    is_first: bool,
    jumps: float,
    rng: Generator,
) -> int:
    """Update the clusters, of which there are `count`. Return their new number."""
    habitat, probes = posterior.habitat, len(posterior.probes.places)
    now, families, members, desk = room.now, room.families, room.members, room.desk
    process = process_at(posterior, now.position)
    expected = min(math.exp(now.position[RATE] + now.logs[0]), len(posterior.points))
    reach = reach_of(habitat.steps, habitat.delays, process, expected)
    _settle(process, now.places[probes : probes + count], families, rng)
    if is_first:
        adopt_orphans(habitat, process, reach, families, desk.found, desk.odds, rng)
    usual = expected / _mean_thinning(posterior.probes.weights, now.places)
    relabel_near(habitat, process, reach, families, usual, desk.found, desk.odds, rng)
    if reach.is_short or rng.random() < _SHARE_OF_FAR_MOVES:
        relabel_far(habitat, process, reach, families, desk.found, rng)
    jump_about(habitat, process, reach, families, desk, 4 + int(jumps * expected), rng)
    parents = now.places[probes : probes + families.living[0]]
    _gather(families, members, parents)
    find_anchors(habitat.steps, habitat.delays, members, len(parents))
    move_parents(habitat, process, members, parents, room.scratch, rng)
    return len(parents)


@kernel
def advance(
    posterior: Posterior,
    proposal: Proposal,
    state: Configuration,
    sweeps: int,
    is_free: bool,
    rng: Generator,
) -> tuple[FloatTable, FloatTable, Ints]:
    """Run a chain. Return each sweep's notes and position, and the last clusters.

    A state with no parents is given some. Unless `is_free`, the
    parameters stay as they are.
    """
    probes, points, count = len(posterior.probes.places), len(posterior.points), len(state.parents)
    reach = _usual_reach(posterior, proposal.usual_position.copy(), proposal.usual_parents)
    families, order = empty_families(posterior.habitat, reach, posterior.points)
    if count:
        for i in range(points):
            families.labels[i] = state.labels[order[i]]
    now, new = (
        _new_slate(posterior, state.position, state.parents),
        _new_slate(posterior, state.position, state.parents),
    )
    members, scratch = new_members(points), np.zeros(COLUMNS + proposal.centre.size)
    others = new_members(points)
    room = Room(now, families, members, new_desk(points), scratch)
    evaluate(posterior, members, count, now, unfixed(SCALES))
    trace = np.zeros((sweeps, NOTES + now.position.size))
    for sweep in range(sweeps):
        count = _sweep(posterior, room, count, sweep == 0, proposal.jumps, rng)
        if is_free:
            at = scratch[: proposal.centre.size]
            move_parameters(posterior, proposal, members, count, now, new, at, trace[sweep], rng)
            if rng.random() < proposal.strays:
                labels, spare = families.labels, room.desk.new_labels[:points]
                count = move_stray(
                    posterior, families.points, labels, spare, members, others, count, now, new, rng
                )
        for k in range(now.position.size):
            trace[sweep, NOTES + k] = now.position[k]
        trace[sweep, COUNT] = count
    labels = np.zeros(points, np.int64)
    for i in range(points):
        labels[order[i]] = families.labels[i]
    return trace, now.places[probes : probes + count], labels


@kernel
def log_conditionals(posterior: Posterior, state: Configuration, at: FloatTable) -> Floats:
    """The log posterior given the clusters, at rows of the central weight and the slopes."""
    count, members = len(state.parents), new_members(len(posterior.points))
    for label in state.labels:
        members.sizes[label] += 1
    slate, found = _new_slate(posterior, state.position, state.parents), np.zeros(len(at))
    evaluate(posterior, members, count, slate, unfixed(SCALES))
    expected = slate.position[RATE] + slate.logs[0]
    for row in range(len(at)):
        for k in range(1, at.shape[1]):
            slate.position[SLOPES + k - 1] = at[row, k]
        set_central_weight(posterior, slate.position, at[row, 0])
        evaluate(posterior, members, count, slate, unfixed(WEIGHTS))
        if is_rate_pinned(posterior.priors, count):
            found[row] = log_with_rate(count, slate)
        else:
            slate.position[RATE], found[row] = expected - slate.logs[0], slate.logs[1]
        found[row] += log_prior(posterior.priors, slate.position)
    return found


@kernel
def log_seen_at(posterior: Posterior, positions: FloatTable) -> Floats:
    """`likelihood.log_seen` at each position."""
    members, found = new_members(len(posterior.points)), np.zeros(len(positions))
    slate = _new_slate(posterior, positions[0], positions[:0])
    for row in range(len(positions)):
        changed = WEIGHTS
        for k in range(slate.position.size):
            if row == 0 or (k in (SIGMA, T_STAR) and slate.position[k] != positions[row, k]):
                changed = SCALES
            slate.position[k] = positions[row, k]
        evaluate(posterior, members, unfixed(0), slate, changed)
        found[row] = slate.logs[0]
    return found


@leaf
def _observe(posterior: Posterior, position: Floats, parents: FloatTable, is_thinned: bool) -> None:
    """Fill in the masses, or also the shares, and as the weight the measure of the seen parents."""
    process = process_at(posterior, position)
    find_masses(posterior.habitat, process, parents)
    if is_thinned:
        find_shares(posterior.habitat, process, parents)
        for k in range(len(parents)):
            parents[k, WEIGHT] = seen_parents(process.law, parents[k, SHARE])


@kernel
def window_masses(posterior: Posterior, position: Floats, parents: FloatTable) -> Floats:
    """The mass in the window of the kernel about each parent."""
    table = _with_places(parents, parents[:0], len(parents))
    _observe(posterior, position.copy(), table, False)
    return table[:, MASS]


@kernel
def observed_shares(
    posterior: Posterior, position: Floats, parents: FloatTable
) -> tuple[Floats, Floats]:
    """Each parent's share p(c), and `seen_parents` of that."""
    table = _with_places(parents, parents[:0], len(parents))
    _observe(posterior, position.copy(), table, True)
    return table[:, SHARE], table[:, WEIGHT]
