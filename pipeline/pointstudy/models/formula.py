"""A rate that is an expression in coordinates, covariates and parameters, within one window."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Window, adaptive, quadrature
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel, Sloped

_PROBES, _AT_ONCE = 2**15, 2**20
_HEADROOM = 1.25
"""The bound for thinning, over the largest rate found on a grid."""


def _expression(given: Any) -> str:
    if not (isinstance(given, str) and arithmetic.names(given)):
        raise InputError(f"should be arithmetic in coordinates and parameters, not {given!r}")
    arithmetic.evaluate(given, dict.fromkeys(arithmetic.names(given), 1.0))
    return given


Expression = Annotated[str, BeforeValidator(_expression)]
"""The type of an option that is an expression."""


class Formula(NamedTuple):
    """The rate that the expression `text` gives in a window, raised to `floor` where it is less."""

    text: str
    window: Window
    floor: float = 0.0

    def check_names(self, parameters: Sequence[str], *place: str) -> None:
        known = {*quadrature.limits(self.window), *dict(self.window.covariates), "n", *parameters}
        if strange := sorted(arithmetic.names(self.text) - known):
            kind = self.window.kind
            raise InputError(f"it uses {strange[0]}, which this {kind} window lacks", *place)

    def at(self, values: Values, where: Mapping[str, Floats], names: Sequence[str] = ()) -> Sloped:
        """The rate at some places, with its derivatives in the named parameters."""
        shape = next(iter(where.values())).shape
        variables = quadrature.variables(self.text, self.window, where) | dict(values)
        rates, slopes = arithmetic.differentiate(self.text, variables, names)
        rates, table = np.broadcast_to(rates, shape), np.empty((len(names), *shape))
        for row, name in zip(table, names, strict=True):
            row[:] = slopes.get(name, 0.0)
        table[:, rates < self.floor] = 0.0
        return np.maximum(rates, self.floor), table

    def rule(self, values: Values, seen: Mapping[str, Floats] | None = None) -> quadrature.Rule:
        """A quadrature rule for the rate, over the coordinates that it uses.

        The weights sum to the window's volume, or are NaN if the rate cannot be resolved. `seen`
        holds locations that may be on a narrow peak.
        """
        window, used = self.window, arithmetic.names(self.text)
        if not (axes := sorted(quadrature.axes_of(self.text, window), key="xyt".index)):
            return quadrature.Rule({"n": np.ones(1)}, np.array([window.volume]))
        # Pixels have their own cells, so only the smooth part needs resolving.
        rasters = {name: raster for name, raster in window.covariates if name in used}
        known = {**values, **{k: np.nanmean(v.values) for k, v in rasters.items()}, "n": window.n}

        def smooth(at: Mapping[str, Floats]) -> Floats:
            return np.maximum(arithmetic.evaluate(self.text, {**at, **known}), self.floor)

        if seen is None:
            seen = quadrature.spread_evenly(Window(window.space, window.time), _PROBES)[0]
        tolerance = 1e-4 if rasters else 1e-6
        if (ends := adaptive.resolving_panels(smooth, window, axes, seen, tolerance)) is None:
            return quadrature.Rule(dict(seen), np.full(seen[axes[0]].size, np.nan))
        nodes, weights = adaptive.rule_on(window, ends, list(rasters.values()))
        return quadrature.Rule(nodes, weights * (window.volume / weights.sum()))

    def integral(
        self, values: Values, names: Sequence[str] = (), seen: Mapping[str, Floats] | None = None
    ) -> Sloped:
        """The rate's integral over the window, with its derivatives in the named parameters."""
        nodes, weights = self.rule(values, seen)
        rates, slopes = self.at(values, nodes, names)
        return np.asarray(rates @ weights), slopes @ weights

    def check_sign(self, values: Values, *place: str) -> None:
        """Refuse a rate that is negative or infinite anywhere in the window."""
        nodes, weights = self.rule(values)
        rates = self._replace(floor=-math.inf).at(values, nodes)[0]
        is_bad = ~np.isfinite(rates) | (rates < -1e-12 * rates.max())
        if is_bad.any():
            k = is_bad.argmax()
            where = ", ".join(f"{axis}={at[k]:g}" for axis, at in nodes.items())
            raise InputError(
                f"{self.text} is {rates[k]:.3g} at {where}, and a rate must be finite and not "
                "negative; change it, or clip it with max(…, 0)",
                *place,
            )

        if np.isnan(weights).any():
            raise InputError(f"{self.text} has a pole, or varies too fast to integrate", *place)

    def bound(self, values: Values) -> float:
        """A number that the rate stays below."""
        return _bound(self, tuple(values.items()))

    def scatter(self, values: Values, factor: float, rng: np.random.Generator) -> dict[str, Floats]:
        """A Poisson process whose intensity is the rate times `factor`, by thinning."""
        bound, parts = self.bound(values), []
        count = int(factor * bound * self.window.volume / _AT_ONCE) + 1
        for _ in range(count):
            proposals = self.window.scatter(factor * bound / count, rng)
            rates = self.at(values, proposals)[0]
            if not (rates <= bound).all():
                raise InputError(f"{self.text} has a peak too narrow for the grid that bounds it")
            kept = rng.random(rates.size) * bound < rates
            parts.append({axis: at[kept] for axis, at in proposals.items()})
        found = {axis: np.concatenate([part[axis] for part in parts]) for axis in parts[0]}
        order = np.argsort(found["t"], kind="stable") if "t" in found else slice(None)
        return {axis: at[order] for axis, at in found.items()}


@lru_cache(maxsize=8)
def _bound(formula: Formula, values: tuple[tuple[str, float], ...]) -> float:
    known = dict(values)
    return _HEADROOM * float(formula.at(known, formula.rule(known).nodes)[0].max())


class FormulaModel(ConditionalModel):
    """A model whose intensity is an expression that the user has written."""

    @abstractmethod
    def formula(self, window: Window) -> Formula:
        """The intensity in this window."""

    def fixed_axes(self) -> str:
        return self.varying_axes()
