"""The Poisson process whose intensity is a step function."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.geometry.boxes import Boxes
from pointstudy.models.base import Meaning, Parameter, Values, axes_named
from pointstudy.models.conditional import ConditionalModel, Sloped
from pointstudy.settings import as_list

MOST_STEPS = 100

Breaks = Annotated[tuple[float, ...], BeforeValidator(as_list)]


class StepPoisson(ConditionalModel):
    """Independent points, whose intensity is gamma_1, gamma_2, … in the boxes of a grid.

    Boxes are numbered along x, then y, then t (Kresin and Schoenberg 2023, §5.1.1). The breaks
    stretch with the window.
    """

    name = "step_poisson"
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    windows = ("planar", "temporal", "space-time")
    example_values: ClassVar[Mapping[str, Any]] = {"x_breaks": 0.5, "gamma_1": 200, "gamma_2": 400}

    x_breaks: Breaks = Field((), description="The intensity steps at these values of x.")
    y_breaks: Breaks = Field((), description="The intensity steps at these values of y.")
    t_breaks: Breaks = Field((), description="The intensity steps at these times.")

    @property
    def breaks(self) -> dict[str, tuple[float, ...]]:
        return {"x": self.x_breaks, "y": self.y_breaks, "t": self.t_breaks}

    @property
    def _box_count(self) -> int:
        return math.prod(len(own) + 1 for own in self.breaks.values())

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if self._box_count > MOST_STEPS:
            raise InputError(f"the breaks make more than {MOST_STEPS} boxes")
        return self

    def all_parameters(self) -> Mapping[str, Parameter]:
        numbers = range(1, self._box_count + 1)
        return {f"gamma_{k}": Parameter(f"the intensity in box {k}") for k in numbers}

    def derived(self) -> Mapping[str, Parameter]:
        return {}

    def meaning_of(self, name: str) -> Meaning:
        steps = (
            itertools.pairwise([-math.inf, *sorted(self.breaks[axis]), math.inf]) for axis in "tyx"
        )
        boxes = dict(zip(self.all_parameters(), itertools.product(*steps), strict=True))
        return Meaning(f"the intensity in {boxes[name]}")

    def _levels(self, values: Values) -> Floats:
        return np.array([values[name] for name in self.all_parameters()])

    def intensity(self, values: Values) -> float:
        """The intensity in the box where it is highest."""
        return float(self._levels(values).max())

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        return dict(values)

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        is_empty = _boxes(self, window).volumes == 0
        if is_empty.any():
            raise InputError(f"box {is_empty.argmax() + 1} lies outside the window; remove a break")

    def expected_points(self, values: Values, window: Window) -> float:
        return float(self._levels(values) @ _boxes(self, window).volumes)

    def expected_work(self, values: Values, window: Window) -> float:
        return self.intensity(values) * window.volume

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        highest = self.intensity(values)
        pattern = Pattern(window, **window.scatter(highest, rng), check=False)
        rates = self.conditional_intensity(values, pattern)
        return pattern.select(rng.random(rates.size) * highest < rates)

    def conditional_intensity(self, values: Values, pattern: Pattern) -> Floats:
        return self._levels(values)[_boxes(self, pattern.window).of(pattern.coordinates())]

    def compensator(self, values: Values, pattern: Pattern) -> float:
        return self.expected_points(values, pattern.window)

    def intensity_slopes(self, values: Values, pattern: Pattern, names: Sequence[str]) -> Sloped:
        boxes = _boxes(self, pattern.window).of(pattern.coordinates())
        chosen = np.array([list(self.all_parameters()).index(name) for name in names])
        return self._levels(values)[boxes], (boxes == chosen[:, None]).astype(float)

    def guesses(self, pattern: Pattern) -> list[dict[str, float]]:
        """An empty box starts at almost 0, since Σ 1/λ would never move it there."""
        boxes = _boxes(self, pattern.window)
        counts = np.bincount(boxes.of(pattern.coordinates()), minlength=boxes.volumes.size)
        levels = np.where(counts, 1.0, 1e-9) * len(pattern) / pattern.window.volume
        return [dict(zip(self.all_parameters(), levels.tolist(), strict=True))]

    def search_limits(self, start: Values, pattern: Pattern) -> Mapping[str, tuple[float, float]]:
        empty = 2e-9 * len(pattern) / pattern.window.volume
        pinned = {name: (level, level) for name, level in start.items() if level < empty}
        return {**super().search_limits(start, pattern), **pinned}

    def varying_axes(self) -> str:
        return axes_named(bool(self.x_breaks or self.y_breaks), bool(self.t_breaks))

    def needs_times(self) -> bool:
        return bool(self.t_breaks)

    def own_cells(self, window: Window) -> Boxes:
        return _boxes(self, window)


@lru_cache(maxsize=32)
def _boxes(model: StepPoisson, window: Window) -> Boxes:
    limits, ends = quadrature.limits(window), {}
    for axis, breaks in model.breaks.items():
        if axis not in limits:
            if breaks:
                raise InputError(f"a {window.kind} window has no {axis}", f"{axis}_breaks")
            continue
        part = "time" if axis == "t" else "space"
        stretch = window.n if window.grow in (part, "both") else 1.0
        low, high = limits[axis]
        ends[axis] = np.hstack([low, stretch * np.array(breaks), high])
        if (np.diff(ends[axis]) <= 0).any():
            raise InputError("they must rise, and lie inside the window", f"{axis}_breaks")
    return Boxes(window, ends)
