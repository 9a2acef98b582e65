"""A rate that is an expression in coordinates, covariates and parameters, within one window."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Window, quadrature
from pointstudy.models.base import Values
from pointstudy.models.conditional import Sloped

_HEADROOM = 1.25
"""The bound for thinning, over the largest rate found on a grid."""


class Formula(NamedTuple):
    """max(text, floor)"""

    text: str
    window: Window
    floor: float = 0.0

    def check_names(self, parameters: Sequence[str], *place: str) -> None:
        known = {*quadrature.limits(self.window), *dict(self.window.covariates), "n", *parameters}
        for name in sorted(arithmetic.names(self.text) - known):
            raise InputError(f"it uses {name}, which this {self.window.kind} window lacks", *place)

    def at(self, values: Values, where: Mapping[str, Floats], names: Sequence[str] = ()) -> Sloped:
        shape = next(iter(where.values())).shape
        variables = quadrature.variables(self.text, self.window, where) | dict(values)
        rates, slopes = arithmetic.differentiate(self.text, variables, names)
        rates, table = np.broadcast_to(rates, shape), np.empty((len(names), *shape))
        for row, name in zip(table, names, strict=True):
            row[:] = slopes.get(name, 0.0)
        table[:, rates < self.floor] = 0.0
        return np.maximum(rates, self.floor), table

    def rule(self, values: Values) -> quadrature.Rule:
        """Over the coordinates that it uses, with weights that sum to the window's volume."""
        axes = quadrature.axes_of(self.text, self.window)
        if not axes:
            return quadrature.Rule({"n": np.ones(1)}, np.array([self.window.volume]))
        nodes, weights = quadrature.rule_for([self.text], self.window, axes, values)
        return quadrature.Rule(nodes, weights * (self.window.volume / weights.sum()))

    def integral(self, values: Values, names: Sequence[str] = ()) -> Sloped:
        nodes, weights = self.rule(values)
        rates, slopes = self.at(values, nodes, names)
        return np.asarray(rates @ weights), slopes @ weights

    def check_sign(self, values: Values, *place: str) -> None:
        nodes = self.rule(values).nodes
        rates = self._replace(floor=-math.inf).at(values, nodes)[0]
        for k in np.flatnonzero(~np.isfinite(rates) | (rates < -1e-12 * rates.max()))[:1]:
            where = ", ".join(f"{axis}={at[k]:g}" for axis, at in nodes.items())
            raise InputError(
                f"{self.text} is {rates[k]:.3g} at {where}, and a rate must be finite and not "
                "negative; change it, or clip it with max(…, 0)",
                *place,
            )

    def bound(self, values: Values) -> float:
        return _HEADROOM * float(self.at(values, self.rule(values).nodes)[0].max())

    def scatter(self, values: Values, factor: float, rng: np.random.Generator) -> dict[str, Floats]:
        """A Poisson process whose intensity is the rate times `factor`, by thinning."""
        bound = self.bound(values)
        proposals = self.window.scatter(factor * bound, rng)
        rates = self.at(values, proposals)[0]
        if not (rates <= bound).all():
            raise InputError(f"{self.text} has a peak too narrow for the grid that bounds it")
        kept = rng.random(rates.size) * bound < rates
        return {axis: at[kept] for axis, at in proposals.items()}
