"""The window in which a pattern is observed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.geometry.raster import Raster
from pointstudy.geometry.region import Rectangle, Region, check_interval

Growth = Literal["both", "space", "time"]
Part = Literal["whole", "space", "time"]


def check_covariate_name(name: str) -> None:
    """Refuse a name that a formula could not use for a covariate."""
    if not name.isidentifier() or name in ("x", "y", "t", "n") or not arithmetic.is_free(name):
        raise InputError(f"a covariate cannot be called {name!r}; use a plain word", name)


@dataclass(frozen=True)
class Window:
    """Where a pattern is observed: a region of the plane, an interval of time, or their product.

    A window also holds the covariates, and cannot be changed. `Window.rectangle` and
    `Window.polygon` make planar windows.

    Args:
        space: The `Region` of the plane, or None for times alone.
        time: The start and the end of the interval of time, or None for a planar window.
        covariates: Pairs of a name and a `Raster`. Add them by `with_covariates`.
        n: The factor by which the window has grown. `scaled` sets it.
        grow: Which coordinates grow with `n`: "space", "time" or "both".
        keeps_limits: Whether methods keep the default limits that they have at n = 1, as they do
            in a study.

    Raises:
        InputError: If there is neither a region nor an interval, or the interval is empty.

    Examples:
        >>> from pointstudy.geometry import Rectangle, Window
        >>> Window.rectangle(0, 2, 0, 1).scaled(3).area
        18.0
        >>> Window(time=(0, 10)).kind
        'temporal'
        >>> Window(Rectangle(0, 2, 0, 1), time=(0, 10)).volume
        20.0
    """

    space: Region | None = None
    time: tuple[float, float] | None = None
    covariates: tuple[tuple[str, Raster], ...] = ()
    n: float = 1.0
    """The factor by which it has grown."""
    grow: Growth = "both"
    keeps_limits: bool = False
    """Whether methods keep the default limits that they have at n = 1, as they do in a study."""

    def __post_init__(self) -> None:
        if self.time is not None:
            check_interval("t", *self.time)
        elif self.space is None:
            raise InputError("a window needs x and y, or t, or all three")

    @classmethod
    def rectangle(cls, x_min: float, x_max: float, y_min: float, y_max: float) -> "Window":
        """Make a planar window that is a rectangle.

        Args:
            x_min: The x of its left side.
            x_max: The x of its right side.
            y_min: The y of its lower side.
            y_max: The y of its upper side.

        Returns:
            The window, without times or covariates.

        Examples:
            >>> Window.rectangle(0, 2, 0, 1).area
            2.0
        """
        return cls(Rectangle(float(x_min), float(x_max), float(y_min), float(y_max)))

    @classmethod
    def polygon(cls, shape: Any) -> "Window":
        """Make a planar window from a polygon, which may have holes and several parts.

        Args:
            shape: A valid shapely polygon or multipolygon, of at most 100,000 vertices.

        Returns:
            The window. If the polygon fills its bounding box, the region is a `Rectangle`.

        Examples:
            >>> import shapely
            >>> Window.polygon(shapely.Polygon([(0, 0), (2, 0), (0, 1)])).area
            1.0
        """
        from pointstudy.geometry.polygon import Polygon

        region = Polygon(shape)
        is_box = region.shape.equals(region.shape.envelope)
        return cls(Rectangle(*region.bounds) if is_box else region)

    def with_covariates(self, covariates: Mapping[str, Raster]) -> "Window":
        """Add covariates, which a model's trend can then name.

        Args:
            covariates: A `Raster` for each name. A name is a plain word that has no other meaning
                in a formula, as x, y, t and n have.

        Returns:
            A new window with these covariates and its earlier ones. A repeated name takes the new
            raster.

        Examples:
            >>> elevation = Raster.of([[10, 20], [30, 40]], (0, 1, 0, 1))
            >>> window = Window.rectangle(0, 1, 0, 1).with_covariates({"elev": elevation})
            >>> [name for name, raster in window.covariates]
            ['elev']
        """
        for name in covariates:
            check_covariate_name(name)
            if self.space is None:
                raise InputError("a raster needs a window with x and y", name)
        by_name = dict(self.covariates) | dict(covariates)
        return replace(self, covariates=tuple(sorted(by_name.items())))

    @property
    def kind(self) -> Literal["planar", "temporal", "space-time"]:
        """Whether the window is "planar", "temporal" or "space-time"."""
        if self.time is None:
            return "planar"
        return "temporal" if self.space is None else "space-time"

    @property
    def region(self) -> Region:
        """The region of the plane. Unlike `space`, it raises `InputError` if there is none."""
        if self.space is None:
            raise InputError("this needs a window with x and y")
        return self.space

    @property
    def interval(self) -> tuple[float, float]:
        """The interval of time. Unlike `time`, it raises `InputError` if there is none."""
        if self.time is None:
            raise InputError("this needs a window with t")
        return self.time

    @property
    def duration(self) -> float:
        """The length of the interval of time."""
        return self.interval[1] - self.interval[0]

    @property
    def area(self) -> float:
        """The area of the region."""
        return self.region.area

    @property
    def volume(self) -> float:
        """The size of the window: its area, its duration, or their product if it has both."""
        duration = 1.0 if self.time is None else self.duration
        area = 1.0 if self.space is None else self.space.area
        return duration * area

    def contains(self, x: Floats, y: Floats, t: Floats) -> Flags:
        """Whether each point (`x`, `y`, `t`) is inside. Coordinates that it lacks are ignored."""
        if self.time is None:
            return self.region.contains(x, y)
        during = (t >= self.time[0]) & (t <= self.time[1])
        return during if self.space is None else during & self.space.contains(x, y)

    def scatter(self, intensity: float, rng: np.random.Generator) -> dict[str, Floats]:
        """Draw a Poisson process of this `intensity` from `rng`, as coordinates in time order."""
        at = {}
        if self.space is None:
            count = rng.poisson(intensity * self.volume)
        else:
            at["x"], at["y"] = self.space.scatter(intensity * self.volume / self.area, rng)
            count = at["x"].size
        if self.time is not None:
            at["t"] = np.sort(rng.uniform(*self.time, count))
        return at

    @cached_property
    def for_limits(self) -> "Window":
        """The window from which methods work out default limits: in a study, that at n = 1."""
        if self.keeps_limits and self.n > 1:
            return replace(self, covariates=()).scaled(1 / self.n, self.grow)
        return self

    def part(self, which: Part) -> "Window":
        """The part `which`: the "whole" window, or the "space" or "time" of a space-time one."""
        if which == "whole":
            return self
        if self.kind != "space-time":
            raise InputError(f"only a space-time window has parts, and this one is {self.kind}")
        if self.grow not in ("both", which):
            raise InputError(f"this window does not grow in {which}")
        if which == "space":
            return replace(self, time=None, grow="both")
        return replace(self, space=None, covariates=(), grow="both")

    def cut_back(self, part: Literal["space", "time"]) -> "Window":
        """The window with one `part`, its "space" or its "time", shrunk to what it was at n = 1."""
        base = self.scaled(1 / self.n, self.grow)
        if part == "time":
            cut = replace(self, time=base.time)
            inside = self.interval[0] <= base.interval[0] and base.interval[1] <= self.interval[1]
        else:
            cut = replace(self, space=base.space)
            inside = self.region.covers(base.region)
        if not inside:
            raise InputError(
                f"at n={self.n:g} the window does not contain its {part} at n=1; let that hold the "
                "origin, and keep n at 1 or more"
            )
        return cut

    def scaled(self, n: float, grow: Growth = "both") -> "Window":
        """Enlarge the window about the origin, from W to n·W. Covariates stretch with space.

        Args:
            n: The factor by which coordinates are multiplied.
            grow: Which coordinates those are: "space", "time" or "both".

        Returns:
            The new window.
        """
        space, time, covariates = self.space, self.time, self.covariates
        if space is not None and grow != "time":
            space = space.scaled(n)
            covariates = tuple((name, raster.scaled(n)) for name, raster in covariates)
        if time is not None and grow != "space":
            time = (n * time[0], n * time[1])
        return Window(space, time, covariates, self.n * n, grow)

    def describe(self, pixels: bool = True) -> dict[str, Any]:
        """Plain data that identify the window. Without `pixels`, they leave out the covariates."""
        described = {} if self.space is None else self.space.describe()
        if self.time is not None:
            described["t"] = [float(t) for t in self.time]
        if self.covariates and pixels:
            described["covariates"] = {name: raster.describe() for name, raster in self.covariates}
        return described

    @classmethod
    def from_description(cls, described: Mapping[str, Any]) -> "Window":
        """Rebuild a window from `described`, the data that `describe` gave."""
        space: Region | None = None
        if "polygon" in described:
            from pointstudy.geometry.polygon import Polygon

            space = Polygon.from_description(described["polygon"])
        elif "x" in described:
            space = Rectangle(*described["x"], *described["y"])
        rasters = described.get("covariates", {})
        window = cls(space, tuple(described["t"]) if "t" in described else None)
        return window.with_covariates({k: Raster.from_description(v) for k, v in rasters.items()})
