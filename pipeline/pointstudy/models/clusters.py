"""Shot-noise Cox processes, and their simulation without edge effects.

Parents near the window's bounding box scatter all their offspring. A parent farther out, at
distance d, proposes offspring uniformly in the box at the rate k(d), which bounds its true rate
there, and the proposals are thinned. Only parents with a proposal are drawn. So no parent is left
out, and the cost stays proportional to the number of points however wide the clusters are
(compare Brix and Kendall 2002).
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.models.base import Values
from pointstudy.models.cluster_sizes import ClusterSizes
from pointstudy.models.dispersal import Dispersal
from pointstudy.models.second_order import SecondOrderModel

# The frames about the box in which k is bounded by a constant, in units of the dispersal scale.
# Past the last, even a Cauchy kernel sends fewer than 1e-15 of the points.
_MARGINS = np.concatenate([np.arange(0, 8, 0.25), 8 * 1.25 ** np.arange(150)])

# Handling any far parent at all takes as long as scattering this many offspring.
_FAR_OVERHEAD = 1000


@dataclass(frozen=True)
class Clusters:
    """Parents of intensity `rate`, with `sizes`, scattering by `dispersal` stretched by `scale`."""

    rate: float
    sizes: ClusterSizes
    dispersal: Dispersal
    scale: float


@dataclass(frozen=True)
class _Plan:
    near_sides: Floats
    near_parents: float
    margins: Floats
    shares: Floats
    far_parents: Floats
    """The cumulative mean number of parents with a proposal, frame by frame."""
    points: float


@lru_cache(maxsize=256)
def _plan(clusters: Clusters, width: float, height: float) -> _Plan:
    """Split the plane into near and far where that makes a simulation cheapest."""
    margins = _MARGINS * clusters.scale
    areas = (width + 2 * margins) * (height + 2 * margins)
    shares = clusters.dispersal.density(_MARGINS[:-1]) * (width * height / clusters.scale**2)
    intensity = clusters.rate * clusters.sizes.mean
    proposals = intensity * np.append(np.cumsum((np.diff(areas) * shares)[::-1])[::-1], 0)
    points = intensity * areas + proposals
    split = int(np.argmin(points + _FAR_OVERHEAD * np.minimum(proposals, 1)))
    far = clusters.rate * np.diff(areas) * clusters.sizes.nonempty(shares)
    return _Plan(
        near_sides=np.array([[width], [height]]) + 2 * margins[split],
        near_parents=clusters.rate * areas[split] * clusters.sizes.nonempty(np.ones(1))[0],
        margins=margins[split:],
        shares=shares[split:],
        far_parents=np.cumsum(far[split:]),
        points=points[split],
    )


def _far_offspring(
    clusters: Clusters, plan: _Plan, half: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """The offspring that `count` far parents place in the box, relative to its centre."""
    frame = np.searchsorted(plan.far_parents, rng.random(count) * plan.far_parents[-1], "right")
    inner, outer = half + plan.margins[frame], half + plan.margins[frame + 1]
    # A quarter of a frame is a strip above the inner box and a strip beside it.
    above, beside = outer[0] * (outer[1] - inner[1]), inner[1] * (outer[0] - inner[0])
    is_above = rng.random(count) * (above + beside) < above
    low = np.where([is_above, ~is_above], 0.0, inner)
    high = np.array([outer[0], np.where(is_above, outer[1], inner[1])])
    parents = rng.uniform(low, high) * rng.choice([-1.0, 1.0], (2, count))

    sizes = clusters.sizes.draw(plan.shares[frame], rng)
    proposals = rng.uniform(-half, half, (2, sizes.sum()))
    distances = np.hypot(*(proposals - parents.repeat(sizes, axis=1)))
    bound = clusters.dispersal.density(plan.margins[frame] / clusters.scale).repeat(sizes)
    kept = rng.random(bound.size) * bound < clusters.dispersal.density(distances / clusters.scale)
    return proposals[:, kept]


def simulate_clusters(clusters: Clusters, window: Window, rng: np.random.Generator) -> Pattern:
    region = window.region
    width, height = region.sides
    plan = _plan(clusters, width, height)
    count = rng.poisson(plan.near_parents)
    parents = (rng.random((2, count)) - 0.5) * plan.near_sides
    points = parents.repeat(clusters.sizes.draw(np.ones(count), rng), axis=1)
    points += clusters.scale * clusters.dispersal.draw(points.shape[1], rng)
    if plan.far_parents.size and (count := rng.poisson(plan.far_parents[-1])):
        half = np.array([[width / 2], [height / 2]])
        points = np.hstack([points, _far_offspring(clusters, plan, half, count, rng)])
    x = points[0] + (region.bounds[0] + width / 2)
    y = points[1] + (region.bounds[2] + height / 2)
    inside = region.contains(x, y)
    return Pattern(window, x[inside], y[inside], check=False)


class ClusterModel(SecondOrderModel):
    """Planar shot noise: λ = μV₁ and g = 1 + (k ∗ k)·V₂/(μV₁²) (Dvořák 2014, §1.3)."""

    dispersal: ClassVar[Dispersal]

    @abstractmethod
    def clusters(self, values: Values) -> Clusters: ...

    @abstractmethod
    def from_siblings(self, intensity: float, siblings: float, scale: float) -> dict[str, float]:
        """The parameters that give this intensity, V₂/V₁ and scale."""

    def intensity(self, values: Values) -> float:
        clusters = self.clusters(values)
        return clusters.rate * clusters.sizes.mean

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        return simulate_clusters(self.clusters(values), window, rng)

    def expected_work(self, values: Values, window: Window) -> float:
        clusters = self.clusters(values)
        with np.errstate(all="ignore"):
            points = _plan(clusters, *window.region.sides).points
        # A rare cluster is drawn whole, however few points a pattern has on average.
        return max(points, clusters.sizes.siblings) if math.isfinite(points) else math.inf

    def profile(self, x: Floats) -> Floats:
        return self.dispersal.overlap(x)

    def strength_and_scale(self, values: Values) -> tuple[float, float]:
        clusters = self.clusters(values)
        peak = self.dispersal.overlap_at_zero / clusters.scale**2
        return peak * clusters.sizes.siblings / self.intensity(values), clusters.scale

    def from_moments(self, intensity: float, strength: float, scale: float) -> dict[str, float]:
        siblings = intensity * strength * scale**2 / self.dispersal.overlap_at_zero
        return self.from_siblings(intensity, siblings, scale)
