"""Kernel estimates of the intensity as a study's target."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.methods.base import Axes, Context, Fit, Method
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.stationary import StationaryModel
from pointstudy.summaries import kernel_intensity, select_bandwidth
from pointstudy.summaries.trend import LogLinear


class Smoothing(Method):
    """The settings of a kernel estimate of the intensity."""

    bandwidth: PositiveFloat | None = Field(
        None,
        description="Smooth the intensity over this radius. By default it is chosen from the data.",
    )
    time_bandwidth: PositiveFloat | None = Field(
        None,
        description="Smooth it over this lag in time. By default it is the same as the bandwidth.",
    )
    separable: bool = Field(True, description="In space-time, multiply the projections' estimates.")

    def smooth(self, pattern: Pattern, at: Mapping[str, Floats] | None = None) -> Floats:
        widths = [self.bandwidth, self.time_bandwidth or self.bandwidth]
        if None in widths and len(pattern):
            chosen = np.broadcast_to(pattern.shared(select_bandwidth), 2)
            widths = [given or float(own) for given, own in zip(widths, chosen, strict=True)]
        space, time = (width or 1.0 for width in widths)
        return kernel_intensity(pattern, at, bandwidth=(space, time), separable=self.separable)


class KernelIntensity(Smoothing):
    """Estimate the intensity by an edge-corrected Epanechnikov kernel, on a grid.

    The grid is at 1/steps, 2/steps, …, 1 of each side (Koubek 2013, §4.1 and §5.2.1).
    """

    name = "kernel_intensity"

    projection: Literal["space", "time"] | None = Field(
        None, description="Estimate the intensity of this projection of a space-time pattern."
    )
    steps: int = Field(
        10, ge=2, le=10_000, description="The grid has this many points along each coordinate."
    )

    def targets(self, model: Model) -> tuple[str, ...]:
        return ()

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.projection and window.kind != "space-time":
            raise InputError("only a space-time pattern has projections", "projection")

    def curves(self, model: Model, window: Window) -> Mapping[str, Axes]:
        kept = {"space": "xy", "time": "t", None: "xyt"}[self.projection]
        ranges = {k: ends for k, ends in quadrature.limits(window).items() if k in kept}
        return {
            "intensity_function": {
                k: np.linspace(*ends, self.steps + 1)[1:] for k, ends in ranges.items()
            }
        }

    def _grid(self, model: Model, window: Window) -> tuple[dict[str, Floats], Floats]:
        """The locations in the window, and a table of NaN that is 0 where they belong."""
        axes = self.curves(model, window)["intensity_function"]
        at = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
        if "x" in at:
            inside = window.region.contains(at["x"], at["y"])
        else:
            inside = np.ones(at["t"].shape, bool)
        return {axis: values[inside] for axis, values in at.items()}, np.where(inside, 0.0, np.nan)

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        at, table = self._grid(context.model, pattern.window)
        if self.projection:
            places, times = pattern.projections()
            pattern = places if self.projection == "space" else times
        table[table == 0] = self.smooth(pattern, at)
        return Fit(curves={"intensity_function": table})

    def truth(self, model: Model, values: Values, window: Window) -> Mapping[str, Floats]:
        if not isinstance(model, StationaryModel):
            return {}
        at, table = self._grid(model, window)
        thinning = model.thinning(values, window)
        if self.projection and not thinning.trend.is_separable:
            return {}
        table[table == 0] = LogLinear(model.intensity(values), thinning).projected(at)
        return {"intensity_function": table}
