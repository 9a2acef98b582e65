"""The pseudolikelihood of a Gibbs process with a local scale (Prokešová 2005, §4.3 to §4.6)."""

import math
from dataclasses import replace
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.methods.base import Context, Fit, Method, Process, Regime, Status, Unfit
from pointstudy.methods.berman_turner import MOST_LOG_STRENGTH, Profile, Quadrature
from pointstudy.methods.poisson_scaling import check_gibbs, first_thetas
from pointstudy.methods.second_order import first_step
from pointstudy.methods.uncertainty import with_errors, working_scale
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.gibbs import GibbsModel
from pointstudy.models.poisson import Poisson
from pointstudy.models.scaling import Scaling
from pointstudy.summaries import kernel_intensity, select_bandwidth

_KERNEL_SCALE = "kernel_log_scale"
_PIXELS = 128


class Pseudolikelihood(Method):
    """Maximise Σ log λ(x | the others) − ∫ λ by Berman–Turner quadrature, profiled over the radius.

    A hard core's radius is the closest pair's distance times N/(N + 1).
    """

    name = "pseudolikelihood"

    radius: PositiveFloat | None = Field(None, description="Fix the radius at this.")
    r_min: PositiveFloat | None = Field(
        None, description="The least radius tried. By default r_max/16."
    )
    r_max: PositiveFloat | None = Field(
        None, description="The largest. By default 1.25/√λ̂, or for area_interaction 1/√λ̂."
    )
    correction: Literal["border", "none"] = Field(
        "border", description="Whether to leave out the points near the edge, but as neighbours."
    )
    border: NonNegativeFloat | None = Field(
        None, description="Its scaled width. By default the longest range of interaction tried."
    )
    local_scale: Literal["two_step", "simultaneous", "kernel"] = Field(
        "two_step",
        description="θ from the Poisson likelihood, or from the pseudolikelihood too; or c from a "
        "kernel estimate of the intensity, in place of the model's terms.",
    )
    bandwidth: PositiveFloat | None = Field(
        None, description="That kernel's radius. By default 5/√λ̂, or more if the data ask for it."
    )
    dummies: int | None = Field(
        None,
        ge=16,
        le=10_000_000,
        description="Dummy points. By default 10,000 or 32 to a point; a quarter for areas.",
    )
    std_errors: bool = Field(False, description="With true, refit patterns from the fitted model.")
    simulations: int = Field(100, ge=20, le=100_000, description="How many.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.radius and (self.r_min or self.r_max):
            raise InputError("give a radius or a range of them, not both", "radius")
        if self.r_min and self.r_min >= (self.r_max or 0):
            raise InputError("needs an r_max above it", "r_min")
        if self.border is not None and self.correction == "none":
            raise InputError("`correction: none` has no border", "border")
        if self.bandwidth and self.local_scale != "kernel":
            raise InputError("this needs `local_scale: kernel`", "bandwidth")
        return self

    def check(self, model: Model, window: Window) -> None:
        gibbs = check_gibbs(self, model)
        if self.local_scale == "simultaneous" and not gibbs.scaling:
            raise InputError(f"this {model.name} model has no `scaling` to estimate", "local_scale")
        reach = (self.radius or self.r_max or 0) * (1 + gibbs.by_area)
        border = reach if self.border is None else self.border
        if self.correction == "border" and window.region.eroded_area(border) <= 0:
            raise InputError(
                f"no point is {border:g} from the window's edge; use `correction: none`"
            )

    def targets(self, model: Model) -> tuple[str, ...]:
        return tuple(model.parameters if self.local_scale == "kernel" else model.all_parameters())

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The radius is searched on a grid, and the kernel's bias need not fade."""
        return None if target == "radius" or self.local_scale == "kernel" else regime.root_volume

    def effort(self) -> float:
        return 5.0 * (1 + self.simulations * self.std_errors)

    def gives_covariance(self) -> bool:
        return self.std_errors

    def _radii(self, pattern: Pattern, model: GibbsModel, scaling: Scaling) -> Floats:
        if self.radius:
            return np.array([self.radius])
        spacing = math.sqrt(pattern.window.area / len(pattern))
        if not model.strength:
            return np.array(
                [_closest(pattern, scaling, spacing) * len(pattern) / (len(pattern) + 1)]
            )
        most = self.r_max or spacing * (1.0 if model.by_area else 1.25)
        return np.linspace(self.r_min or most / 16, most, 10 if model.by_area else 61)

    def _estimate(self, pattern: Pattern, model: GibbsModel) -> Fit:
        if self.local_scale == "kernel":
            pattern, model = _with_kernel_scale(pattern, model, self.bandwidth)
            thetas = {"theta": 1.0}
        else:
            thetas = first_thetas(pattern, model)
        window = pattern.window
        scaling = model.local_scale(thetas, window)
        radii = self._radii(pattern, model, scaling)
        border = radii[-1] * (1 + model.by_area) if self.border is None else self.border
        # Powers of two, so that patterns of like size share a grid
        dummies = max(10_000, 2 ** min(round(math.log2(32 * len(pattern))), 23)) // 4**model.by_area
        nodes = Quadrature(
            pattern, self.dummies or dummies, border * (self.correction == "border"), scaling
        )

        def profile(at: Values) -> Profile:
            own = model.local_scale(at, window)
            return nodes.profile(model, own, self._radii(pattern, model, own))

        if self.local_scale == "simultaneous":
            for width in (3.0, 0.6):
                for name, term in model.scaling:
                    spread = quadrature.evaluate(term, window, pattern.coordinates()).std()
                    steps = np.linspace(-width, width, 9) / (2 * spread * len(pattern) ** 0.5)
                    options = [thetas | {name: thetas[name] + step} for step in steps.tolist()]
                    thetas = max(options, key=lambda at: profile(at).values.max())
        radius, value, beta, strength = profile(thetas).best()
        if not math.isfinite(value):
            raise Unfit(Status.NOT_CONVERGED, "the pseudolikelihood has no maximum")
        at_limit = radii.size > 1 and radius in radii[[0, -1]]
        if radii.size > 1 and not at_limit:
            finer = radius + (radii[1] - radii[0]) * np.linspace(-1, 1, radii.size // 2 | 1)
            refined = nodes.profile(model, model.local_scale(thetas, window), finer)
            radius, _, beta, strength = refined.best()
        values = {"beta": beta, model.strength or "": strength, "radius": radius} | thetas
        values.pop("", None)
        doubt = _doubt(model, strength) or "the radius is at the limit of the search" * at_limit
        if not model.strength and strength:
            raise Unfit(Status.NOT_CONVERGED, "two points are closer than the hard core's radius")
        fit = Fit(values, status=Status.BOUNDARY if doubt else Status.OK, message=doubt)
        if self.local_scale != "kernel":
            return fit
        template = {name: values[name] for name in model.parameters}
        return replace(fit, estimates=template, process=Process(model, values, window))

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model = cast(GibbsModel, context.model)
        try:
            fit = self._estimate(pattern, model)
        except Unfit as unfit:
            return unfit.fit
        if not self.std_errors or fit.status != Status.OK:
            return fit
        process = fit.process or Process(model, fit.estimates, pattern.window)
        names = [name for name in fit.estimates if not (name == "radius" and self.radius)]
        positive, draws = {"beta", "eta", "radius"}, []
        for _ in range(self.simulations):
            try:
                refit = self._estimate(process.simulate(context.rng), model).estimates
            except Unfit:
                continue
            draws.append(working_scale({name: refit[name] for name in names}, positive))
        if len(draws) < self.simulations / 2:
            return replace(fit, message="no standard errors: most simulated patterns had no fit")
        chosen = replace(fit, estimates={name: fit.estimates[name] for name in names})
        found = with_errors(chosen, np.atleast_2d(np.cov(np.transpose(draws))), positive)
        intervals = dict(found.intervals)
        if model.strength == "gamma":
            intervals["gamma"] = max(intervals["gamma"][0], 0.0), min(intervals["gamma"][1], 1.0)
        return replace(found, estimates=fit.estimates, intervals=intervals)


def _doubt(model: GibbsModel, strength: float) -> str:
    if model.by_area:
        return "eta is at the limit of the search" * (
            abs(math.log(strength)) > MOST_LOG_STRENGTH - 1
        )
    if model.strength and strength in (0, 1):
        return "the points do not repel" if strength else "no pair is that close; try hard_core"
    return ""


def _closest(pattern: Pattern, scaling: Scaling, spacing: float) -> float:
    """The least scaled distance, by closing in on it."""
    at, own = np.array([pattern.x, pattern.y]), np.arange(len(pattern))
    low, high = 0.0, spacing
    while not scaling.statistics(pattern, at, own, high).any():
        high *= 2
    for _ in range(4):
        radii = np.linspace(low, high, 129)
        first = np.argmax(scaling.tallies(pattern, at, own, np.ones(own.size), radii)[1] > 0)
        if not first:
            raise Unfit(Status.NOT_CONVERGED, "two points coincide, so there is no hard core")
        low, high = radii[first - 1 : first + 1]
    return float(high)


def _with_kernel_scale(
    pattern: Pattern, model: GibbsModel, bandwidth: float | None
) -> tuple[Pattern, GibbsModel]:
    """ĉ ∝ λ̂^(−½) (§4.6) as a covariate, and the model that has it as its one term."""
    first_step(pattern, Poisson())
    window, region = pattern.window, pattern.window.region
    density = len(pattern) / window.area
    # The scale must change slowly beside the interaction, or it takes that for its own.
    width = bandwidth or max(5 / math.sqrt(density), cast(float, select_bandwidth(pattern)))
    rates = kernel_intensity(pattern, region.pixel_centres(_PIXELS), bandwidth=width)
    raster = Raster.of(-np.log(np.maximum(rates / density, 0.01)) / 2, region.bounds)
    scaled = {"scaling": (("theta", _KERNEL_SCALE),), "margin": 0.0}
    window = window.with_covariates({_KERNEL_SCALE: raster})
    return Pattern(window, pattern.x, pattern.y, check=False), model.model_copy(update=scaled)
