"""A window with few vertices, to stand in for a detailed one in simulations."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pointstudy.geometry.window import Window

FEW_VERTICES = 2000
MOST_CHANGE = 0.005
"""The share of the area that a coarse window may gain and lose in all."""


def coarse_windows(window: Window) -> Iterator[Window]:
    """Ever finer versions of a detailed window, while they have under half of its vertices."""
    if window.space is None or len(window.space.edges) <= FEW_VERTICES:
        return
    from pointstudy.geometry.polygon import Polygon

    assert isinstance(window.space, Polygon)
    shape = window.space.shape
    for halvings in range(10):
        coarse = Polygon(shape.simplify(math.sqrt(shape.area) / 100 / 2**halvings))
        if 2 * len(coarse.edges) > len(window.space.edges):
            return
        if coarse.shape.symmetric_difference(shape).area <= MOST_CHANGE * shape.area:
            yield replace(window, space=coarse)
