"""The kernel by which offspring scatter, from its tables. Steps and delays are of unit scale."""

import math

from numpy.random import Generator

from pointstudy.arrays import Floats
from pointstudy.core.compiling.jit import inlined, leaf, unsigned
from pointstudy.core.latent.inputs import Delays, Steps


@inlined
def read_table(table: Floats, share: float) -> float:
    """Interpolate at this share of the way through a table."""
    at = share * (table.size - 1)
    k = min(int(at), table.size - 2)
    below, above = table[unsigned(k)], table[unsigned(k + 1)]
    return below + (at - k) * (above - below)


@inlined
def step_density(steps: Steps, delays: Delays, squared: float, delay: float) -> float:
    """The density of a step of this squared length together with this delay."""
    r, in_time = math.sqrt(squared), 1.0
    if delays.density.size:
        if not delays.earliest < delay < delays.latest:
            return 0.0
        in_time = read_table(
            delays.density, (delay - delays.earliest) / (delays.latest - delays.earliest)
        )
        if delays.tapers:
            r, in_time = r / abs(delay), in_time / delay**2
    if not r < steps.longest:
        return 0.0
    return in_time * read_table(steps.density, r / (1 + r))


@leaf
def _invert(within: Floats, probability: float) -> float:
    """The share of the way through a distribution function at which it has this value."""
    low, high = 0, within.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        if within[middle] <= probability:
            low = middle
        else:
            high = middle
    return (low + (probability - within[low]) / (within[high] - within[low])) / (within.size - 1)


@leaf
def draw_step(steps: Steps, delays: Delays, rng: Generator) -> tuple[float, float, float]:
    share, angle, delay = _invert(steps.within, rng.random()), 2 * math.pi * rng.random(), 0.0
    r = share / (1 - share)
    if delays.density.size:
        span = delays.latest - delays.earliest
        delay = delays.earliest + span * _invert(delays.within, rng.random())
        if delays.tapers:
            r *= abs(delay)
    return r * math.cos(angle), r * math.sin(angle), delay
