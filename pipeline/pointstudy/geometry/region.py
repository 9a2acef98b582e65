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
    """Refuse a range of the coordinate `name` that is empty or not finite."""
    if not (math.isfinite(high - low) and low < high):
        raise InputError(
            f"{name} must run from a lower to a higher number, not {low:g} to {high:g}", name
        )


class Region(ABC):
    """A bounded, closed part of the plane: points on the boundary are inside.

    This class is abstract. Make a `Rectangle`, or take the `region` of a window from
    `Window.polygon`. Its methods take coordinates as NumPy arrays.

    Examples:
        >>> import numpy as np
        >>> import shapely
        >>> from pointstudy import Window
        >>> triangle = Window.polygon(shapely.Polygon([(0, 0), (2, 0), (0, 1)])).region
        >>> triangle.area, triangle.bounds
        (1.0, (0.0, 2.0, 0.0, 1.0))
        >>> triangle.contains(np.array([0.5, 1.5]), np.array([0.5, 0.5])).tolist()
        [True, False]
    """

    @property
    @abstractmethod
    def bounds(self) -> Bounds:
        """The ends of the bounding box, as (x_min, x_max, y_min, y_max)."""

    @property
    @abstractmethod
    def area(self) -> float:
        """The area of the region."""

    @abstractmethod
    def contains(self, x: Floats, y: Floats) -> Flags:
        """Whether each point (`x`, `y`) lies in the region or on its boundary."""

    @abstractmethod
    def is_inner(self, x: Floats, y: Floats, radius: float) -> Flags:
        """Whether the disc of this `radius` about each point (`x`, `y`) of the region is inside."""

    @abstractmethod
    def clearances(self, x: Floats, y: Floats, most: float) -> Floats:
        """The distance from each point (`x`, `y`) of the region to the boundary.

        Where that is more than `most`, the result may be any number from `most` up.
        """

    @abstractmethod
    def eroded_area(self, radius: float) -> float:
        """The area of the part of the region that is at least `radius` from the boundary."""

    @abstractmethod
    def overlap(self, dx: Floats, dy: Floats) -> Floats:
        """The share of the region that its copy still covers after each shift (`dx`, `dy`).

        This is |W ∩ (W + shift)| / |W|.
        """

    @abstractmethod
    def cells(self, x_ends: Floats, y_ends: Floats) -> Cells:
        """Cut the region into cells by grid lines at `x_ends` and `y_ends`, which span its box."""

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
        """A row (x₀, y₀, x₁, y₁) for each edge, for compiled code. No rows stand for a full box."""
        return NO_TABLE

    @property
    def overlaps(self) -> FloatTable:
        """A table of `overlap` for compiled code, which is empty if the region has no `edges`."""
        return NO_TABLE

    @cached_property
    def shape(self) -> Any:
        """The region as a shapely geometry."""
        import shapely

        return shapely.Polygon(self.outlines()[0])

    def covers(self, other: "Region") -> bool:
        """Whether the region `other` lies within this one, apart from rounding error."""
        return bool(other.shape.difference(self.shape).area <= 1e-9 * other.area)

    def mean_overlap(self, r: Floats) -> Floats:
        """The mean of `overlap` over all directions, for shifts of each length in `r`."""
        return self.overlap(np.outer(r, np.cos(_ANGLES)), np.outer(r, np.sin(_ANGLES))).mean(axis=1)

    def circle_fractions(self, x: Floats, y: Floats, radii: Floats) -> FloatTable:
        """The fraction of each circle about each point (`x`, `y`) that lies in the region.

        The result has a row for each point, and a column for each of the `radii`, which are sorted.
        """
        return core.boundary.circle_fractions(
            self.kernel_box, self.edges, frozen(x), frozen(y), frozen(radii)
        )

    @cached_property
    def box(self) -> Floats:
        """The `bounds` as an array."""
        return frozen(self.bounds)

    @cached_property
    def kernel_box(self) -> Box:
        """The `bounds` as the named tuple that compiled code takes."""
        return Box(*self.box.tolist())

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The width and height of the bounding box."""
        x_min, x_max, y_min, y_max = self.bounds
        return x_max - x_min, y_max - y_min

    def keep(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The coordinates of those points (`x`, `y`) that lie in the region."""
        inside = self.contains(x, y)
        return x[inside], y[inside]

    def grid_lines(self, cells: Iterable[int]) -> list[Floats]:
        """The x and the y of lines that cut the bounding box into (columns, rows) equal `cells`."""
        x_min, x_max, y_min, y_max = self.bounds
        columns, rows = cells
        return [np.linspace(x_min, x_max, columns + 1), np.linspace(y_min, y_max, rows + 1)]

    def pixel_centres(self, count: int) -> dict[str, Floats]:
        """The x and y of the centres of `count` by `count` pixels over the box, row by row."""
        centres = (np.arange(count) + 0.5) / count
        x_min, _, y_min, _ = self.bounds
        width, height = self.sides
        x, y = np.meshgrid(x_min + width * centres, y_min + height * centres)
        return {"x": x, "y": y}

    def padded_box(self, margin: float) -> "Rectangle":
        """The bounding box with a `margin` on every side, which may be negative."""
        return Rectangle(*(self.box + margin * np.array([-1, 1, -1, 1])))

    def scatter(self, intensity: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the x and y of a Poisson process of this `intensity` in the region from `rng`."""
        count = rng.poisson(intensity * math.prod(self.sides))
        x_min, x_max, y_min, y_max = self.bounds
        x = rng.uniform(x_min, x_max, count)
        y = rng.uniform(y_min, y_max, count)
        return self.keep(x, y)


@dataclass(frozen=True)
class Rectangle(Region):
    """A rectangular region whose sides are parallel to the axes: [x_min, x_max] × [y_min, y_max].

    Args:
        x_min: The x of its left side.
        x_max: The x of its right side.
        y_min: The y of its lower side.
        y_max: The y of its upper side.

    Raises:
        InputError: If a side's length is not positive and finite.

    Examples:
        >>> from pointstudy.geometry import Rectangle
        >>> plot = Rectangle(0, 4, 0, 3)
        >>> plot.area, plot.eroded_area(0.5)
        (12.0, 6.0)
    """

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
        """The width times the height."""
        return self.eroded_area(0.0)

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self.is_inner(x, y, 0.0)

    def keep(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return core.thinning.in_box(
            self.kernel_box, np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)
        )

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
        x_centres = (x_ends[1:] + x_ends[:-1]) / 2
        y_centres = (y_ends[1:] + y_ends[:-1]) / 2
        x, y = np.meshgrid(x_centres, y_centres, indexing="ij")
        return Cells(x.ravel(), y.ravel(), np.outer(np.diff(x_ends), np.diff(y_ends)).ravel())

    def scaled(self, factor: float) -> "Rectangle":
        return Rectangle(*(factor * bound for bound in self.bounds))

    def outlines(self) -> list[Floats]:
        left, right, bottom, top = self.box
        corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        return [np.array(corners)]

    def describe(self) -> dict[str, Any]:
        return {"x": self.box[:2].tolist(), "y": self.box[2:].tolist()}
