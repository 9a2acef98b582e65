"""Two ways to draw from a Gibbs density in a region."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, sealed
from pointstudy.core.arguments import Interaction, Strips
from pointstudy.core.codes import BIRTH, DEATH, IN_BOTH, IN_UPPER, MARK, ROUNDS, X, Y
from pointstudy.errors import InputError
from pointstudy.geometry import Region
from pointstudy.models.scaling import Scaling

_POINTS_IN_A_TILE = 2000
_MOST_LIVES = 20_000_000


class Density(NamedTuple):
    """A Gibbs process at given values, whose Papangelou intensity is beta · strength^t / c²."""

    beta: float
    strength: float
    radius: float
    by_area: bool
    scaling: Scaling

    @property
    def bound(self) -> float:
        """The highest that the Papangelou intensity can be."""
        return self.beta * max(self.strength, 1) * self.scaling.densest

    @property
    def interaction(self) -> Interaction:
        log_strength = math.log(self.strength) if self.strength else -math.inf
        return Interaction(float(self.beta), log_strength, float(self.radius), self.by_area)


class Drawn(NamedTuple):
    points: Floats
    checks: dict[str, float]
    steps: int = 0


@lru_cache(maxsize=8)
def _strips(region: Region) -> Strips:
    edges, count = region.edges, math.isqrt(len(region.edges)) + 1
    ends = np.linspace(*region.bounds[2:], count + 1)
    low, high = np.sort(edges[:, 1::2], axis=1).T
    grace = 1e-9 * region.sides[1]
    strip, edge = np.nonzero((high >= ends[:-1, None] - grace) & (low <= ends[1:, None] + grace))
    starts = np.searchsorted(strip, np.arange(count + 1))
    box = region.kernel_box
    return Strips(sealed(edges[edge]), sealed(starts), box.bottom, count / (box.top - box.bottom))


def by_chain(density: Density, region: Region, sweeps: float, rng: np.random.Generator) -> Drawn:
    """Draw by a Metropolis–Hastings chain from the empty pattern.

    A sweep has a step for each point of a Poisson pattern at the highest intensity possible.
    """
    sides = np.array(region.sides)
    along = np.ceil(sides * math.sqrt(density.bound / _POINTS_IN_A_TILE)).astype(int)
    x, y = region.grid_lines(along)
    i, j = np.indices(along).reshape(2, -1)
    tiles = np.column_stack([x[i], x[i + 1], y[j], y[j + 1]])
    most = density.bound * sides.prod() / len(tiles)
    steps = math.ceil((most + 5) * sweeps / ROUNDS)
    points, trace, old = core.gibbs.chain(
        law=density.interaction,
        scale=density.scaling.scale,
        box=region.kernel_box,
        strips=_strips(region),
        tiles=tiles,
        # The chain has fewer points than that Poisson pattern.
        capacity=int(most + 10 * math.sqrt(most) + 30),
        steps=steps,
        rng=rng,
    )
    third, fourth = trace.reshape(4, -1).mean(axis=1)[2:]
    checks = {
        "chain_memory": old / max(points.shape[1], 1),
        "chain_drift": float(fourth - third) / math.sqrt(max(third + fourth, 1) / 2),
    }
    return Drawn(points, checks, steps * ROUNDS * len(tiles))


def perfectly(density: Density, region: Region, rng: np.random.Generator) -> Drawn:
    """Draw exactly, by dominated coupling from the past, for a strength of at most 1."""
    count, scaling = density.beta * region.area, density.scaling

    def dying(duration: float) -> FloatTable:
        """The places, lifetimes and marks of the dominating points that die in so long a time."""
        x, y = region.scatter(density.bound * duration, rng)
        if scaling.varies:
            kept = rng.random(x.size) * scaling.densest * scaling.at(x, y) ** 2 < 1
            x, y = x[kept], y[kept]
        lives = np.zeros((x.size, 5))
        lives[:, X], lives[:, Y], lives[:, MARK] = x, y, rng.random(x.size)
        lives[:, BIRTH] = -rng.standard_exponential(x.size)
        return lives

    lives, reached = dying(1.0), 0.0
    # About when the bounds usually meet. It affects the cost alone.
    crowding = (1 - density.strength) * density.beta * density.radius**2
    horizon = (math.log(count + 1) + 3) * (1 + 2.5 * crowding)
    while count * horizon < _MOST_LIVES:
        more = dying(horizon - reached)
        more[:, [BIRTH, DEATH]] -= rng.uniform(reached, horizon, (len(more), 1))
        lives = np.vstack([lives, more])
        lives = lives.take(np.argsort(lives[:, BIRTH]), axis=0)
        states = core.gibbs.sandwich(
            scaling.scale, region.kernel_box, lives, -horizon, density.strength, density.radius
        )
        present = lives[:, DEATH] == 0
        if not (states[present] == IN_UPPER).any():
            return Drawn(lives[present & (states == IN_BOTH)][:, [X, Y]].T, {})
        reached, horizon = horizon, 1.6 * horizon
    raise InputError("perfect simulation does not end for so dense a process; use `sampler: chain`")
