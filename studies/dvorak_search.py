"""A reading of how Dvořák (2014, §2.1.5) maximised the composite and the Palm likelihood.

The thesis says only that it used Newton's method, and refitted within an interval about the truth.
The start, the number of steps and the box here were chosen after seeing Tables 2.1 and 2.2. So this
may explain those tables, but it does not reproduce them, and it is no estimator to use on data.
"""

import math
from collections.abc import Callable
from typing import Literal, cast

import numpy as np
from pydantic import Field

from pointstudy import Fit, InputError, Model, Pattern, Status, Window, core
from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.core.arguments import Objective
from pointstudy.methods import Context
from pointstudy.methods.base import Unfit
from pointstudy.methods.second_order.composite_likelihood import CompositeLikelihood
from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.scale_search import ScaleSearch
from pointstudy.models import SecondOrderModel

Jet = tuple[float, Floats, Floats]
"""A value, its gradient and its Hessian."""

# Each model's parameters θ. The kernels' (u, v) and the log intensity are A log θ + B θ + constant.
_COORDINATES = {
    "thomas": (("kappa", "sigma", "nu"), [[-1, 0, 0], [0, 1, 0], [1, 0, 1]], np.zeros((3, 3))),
    "lgcp": (("variance", "beta", "mean"), np.diag([1, -1, 0]), [[0] * 3, [0] * 3, [0.5, 0, 1]]),
}
_MOST_HALVINGS, _MOST_REFIT_STEPS, _TOLERANCE = 20, 200, 1e-5


def _criterion(search: ScaleSearch, palm: bool) -> Callable[[Floats], Jet]:
    """Minus the log likelihood in (u, v), and for Palm's the log of λ over N/|W| too."""
    observed, exposure = search.objective.observed, search.objective.exposure
    kind = codes.POISSON_LIKELIHOOD if palm else codes.CONDITIONAL_LIKELIHOOD
    pairs, no_pairs = observed.sum(), frozen(np.zeros(observed.size))

    def jet(counts: Floats, level: float, at: Floats) -> tuple[float, ...]:
        objective = Objective(kind, counts, frozen(exposure * np.exp(level)), 1.0, search.shape)
        return core.newton.jet_at(objective, at[0], at[1])

    def composite(at: Floats) -> Jet:
        f, u, v, uu, uv, vv = jet(observed, 0.0, at)
        return f, np.array([u, v]), np.array([[uu, uv], [uv, vv]])

    def with_intensity(at: Floats) -> Jet:
        f, u, v, uu, uv, vv = jet(observed, at[2], at)
        mass, mass_u, mass_v, *_ = jet(no_pairs, at[2], at)
        hessian = np.array([[uu, uv, mass_u], [uv, vv, mass_v], [mass_u, mass_v, mass]])
        return f - pairs * at[2], np.array([u, v, mass - pairs]), hessian

    return with_intensity if palm else composite


def _solve_scores(criterion: Callable[[Floats], Jet], at: Floats, steps: int) -> Floats:
    """Newton's method for a root of the gradient. A step is halved until that shrinks."""
    _, gradient, hessian = criterion(at)
    for _ in range(steps):
        step = -np.linalg.solve(hessian, gradient)
        for _ in range(_MOST_HALVINGS):
            if abs(step / at).max() < _TOLERANCE:
                return at
            if (trial := at + step).min() > 0:
                _, slopes, bends = criterion(trial)
                if slopes @ slopes < gradient @ gradient:
                    break
            step /= 2
        else:
            break
        at, gradient, hessian = trial, slopes, bends
    return at


def _refit(criterion: Callable[[Floats], Jet], truth: Floats, box: float) -> Floats:
    """The minimum within the box, by Newton's method in the logarithms of the free parameters."""
    logs, edge = np.zeros(truth.size), math.log(box)
    value, gradient, hessian = criterion(at := truth)
    for _ in range(_MOST_REFIT_STEPS):
        slopes = gradient * at
        free = (abs(logs) < edge) | (slopes * logs > 0)
        curvature = (hessian * at * at[:, None] + np.diag(slopes)) * free * free[:, None]
        bends, directions = np.linalg.eigh(curvature + np.diag(~free))
        step = -directions @ ((slopes * free) @ directions / np.maximum(abs(bends), 1e-12))
        while True:
            trial = np.minimum(np.maximum(logs + step, -edge), edge)
            if not abs(trial - logs).max() > _TOLERANCE:
                return at
            if (found := criterion(truth * np.exp(trial)))[0] < value:
                break
            step /= 2
        logs, at, (value, gradient, hessian) = trial, truth * np.exp(trial), found
    return at


class ShortSearch(CompositeLikelihood):
    """A few of Newton's steps from the truth, and a refit in a box about it if they leave that."""

    name = "short_search"

    likelihood: Literal["composite", "palm"] = Field(description="(2.5) or (2.7).")
    steps: int = Field(ge=1, description="The most steps.")
    box: float = Field(gt=1, description="The factor by which an estimate may leave the truth.")

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if (
            model.name not in _COORDINATES
            or self.start != "truth"
            or not isinstance(self.radius, float)
        ):
            raise InputError("this needs thomas or lgcp, `start: truth` and a fixed radius")

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        model, truth = cast(SecondOrderModel, context.model), context.truth or {}
        try:
            problem = self.pose(pattern, model, Tuning(cast(float, self.radius)))
        except Unfit as unfit:
            return unfit.fit
        search, palm = cast(ScaleSearch, problem.searches[0]), self.likelihood == "palm"
        size, observed = 3 if palm else 2, len(pattern) / pattern.window.area
        names, *matrices = _COORDINATES[model.name]
        on_logs, on_values = (np.array(matrix, float)[:size, :size] for matrix in matrices)
        true = np.array([truth[name] for name in names[:size]])
        start = search.position(*model.strength_and_scale(truth))
        origin = np.array([*start, math.log(truth["intensity"] / observed)])[:size]
        in_coordinates = _criterion(search, palm)

        def coordinates(values: Floats) -> Floats:
            return origin + on_logs @ np.log(values / true) + on_values @ (values - true)

        def criterion(values: Floats) -> Jet:
            value, gradient, hessian = in_coordinates(coordinates(values))
            slopes = on_logs / values + on_values
            bends = slopes.T @ hessian @ slopes - np.diag(gradient @ on_logs / values**2)
            return value, gradient @ slopes, bends

        with np.errstate(all="ignore"):
            try:
                found = _solve_scores(criterion, true, self.steps)
            except np.linalg.LinAlgError:
                found = true * math.inf
            if not abs(np.log(found / true)).max() < math.log(self.box):
                found = _refit(criterion, true, self.box)
        at = coordinates(found)
        intensity = observed * math.exp(at[2]) if palm else observed
        on_edge = math.isclose(abs(np.log(found / true)).max(), math.log(self.box))
        return Fit(
            model.from_moments(intensity, *search.strength_and_scale(at[:2])),
            status=Status.BOUNDARY if on_edge else Status.OK,
        )
