"""The search that the estimators of a conditional intensity share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Status, Unfit
from pointstudy.methods.bounds import Bounds, at_bounds, clipped
from pointstudy.methods.conditional.descent import (
    INFEASIBLE,
    Box,
    Local,
    descend,
    is_singular,
    step_from,
)
from pointstudy.methods.uncertainty import with_errors, with_open_ends, within
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel

Criterion = Callable[[Values, Sequence[str]], Local]
"""A value to minimise, with derivatives in the named parameters, in log-likelihood units."""

_NEAREST_JUMPS = 10
_WIDEST = math.log(2.5)
_MOST_SWEEPS = 100
UNIDENTIFIED = "other parameter values fit just as well, so these are arbitrary"


class Start(NamedTuple):
    values: Values
    handicap: float = 0.0
    """By how much its result must be better than that of the others."""


class Optimum(NamedTuple):
    values: dict[str, float]
    local: Local
    """The criterion there, on the working scale of the smooth parameters."""
    converged: bool


class Search:
    """The search for a criterion's minimum from one start.

    Positive parameters are searched on the log scale. Those that make λ jump have no gradient, and
    only the places of the jumps can be best, so the search hops among those.
    """

    def __init__(
        self,
        criterion: Criterion,
        model: ConditionalModel,
        pattern: Pattern,
        start: Values,
        bounds: Bounds,
    ) -> None:
        self.criterion, self.model, self.pattern = criterion, model, pattern
        parameters = model.all_parameters()
        self.names = [name for name in parameters if name not in model.jumps()]
        self.logged = np.array([parameters[name].low == 0 for name in self.names])
        self.bounds, self.limits = bounds, dict(model.search_limits(start, pattern))
        for name, (lower, upper) in bounds.items():
            # A bound beyond the parameter's range leaves that side to the model.
            least, most = self.limits[name]
            self.limits[name] = (
                lower if parameters[name].admits(lower) else least,
                upper if parameters[name].admits(upper) else most,
            )
        low = {name: least for name, (least, _) in self.limits.items()}
        high = {name: most for name, (_, most) in self.limits.items()}
        longest = np.where(self.logged, 1.5, math.inf)
        self.box = Box(self._position(low), self._position(high), longest)

    def _position(self, values: Values) -> Floats:
        position = np.array([values[name] for name in self.names], float)
        return np.log(position, out=position, where=self.logged)

    def _values(self, position: Floats, others: Values) -> dict[str, float]:
        natural = np.exp(position, out=position.copy(), where=self.logged)
        return {**others, **dict(zip(self.names, natural.tolist(), strict=True))}

    def scales(self, values: Values) -> Floats:
        """The derivative of each smooth parameter in its working scale."""
        return np.where(self.logged, [values[name] for name in self.names], 1.0)

    def local(self, values: Values) -> Local:
        with np.errstate(all="ignore"):
            value, gradient, curvature = self.criterion(values, self.names)
            if not np.isfinite(value + gradient.sum() + curvature.sum()):
                return INFEASIBLE
        scales = self.scales(values)
        return Local(value, gradient * scales, curvature * np.outer(scales, scales))

    def _descend(self, start: Values) -> Optimum:
        position, local, converged = descend(
            lambda at: self.local(self._values(at, start)),
            self._position(start),
            self.box,
            self.model.tolerance,
        )
        return Optimum(self._values(position, start), local, converged)

    def _promise(self, values: Values) -> float:
        """About the least that the smooth parameters can make of the criterion."""
        if (local := self.local(values)) is INFEASIBLE:
            return math.inf
        _, gain = step_from(self._position(values), local, self.box, 0.0)
        return local.value - max(gain, 0)

    def _hop(self, name: str, best: Optimum, width: float) -> tuple[Optimum, float]:
        """Try jumps spread over this much of the log scale, or the nearest if that holds few.

        The width for the next time is 0 once none of the nearest is better.
        """
        here, (low, high) = best.values[name], self.limits[name]
        most = min(here * math.exp(max(width, 0.05, 20 / len(self.pattern))), high)
        # A hair more, so that rounding cannot lose the pair that makes the jump
        places = self.model.jump_places(name, best.values, self.pattern, most) * (1 + 1e-12)
        places = places[places >= low]
        near = np.sort(places[abs(np.log(places / here)) <= width])
        last = near.size <= 2 * _NEAREST_JUMPS
        if last:
            places = np.sort(places)
            at = np.searchsorted(places, here)
            tried = places[max(at - _NEAREST_JUMPS, 0) : at + _NEAREST_JUMPS + 1]
        else:
            wanted = here * np.exp(np.linspace(-width, width, 17 if width > 0.4 else 7))
            tried = np.unique(near[(np.searchsorted(near, wanted) - 1).clip(0)])
        options = [best.values | {name: place} for place in tried.tolist() if place != here]
        promises = [self._promise(values) for values in options]
        if options and min(promises) < best.local.value:
            found = self._descend(options[int(np.argmin(promises))])
            if found.local.value < best.local.value - 1e-9:
                moved = abs(math.log(found.values[name] / here))
                return found, width if last or moved > 0.8 * width else width / 2.5
        return best, 0.0 if last else width / 4

    def minimise(self, start: Values, hop: bool) -> Optimum:
        """Descend, and then hop. The hops shrink to nothing, and widen again while that pays."""
        best = opened = self._descend(start)
        if best.local is INFEASIBLE:
            return best
        widths = dict.fromkeys(self.model.jumps() if hop else (), _WIDEST)
        for _ in range(_MOST_SWEEPS):
            before = best
            for name, width in widths.items():
                best, widths[name] = self._hop(name, best, width)
            if best is before and not any(widths.values()):
                if best.local.value > opened.local.value - 1:
                    return best
                opened, widths = best, dict.fromkeys(widths, _WIDEST * 0.8)
        return best._replace(converged=False)

    def _at_limits(self, values: Values) -> Iterator[str]:
        for name, ends in self.limits.items():
            tolerance = 1e-3 if name in self.model.jumps() else 1e-9
            if any(math.isclose(values[name], end, rel_tol=tolerance) for end in ends):
                yield f"{name} is at the limit of the search"

    def report(self, best: Optimum, covariance: Callable[[], Floats]) -> Fit:
        """Judge an optimum. `covariance` gives the smooth parameters', on the working scale."""
        # The way through the logarithm can leave a value just outside its bound.
        values = clipped({k: best.values[k] for k in self.model.all_parameters()}, self.bounds)
        if not best.converged:
            return Fit(values, status=Status.NOT_CONVERGED)
        doubt = at_bounds(values, self.bounds) or "; ".join(
            filter(None, [*self._at_limits(values), self.model.doubt(values, self.pattern)])
        )
        if not doubt and is_singular(best.local.curvature):
            doubt = UNIDENTIFIED
        if doubt:
            return Fit(values, status=Status.BOUNDARY, message=doubt)
        smooth = Fit({name: values[name] for name in self.names})
        positive = np.array(self.names)[self.logged].tolist()
        fit = replace(with_errors(smooth, covariance(), positive), estimates=values)
        opened = with_open_ends(fit, positive)
        # Weak interaction leaves ends unsure. A Poisson model's rest on counts, and stand.
        if opened.message and self.model.fitted_structure(values, self.pattern):
            fit = opened
        return within(fit, self.model.all_parameters(), self.bounds)


def search(
    criterion: Criterion,
    model: ConditionalModel,
    pattern: Pattern,
    starts: Sequence[Start],
    bounds: Bounds,
    hop: bool = True,
    is_likelihood: bool = False,
) -> tuple[Search, Optimum]:
    """The best from all starts. Without `hop`, parameters that make λ jump stay where they are."""
    found = []
    for values, handicap in starts:
        start = clipped(values, bounds)
        each = Search(criterion, model, pattern, start, bounds)
        if is_likelihood:
            start = dict(model.nearer_the_maximum(start, pattern, each.limits))
        if (best := each.minimise(start, hop)).local is not INFEASIBLE:
            found.append((best.local.value + handicap, each, best))
    if not found:
        hint = "; see the model's `guess`" if "guess" in type(model).model_fields else ""
        raise Unfit(
            Status.NOT_CONVERGED,
            "at no starting values is the intensity positive at the points and finite in the "
            f"window{hint}",
        )
    _, winner, best = min(found, key=lambda entry: entry[0])
    return winner, best
