"""A point pattern."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import EMPTY, Flags, Floats, frozen
from pointstudy.errors import InputError
from pointstudy.geometry.sketch import MOST_POINTS, sketch
from pointstudy.geometry.window import Window

Result = TypeVar("Result")


class Pattern:
    """A point pattern: places, times or both, with the window in which they were observed.

    `len(pattern)` is the number of points. To read them from a file or a data frame, use
    `read_pattern`.

    Args:
        window: The `Window` of observation.
        x: The points' x coordinates, if the window has a region.
        y: Their y coordinates, likewise.
        t: Their times, if the window has an interval of time.
        check: Whether to check that the coordinates suit the window and lie in it.

    Attributes:
        window: The window.
        x, y, t: The coordinates, as read-only arrays. One that the window lacks is empty.
        checks: What a simulator measured of its own convergence, by name.
        keeps_tied_times: Whether the reader was told to keep tied times, so that `fit` does too.
        blur: How far the spreading of ties moved the median event, in its place ("xy") and in its
            time ("t").

    Raises:
        InputError: If a coordinate is missing, or a point lies outside the window.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> pattern = Pattern(Window.rectangle(0, 1, 0, 1), x=[0.2, 1.0], y=[0.5, 0.5])
        >>> len(pattern)
        2
        >>> pattern.select(pattern.x < 0.5).x
        array([0.2])
    """

    __slots__ = ("_shared", "blur", "checks", "keeps_tied_times", "t", "window", "x", "y")

    def __init__(
        self,
        window: Window,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        check: bool = True,
    ) -> None:
        self.window = window
        self.x = EMPTY if x is None else frozen(x)
        self.y = EMPTY if y is None else frozen(y)
        self.t = EMPTY if t is None else frozen(t)
        self.checks: dict[str, float] = {}
        self.keeps_tied_times = False
        self.blur = {"xy": 0.0, "t": 0.0}
        self._shared: dict[Hashable, Any] = {}
        if check:
            self._check()

    def _check(self) -> None:
        window, coordinates = self.window, self.coordinates()
        # A coordinate that the window lacks adds to this length, and so is refused too.
        length = (self.x.size + self.y.size + self.t.size) / len(coordinates)
        if any(values.shape != (length,) for values in coordinates.values()):
            names = ", ".join(coordinates)
            raise InputError(f"a {window.kind} pattern needs {names}, as flat arrays of one length")
        inside = window.contains(self.x, self.y, self.t)
        if not inside.all():
            raise InputError(
                f"{np.sum(~inside)} point(s) are missing a coordinate or lie outside the window; "
                f"the first has index {np.argmin(inside)}"
            )

    def __len__(self) -> int:
        return self.x.size or self.t.size

    def __repr__(self) -> str:
        return f"<{self.window.kind} pattern of {len(self)} points>"

    def _repr_html_(self) -> str:
        window = self.window
        ranges = [] if window.space is None else [window.space.bounds[:2], window.space.bounds[2:]]
        ranges += [] if window.time is None else [window.time]
        box = " × ".join(f"[{low:g}, {high:g}]" for low, high in ranges)
        caption = f"A {window.kind} pattern of {len(self):,} points within {box}"
        if len(self) > MOST_POINTS:
            caption += f", of which {MOST_POINTS:,} are drawn"
        return f"<div>{sketch(window, self.x, self.y, self.t)}<br>{caption}</div>"

    def coordinates(self) -> dict[str, Floats]:
        """Those of the coordinates "x", "y" and "t" that the window has, by name."""
        space = {} if self.window.space is None else {"x": self.x, "y": self.y}
        return space if self.window.time is None else {**space, "t": self.t}

    def select(self, kept: Flags, window: Window | None = None) -> "Pattern":
        """The points for which `kept` is true, in this window or a `window` that holds them all."""
        chosen = {name: values[kept] for name, values in self.coordinates().items()}
        selected = Pattern(window or self.window, **chosen, check=False)
        selected.keeps_tied_times, selected.blur = self.keeps_tied_times, dict(self.blur)
        return selected

    def projections(self) -> tuple["Pattern", "Pattern"]:
        """Split a space-time pattern into a planar one of places and a temporal one of times."""
        space = replace(self.window, time=None)
        time = Window(time=self.window.interval, n=self.window.n)
        return Pattern(space, self.x, self.y, check=False), Pattern(time, t=self.t, check=False)

    def copy_sharing(
        self, result: Result, compute: Callable[..., Result], *arguments: Hashable
    ) -> "Pattern":
        """A fresh copy for which `shared(compute, *arguments)` gives this `result`."""
        copy = Pattern(self.window, **self.coordinates(), check=False)
        copy._shared[(compute, *arguments)] = result
        return copy

    def shared(self, compute: Callable[..., Result], *arguments: Hashable) -> Result:
        """Call `compute(self, *arguments)` once, and keep the result for every method that asks."""
        key = (compute, *arguments)
        if key not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return self._shared[key]
