"""Log-linear trends: exp(Σ βₖ zₖ), where each term is arithmetic in coordinates and covariates."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, WithJsonSchema

from pointstudy import arithmetic
from pointstudy.arrays import Floats, Ints
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Window, quadrature

MOST_TERMS = 30

Coordinates = Mapping[str, Floats]
Terms = tuple[tuple[str, str], ...]
"""(the coefficient's name, the term), sorted."""


def read_terms(given: Any, prefix: str = "beta") -> Terms:
    """Terms as a user wrote them. Those in a list get coefficients that are named after them.

    >>> read_terms(["x", "elev"]), read_terms({"slope": "x/n"})
    ((('beta_elev', 'elev'), ('beta_x', 'x')), (('slope', 'x / n'),))
    """
    given = [term.strip() for term in given.split(",")] if isinstance(given, str) else given
    if isinstance(given, list | tuple):
        for term in given:
            if not (isinstance(term, str) and term.isidentifier()):
                raise InputError(f"name the coefficient of {term}, as in {{b1: {term}}}")
        given = {f"{prefix}_{term}": term for term in given}
    if not isinstance(given, Mapping) or len(given) > MOST_TERMS:
        raise InputError(f"should be up to {MOST_TERMS} terms, such as [x, y] or {{b1: x / n}}")
    for name, term in given.items():
        if not (isinstance(term, str) and arithmetic.names(term)):
            raise InputError(f"the term of {name} must use a coordinate or covariate, not {term}")
    return tuple(sorted((name, str(arithmetic.canonical(term))) for name, term in given.items()))


def stretched_with_window(terms: Terms) -> dict[str, str]:
    """The terms with each coordinate divided by n, so that they keep their range as n grows.

    >>> stretched_with_window(read_terms(["x", "elev"]))
    {'beta_elev': 'elev', 'beta_x': '(x / n)'}
    """
    return {name: re.sub(r"\b([xyt])\b", r"(\1 / n)", term) for name, term in terms}


def check_coefficient_names(terms: Terms, taken: Collection[str], option: str) -> None:
    for name, _ in terms:
        if name in taken:
            raise InputError(f"{name} already has a meaning; rename this coefficient", option)


_TEXT = {"type": "string"}
TERMS_SCHEMA = WithJsonSchema(
    {"type": ["string", "array", "object"], "items": _TEXT, "additionalProperties": _TEXT}
)
TermsSetting = Annotated[Terms, BeforeValidator(lambda given: read_terms(given)), TERMS_SCHEMA]


class Factor(NamedTuple):
    """The terms in one group of coordinates, standardised, at the nodes of a quadrature rule."""

    axes: frozenset[str]
    terms: Ints
    design: Floats
    """A table (term, node)."""
    weights: Floats
    centres: Floats
    spreads: Floats


class Standardised(NamedTuple):
    """The means and the standard deviations of a trend's terms in the window."""

    centres: Floats
    spreads: Floats


class Trend:
    """The terms of a trend in one window."""

    def __init__(self, terms: Terms, window: Window) -> None:
        self.window = window
        self.names, self.terms = [name for name, _ in terms], [term for _, term in terms]
        known = [*quadrature.limits(window), *dict(window.covariates), "n"]
        if strange := sorted(set().union(*map(arithmetic.names, self.terms)) - set(known)):
            raise InputError(unknown("coordinate or covariate", strange[0], known), "trend")
        self.axes = [quadrature.axes_of(term, window) for term in self.terms]
        for term, axes in zip(self.terms, self.axes, strict=True):
            if not axes:
                raise InputError(f"{term} is constant; the intercept is always included", "trend")
        self.factors = list(self._factors())
        self.is_separable = not any("t" in f.axes and len(f.axes) > 1 for f in self.factors)
        self.standardised = Standardised(*np.zeros((2, len(terms))))
        for factor in self.factors:
            self.standardised.centres[factor.terms] = factor.centres
            self.standardised.spreads[factor.terms] = factor.spreads

    def _factors(self) -> Iterator[Factor]:
        window = self.window
        for axes in quadrature.independent_groups(self.terms, window):
            index = np.array([k for k, own in enumerate(self.axes) if own <= axes], int)
            terms = [self.terms[k] for k in index]
            if not terms:
                ranges = quadrature.limits(window)
                size = window.area if len(axes) == 2 else float(np.diff(ranges[min(axes)])[0])
                yield Factor(axes, index, np.empty((0, 1)), np.array([size]), *np.empty((2, 0)))
                continue
            rule = quadrature.rule_for(terms, window, axes)
            design = np.array([quadrature.evaluate(term, window, rule.nodes) for term in terms])
            if not np.isfinite(design).all():
                k, node = np.argwhere(~np.isfinite(design))[0]
                where = ", ".join(f"{axis}={at[node]:g}" for axis, at in rule.nodes.items())
                raise InputError(
                    f"{terms[k]} has no finite value at {where}; a covariate must cover the window",
                    "trend",
                )
            share = rule.weights / rule.weights.sum()
            centres = design @ share
            design -= centres[:, None]
            spreads = np.sqrt(design**2 @ share)
            design /= np.where(spreads > 1e-12 * abs(centres), spreads, np.inf)[:, None]
            if np.linalg.eigvalsh(design * share @ design.T)[0] < 1e-10:
                raise InputError(
                    f"of {', '.join(terms)}, one is constant in the window or a combination of "
                    "the others; remove it, or far from the origin centre it, as in (y - 5e6)^2",
                    "trend",
                )
            yield Factor(axes, index, design, rule.weights, centres, spreads)

    def design(self, factor: Factor, at: Coordinates) -> Floats:
        """A factor's standardised terms at other locations."""
        rows = [quadrature.evaluate(self.terms[k], self.window, at) for k in factor.terms]
        return (np.array(rows) - factor.centres[:, None]) / factor.spreads[:, None]


@lru_cache(maxsize=32)
def trend_in(terms: Terms, window: Window) -> Trend:
    return Trend(terms, window)


_rule_for = lru_cache(maxsize=32)(quadrature.rule_for)


class Thinning:
    """The probability f with which a trend keeps a point.

    It is exp(βz) / max exp(βz), with the maximum taken over the window (Dvořák 2014, §2.2).
    """

    def __init__(self, trend: Trend, coefficients: Floats) -> None:
        self.trend, self.coefficients = trend, coefficients
        self._slopes = [coefficients[factor.terms] * factor.spreads for factor in trend.factors]
        self._peaks, self._masses = [], []
        for factor, slopes in zip(trend.factors, self._slopes, strict=True):
            logs = slopes @ factor.design
            self._peaks.append(logs.max())
            self._masses.append(float(np.exp(logs - self._peaks[-1]) @ factor.weights))

    @property
    def varies_in_space(self) -> bool:
        return any(axes - {"t"} for axes in self.trend.axes)

    def terms_at_peak(self) -> Floats:
        """The value of each term where f is 1."""
        terms = np.empty(self.coefficients.size)
        for factor, slopes in zip(self.trend.factors, self._slopes, strict=True):
            highest = factor.design[:, np.argmax(slopes @ factor.design)]
            terms[factor.terms] = factor.centres + factor.spreads * highest
        return terms

    def integral(self, axes: str = "xyt") -> float:
        """The integral of f. For a separable trend, "xy" gives that of f₁ and "t" that of f₂."""
        factors = zip(self.trend.factors, self._masses, strict=True)
        return math.prod(mass for factor, mass in factors if factor.axes <= set(axes))

    def integral_over(self, part: Window, axes: str) -> float:
        """As `integral`, over a part of the window."""
        window = self.trend.window
        if (part.time == window.time) if axes == "t" else (part.space == window.space):
            return self.integral(axes)
        terms = (
            z for z, own in zip(self.trend.terms, self.trend.axes, strict=True) if own <= set(axes)
        )
        rule = _rule_for(tuple(terms), part, frozenset(axes))
        return float(self(**rule.nodes) @ rule.weights)

    def __call__(self, **at: Floats) -> Floats:
        """f at locations in the window. Given only x and y it is f₁, and given only t, f₂."""
        logs = np.zeros(next(iter(at.values())).shape)
        for factor, slopes, peak in zip(self.trend.factors, self._slopes, self._peaks, strict=True):
            if slopes.size and factor.axes <= at.keys():
                logs += slopes @ self.trend.design(factor, at) - peak
        return np.exp(logs)

    def describe(self, peak_intensity: float) -> dict[str, float]:
        """The coefficients of the log intensity."""
        if not self.coefficients.size:
            return {}
        named = dict(zip(self.trend.names, self.coefficients.tolist(), strict=True))
        intercept = math.log(peak_intensity) - float(self.coefficients @ self.terms_at_peak())
        return named | {"intercept": intercept}


@lru_cache(maxsize=256)
def thinning_by(terms: Terms, window: Window, coefficients: tuple[float, ...]) -> Thinning:
    return Thinning(trend_in(terms, window), np.array(coefficients))


def may_be_skewed(given: Any) -> bool:
    """Whether any of these terms, as a user wrote them, is more than a coordinate.

    >>> may_be_skewed({"b1": "x", "b2": "t/n"}), may_be_skewed(["x", "road"])
    (False, True)
    """
    return not all(re.fullmatch("[xyt]( / n)?", term) for _, term in read_terms(given))
