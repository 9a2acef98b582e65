"""A point pattern."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import EMPTY, Flags, Floats, frozen
from pointstudy.errors import InputError
from pointstudy.geometry.window import Window

Result = TypeVar("Result")


class Pattern:
    """Points in a window.

    `x`, `y` and `t` are read-only arrays. A coordinate that the window lacks is empty.
    `checks` holds what a simulator measured of its own convergence, and `keeps_tied_times` says
    that its reader was told to. `blur` is how far the spreading of ties moved the median event, in
    its place ("xy") and its time ("t").

    >>> len(Pattern(Window.rectangle(0, 1, 0, 1), x=[0.2, 1.0], y=[0.5, 0.5]))
    2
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
        given = self.x.size + self.y.size + self.t.size
        if {c.shape for c in coordinates.values()} != {(given / len(coordinates),)}:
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

    def coordinates(self) -> dict[str, Floats]:
        """The coordinates that the window has, by name."""
        space = {} if self.window.space is None else {"x": self.x, "y": self.y}
        return space if self.window.time is None else {**space, "t": self.t}

    def select(self, kept: Flags, window: Window | None = None) -> "Pattern":
        """The points that are kept, in this window or in one that holds them all."""
        chosen = {name: values[kept] for name, values in self.coordinates().items()}
        return Pattern(window or self.window, **chosen, check=False)

    def projections(self) -> tuple["Pattern", "Pattern"]:
        """The locations and the times of a space-time pattern."""
        window = self.window
        space, time = replace(window, time=None), Window(time=window.interval, n=window.n)
        return Pattern(space, self.x, self.y, check=False), Pattern(time, t=self.t, check=False)

    def shared(self, compute: Callable[..., Result], *arguments: Hashable) -> Result:
        """`compute(self, *arguments)`, computed once for all the methods that ask for it."""
        key = (compute, *arguments)
        if key not in self._shared:
            self._shared[key] = compute(self, *arguments)
        return self._shared[key]
