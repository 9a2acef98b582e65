"""The window in which a pattern is observed."""

from dataclasses import dataclass
from typing import Any, Literal

from pointstudy.errors import InputError
from pointstudy.geometry.region import Rectangle, Region, check_interval

Growth = Literal["both", "space", "time"]


@dataclass(frozen=True)
class Window:
    """A region of the plane, an interval of time, or their product.

    >>> Window.rectangle(0, 2, 0, 1).scaled(3).area
    18.0
    """

    space: Region | None = None
    time: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.time is not None:
            check_interval("t", *self.time)
        elif self.space is None:
            raise InputError("a window needs x and y, or t, or all three")

    @classmethod
    def rectangle(cls, x_min: float, x_max: float, y_min: float, y_max: float) -> "Window":
        return cls(Rectangle(float(x_min), float(x_max), float(y_min), float(y_max)))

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
    def area(self) -> float:
        return self.region.area

    @property
    def volume(self) -> float:
        """The area, the duration, or their product."""
        duration = 1.0 if self.time is None else self.time[1] - self.time[0]
        return duration * (1.0 if self.space is None else self.space.area)

    def scaled(self, n: float, grow: Growth = "both") -> "Window":
        """n·W: the coordinates that grow are multiplied by n."""
        space, time = self.space, self.time
        if space is not None and grow != "time":
            space = space.scaled(n)
        if time is not None and grow != "space":
            time = (n * time[0], n * time[1])
        return Window(space, time)

    def describe(self) -> dict[str, Any]:
        """Plain data that identify the window."""
        space = {} if self.space is None else self.space.describe()
        return space if self.time is None else {**space, "t": [float(t) for t in self.time]}
