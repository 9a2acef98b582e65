"""The curves on which a model is checked."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Axes, Context, Fit, Method, Status, Unfit
from pointstudy.methods.first_step import first_thetas
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.models.scaling import UNSCALED, Scaling
from pointstudy.settings import as_list
from pointstudy.summaries import k_function, space_time_k, validation
from pointstudy.summaries.pairs import short_side

Statistic = Literal["area", "perimeter", "euler", "G", "F", "K", "scaled_K"]
MINKOWSKI = ("area", "perimeter", "euler")
Statistics = Annotated[
    tuple[Statistic, ...],
    BeforeValidator(as_list),
    AfterValidator(lambda names: tuple(dict.fromkeys(names))),
]


class OnCurves(Method):
    """In space-time, G, F and K reach r_max and t_max together, and the others ignore time."""

    statistics: Statistics = Field(
        (),
        description="Use these curves. By default they are area, perimeter and euler, or for a "
        "pattern with times G and F.",
    )
    r_max: PositiveFloat | None = Field(
        None,
        description="The curves end at this distance. By default it is about that between points.",
    )
    t_max: PositiveFloat | None = Field(
        None,
        description="The curves end at this lag. By default it is the same share of the window.",
    )
    steps: int = Field(
        24, ge=2, le=2000, description="The curves have this many equally spaced distances."
    )

    def chosen(self, timed: bool) -> tuple[str, ...]:
        return self.statistics or (("G", "F") if timed else MINKOWSKI)

    def check_curves(self, names: tuple[str, ...], window: Window) -> None:
        lacking = {"planar": (), "space-time": ("scaled_K",), "temporal": (*MINKOWSKI, "scaled_K")}
        for name in sorted(names):
            if name in lacking[window.kind]:
                message = f"a {window.kind} pattern has no {name}; choose [G, F]"
                raise InputError(message, "statistics")
        for key, part in (("r_max", window.space), ("t_max", window.time)):
            if getattr(self, key) and part is None:
                raise InputError(f"a {window.kind} window has no use for this", key)
        corrected = set(names) - set(MINKOWSKI)
        if self.r_max and corrected and window.region.eroded_area(self.r_max) <= 0:
            raise InputError("no point of the window is this far from its edge", "r_max")
        if self.t_max and self.t_max >= window.duration / 2:
            raise InputError("must be less than half the duration", "t_max")

    def grid(self, window: Window, count: float) -> tuple[Floats, float]:
        """The distances, or for times alone the lags; and the distance that a unit lag is worth."""
        steps = np.arange(1, self.steps + 1) / self.steps
        dimensions = {"temporal": 1, "planar": 2, "space-time": 3}[window.kind]
        share = min(max(count, 1) ** (-1 / dimensions), 0.2)
        lag = 1.0 if window.time is None else self.t_max or share * window.duration
        if window.space is None:
            return steps * lag, 1.0
        reach = self.r_max or min(share * math.sqrt(window.area), short_side(window.region) / 5)
        return steps * reach, reach / lag

    def evaluate(
        self, names: tuple[str, ...], pattern: Pattern, r: Floats, speed: float, scaling: Scaling
    ) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        if set(names) & set(MINKOWSKI):
            found |= validation.minkowski_functionals(pattern, r)._asdict()
        if "G" in names:
            found["G"] = validation.nearest_neighbour_function(pattern, r, speed=speed)
        if "F" in names:
            found["F"] = validation.empty_space_function(pattern, r, speed=speed)
        if "scaled_K" in names:
            found["scaled_K"] = validation.scaled_k_function(pattern, r, scaling)
        if "K" in names and len(pattern) < 2:
            found["K"] = np.full(r.size, np.nan)
        elif "K" in names and pattern.window.kind == "space-time":
            found["K"] = space_time_k(pattern, r, r / speed).diagonal()
        elif "K" in names:
            found["K"] = k_function(pattern, r)
        return {name: found[name] for name in names}


class ValidationCurves(OnCurves):
    """Estimate Minkowski functionals, the nearest-neighbour G, the empty-space F or the scaled K.

    The scaled K follows a Gibbs model's scale at θ̂₀. The distances must not depend on the pattern,
    so by default they are those for a hundred points.
    """

    name = "validation_curves"

    def targets(self, model: Model) -> tuple[str, ...]:
        return ()

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        self.check_curves(self.chosen(window.time is not None), window)

    def curves(self, model: Model, window: Window) -> Mapping[str, Axes]:
        return {
            name: {"r": self.grid(window, 100)[0]} for name in self.chosen(window.time is not None)
        }

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, window = context.model, pattern.window
        scaling = UNSCALED
        if isinstance(model, PapangelouModel) and "scaled_K" in self.statistics:
            try:
                scaling = model.local_scale_in(first_thetas(pattern, model.scaling), window)
            except Unfit as unfit:
                return unfit.fit
        names = self.chosen(window.time is not None)
        curves = self.evaluate(names, pattern, *self.grid(window, 100), scaling)
        if any(np.isnan(curve).any() for curve in curves.values()):
            return Fit(status=Status.TOO_FEW_POINTS)
        return Fit(curves=curves)

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, Floats]:
        if not model.is_poisson_process or model.trend_terms() or window.kind != "planar":
            return {}
        discs = math.pi * self.grid(window, 100)[0] ** 2
        hit = -np.expm1(-values["intensity"] * discs)
        return {"G": hit, "F": hit, "K": discs, "scaled_K": discs}
