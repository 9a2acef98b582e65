"""The filter of an Ornstein–Uhlenbeck process X that drives a Cox process.

X's distribution lives on nodes whose logarithms are equally spaced and that decay with it, so
decay is exact: whenever they have sunk by one spacing, the masses move down a node. Time is also
cut at every event, which keeps the result continuous in the parameters.
"""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable
from pointstudy.core.arguments import Filtered, Levels, Sightings
from pointstudy.core.compiling.jit import kernel, leaf

_SMALL_TERM = 1e-3


@leaf
def _survive(masses: Floats, nodes: Floats, exposure: float) -> float:
    """Condition on no event, and return minus the log of that probability."""
    total = 0.0
    for k in range(masses.size):
        masses[k] *= math.exp(-exposure * (nodes[k] - nodes[0]))
        total += masses[k]
    for k in range(masses.size):
        masses[k] = masses[k] / total if masses[k] > 1e-200 else 0.0
    return exposure * nodes[0] - math.log(total)


@leaf
def _jump(
    masses: Floats, rates: FloatTable, sunk: float, duration: float, room: FloatTable
) -> None:
    """Multiply by exp(duration · rates), where the nodes have sunk by this share of a spacing."""
    term, following = room[0], room[1]
    for k in range(masses.size):
        term[k] = masses[k]
    weight = 1.0
    for order in range(1, 40):
        for k in range(masses.size):
            following[k] = 0.0
        for k in range(masses.size):
            factor, targets = term[k] * weight * duration / order, following[k:]
            low, high = factor * sunk, factor * (1 - sunk)
            below, above = rates[k, k:], rates[k + 1, k + 1 :]
            for j in range(targets.size):
                targets[j] += low * below[j] + high * above[j]
        size = 0.0
        for k in range(masses.size):
            term[k] = following[k]
            masses[k] += term[k]
            size += abs(term[k])
        # The series fades out, since a sudden end would make the likelihood jump.
        weight = min(size / _SMALL_TERM - 1, 1.0)
        if weight <= 0:
            break
    for k in range(masses.size):
        masses[k] = max(masses[k], 0.0)


@leaf
def _mean(masses: Floats, nodes: Floats) -> float:
    total = 0.0
    for k in range(nodes.size):
        total += masses[k] * nodes[k]
    return total


@leaf
def _quantile(masses: Floats, share: float) -> float:
    """As a fractional node. Each mass is spread over the half spacing to either side."""
    for k in range(masses.size):
        if masses[k] >= share:
            return k - 0.5 + share / masses[k]
        share -= masses[k]
    return masses.size - 0.5


@kernel
def filter_path(levels: Levels, seen: Sightings, area: float, longest_step: float) -> Filtered:
    """Follow the distribution of X through the events, and describe it at each of the times."""
    nodes, prior, rates, decay = levels
    times, backgrounds, profiles = seen
    masses, room = prior.copy(), np.empty((2, nodes.size))
    spacing = math.log(nodes[1] / nodes[0])
    period = spacing / decay
    found = Filtered(
        np.empty(times.size), np.empty(times.size), np.empty(times.size), np.empty(times.size)
    )
    now, shifts, integral = 0.0, 0, 0.0
    for i in range(times.size):
        while now < times[i]:
            began, due = shifts * period, (shifts + 1) * period
            # Steps shorten before an event, which a large jump just then would explain.
            step = min(longest_step, (times[i] - now) / 2 + longest_step / 8)
            until = min(times[i], due, now + step)
            before, after = math.exp(decay * (began - now)), math.exp(decay * (began - until))
            middle = math.sqrt(before * after)
            integral += _survive(masses, nodes, area * (before - middle) / decay)
            _jump(masses, rates, ((now + until) / 2 - began) / period, until - now, room)
            integral += _survive(masses, nodes, area * (middle - after) / decay)
            now = until
            if now == due:
                masses[1] += masses[0]
                for k in range(nodes.size - 1):
                    masses[k] = masses[k + 1]
                masses[-1] = 0.0
                shifts += 1
        level = math.exp(decay * (shifts * period - now))
        mean = level * _mean(masses, nodes)
        found.mean[i], found.integral[i] = mean, integral
        found.lower[i] = level * nodes[0] * math.exp(spacing * _quantile(masses, 0.025))
        found.upper[i] = level * nodes[0] * math.exp(spacing * _quantile(masses, 0.975))
        expected = backgrounds[i] + profiles[i] * mean
        if expected > 0:
            for k in range(nodes.size):
                masses[k] *= (backgrounds[i] + profiles[i] * nodes[k] * level) / expected
    return found
