"""Poisson processes whose intensity is an expression, and the Cox process on a Brownian sheet."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.models.base import Model, Parameter, Values, axes_named
from pointstudy.models.conditional import ConditionalModel, Sloped
from pointstudy.models.formula import Expression, Formula, FormulaModel
from pointstudy.models.poisson.formula_scan import scan
from pointstudy.settings import NamedNumbers, Names

SHEET = "sheet"
_SHEET_EXPRESSION = (
    "exp(alpha * x) + beta * exp(y) + gamma * x * y + delta * x^2 + eta * y^2 + sheet"
)
_PROBES, _MOST_CHOICES = 1024, 64
_LEAST_EFFECT = 0.1
"""What a step of one standard error does to λ, as a share of what its slope promises."""


def _parameter_names(expression: str, covariates: Iterable[str]) -> list[str]:
    return sorted(arithmetic.names(expression) - {*"xytn", SHEET, *covariates})


def _is_nonlinear(settings: Mapping[str, Any]) -> bool:
    expression = settings.get("expression", _SHEET_EXPRESSION)
    names = _parameter_names(expression, settings.get("covariates", ()))
    return arithmetic.linear_names(expression, names) != names


def _probes(names: Sequence[str], truth: Values, window: Window) -> dict[str, Floats]:
    """Places all over the window, with parameters near the true ones but at no special value."""
    at = quadrature.spread_evenly(replace(window, covariates=()), _PROBES)[0]
    known, size = {*at, "n", *dict(window.covariates)}, len(next(iter(at.values())))
    rng, probes = np.random.default_rng(0), {}
    for name in names:
        if name in truth:
            probes[name] = (truth[name] or 1.0) * rng.lognormal(0, 0.1, size)
        elif name in known:
            probes[name] = quadrature.evaluate(name, window, at)
        else:  # the sheet, which differs between patterns
            probes[name] = rng.normal(size=size) * rng.lognormal(0, 3, size)
    return probes


class InhomogeneousPoisson(FormulaModel):
    """Independent points whose intensity is an expression in x, y, t and parameters.

    Every other name in it is a parameter, unless it is among the `covariates`. Where a fit makes
    the expression negative, the intensity is 0.
    """

    name = "inhomogeneous_poisson"
    revision = 2
    revision_reach: ClassVar[Mapping[int, Callable[[Mapping[str, Any]], bool]]] = {2: _is_nonlinear}
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    windows: ClassVar[tuple[str, ...]] = ("planar", "temporal", "space-time")
    covariate_option = "covariates"
    example_values: ClassVar[Mapping[str, Any]] = {"expression": "a + b * x", "a": 100, "b": 400}

    expression: Expression = Field(
        description="The intensity is this expression, such as a + b * x^2."
    )
    covariates: Names = Field(
        (), description="These names in the expression are rasters, and not parameters."
    )
    guess: NamedNumbers = Field(
        (),
        description="A fit starts from these values, such as {a: 5}, and finds the others itself.",
    )

    @model_validator(mode="after")
    def _guesses_are_parameters(self) -> Self:
        for name, _ in self.guess:
            if name not in self.all_parameters():
                raise InputError(unknown("parameter", name, self.all_parameters()), "guess")
        return self

    def options_in_study(self) -> dict[str, Any]:
        """A guess for the user's own pattern is none for the simulated ones."""
        options = super().options_in_study()
        options.pop("guess", None)
        return options

    def formula(self, window: Window) -> Formula:
        return Formula(self.expression, window)

    def all_parameters(self) -> Mapping[str, Parameter]:
        names = _parameter_names(self.expression, self.covariates)
        return dict.fromkeys(names, Parameter("a name in the expression", -math.inf))

    def derived(self) -> Mapping[str, Parameter]:
        return {}

    def means_the_same(self, name: str, simulated: Model, truth: Values, window: Window) -> bool:
        """It does if the expressions agree in the window, with further parameters at 0 or 1."""
        if not isinstance(simulated, InhomogeneousPoisson):
            return False
        further = sorted(self.all_parameters().keys() - simulated.all_parameters().keys())
        names = arithmetic.names(self.expression) | arithmetic.names(simulated.expression)
        probes = _probes(sorted(names.difference(further)), truth, window)
        true = arithmetic.evaluate(simulated.expression, probes)
        defined = np.isfinite(true)
        choices = itertools.product((0.0, 1.0), repeat=len(further))
        for neutral in itertools.islice(choices, _MOST_CHOICES):
            own = arithmetic.evaluate(
                self.expression, probes | dict(zip(further, neutral, strict=True))
            )
            if defined.any() and np.isclose(own, true, rtol=1e-9, atol=0)[defined].all():
                return True
        return False

    def intensity(self, values: Values) -> float:
        """NaN, since the mean of an expression depends on the window."""
        return math.nan

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        return dict(values)

    def check_window(self, window: Window) -> None:
        super().check_window(window)
        for name, _ in window.covariates:
            if name in self.all_parameters():
                raise InputError(f"{name} is a raster; list it under the model's `covariates`")
        self.formula(window).check_names(list(self.all_parameters()), "expression")

    def expected_points(self, values: Values, window: Window) -> float:
        self.formula(window).check_sign(values)
        return float(self.formula(window).integral(values)[0])

    def expected_work(self, values: Values, window: Window) -> float:
        return self.formula(window).bound(values) * window.volume

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        return Pattern(window, **self.formula(window).scatter(values, 1.0, rng), check=False)

    def conditional_intensity(self, values: Values, pattern: Pattern) -> Floats:
        return self.intensity_slopes(values, pattern, ())[0]

    def compensator(self, values: Values, pattern: Pattern) -> float:
        return float(self.compensator_slopes(values, pattern, ())[0])

    def intensity_slopes(self, values: Values, pattern: Pattern, names: Sequence[str]) -> Sloped:
        return self.formula(pattern.window).at(values, pattern.coordinates(), names)

    def compensator_slopes(self, values: Values, pattern: Pattern, names: Sequence[str]) -> Sloped:
        return self.formula(pattern.window).integral(values, names, pattern.coordinates())

    def guesses(self, pattern: Pattern) -> list[dict[str, float]]:
        """Nothing is known of the parameters' scales, so of many values the most level are kept.

        Zeros suit exponents and sums, and fail in a product, so one start has them and one not.
        """
        names, density = self.all_parameters(), len(pattern) / pattern.window.volume

        def around(*bases: float) -> list[dict[str, float]]:
            levels = density, math.log(density)
            changes = [{}, *({name: level} for name in names for level in levels)]
            return [dict.fromkeys(names, b) | c | dict(self.guess) for b in bases for c in changes]

        def distance(values: Values) -> float:
            with np.errstate(all="ignore"):
                logs = np.log(self.conditional_intensity(values, pattern) / density)
            return float(np.nan_to_num(logs @ logs, nan=math.inf))

        first, second = (min(around(*b), key=distance) for b in ([0.0], [1.0, 0.1, 1e-3, density]))
        return [first] if first == second else [first, second]

    def _linear_and_other_names(self) -> tuple[list[str], list[str]]:
        linear = arithmetic.linear_names(self.expression, self.all_parameters())
        return linear, [name for name in self.all_parameters() if name not in linear]

    def rival_guesses(self, pattern: Pattern) -> list[dict[str, float]]:
        """Unless the expression is linear, the likelihood can have several peaks and plateaus."""
        linear, others = self._linear_and_other_names()
        if not others:
            return []
        found = scan(self.formula(pattern.window), pattern, linear, others, dict(self.guess))
        return [found] if found else []

    def doubt(self, estimates: Values, pattern: Pattern) -> str:
        """A search can slide onto a plateau, as exp(k·x) has for very negative k."""
        others = self._linear_and_other_names()[1]
        with np.errstate(all="ignore"):
            rates, slopes = self.intensity_slopes(estimates, pattern, others)
            for name, error in zip(others, 1 / np.linalg.norm(slopes / rates, axis=1), strict=True):
                further = {**estimates, name: estimates[name] + np.copysign(error, estimates[name])}
                effect = np.linalg.norm(self.conditional_intensity(further, pattern) / rates - 1)
                if effect < _LEAST_EFFECT:
                    return f"{name} has run off to where its size no longer matters"
        return ""

    def needs_times(self) -> bool:
        return "t" in self.varying_axes()

    def varying_axes(self) -> str:
        used = arithmetic.names(self.expression)
        return axes_named(bool(used & {"x", "y", SHEET, *self.covariates}), "t" in used)


class BrownianSheetCox(InhomogeneousPoisson):
    """A Cox process whose intensity is an expression in a Brownian sheet.

    The default is that of Kresin and Schoenberg (2023, §6). It is negative in places, so it is
    clipped at `floor`. Each pattern carries its sheet, as the observed covariate `sheet`.
    """

    name = "brownian_sheet_cox"
    windows = ("planar", "space-time")
    has_exact_intensity = False
    example_values: ClassVar[Mapping[str, Any]] = {
        "expression": "a + b * x + sheet",
        "a": 200,
        "b": 300,
    }

    expression: Expression = Field(
        _SHEET_EXPRESSION,
        description="The intensity is this expression, in which `sheet` is the sheet.",
    )
    floor: PositiveFloat = Field(
        1.0,
        description="The intensity is raised to this where it is less. At 0, Σ 1/λ would not "
        "estimate a cell's volume.",
    )
    sheet_sd: PositiveFloat = Field(
        50.0,
        description="The sheet has this standard deviation at (1, 1) from the lower left corner.",
    )
    pixels: int = Field(
        64, ge=1, le=1024, description="The sheet has this many pixels along x and along y."
    )

    def formula(self, window: Window) -> Formula:
        if SHEET not in dict(window.covariates):
            raise InputError(f"{self.name} needs its observed sheet: --covariate sheet=FILE")
        return Formula(self.expression, window, self.floor)

    def _with_sheet(self, window: Window, rng: np.random.Generator) -> Window:
        """The window with a newly drawn sheet, unless it has one already."""
        if SHEET in dict(window.covariates):
            return window
        region, steps = window.region, np.append(0.5, np.ones(self.pixels - 1)) / self.pixels
        spreads = self.sheet_sd * np.sqrt(np.outer(steps, steps) * math.prod(region.sides))
        heights = (spreads * rng.standard_normal(spreads.shape)).cumsum(axis=0).cumsum(axis=1)
        return window.with_covariates({SHEET: Raster.of(heights, region.bounds)})

    def _examples(self, window: Window) -> list[Formula]:
        rng = np.random.default_rng(0)
        return [self.formula(self._with_sheet(window, rng)) for _ in range(20)]

    def check_window(self, window: Window) -> None:
        ConditionalModel.check_window(self, window)
        super().check_window(self._with_sheet(window, np.random.default_rng(0)))

    def expected_points(self, values: Values, window: Window) -> float:
        """A rough mean, over a few sheets."""
        return float(np.mean([each.integral(values)[0] for each in self._examples(window)]))

    def expected_work(self, values: Values, window: Window) -> float:
        return max(each.bound(values) for each in self._examples(window)) * window.volume

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        return super().simulate(values, self._with_sheet(window, rng), rng)
