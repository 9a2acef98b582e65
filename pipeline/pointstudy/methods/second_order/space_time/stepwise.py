"""What the step-wise space-time contrasts have in common."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self, cast

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Regime
from pointstudy.methods.first_step import first_step
from pointstudy.methods.second_order.criteria import contrast
from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.minimum_contrast import SpatialContrast
from pointstudy.methods.second_order.searches import Problem
from pointstudy.methods.second_order.space_time.joint import tuned
from pointstudy.methods.second_order.space_time.views import (
    AMPLITUDES,
    Axis,
    Projection,
    Section,
    View,
    stepwise_problem,
    true_amplitudes,
    view_pairs,
)
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.summaries.pairs import PairCounts, PairTable, check_lag, check_reach
from pointstudy.summaries.second_order import Correction

PROJECT_FROM: Any = Field(
    "whole",
    description="Project from the whole window, or only from its W or T at n = 1, as the theorems "
    "for growing windows require.",
)
MOMENTS_FROM = "Take mu and theta from the amplitude ψ̂₀ in space, or from ξ̂₀ in time."


class StepwiseContrast(SpatialContrast):
    """Fit the trend, then the spatial and the temporal kernel apart, then the weights' measure."""

    needed_abilities = (SpaceTimeClusterModel,)
    example_model = "space_time_shot_noise"
    limit_settings = ("r_max", "t_max")

    r_max: PositiveFloat | None = Field(
        None,
        description="The contrast in space ends at this distance. By default it is the clusters' "
        "range in a pilot fit.",
    )
    t_max: PositiveFloat | None = Field(
        None,
        description="The contrast in time ends at this lag. By default it is 1.2 times the "
        "clusters' range in a pilot fit.",
    )
    t_min: NonNegativeFloat | None = Field(
        None, description="The contrast in time starts at this lag. By default it is t_max/20."
    )
    time_contrast: Literal["K", "excess"] = Field(
        "K", description="In time, match K, or its excess over the Poisson K clipped at 0."
    )
    time_exponent: float = Field(
        0.25, gt=0, le=4, description="In time, both curves are raised to this power."
    )
    correction: Correction = Field(
        "translation",
        description="This edge correction makes up for the pairs that the window cuts off.",
    )
    moments_from: Axis = Field("space", description=MOMENTS_FROM)

    @abstractmethod
    def views(self, tuning: Tuning) -> tuple[View, View]:
        """How it looks at the pairs in space, and in time."""

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*super().targets(model), *AMPLITUDES)

    def _given_views(self) -> tuple[View, View]:
        """The views before any pattern is seen, with NaN for a limit that the data choose."""
        return self.views(Tuning(self.r_max or float("nan"), self.t_max or float("nan")))

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        for view in self._given_views():
            view.check(cast(SpaceTimeClusterModel, model), window)
            if isinstance(view, Section) and view.axis == "time":
                check_reach(window.region, view.limit, self.correction, "radius")
            elif isinstance(view, Section):
                check_lag(window, view.limit, "lag")
        if self.r_max is not None:
            check_reach(window.region, self.r_max, self.correction, "r_max")
        check_lag(window, self.t_max, "t_max")
        self.check_limits(self.r_max or float("inf"))
        self._t_min(self.t_max or float("inf"))

    def _t_min(self, t_max: float) -> float:
        if self.t_min is not None and self.t_min >= t_max:
            raise InputError(f"must be below t_max, which is {t_max:g}", "t_min")
        return t_max / 20 if self.t_min is None else self.t_min

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, float]:
        return true_amplitudes(self._given_views(), model, values, window)

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The rates are those of Dvořák (2014, §3.1.3 and §3.2.3)."""
        space, time = (_rate(view, regime) for view in self._given_views())
        if target in ("sigma", "psi_0", "t_star", "xi_0"):
            return space if target in ("sigma", "psi_0") else time
        if target in cast(SpaceTimeClusterModel, model).own_parameters():
            # They depend on both steps, and the theorems cover them only through each.
            return space if space == time else None
        return regime.root_volume

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        yield from super().theory_cautions(model, window, first)
        if any(_rate(view, Regime.of(window)) is None for view in self._given_views()):
            yield (
                "a projection from a growing window tends to a Poisson pattern, so the theory does "
                "not apply; use space_time_contrast, or `project_from: base` where there is one"
            )

    def tune(self, pattern: Pattern, context: Context) -> Tuning:
        return tuned(pattern, cast(SpaceTimeClusterModel, context.model), self.r_max, self.t_max)

    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem:
        intensity, views = first_step(pattern, model.trend), self.views(tuning)

        def pairs_within(reach: float) -> PairCounts:
            return pattern.shared(view_pairs, views[0], model.trend, reach, self.correction)

        bandwidth = self.smoothing(
            pattern, tuning.reach, lambda: pairs_within(tuning.reach).poisson
        )
        in_space = pairs_within(tuning.reach + bandwidth)
        in_time = pattern.shared(view_pairs, views[1], model.trend, tuning.lag, self.correction)
        kind = codes.CONTRAST_K if self.time_contrast == "K" else codes.CONTRAST_EXCESS_K
        criteria = (
            self.spatial_contrasts(PairTable.of([in_space]), [tuning.reach], [bandwidth]).only(),
            contrast(kind, in_time, (self._t_min(tuning.lag), tuning.lag), self.time_exponent),
        )
        return stepwise_problem(
            cast(SpaceTimeClusterModel, model), intensity, views, criteria, self.moments_from
        )


def _rate(view: View, regime: Regime) -> float | None:
    if isinstance(view, Section):
        return regime.root_volume
    own, other = regime if view.axis == "space" else regime[::-1]
    fixed = not other or (isinstance(view, Projection) and view.from_base)
    return -own / 2 if fixed else None
