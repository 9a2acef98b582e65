"""Adding weights to bins of distance or lag."""

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core.arguments import Bins
from pointstudy.core.compiling.jit import leaf


@leaf
def _add_to_equal_bins(counts: Floats, reach: float, distances: Floats, weights: Floats) -> None:
    per_length, last = counts.size / reach, np.uint32(counts.size - 1)
    for k in range(np.uint64(distances.size)):
        if distances[k] <= reach:
            counts[min(np.uint32(distances[k] * per_length), last)] += weights[k]


@leaf
def first_at_least(limits: Floats, value: float) -> int:
    """A binary search without branches. The value must not pass the last limit."""
    low, span = 0, limits.size
    while span > 1:
        half = span // 2
        low += half * (limits[low + half - 1] < value)
        span -= half
    return low


@leaf
def add_to_limited_bins(counts: Floats, bins: Bins, distances: Floats, weights: Floats) -> None:
    """For bins whose `ends` are given."""
    reach, limits = bins.reach, bins.ends
    first, last = limits[0], np.uint32(limits.size - 1)
    per_length = last / (reach - first) if last else 0.0
    for k in range(np.uint64(distances.size)):
        distance = distances[k]
        if distance <= reach:
            # Limits are mostly equally spaced, and then this guess spares the search.
            at = min(np.uint32(max((distance - first) * per_length + 1, 0.0)), last)
            if at and limits[at - np.uint32(1)] < distance <= limits[at]:
                counts[at] += weights[k]
            else:
                counts[first_at_least(limits, distance)] += weights[k]


@leaf
def add_to_bins(counts: Floats, bins: Bins, distances: Floats, weights: Floats) -> None:
    if bins.ends.size:
        add_to_limited_bins(counts, bins, distances, weights)
    else:
        _add_to_equal_bins(counts, bins.reach, distances, weights)
