"""The pseudolikelihood of a Gibbs process with a local scale (Prokešová 2005, §4.3 to §4.6)."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Self, cast

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.methods.base import (
    TOO_EXTREME,
    Context,
    Fit,
    Method,
    Process,
    Regime,
    Status,
    Unfit,
)
from pointstudy.methods.bounds import BoundedMethod, at_bounds, clipped
from pointstudy.methods.first_step import first_step, first_thetas
from pointstudy.methods.gibbs.berman_turner import MOST_LOG_STRENGTH, Profile, Quadrature
from pointstudy.methods.gibbs.bootstrap import shortening, with_bootstrap
from pointstudy.methods.gibbs.interaction_test import interacts
from pointstudy.methods.hard_core_radius import least_shown
from pointstudy.methods.uncertainty import affordable, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.models.scaling import Scaling
from pointstudy.summaries import kernel_intensity, select_bandwidth

_KERNEL_SCALE = "kernel_log_scale"
_PIXELS = 128
_FEWEST_RADII_SHOWN = 28
_MOST_EXTRAPOLATION = 10.0
"""β is the intensity without neighbours. It may be so many times the highest at any point."""


class Pseudolikelihood(BoundedMethod):
    """Maximise Σ log λ(x | the others) − ∫ λ by Berman–Turner quadrature, profiled over the radius.

    A hard core's radius is the closest pair's distance times N/(N + 1).
    """

    name = "pseudolikelihood"
    needed_abilities = (PapangelouModel,)
    example_model = "strauss"
    revision = 2

    radius: PositiveFloat | None = Field(
        None, description="Fix the radius at this, in place of searching for it."
    )
    r_min: PositiveFloat | None = Field(
        None, description="Try no radius below this. By default it is r_max/16."
    )
    r_max: PositiveFloat | None = Field(
        None,
        description="Try no radius above this. By default it is 1.25/√λ̂, or for area_interaction "
        "1/√λ̂. The radius of hard_core is not searched for, and only `bounds` limits it.",
    )
    correction: Literal["border", "none"] = Field(
        "border", description="With `border`, the points near the edge count only as neighbours."
    )
    border: NonNegativeFloat | None = Field(
        None,
        description="The border is this wide, in scaled distance. By default it is the longest "
        "range of interaction that is tried.",
    )
    local_scale: Literal["two_step", "simultaneous", "kernel"] = Field(
        "two_step",
        description="Take the scale's slopes θ from the Poisson likelihood, or from the "
        "pseudolikelihood too. `kernel` takes the scale from a kernel estimate of the intensity, "
        "in place of the model's terms.",
    )
    bandwidth: PositiveFloat | None = Field(
        None,
        description="With `local_scale: kernel`, smooth over this radius. By default it is 5/√λ̂, "
        "or more if the data ask for it.",
    )
    dummies: int | None = Field(
        None,
        ge=16,
        le=10_000_000,
        description="Integrate on this many dummy points. By default it is 10,000, or 32 to a "
        "point if that is more, and a quarter of that for area_interaction.",
    )
    std_errors: bool = Field(
        False, description="With true, also give standard errors and intervals, by the bootstrap."
    )
    simulations: int = Field(
        100, ge=20, le=100_000, description="The bootstrap refits this many simulated patterns."
    )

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
        super().check(model, window)
        gibbs = cast(PapangelouModel, model)
        if self.local_scale == "simultaneous" and not gibbs.scaling:
            raise InputError(f"this {model.name} model has no `scaling` to estimate", "local_scale")
        reach = gibbs.interaction_range(self.radius or self._range[1] or 0)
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
        if self.correction == "none" and cast(PapangelouModel, model).margin:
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
        if "simulations" in self.model_fields_set or cast(PapangelouModel, model).by_area:
            return self
        simulations = affordable(self.simulations, len(pattern), small=100)
        return self.model_copy(update={"simulations": simulations})

    def rivals_in_study(
        self, used: Method, model: Model, estimates: Values, window: Window
    ) -> dict[str, dict[str, Any]]:
        common = {"name": self.name}
        if isinstance(used, Pseudolikelihood):
            common |= used.model_dump(include={"radius", "r_min", "r_max"}, exclude_none=True)
        return {"border": common, "no-border": common | {"correction": "none"}}

    def effort(self) -> float:
        return 5.0 * (1 + self.simulations) if self.std_errors else 5.0

    def gives_covariance(self) -> bool:
        return self.std_errors

    def _radii(self, pattern: Pattern, model: PapangelouModel, scaling: Scaling) -> Floats:
        if self.radius:
            return np.array([self.radius])
        spacing = math.sqrt(pattern.window.area / len(pattern))
        if not model.strength:
            radius = _closest(pattern, scaling, spacing) * shortening(pattern)
            return np.array([radius]).clip(*self.bounds_by_name.get("radius", (0.0, math.inf)))
        least, most = self._range
        most = most or spacing * (1.0 if model.by_area else 1.25)
        return np.linspace(least or most / 16, most, 10 if model.by_area else 61)

    def _nodes(
        self, pattern: Pattern, model: PapangelouModel, scaling: Scaling, radius: float
    ) -> Quadrature:
        """The quadrature for a search up to this radius."""
        border = model.interaction_range(radius) if self.border is None else self.border
        if self.correction == "none":
            border = 0.0
        # Powers of two, so that patterns of like size share a grid
        dummies = max(10_000, 2 ** min(round(math.log2(32 * len(pattern))), 23))
        if model.by_area:
            dummies //= 4
        return Quadrature(pattern, self.dummies or dummies, border, scaling)

    def _estimate(self, pattern: Pattern, model: PapangelouModel, judged: bool = True) -> Fit:
        """Fit one pattern. A refit needs no status, and unless `judged` is spared its tests."""
        if self.local_scale == "kernel":
            pattern, model = _with_kernel_scale(pattern, model, self.bandwidth)
            thetas = {"theta": 1.0}
        else:
            thetas = first_thetas(pattern, model.scaling)
        window = pattern.window
        scaling = model.local_scale_in(thetas, window)
        radii = self._radii(pattern, model, scaling)
        nodes = self._nodes(pattern, model, scaling, radii[-1])

        def profile(at: Values) -> Profile:
            own = model.local_scale_in(at, window)
            return nodes.profile(model, own, self._radii(pattern, model, own), self.bounds_by_name)

        if self.local_scale == "simultaneous":
            thetas = _best_thetas(thetas, profile, pattern, model)
        radius, value, beta, strength = profile(thetas).best()
        if not math.isfinite(value):
            raise Unfit(Status.NOT_CONVERGED, "the pseudolikelihood has no maximum")
        scaling, bounds = model.local_scale_in(thetas, window), self.bounds_by_name
        at_limit = radii.size > 1 and radius in radii[[0, -1]]
        if radii.size > 1 and not at_limit:
            # An odd number of radii, so that the best one so far is among them
            count = 2 * (radii.size // 4) + 1
            finer = radius + (radii[1] - radii[0]) * np.linspace(-1, 1, count)
            radius, _, beta, strength = nodes.profile(model, scaling, finer, bounds).best()
        interaction = {model.strength: strength} if model.strength else {}
        values = clipped({"beta": beta, **interaction, "radius": radius, **thetas}, bounds)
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

    def profile_of(self, fit: Fit, pattern: Pattern, model: PapangelouModel) -> Profile:
        """The criterion that a fit maximised, on a grid of radii that holds its estimate."""
        first = fit.estimates
        if self.local_scale == "kernel":
            pattern, model = _with_kernel_scale(pattern, model, self.bandwidth)
            first = {"theta": 1.0}
        elif self.local_scale == "simultaneous":
            first = first_thetas(pattern, model.scaling)
        start = model.local_scale_in(first, pattern.window)
        searched = self._radii(pattern, model, start)
        nodes = self._nodes(pattern, model, start, searched[-1])
        radii = np.linspace(searched[0], searched[-1], max(searched.size, _FEWEST_RADII_SHOWN))
        scaling = model.local_scale_in({**first, **fit.estimates}, pattern.window)
        radii = np.union1d(radii, [fit.estimates["radius"]])
        return nodes.profile(model, scaling, radii, self.bounds_by_name)

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model = cast(PapangelouModel, context.model)
        try:
            fit = self._estimate(pattern, model)
        except Unfit as unfit:
            return unfit.fit
        if not self.std_errors or fit.status != Status.OK:
            return fit
        if model.is_extreme(fit.estimates, pattern):
            return replace(fit, message=f"no standard errors: {TOO_EXTREME}")
        names = [name for name in fit.estimates if not (name == "radius" and self.radius)]
        refit = partial(self._estimate, model=model, judged=False)
        fit = with_bootstrap(fit, names, pattern, model, refit, self.simulations, context.rng)
        return within(fit, model.all_parameters(), self.bounds_by_name)


def _best_thetas(
    first: dict[str, float],
    profile: Callable[[Values], Profile],
    pattern: Pattern,
    model: PapangelouModel,
) -> dict[str, float]:
    """Search each slope in turn about the first step's, coarsely and then finely."""
    thetas = first
    for width in (3.0, 0.6):
        for name, term in model.scaling:
            spread = quadrature.evaluate(term, pattern.window, pattern.coordinates()).std()
            steps = np.linspace(-width, width, 9) / (2 * spread * len(pattern) ** 0.5)
            options = [thetas | {name: thetas[name] + step} for step in steps.tolist()]
            thetas = max(options, key=lambda at: profile(at).values.max())
    return thetas


def _doubt(
    values: Values, radii: Floats, model: PapangelouModel, nodes: Quadrature, scaling: Scaling
) -> str:
    """Why estimates inside the search's limits are still not `ok`, if they are not."""
    pattern, radius, strength = nodes.pattern, values["radius"], model.strength_of(values)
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
        return f"{model.strength} is at the limit of the search"
    if model.by_area and strength < 1:
        covered = scaling.statistics(
            pattern, nodes.at[:, : nodes.own.size].copy(), nodes.own, radius, True
        )
        if strength ** covered.min() < 1 / _MOST_EXTRAPOLATION:
            return "no point's disc is nearly free, so beta is extrapolated; try a smaller r_max"
    if strength == 0:
        return "no pair is that close; try hard_core"
    return ""


def _closest(pattern: Pattern, scaling: Scaling, spacing: float) -> float:
    """The scaled distance of the closest pair, found on ever finer grids of radii."""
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
    pattern: Pattern, model: PapangelouModel, bandwidth: float | None
) -> tuple[Pattern, PapangelouModel]:
    """The pattern with the scale ĉ ∝ λ̂^(−½) (§4.6) as a covariate, and a model that uses it."""
    first_step(pattern, ())  # to refuse too few points
    window, region = pattern.window, pattern.window.region
    density = len(pattern) / window.area
    # The scale must change slowly beside the interaction, or it takes that for its own.
    width = bandwidth or max(5 / math.sqrt(density), cast(float, select_bandwidth(pattern)))
    rates = kernel_intensity(pattern, region.pixel_centres(_PIXELS), bandwidth=width)
    raster = Raster.of(-np.log(np.maximum(rates / density, 0.01)) / 2, region.bounds)
    scaled = {"scaling": (("theta", _KERNEL_SCALE),), "margin": 0.0}
    window = window.with_covariates({_KERNEL_SCALE: raster})
    return Pattern(window, pattern.x, pattern.y, check=False), model.model_copy(update=scaled)
