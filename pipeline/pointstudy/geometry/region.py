"""Regions of the plane."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import NO_TABLE, Flags, Floats, FloatTable, frozen
from pointstudy.core.arguments import Box
from pointstudy.errors import InputError

Bounds = tuple[float, float, float, float]

_ANGLES = (np.arange(512) + 0.5) * (math.pi / 512)


class Cells(NamedTuple):
    """The centroids and areas of the pieces into which a grid cuts a region."""

    x: Floats
    y: Floats
    areas: Floats


def check_interval(name: str, low: float, high: float) -> None:
    if not (math.isfinite(high - low) and low < high):
        raise InputError(
            f"{name} must run from a lower to a higher number, not {low:g} to {high:g}", name
        )


class Region(ABC):
    """A bounded, closed part of the plane: points on the boundary are inside."""

    @property
    @abstractmethod
    def bounds(self) -> Bounds:
        """(x_min, x_max, y_min, y_max)"""

    @property
    @abstractmethod
    def area(self) -> float: ...

    @abstractmethod
    def contains(self, x: Floats, y: Floats) -> Flags: ...

    @abstractmethod
    def is_inner(self, x: Floats, y: Floats, radius: float) -> Flags:
        """Whether the disc of this radius about each point of the region lies in the region."""

    @abstractmethod
    def clearances(self, x: Floats, y: Floats, most: float) -> Floats:
        """Each point's distance from the boundary, or at least `most`."""

    @abstractmethod
    def eroded_area(self, radius: float) -> float:
        """The area of the inner points."""

    @abstractmethod
    def overlap(self, dx: Floats, dy: Floats) -> Floats:
        """|W ∩ (W + shift)| / |W|"""

    @abstractmethod
    def cells(self, x_ends: Floats, y_ends: Floats) -> Cells:
        """Cut by grid lines that run from one side of the bounding box to the other."""

    @abstractmethod
    def scaled(self, factor: float) -> "Region":
        """The region with every coordinate multiplied by `factor`."""

    @abstractmethod
    def outlines(self) -> list[Floats]:
        """The boundary as closed rings of (x, y), with the region on their left."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Plain data that identify the region."""

    @property
    def edges(self) -> FloatTable:
        """For the kernels, which take a region without edges to fill its box."""
        return NO_TABLE

    @property
    def overlaps(self) -> FloatTable:
        """For the kernels: `overlap` as a table, if the region has edges."""
        return NO_TABLE

    @cached_property
    def shape(self) -> Any:
        """As a shapely geometry."""
        import shapely

        return shapely.Polygon(self.outlines()[0])

    def covers(self, other: "Region") -> bool:
        return bool(other.shape.difference(self.shape).area <= 1e-9 * other.area)

    def mean_overlap(self, r: Floats) -> Floats:
        """`overlap`, averaged over the directions of shifts of length r."""
        return self.overlap(np.outer(r, np.cos(_ANGLES)), np.outer(r, np.sin(_ANGLES))).mean(axis=1)

    def circle_fractions(self, x: Floats, y: Floats, radii: Floats) -> FloatTable:
        """(point, radius): the fraction of the circle that lies inside. Radii are sorted."""
        return core.boundary.circle_fractions(
            self.kernel_box, self.edges, frozen(x), frozen(y), radii
        )

    @cached_property
    def box(self) -> Floats:
        """`bounds` as an array."""
        return frozen(self.bounds)

    @cached_property
    def kernel_box(self) -> Box:
        """`bounds` as the kernels take them."""
        return Box(*self.box.tolist())

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The width and height of the bounding box."""
        x_min, x_max, y_min, y_max = self.bounds
        return x_max - x_min, y_max - y_min

    def keep(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The points that are inside."""
        inside = self.contains(x, y)
        return x[inside], y[inside]

    def grid_lines(self, cells: Iterable[int]) -> list[Floats]:
        """The x and the y that cut the bounding box into so many equal columns and rows."""
        ends = zip(self.bounds[::2], self.bounds[1::2], cells, strict=True)
        return [np.linspace(low, high, count + 1) for low, high, count in ends]

    def pixel_centres(self, count: int) -> dict[str, Floats]:
        """Of count² equal pixels over the bounding box, laid out as a raster's values are."""
        centres = (np.arange(count) + 0.5) / count
        x, y = np.meshgrid(*(self.bounds[2 * k] + self.sides[k] * centres for k in (0, 1)))
        return {"x": x, "y": y}

    def padded_box(self, margin: float) -> "Rectangle":
        """The bounding box with a margin on every side, which may be negative."""
        return Rectangle(*(self.box + margin * np.array([-1, 1, -1, 1])))

    def scatter(self, intensity: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The x and y of a Poisson process in the region."""
        count = rng.poisson(intensity * math.prod(self.sides))
        x, y = rng.uniform(*self.bounds[:2], count), rng.uniform(*self.bounds[2:], count)
        return self.keep(x, y)


@dataclass(frozen=True)
class Rectangle(Region):
    """[x_min, x_max] × [y_min, y_max]"""

    x_min: float
    x_max: float
    y_min: float
    y_max: float

    def __post_init__(self) -> None:
        check_interval("x", self.x_min, self.x_max)
        check_interval("y", self.y_min, self.y_max)

    @property
    def bounds(self) -> Bounds:
        return self.x_min, self.x_max, self.y_min, self.y_max

    @cached_property
    def area(self) -> float:
        return self.eroded_area(0.0)

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self.is_inner(x, y, 0.0)

    def keep(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return core.thinning.in_box(self.kernel_box, x, y)

    def is_inner(self, x: Floats, y: Floats, radius: float) -> Flags:
        return (
            (x >= self.x_min + radius)
            & (x <= self.x_max - radius)
            & (y >= self.y_min + radius)
            & (y <= self.y_max - radius)
        )

    def clearances(self, x: Floats, y: Floats, most: float) -> Floats:
        return np.min([x - self.x_min, self.x_max - x, y - self.y_min, self.y_max - y], axis=0)

    def eroded_area(self, radius: float) -> float:
        width, height = self.sides
        return max(width - 2 * radius, 0.0) * max(height - 2 * radius, 0.0)

    def overlap(self, dx: Floats, dy: Floats) -> Floats:
        width, height = self.sides
        return np.maximum(1 - abs(dx) / width, 0) * np.maximum(1 - abs(dy) / height, 0)

    def cells(self, x_ends: Floats, y_ends: Floats) -> Cells:
        x, y = np.meshgrid(
            *((ends[1:] + ends[:-1]) / 2 for ends in (x_ends, y_ends)), indexing="ij"
        )
        return Cells(x.ravel(), y.ravel(), np.outer(np.diff(x_ends), np.diff(y_ends)).ravel())

    def scaled(self, factor: float) -> "Rectangle":
        return Rectangle(*(factor * bound for bound in self.bounds))

    def outlines(self) -> list[Floats]:
        return [np.column_stack([self.box[[0, 1, 1, 0, 0]], self.box[[2, 2, 3, 3, 2]]])]

    def describe(self) -> dict[str, Any]:
        return {"x": self.box[:2].tolist(), "y": self.box[2:].tolist()}
