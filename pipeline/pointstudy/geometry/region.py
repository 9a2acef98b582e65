"""Regions of the plane."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Floats, frozen
from pointstudy.errors import InputError

Bounds = tuple[float, float, float, float]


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
    def eroded_area(self, radius: float) -> float:
        """The area of the inner points."""

    @abstractmethod
    def scaled(self, factor: float) -> "Region":
        """The region with every coordinate multiplied by `factor`."""

    @abstractmethod
    def outlines(self) -> list[Floats]:
        """The boundary as closed rings of (x, y), with the region on their left."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Plain data that identify the region."""

    @cached_property
    def box(self) -> Floats:
        return frozen(self.bounds)

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The width and height of the bounding box."""
        x_min, x_max, y_min, y_max = self.bounds
        return x_max - x_min, y_max - y_min

    def scatter(self, intensity: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The x and y of a Poisson process in the region."""
        count = rng.poisson(intensity * math.prod(self.sides))
        x, y = rng.uniform(*self.bounds[:2], count), rng.uniform(*self.bounds[2:], count)
        inside = self.contains(x, y)
        return x[inside], y[inside]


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

    @property
    def area(self) -> float:
        return self.eroded_area(0.0)

    def contains(self, x: Floats, y: Floats) -> Flags:
        return self.is_inner(x, y, 0.0)

    def is_inner(self, x: Floats, y: Floats, radius: float) -> Flags:
        return (
            (x >= self.x_min + radius)
            & (x <= self.x_max - radius)
            & (y >= self.y_min + radius)
            & (y <= self.y_max - radius)
        )

    def eroded_area(self, radius: float) -> float:
        width, height = self.sides
        return max(width - 2 * radius, 0.0) * max(height - 2 * radius, 0.0)

    def scaled(self, factor: float) -> "Rectangle":
        return Rectangle(*(factor * bound for bound in self.bounds))

    def outlines(self) -> list[Floats]:
        return [np.column_stack([self.box[[0, 1, 1, 0, 0]], self.box[[2, 2, 3, 3, 2]]])]

    def describe(self) -> dict[str, Any]:
        return {"x": self.box[:2].tolist(), "y": self.box[2:].tolist()}
