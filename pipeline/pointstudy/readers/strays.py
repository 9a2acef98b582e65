"""Points so far from the rest that a window taken from the points is mostly empty."""

import math

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.readers.screen import Screen

_FEWEST_POINTS = 30
_MOST_STRAYS = 0.01
"""The share of the points, on each side, that can be strays."""
_GAP = 0.5
"""How far beyond the others a stray lies, as a share of their extent."""


def _is_far(values: Floats) -> Flags:
    most = math.ceil(_MOST_STRAYS * values.size)
    low, high = np.partition(values, [most, values.size - 1 - most])[[most, -1 - most]]
    gap = _GAP * (high - low)
    return (values < low - gap) | (values > high + gap)


def note_strays(screen: Screen) -> None:
    """One mistyped coordinate would make all the other points look like a cluster."""
    x, y = screen.at["x"], screen.at["y"]
    if x.size < _FEWEST_POINTS or not (is_far := _is_far(x) | _is_far(y)).any():
        return
    if usual := np.ptp(x[~is_far]) * np.ptp(y[~is_far]):
        screen.notes.append(
            f"kept {screen.found(is_far, 'point(s) far from all the others')}; with them the "
            f"bounding box is {np.ptp(x) * np.ptp(y) / usual:,.1f} times as large, which can "
            "ruin a fit. Check their coordinates, or give the true --window"
        )
