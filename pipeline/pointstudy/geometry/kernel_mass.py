"""How much of a kernel about each point lies in the region, exactly.

Seen from a point, each edge hides the part of the kernel that lies in the wedge behind it. Edges
that face the other way give it back.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.geometry.pattern import Pattern

_GAUSSIAN_REACH = 6.5


class _Wedges(NamedTuple):
    """A point's distance from an edge's line, and where along that the edge starts and ends."""

    points: Ints
    signs: Floats
    distances: Floats
    ends: Floats


def _wedges(pattern: Pattern, reach: float) -> _Wedges:
    import shapely

    rings = pattern.window.region.outlines()
    edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    tree = shapely.STRtree(shapely.linestrings(edges))
    points, near = tree.query(shapely.points(pattern.x, pattern.y), "dwithin", reach)
    corners = (edges[near, :, 0].T - pattern.x[points]) + 1j * (
        edges[near, :, 1].T - pattern.y[points]
    )
    direction = corners[1] - corners[0]
    # A point on a vertex sees no wedge, so it moves a hair inside, along the angle's bisector.
    touching = (corners == 0).any(axis=0)
    inwards = np.zeros(len(pattern), complex)
    np.add.at(inwards, points[touching], (1j * direction / abs(direction))[touching])
    corners -= 1e-6 * reach * inwards[points]
    turned = corners * (abs(direction) / direction)
    # A point on the boundary counts as just inside.
    inward = 1e-12 * reach - turned[0].imag
    return _Wedges(points, np.sign(inward), abs(inward), turned.real)


def _near(pattern: Pattern, reach: float) -> _Wedges:
    return pattern.shared(_wedges, 2.0 ** math.ceil(math.log2(reach)))


def _summed(pattern: Pattern, wedges: _Wedges, at_ends: Floats) -> Floats:
    hidden = wedges.signs * (at_ends[1] - at_ends[0])
    return np.asarray(np.bincount(wedges.points, hidden, len(pattern)), float)


def disc_inside(pattern: Pattern, radius: float) -> Floats:
    """The share of the disc of this radius about each point that lies in the region."""
    wedges = _near(pattern, radius)
    distances = wedges.distances / radius
    half_chord = np.sqrt(np.maximum(1 - distances**2, 0))
    ends = np.clip(wedges.ends / radius, -half_chord, half_chord)
    hidden = np.arctan2(ends, distances) - ends * distances
    return 1 - _summed(pattern, wedges, hidden) / (2 * math.pi)


def gaussian_inside(pattern: Pattern, sigma: float) -> tuple[Floats, Floats]:
    """The mass in the region of a Gaussian kernel about each point, and its derivative in log σ."""
    from scipy.special import ndtr, owens_t

    wedges = _near(pattern, _GAUSSIAN_REACH * sigma)
    kept = wedges.distances < _GAUSSIAN_REACH * sigma
    wedges = _Wedges._make(part[..., kept] for part in wedges)
    distances, ends = wedges.distances / sigma, wedges.ends / sigma
    # Most ends are far along the edge, where Owen's slow function is a normal tail.
    hidden = np.sign(ends) * (ndtr(-distances) / 2)
    side, close = np.nonzero(abs(ends) < _GAUSSIAN_REACH)
    hidden[side, close] = owens_t(distances[close], ends[side, close] / distances[close])
    growth = distances * np.exp(-(distances**2) / 2) / math.sqrt(2 * math.pi) * ndtr(ends)
    return 1 - _summed(pattern, wedges, hidden), -_summed(pattern, wedges, growth)
