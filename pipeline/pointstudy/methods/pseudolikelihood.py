"""The pseudolikelihood of a Gibbs process with a local scale (Prokešová 2005, §4.3 to §4.6)."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.methods.base import TOO_EXTREME, Context, Fit, Process, Regime, Status, Unfit
from pointstudy.methods.berman_turner import MOST_LOG_STRENGTH, Profile, Quadrature
from pointstudy.methods.bounds import BoundedMethod, at_bounds, clipped
from pointstudy.methods.hard_core_radius import least_shown, radius_interval
from pointstudy.methods.interaction_test import interacts
from pointstudy.methods.poisson_scaling import check_gibbs, first_thetas
from pointstudy.methods.second_order import first_step
from pointstudy.methods.uncertainty import (
    NORMAL_975,
    affordable,
    with_errors,
    with_interval,
    with_open_ends,
    within,
    working_scale,
)
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.gibbs import GibbsModel
from pointstudy.models.poisson import Poisson
from pointstudy.models.scaling import Scaling
from pointstudy.summaries import kernel_intensity, select_bandwidth

_KERNEL_SCALE = "kernel_log_scale"
_PIXELS = 128
_MOST_EXTRAPOLATION = 10.0
"""β is the intensity without neighbours. It may be so many times the highest at any point."""


class Pseudolikelihood(BoundedMethod):
    """Maximise Σ log λ(x | the others) − ∫ λ by Berman–Turner quadrature, profiled over the radius.

    A hard core's radius is the closest pair's distance times N/(N + 1).
    """

    name = "pseudolikelihood"
    revision = 2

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
        if "radius" in self.bounds_by_name and (self.r_min or self.r_max):
            raise InputError("give the radius's bounds or r_min and r_max, not both", "bounds")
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
        self.check_bounds(gibbs)
        reach = (self.radius or self._range[1] or 0) * (1 + gibbs.by_area)
        border = reach if self.border is None else self.border
        if self.correction == "border" and window.region.eroded_area(border) <= 0:
            raise InputError(
                f"no point is {border:g} from the window's edge; use `correction: none`"
            )

    @property
    def _range(self) -> tuple[float | None, float | None]:
        """The least and the largest radius, as far as they are given."""
        least, most = self.bounds_by_name.get("radius", (self.r_min or 0.0, self.r_max))
        return least if least > 0 else None, most

    def searched(self, model: Model) -> Collection[str]:
        return [name for name in model.parameters if not (name == "radius" and self.radius)]

    def theory_cautions(self, model: Model, window: Window, first: Self) -> Iterator[str]:
        yield from self.growing_limits(first, ("radius", "r_max"))
        if self.correction == "none" and cast(GibbsModel, model).margin:
            yield (
                "with `correction: none` the neighbours in the margin are ignored, and that bias "
                "falls no faster than the standard error"
            )

    def targets(self, model: Model) -> tuple[str, ...]:
        return tuple(model.parameters if self.local_scale == "kernel" else model.all_parameters())

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The radius is searched on a grid, and the kernel's bias need not fade."""
        return None if target == "radius" or self.local_scale == "kernel" else regime.root_volume

    def for_one_pattern(self, pattern: Pattern, model: Model) -> Self:
        """Areas make each refit too slow for more of them."""
        if "simulations" in self.model_fields_set or cast(GibbsModel, model).by_area:
            return self
        simulations = affordable(self.simulations, len(pattern), small=100)
        return self.model_copy(update={"simulations": simulations})

    def effort(self) -> float:
        return 5.0 * (1 + self.simulations * self.std_errors)

    def gives_covariance(self) -> bool:
        return self.std_errors

    def _radii(self, pattern: Pattern, model: GibbsModel, scaling: Scaling) -> Floats:
        if self.radius:
            return np.array([self.radius])
        spacing = math.sqrt(pattern.window.area / len(pattern))
        if not model.strength:
            radius = _closest(pattern, scaling, spacing) * _shortening(pattern)
            return np.array([radius]).clip(*self.bounds_by_name.get("radius", (0.0, math.inf)))
        least, most = self._range
        most = most or spacing * (1.0 if model.by_area else 1.25)
        return np.linspace(least or most / 16, most, 10 if model.by_area else 61)

    def _estimate(self, pattern: Pattern, model: GibbsModel, judged: bool = True) -> Fit:
        """A refit needs no status, and so is spared the test of interaction."""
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
            return nodes.profile(model, own, self._radii(pattern, model, own), self.bounds_by_name)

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
        scaling, bounds = model.local_scale(thetas, window), self.bounds_by_name
        at_limit = radii.size > 1 and radius in radii[[0, -1]]
        if radii.size > 1 and not at_limit:
            finer = radius + (radii[1] - radii[0]) * np.linspace(-1, 1, radii.size // 2 | 1)
            radius, _, beta, strength = nodes.profile(model, scaling, finer, bounds).best()
        values = {"beta": beta, model.strength or "": strength, "radius": radius} | thetas
        values.pop("", None)
        values = clipped(values, bounds)
        if not model.strength and strength:
            raise Unfit(Status.NOT_CONVERGED, "two points are closer than the hard core's radius")
        if not judged:
            return Fit(values)
        doubt = at_bounds(values, bounds) or _doubt(values, radii, model, nodes, scaling)
        if at_limit and not doubt:
            doubt = "the radius is at the limit of the search"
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
        return self._with_errors(fit, pattern, model, context.rng)

    def _with_errors(
        self, fit: Fit, pattern: Pattern, model: GibbsModel, rng: np.random.Generator
    ) -> Fit:
        if model.is_extreme(fit.estimates, pattern):
            return replace(fit, message=f"no standard errors: {TOO_EXTREME}")
        process = fit.process or Process(model, fit.estimates, pattern.window)
        names = [name for name in fit.estimates if not (name == "radius" and self.radius)]
        positive, draws, closest = {"beta", "eta", "radius"}, [], []
        for _ in range(self.simulations):
            try:
                refit = self._estimate(
                    other := process.simulate(rng), model, judged=False
                ).estimates
            except Unfit:
                continue
            draws.append(working_scale({name: refit[name] for name in names}, positive))
            closest.append(refit["radius"] / _shortening(other))
        if len(draws) < self.simulations / 2:
            return replace(fit, message="no standard errors: most simulated patterns had no fit")
        chosen = replace(fit, estimates={name: fit.estimates[name] for name in names})
        found = with_errors(chosen, np.atleast_2d(np.cov(np.transpose(draws))), positive)
        found = replace(found, estimates=fit.estimates)
        if "radius" in names and not model.strength:
            radius, shown = fit.estimates["radius"], least_shown(len(pattern), pattern.window.area)
            gap = float(np.mean(np.square(closest))) - radius**2
            ends = radius_interval(radius / _shortening(pattern), max(gap, 0.0), shown)
            found = with_interval(found, "radius", ends)
        if "gamma" in names:
            refitted = np.array(draws)[:, names.index("gamma")]
            found = with_interval(found, "gamma", _gamma_interval(fit.estimates["gamma"], refitted))
        return within(with_open_ends(found, positive), model.all_parameters(), self.bounds_by_name)


def _gamma_interval(estimate: float, refitted: Floats) -> tuple[float, float]:
    """γ̂ is a count of pairs, whose square root has a steady spread. A searched radius biases it."""
    roots = np.sqrt(refitted)
    centre, half = 2 * math.sqrt(estimate) - roots.mean(), NORMAL_975 * roots.std(ddof=1)
    return max(centre - half, 0) ** 2, (centre + half) ** 2


def _shortening(pattern: Pattern) -> float:
    """A hard core's estimated radius, over the closest pair's distance."""
    return len(pattern) / (len(pattern) + 1)


def _doubt(
    values: Values, radii: Floats, model: GibbsModel, nodes: Quadrature, scaling: Scaling
) -> str:
    pattern, radius, strength = nodes.pattern, values["radius"], values.get(model.strength or "", 0)
    area = pattern.window.area
    if not model.strength:
        if radius >= least_shown(len(pattern), area):
            return ""
        return "a Poisson pattern could as well have no pair that close"
    if strength == 1 and not model.by_area:
        return "the points do not repel"
    profile = nodes.on_dummies_alone().profile(model, scaling, np.array([radius]), {})
    if not interacts(profile, radii, model, len(pattern) / area):
        searched = ", given the radii that were searched" if radii.size > 1 else ""
        return f"the points interact no more than a Poisson pattern's could seem to{searched}"
    if model.by_area and abs(math.log(strength)) > MOST_LOG_STRENGTH - 1:
        return "eta is at the limit of the search"
    if model.by_area and strength < 1:
        covered = scaling.statistics(
            pattern, nodes.at[:, : nodes.own.size].copy(), nodes.own, radius, True
        )
        if strength ** covered.min() < 1 / _MOST_EXTRAPOLATION:
            return "no point's disc is nearly free, so beta is extrapolated; try a smaller r_max"
    return "" if strength else "no pair is that close; try hard_core"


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
