"""Two ways to draw from a Gibbs density in a region."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.codes import ROUNDS
from pointstudy.errors import InputError
from pointstudy.geometry import Region
from pointstudy.models.scaling import Scaling

MOST_MEMORY = 0.02
"""A chain is too short if more than this share of its points date from its first half."""
_POINTS_IN_A_TILE = 2000
_MOST_LIVES = 20_000_000


class Density(NamedTuple):
    """The Papangelou intensity is beta · strength^t / c²."""

    beta: float
    strength: float
    radius: float
    by_area: bool
    scaling: Scaling

    @property
    def bound(self) -> float:
        return self.beta * max(self.strength, 1) * self.scaling.densest


class Drawn(NamedTuple):
    points: Floats
    checks: dict[str, float]
    steps: int = 0


@lru_cache(maxsize=8)
def _strips(region: Region) -> tuple[FloatTable, Ints]:
    """The edges that meet each of some horizontal strips, and where each strip's start."""
    edges, count = region.edges, math.isqrt(len(region.edges)) + 1
    ends = np.linspace(*region.bounds[2:], count + 1)
    low, high = np.sort(edges[:, 1::2], axis=1).T
    grace = 1e-9 * region.sides[1]
    strip, edge = np.nonzero((high >= ends[:-1, None] - grace) & (low <= ends[1:, None] + grace))
    return edges[edge], np.searchsorted(strip, np.arange(count + 1))


def by_chain(density: Density, region: Region, sweeps: float, rng: np.random.Generator) -> Drawn:
    """A sweep has a step for each point of a Poisson pattern at the highest intensity possible."""
    sides = np.array(region.sides)
    along = np.ceil(sides * math.sqrt(density.bound / _POINTS_IN_A_TILE)).astype(int)
    x, y = region.grid_lines(along)
    i, j = np.indices(along).reshape(2, -1)
    tiles = np.column_stack([x[i], x[i + 1], y[j], y[j + 1]])
    most = density.bound * sides.prod() / len(tiles)
    steps = math.ceil((most + 5) * sweeps / ROUNDS)
    points, trace, old = core.gibbs.chain(
        *density.scaling,
        region.box,
        *_strips(region),
        tiles,
        int(most + 10 * math.sqrt(most) + 30),  # the chain has fewer points than that Poisson
        density.beta,
        math.log(density.strength) if density.strength else -math.inf,
        density.radius,
        density.by_area,
        steps,
        rng,
    )
    third, fourth = trace.reshape(4, -1).mean(axis=1)[2:]
    checks = {
        "chain_memory": old / max(points.shape[1], 1),
        "chain_drift": float(fourth - third) / math.sqrt(max(third + fourth, 1) / 2),
    }
    return Drawn(points, checks, steps * ROUNDS * len(tiles))


def perfectly(density: Density, region: Region, rng: np.random.Generator) -> Drawn:
    """By dominated coupling from the past, for a strength of at most 1."""
    count, scaling = density.beta * region.area, density.scaling

    def dying(duration: float) -> FloatTable:
        """The places, lifetimes and marks of the dominating points that die in so long a time."""
        x, y = region.scatter(density.bound * duration, rng)
        if scaling.logs.size:
            kept = rng.random(x.size) * scaling.densest * scaling.at(x, y) ** 2 < 1
            x, y = x[kept], y[kept]
        lives = np.zeros((x.size, 5))
        lives[:, 0], lives[:, 1], lives[:, 4] = x, y, rng.random(x.size)
        lives[:, 2] = -rng.standard_exponential(x.size)
        return lives

    lives, reached = dying(1.0), 0.0
    # About when the bounds usually meet. It affects the cost alone.
    crowding = (1 - density.strength) * density.beta * density.radius**2
    horizon = (math.log(count + 1) + 3) * (1 + 2.5 * crowding)
    while count * horizon < _MOST_LIVES:
        more = dying(horizon - reached)
        more[:, 2:4] -= rng.uniform(reached, horizon, (len(more), 1))
        lives = np.vstack([lives, more])
        lives = lives.take(np.argsort(lives[:, 2]), axis=0)
        states = core.gibbs.sandwich(
            *scaling,
            region.box,
            lives,
            -horizon,
            density.strength,
            density.radius,
        )
        if not (states[present := lives[:, 3] == 0] == 1).any():
            return Drawn(lives[present & (states == 2), :2].T, {})
        reached, horizon = horizon, 1.6 * horizon
    raise InputError("perfect simulation does not end for so dense a process; use `sampler: chain`")
