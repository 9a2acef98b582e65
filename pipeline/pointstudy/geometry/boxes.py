"""A window cut into the boxes of a grid."""

from collections.abc import Mapping

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.geometry.quadrature import limits
from pointstudy.geometry.window import Window


class Boxes:
    """The boxes into which a grid cuts a window, with their volumes.

    They are numbered along x, then y, then t. Those outside a polygon have no volume.
    """

    def __init__(self, window: Window, ends: Mapping[str, Floats]) -> None:
        self.ends = ends
        areas = np.ones(1)
        if window.space is not None:
            x, y, pieces = window.space.cells(ends["x"], ends["y"])
            count = (ends["x"].size - 1) * (ends["y"].size - 1)
            areas = np.asarray(np.bincount(self.of({"x": x, "y": y}), pieces, count), float)
        self.volumes = np.outer(np.diff(ends["t"]) if "t" in ends else 1.0, areas).ravel()

    @classmethod
    def equal(cls, window: Window, in_space: int, in_time: int) -> "Boxes":
        """Cut each axis of space into `in_space` equal parts, and time into `in_time`."""
        counts = {"x": in_space, "y": in_space, "t": in_time}
        return cls(window, {k: np.linspace(*v, counts[k] + 1) for k, v in limits(window).items()})

    def of(self, at: Mapping[str, Floats]) -> Ints:
        """The number of the box that holds each location."""
        boxes = np.zeros(next(iter(at.values())).shape, np.int64)
        for axis in "tyx":
            if axis not in at:
                continue
            inner = self.ends[axis][1:-1]
            boxes = boxes * (inner.size + 1) + np.searchsorted(inner, at[axis], "right")
        return boxes
