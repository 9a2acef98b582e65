"""Second-order summaries as a study's targets."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Axes, Context, Fit, Status, Unfit
from pointstudy.methods.first_step import first_step
from pointstudy.methods.nonparametric.kernel_intensity import Smoothing
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.stationary import IsotropicModel, StationaryModel
from pointstudy.models.trend import thinning_by, trend_in
from pointstudy.settings import as_list
from pointstudy.summaries import k_function, pair_correlation, space_time
from pointstudy.summaries.pairs import check_lag, check_reach, short_side
from pointstudy.summaries.projected import Projected
from pointstudy.summaries.second_order import Correction
from pointstudy.summaries.trend import LogLinear

Statistic = Literal[
    "K",
    "g",
    "K1",
    "K2",
    "F",
    "sections_in_r",
    "sections_in_t",
    "K_space",
    "g_space",
    "K_time",
    "g_time",
]
_PROJECTED = ("K_space", "g_space", "K_time", "g_time")
_AXES = {
    **dict.fromkeys(("g", "K1", "K_space", "g_space"), "r"),
    **dict.fromkeys(("K2", "K_time", "g_time"), "t"),
}
Recipes = dict[str, Callable[[], Any]]


def _with_derived(recipes: Recipes, r: Floats, t: Floats) -> Recipes:
    """Add what follows from K and its two margins, computing each of those once."""
    k, margins = cache(recipes["K"]), cache(recipes["margins"])
    return {
        **recipes,
        "K": k,
        "K1": lambda: margins()[0],
        "K2": lambda: margins()[1],
        "F": lambda: space_time.separability_ratio(k(), *margins(), r, t),  # type: ignore[call-arg]
        "sections_in_r": lambda: space_time.normalised_sections(k(), r, t)[0],
        "sections_in_t": lambda: space_time.normalised_sections(k(), r, t)[1],
    }


class SecondOrderCurves(Smoothing):
    """Estimate K, g or their space-time relatives, to be compared with the model's.

    In the plane: K and g. In space-time: K(r, t), K1, K2 and F (Koubek 2013, §4.2), K's normalised
    sections (Dvořák 2014, §4.1.2), and K and g of the two projections.
    """

    name = "second_order_curves"
    needed_windows = ("planar", "space-time")
    example_settings: ClassVar[Mapping[str, Any]] = {"intensity": "kernel"}
    limit_settings = ("r_max", "t_max")

    statistics: Annotated[tuple[Statistic, ...], BeforeValidator(as_list)] = Field(
        ("K",), min_length=1, description="Estimate and store these curves."
    )
    r_max: PositiveFloat | None = Field(
        None,
        description="The curves end at this distance. By default it is a quarter of the shorter "
        "side.",
    )
    t_max: PositiveFloat | None = Field(
        None, description="The curves end at this lag. By default it is a quarter of the duration."
    )
    steps: int = Field(
        20,
        ge=2,
        le=10_000,
        description="The curves have this many equally spaced distances, and lags.",
    )
    correction: Correction = Field(
        "isotropic",
        description="This edge correction makes up for the pairs that the window cuts off.",
    )
    intensity: Literal["fitted", "kernel", "truth"] = Field(
        "fitted",
        description="Weight the pairs by the model's trend as fitted, by a kernel estimate of the "
        "intensity, or in a study by the true one.",
    )

    g_bandwidth: PositiveFloat | None = Field(
        None, description="Smooth ĝ in space with this half-width. By default it is 0.15/√λ̂."
    )

    def targets(self, model: Model) -> tuple[str, ...]:
        return ()

    def wants_truth(self) -> bool:
        return self.intensity == "truth"

    def _grid(self, window: Window) -> tuple[Floats, Floats]:
        steps, window = np.arange(1, self.steps + 1) / self.steps, window.for_limits
        lag = 1.0 if window.time is None else self.t_max or window.duration / 4
        return steps * (self.r_max or short_side(window.region) / 4), steps * lag

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        planar = window.kind == "planar"
        for name in self.statistics:
            exists = name in ("K", "g") if planar else name != "g"
            if not exists:
                raise InputError(f"a {window.kind} pattern has no {name} here", "statistics")
        for key in self.model_fields_set & Smoothing.model_fields.keys():
            if self.intensity != "kernel":
                raise InputError("this needs `intensity: kernel`; for ĝ see g_bandwidth", key)
        r, t = self._grid(window)
        check_reach(window.region, r[-1], self.correction, "r_max")
        if not planar:
            check_lag(window, t[-1], "t_max")
        if self.intensity != "kernel" and not isinstance(model, StationaryModel):
            raise InputError(f"{model.name} has no trend; use `intensity: kernel`", "intensity")
        separable = trend_in(model.trend_terms(), window).is_separable
        if set(self.statistics) & set(_PROJECTED) and not separable:
            raise InputError("a projection needs a trend that does not mix space with time")

    def curves(self, model: Model, window: Window) -> Mapping[str, Axes]:
        grid = dict(zip("rt", self._grid(window), strict=True))
        whole = "r" if window.time is None else "rt"
        return {name: {a: grid[a] for a in _AXES.get(name, whole)} for name in self.statistics}

    def _intensity(self, part: Pattern, whole: Pattern, context: Context) -> Floats | None:
        """The intensity at the points of the pattern, or of one of its projections."""
        if self.intensity == "kernel":
            return self.smooth(part)
        model, window = context.model, whole.window
        assert isinstance(model, StationaryModel)
        if context.truth is not None:
            fitted = LogLinear(
                model.intensity(context.truth), model.thinning(context.truth, window)
            )
        elif model.trend:
            fitted = first_step(whole, model.trend)
        else:
            return None
        return fitted.projected(part.coordinates())

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        r, t = self._grid(pattern.window)
        if len(pattern) < 2:
            return Fit(status=Status.TOO_FEW_POINTS)

        @cache
        def options(part: Pattern) -> dict[str, Any]:
            return {
                "correction": self.correction,
                "intensity": self._intensity(part, pattern, context),
            }

        recipes: Recipes = {
            "K": lambda: k_function(pattern, r, **options(pattern)),
            "g": lambda: pair_correlation(
                pattern, r, bandwidth=self.g_bandwidth, **options(pattern)
            ),
        }
        if pattern.window.time is not None:
            places, times = pattern.projections()
            recipes = {
                "K": lambda: space_time.space_time_k(pattern, r, t, **options(pattern)),
                "margins": lambda: space_time.marginal_k(pattern, r, t, **options(pattern)),
                "K_space": lambda: k_function(places, r, **options(places)),
                "g_space": lambda: pair_correlation(
                    places, r, bandwidth=self.g_bandwidth, **options(places)
                ),
                "K_time": lambda: k_function(times, t, **options(times)),
                "g_time": lambda: pair_correlation(times, t, **options(times)),
            }
            recipes = _with_derived(recipes, r, t)
        try:
            return Fit(curves={name: recipes[name]() for name in self.statistics})
        except Unfit as unfit:
            return unfit.fit

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, Floats]:
        r, t = self._grid(window)
        if isinstance(model, IsotropicModel) and window.time is None:
            return {"K": model.k_function(values, r), "g": model.pair_correlation(values, r)}
        if model.is_poisson_process:
            in_r, in_t = math.pi * r**2, 2 * t
            return {"K": np.outer(in_r, in_t), "g_space": r**0, "g_time": t**0} | {
                "K1": in_r,
                "K_space": in_r,
                "K2": in_t,
                "K_time": in_t,
            }
        if not isinstance(model, SpaceTimeClusterModel):
            return {}
        plain = Projected(model, values, thinning_by((), window, ()), window)
        thinned = Projected(model, values, model.thinning(values, window), window)
        recipes: Recipes = {
            "K": lambda: model.k_function(values, r, t),
            "margins": lambda: (
                math.pi * r**2 + plain.excess_in_space(r),
                2 * t + plain.excess_in_time(t),
            ),
            "K_space": lambda: math.pi * r**2 + thinned.excess_in_space(r),
            "g_space": lambda: thinned.g_in_space(r),
            "K_time": lambda: 2 * t + thinned.excess_in_time(t),
            "g_time": lambda: thinned.g_in_time(t),
        }
        recipes = _with_derived(recipes, r, t)
        return {name: recipes[name]() for name in self.statistics}
