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
    if not name.isidentifier() or name in ("x", "y", "t", "n") or not arithmetic.is_free(name):
        raise InputError(f"a covariate cannot be called {name!r}; use a plain word", name)


@dataclass(frozen=True)
class Window:
    """A region of the plane, an interval of time, or their product, with its covariates.

    >>> Window.rectangle(0, 2, 0, 1).scaled(3).area
    18.0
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
        return cls(Rectangle(float(x_min), float(x_max), float(y_min), float(y_max)))

    @classmethod
    def polygon(cls, shape: Any) -> "Window":
        """From a shapely polygon or multipolygon. One that fills its box becomes a rectangle."""
        from pointstudy.geometry.polygon import Polygon

        region = Polygon(shape)
        is_box = region.shape.equals(region.shape.envelope)
        return cls(Rectangle(*region.bounds) if is_box else region)

    def with_covariates(self, covariates: Mapping[str, Raster]) -> "Window":
        """The same window with rasters, which a trend can then name."""
        for name in covariates:
            check_covariate_name(name)
            if self.space is None:
                raise InputError("a raster needs a window with x and y", name)
        return replace(
            self, covariates=tuple(sorted((dict(self.covariates) | dict(covariates)).items()))
        )

    @property
    def kind(self) -> Literal["planar", "temporal", "space-time"]:
        if self.time is None:
            return "planar"
        return "temporal" if self.space is None else "space-time"

    @property
    def region(self) -> Region:
        """The spatial part, for code that cannot do without one."""
        if self.space is None:
            raise InputError("this needs a window with x and y")
        return self.space

    @property
    def interval(self) -> tuple[float, float]:
        """The temporal part, for code that cannot do without one."""
        if self.time is None:
            raise InputError("this needs a window with t")
        return self.time

    @property
    def duration(self) -> float:
        return self.interval[1] - self.interval[0]

    @property
    def area(self) -> float:
        return self.region.area

    @property
    def volume(self) -> float:
        """The area, the duration, or their product."""
        return (1.0 if self.time is None else self.duration) * (
            1.0 if self.space is None else self.space.area
        )

    def contains(self, x: Floats, y: Floats, t: Floats) -> Flags:
        """A coordinate that the window lacks is ignored."""
        if self.time is None:
            return self.region.contains(x, y)
        during = (t >= self.time[0]) & (t <= self.time[1])
        return during if self.space is None else during & self.space.contains(x, y)

    def scatter(self, intensity: float, rng: np.random.Generator) -> dict[str, Floats]:
        """The coordinates of a Poisson process, in order of time."""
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
        """The window from which default limits are worked out."""
        if self.keeps_limits and self.n > 1:
            return replace(self, covariates=()).scaled(1 / self.n, self.grow)
        return self

    def part(self, which: Part) -> "Window":
        """The whole window, or of a space-time one the region or the interval alone."""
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
        """The window with its region, or its interval, as that was at n = 1."""
        base = self.scaled(1 / self.n, self.grow)
        if part == "time":
            cut = replace(self, time=base.time)
            inside = self.interval[0] <= base.interval[0] and base.interval[1] <= self.interval[1]
        else:
            cut, inside = replace(self, space=base.space), self.region.covers(base.region)
        if not inside:
            raise InputError(
                f"at n={self.n:g} the window does not contain its {part} at n=1; let that hold the "
                "origin, and keep n at 1 or more"
            )
        return cut

    def scaled(self, n: float, grow: Growth = "both") -> "Window":
        """n·W: the coordinates that grow are multiplied by n. Covariates stretch with space."""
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
        space: Region | None = None
        if "polygon" in described:
            from pointstudy.geometry.polygon import Polygon

            space = Polygon.from_description(described["polygon"])
        elif "x" in described:
            space = Rectangle(*described["x"], *described["y"])
        rasters = described.get("covariates", {})
        window = cls(space, tuple(described["t"]) if "t" in described else None)
        return window.with_covariates({k: Raster.from_description(v) for k, v in rasters.items()})
