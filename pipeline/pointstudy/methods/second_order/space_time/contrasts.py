"""The four step-wise contrasts. They differ only in how they view the pairs."""

from typing import Literal

from pydantic import Field, PositiveFloat

from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.space_time.stepwise import (
    MOMENTS_FROM,
    PROJECT_FROM,
    StepwiseContrast,
)
from pointstudy.methods.second_order.space_time.views import Axis, Margin, Projection, Section, View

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

    def views(self, tuning: Tuning) -> tuple[View, View]:
        fixed = self.project_from == "base"
        return Projection("space", fixed), Projection("time", fixed)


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
