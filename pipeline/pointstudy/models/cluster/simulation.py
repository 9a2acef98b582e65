"""Simulation of shot-noise Cox processes without edge effects.

Parents near the window's bounding box scatter all their offspring. A parent farther out, at
distance d, proposes offspring uniformly in the box at the rate k(d), which bounds its true rate
there, and the proposals are thinned. Only parents with a proposal are drawn. So no parent is left
out, and the cost stays proportional to the number of points however wide the clusters are
(compare Brix and Kendall 2002).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, Ints
from pointstudy.core.arguments import address_of
from pointstudy.geometry import Region
from pointstudy.models.cluster.sizes import ClusterSizes
from pointstudy.models.dispersal import Dispersal

# The frames about the box in which k is bounded by a constant, in units of the dispersal scale.
# Past the last, even a Cauchy kernel sends fewer than 1e-15 of the points.
_MARGINS = np.concatenate([np.arange(0, 8, 0.25), 8 * 1.25 ** np.arange(150)])
# A kernel that is infinite at 0 is bounded well only by frames that get ever thinner towards it.
_MARGINS_OF_A_POLE = np.concatenate([[0], 0.25 * 0.5 ** np.arange(30, 0, -1), _MARGINS[1:]])

# Handling any far parent at all takes as long as scattering this many offspring.
_FAR_OVERHEAD = 1000
_EVERYWHERE = np.array([-math.inf, math.inf, -math.inf, math.inf])


@dataclass(frozen=True)
class Clusters:
    """Parents of intensity `rate`, with `sizes`, scattering by `dispersal` stretched by `scale`."""

    rate: float
    sizes: ClusterSizes
    dispersal: Dispersal
    scale: float


class Offspring(NamedTuple):
    """Points in and about a region's box, each with its parent's number and its step from it."""

    x: Floats
    y: Floats
    parents: Ints
    steps: Floats
    """The rows are x and y, in units of the scale."""


@dataclass(frozen=True)
class _Plan:
    near_margin: float
    """Parents within this of the box are near."""
    near_parents: float
    """Their mean number."""
    margins: Floats
    """The distances from the box at which the frames of far parents start and end."""
    shares: Floats
    """In each frame, a bound on the share of a parent's offspring that land in the box."""
    far_parents: Floats
    """The cumulative mean number of parents with a proposal, frame by frame."""
    points: float


@lru_cache(maxsize=256)
def _plan(clusters: Clusters, width: float, height: float) -> _Plan:
    """Split the plane into near and far where that makes a simulation cheapest."""
    at_centre, nearby = clusters.dispersal.density(_MARGINS[:2])
    unscaled = _MARGINS_OF_A_POLE if at_centre > 4 * nearby else _MARGINS
    margins = unscaled * clusters.scale
    areas = (width + 2 * margins) * (height + 2 * margins)
    shares = clusters.dispersal.density(unscaled[:-1]) * (width * height / clusters.scale**2)
    intensity = clusters.rate * clusters.sizes.mean
    proposals = intensity * np.append(np.cumsum((np.diff(areas) * shares)[::-1])[::-1], 0)
    points = intensity * areas + proposals
    split = int(np.argmin(points + _FAR_OVERHEAD * np.minimum(proposals, 1)))
    far = clusters.rate * np.diff(areas) * clusters.sizes.nonempty(shares)
    return _Plan(
        near_margin=float(margins[split]),
        near_parents=float(clusters.rate * areas[split] * clusters.sizes.nonempty(np.ones(1))[0]),
        margins=margins[split:],
        shares=shares[split:],
        far_parents=np.cumsum(far[split:]),
        points=points[split],
    )


def _far_offspring(
    clusters: Clusters, plan: _Plan, half: Floats, count: int, rng: np.random.Generator
) -> Offspring:
    """The offspring that `count` far parents place in the box, relative to its centre."""
    frame = np.searchsorted(plan.far_parents, rng.random(count) * plan.far_parents[-1], "right")
    inner, outer = half + plan.margins[frame], half + plan.margins[frame + 1]
    # A quarter of a frame is a strip above the inner box and a strip beside it.
    (inner_x, inner_y), (outer_x, outer_y) = inner, outer
    above = outer_x * (outer_y - inner_y)
    beside = inner_y * (outer_x - inner_x)
    is_above = rng.random(count) * (above + beside) < above
    low = np.where([is_above, ~is_above], 0.0, inner)
    high = np.array([outer_x, np.where(is_above, outer_y, inner_y)])
    parents = rng.uniform(low, high) * rng.choice([-1.0, 1.0], (2, count))

    sizes = clusters.sizes.draw(plan.shares[frame], rng)
    proposals = rng.uniform(-half, half, (2, sizes.sum()))
    steps = (proposals - parents.repeat(sizes, axis=1)) / clusters.scale
    bound = clusters.dispersal.density(plan.margins[frame] / clusters.scale).repeat(sizes)
    kept = rng.random(bound.size) * bound < clusters.dispersal.density(np.hypot(*steps))
    x, y = proposals[:, kept]
    return Offspring(x, y, np.arange(count).repeat(sizes)[kept], steps[:, kept])


def _near_offspring(
    clusters: Clusters, plan: _Plan, region: Region, rng: np.random.Generator, kept_in: Floats
) -> tuple[Floats, Floats, Ints, Floats]:
    """Their x and y, the size of each cluster, and every step."""
    places, sizes, total = core.clusters.parents(
        clusters.sizes.law, region.kernel_box, plan.near_margin, plan.near_parents, address_of(rng)
    )
    steps = np.ascontiguousarray(clusters.dispersal.draw(total, rng), dtype=float)
    if steps.shape != (2, total):  # the kernel would read past its end
        raise ValueError(f"a dispersal must draw an array of shape {(2, total)}, not {steps.shape}")
    x, y = core.clusters.displaced(places, sizes, steps, clusters.scale, kept_in)
    return x, y, sizes, steps


def _any_far_offspring(
    clusters: Clusters, plan: _Plan, region: Region, rng: np.random.Generator
) -> Offspring | None:
    count = rng.poisson(plan.far_parents[-1]) if plan.far_parents.size else 0
    if not count:
        return None
    width, height = region.sides
    far = _far_offspring(clusters, plan, np.array([[width / 2], [height / 2]]), count, rng)
    left, _, bottom, _ = region.bounds
    return far._replace(x=far.x + (left + width / 2), y=far.y + (bottom + height / 2))


def offspring(clusters: Clusters, region: Region, rng: np.random.Generator) -> Offspring:
    """Draw every offspring that falls in the region's box, and some that fall near it."""
    plan = _plan(clusters, *region.sides)
    x, y, sizes, steps = _near_offspring(clusters, plan, region, rng, _EVERYWHERE)
    parents = np.arange(sizes.size).repeat(sizes)
    if (far := _any_far_offspring(clusters, plan, region, rng)) is None:
        return Offspring(x, y, parents, steps)
    return Offspring(
        np.append(x, far.x),
        np.append(y, far.y),
        np.append(parents, sizes.size + far.parents),
        np.hstack([steps, far.steps]),
    )


def points_in(
    clusters: Clusters, region: Region, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The x and y of those of the `offspring` that fall in the region."""
    plan = _plan(clusters, *region.sides)
    x, y, _, _ = _near_offspring(clusters, plan, region, rng, region.box)
    if (far := _any_far_offspring(clusters, plan, region, rng)) is not None:
        return region.keep(np.append(x, far.x), np.append(y, far.y))
    return region.keep(x, y) if len(region.edges) else (x, y)


def points_handled(clusters: Clusters, region: Region) -> float:
    """How many points `offspring` draws on average, with those that it throws away."""
    with np.errstate(all="ignore"):
        points = _plan(clusters, *region.sides).points
    # A rare cluster is drawn whole, however few points a pattern has on average.
    return max(points, clusters.sizes.siblings) if math.isfinite(points) else math.inf
