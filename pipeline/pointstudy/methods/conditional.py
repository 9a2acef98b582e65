"""The search that the estimators of a conditional intensity share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, quadrature
from pointstudy.methods.base import Fit, Regime, Simulated, Status, Unfit
from pointstudy.methods.bounds import BoundedMethod, Bounds, at_bounds, clipped
from pointstudy.methods.descent import INFEASIBLE, Box, Local, descend, is_singular, step_from
from pointstudy.methods.uncertainty import with_errors, with_open_ends, within
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel
from pointstudy.models.inhomogeneous_poisson import InhomogeneousPoisson

Criterion = Callable[[Values, Sequence[str]], Local]
"""With derivatives in the named parameters. Its unit is that of a log likelihood."""

_NEAREST_JUMPS = 10
_WIDEST = math.log(2.5)
_MOST_SWEEPS = 100
_ANOTHER_OPTIMUM = 0.01
"""A gain in log likelihood that is far more than two searches of one optimum differ by."""
_WILD = 1e30
"""Stands for an error that would overflow."""
UNIDENTIFIED = "other parameter values fit just as well, so these are arbitrary"


class Start(NamedTuple):
    values: Values
    handicap: float = 0.0
    """By how much its result must be better than that of the others."""


class Optimum(NamedTuple):
    values: dict[str, float]
    local: Local
    """On the working scale of the smooth parameters."""
    converged: bool


class Search:
    """Positive parameters are searched on the log scale. Those that make λ jump have no gradient,
    and only the places of the jumps can be best, so the search hops among those."""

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
        low, high = ({k: ends[side] for k, ends in self.limits.items()} for side in (0, 1))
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
        return local.value - max(step_from(self._position(values), local, self.box, 0.0)[1], 0)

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
        if last := near.size <= 2 * _NEAREST_JUMPS:
            at = np.searchsorted(places := np.sort(places), here)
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
        """The widths shrink to nothing, and open again for as long as that gains much."""
        best = opened = self._descend(start)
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

    def report(self, best: Optimum, covariance: Callable[[], Floats]) -> Fit:
        """`covariance` gives that of the smooth parameters, on the working scale."""
        # The way through the logarithm can leave a value just outside its bound.
        values = clipped({k: best.values[k] for k in self.model.all_parameters()}, self.bounds)
        if not best.converged:
            return Fit(values, status=Status.NOT_CONVERGED)
        at_limits = [
            f"{name} is at the limit of the search"
            for name, ends in self.limits.items()
            if any(
                math.isclose(
                    values[name], end, rel_tol=1e-3 if name in self.model.jumps() else 1e-9
                )
                for end in ends
            )
        ]
        doubt = at_bounds(values, self.bounds) or "; ".join(at_limits)
        doubt = doubt or self.model.doubt(values, self.pattern)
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
) -> tuple[Search, Optimum]:
    """The best from all starts. Without `hop`, parameters that make λ jump stay where they are."""
    found = []
    for values, handicap in starts:
        start = clipped(values, bounds)
        each = Search(criterion, model, pattern, start, bounds)
        if each.local(start) is not INFEASIBLE:
            best = each.minimise(start, hop)
            found.append((best.local.value + handicap, each, best))
    if not found:
        raise Unfit(
            Status.NOT_CONVERGED,
            "at no starting values is the intensity positive at the points and finite in the "
            "window; see the model's `guess`",
        )
    return min(found, key=lambda entry: entry[0])[1:]


class ConditionalMethod(BoundedMethod):
    """An estimator of the parameters of a conditional intensity."""

    def check(self, model: Model, window: Window) -> None:
        if not isinstance(model, ConditionalModel):
            raise InputError(
                f"{self.name} cannot fit {model.name}, which has no known intensity given the "
                "past; use another method, or add `model: poisson` to estimate the intensity"
            )
        if not model.all_parameters():
            raise InputError(f"this {model.name} model has no parameter to estimate")
        self.check_bounds(model)

    def gives_covariance(self) -> bool:
        return True

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        return regime.root_volume

    def starts(
        self, model: ConditionalModel, pattern: Pattern, truth: Values | None
    ) -> list[Start]:
        if len(pattern) < len(model.all_parameters()):
            raise Unfit(Status.TOO_FEW_POINTS)
        if truth is None:
            rivals = [Start(values, _ANOTHER_OPTIMUM) for values in model.rival_guesses(pattern)]
            return [Start(values) for values in model.guesses(pattern)] + rivals
        return [Start({name: truth[name] for name in model.all_parameters()})]

    def scores(self, model: Model, simulated: Model) -> Mapping[str, float]:
        both = all(isinstance(each, InhomogeneousPoisson) for each in (model, simulated))
        return {"intensity_error": 0.0} if both else {}

    def score(self, fit: Fit, pattern: Pattern, model: Model, simulated: Simulated) -> Fit:
        """‖λ̂ − λ‖/‖λ‖ over the window, which is defined even where the parameters are not."""
        assert isinstance(model, InhomogeneousPoisson)
        assert isinstance(simulated.model, InhomogeneousPoisson)
        at = quadrature.spread_evenly(replace(pattern.window, covariates=()), 4096)[0]
        fitted = model.formula(pattern.window).at(fit.estimates, at)[0]
        true = simulated.model.formula(pattern.window).at(simulated.values, at)[0]
        with np.errstate(all="ignore"):
            error = float(np.fmin(np.linalg.norm(fitted - true) / np.linalg.norm(true), _WILD))
        return replace(fit, estimates={**fit.estimates, "intensity_error": error})
