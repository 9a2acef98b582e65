"""The four step-wise contrasts. They differ only in how they view the pairs."""

from collections.abc import Callable
from typing import Literal, cast

from pydantic import Field, PositiveFloat

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Fit
from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.scale_search import ScaleSearch
from pointstudy.methods.second_order.searches import Problem
from pointstudy.methods.second_order.space_time.plug_in import with_plug_in_errors
from pointstudy.methods.second_order.space_time.stepwise import (
    MOMENTS_FROM,
    PROJECT_FROM,
    StepwiseContrast,
)
from pointstudy.methods.second_order.space_time.views import Axis, Margin, Projection, Section, View
from pointstudy.models import Model
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.stationary import StationaryModel

_EFFORT_OF_PLUG_IN = 10.0
_RADIUS = Field(
    None,
    description="In time, count only the pairs within this distance R. By default it is r_max.",
)


class ProjectionContrast(StepwiseContrast):
    """Minimum contrast on the spatial and on the temporal projection.

    Dvořák 2014, §3.1.2, with (3.14) or (3.27) in time.
    """

    name = "projection_contrast"

    project_from: Literal["whole", "base"] = PROJECT_FROM
    std_errors: bool | Literal["bootstrap", "plug_in"] = Field(  # type: ignore[assignment]
        False,
        description="With true, also give sandwich standard errors, and intervals. With "
        "`bootstrap`, the errors come from refitting simulated patterns. With `plug_in`, they come "
        "from the fitted model's moments, for all but mu and theta.",
    )

    def views(self, tuning: Tuning) -> tuple[Projection, Projection]:
        fixed = self.project_from == "base"
        return Projection("space", fixed), Projection("time", fixed)

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.std_errors == "plug_in" and (self.statistic, self.first_step) != ("K", "poisson"):
            raise InputError(
                "`plug_in` needs `statistic: K` and `first_step: poisson`", "std_errors"
            )

    def effort(self) -> float:
        return _EFFORT_OF_PLUG_IN if self.std_errors == "plug_in" else super().effort()

    def without_simulating(
        self, fit: Fit, pattern: Pattern, model: StationaryModel, pose: Callable[[Pattern], Problem]
    ) -> Fit | None:
        if self.std_errors != "plug_in":
            return None
        criteria = [cast(ScaleSearch, search).criterion for search in pose(pattern).searches]
        views = self.views(Tuning(criteria[0].reach, criteria[1].reach))
        clustered = cast(SpaceTimeClusterModel, model)
        return with_plug_in_errors(fit, views, criteria, clustered, pattern.window)


class MollerGhorbani(StepwiseContrast):
    """Minimum contrast on K₁ and K₂, whose pairs are weighted by the space-time intensity.

    Møller and Ghorbani 2012, as in Dvořák 2014, §3.1.4.
    """

    name = "moller_ghorbani"

    def views(self, tuning: Tuning) -> tuple[View, View]:
        return Margin("space"), Margin("time")


class RefinedContrast(StepwiseContrast):
    """Minimum contrast on the spatial projection, and in time on K(R, t).

    Dvořák 2014, §3.2. Its tables take mu and theta from ξ̂₀.
    """

    name = "refined_contrast"

    radius: PositiveFloat | None = _RADIUS
    project_from: Literal["whole", "base"] = PROJECT_FROM
    moments_from: Axis = Field("time", description=MOMENTS_FROM)

    def views(self, tuning: Tuning) -> tuple[View, View]:
        in_space = Projection("space", self.project_from == "base")
        return in_space, Section("time", self.radius or tuning.reach)


class SpaceTimeContrast(StepwiseContrast):
    """Minimum contrast on K(r, T̃) and on K(R, t), with no projection.

    Proposed in Dvořák 2014, §4.1.1. The trend need not be separable.
    """

    name = "space_time_contrast"

    radius: PositiveFloat | None = _RADIUS
    lag: PositiveFloat | None = Field(
        None,
        description="In space, count only the pairs within this lag T̃. By default it is t_max.",
    )
    moments_from: Axis = Field("time", description=MOMENTS_FROM)

    def views(self, tuning: Tuning) -> tuple[View, View]:
        in_space = Section("space", self.lag or tuning.lag)
        return in_space, Section("time", self.radius or tuning.reach)
