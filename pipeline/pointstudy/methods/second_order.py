"""What minimum contrast, composite likelihood and Palm likelihood have in common."""

import math
from abc import abstractmethod
from typing import Literal, NamedTuple, cast

import numpy as np
from pydantic import Field

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Context, Fit, Method, Status
from pointstudy.models import Model, SecondOrderModel
from pointstudy.models.base import Values
from pointstudy.models.second_order import tabulate
from pointstudy.summaries.pairs import PairCounts

MIN_POINTS = 5

# The box that is searched. All of it is free of the unit of length.
SCALES = (1e-3, 10.0)
"""The scale, as a fraction of the largest distance used."""
FEWEST_SIBLINGS, MOST_SIBLINGS_PER_POINT = 0.01, 10.0
LOG_VARIANCES = (math.log(1e-3), math.log(20.0))

CLUSTERING_DEVIANCE = 9.0
"""A pattern shows clustering if close pairs exceed the Poisson count by three standard errors."""

SANDWICH_PATTERNS = 100


class Criterion(NamedTuple):
    """One pattern's criterion, as `core.criteria.Problem` describes it."""

    kind: int
    observed: Floats
    exposure: Floats
    exponent: float
    reach: float
    pairs: PairCounts


class Search:
    """The coordinates (u, v) in which the kernels see a model, and the box that bounds them."""

    def __init__(self, model: SecondOrderModel, reach: float) -> None:
        self.model, self.reach = model, reach
        self.profile, self._profile_area = tabulate(model)
        self.link = codes.EXPONENTIAL if model.exponential else codes.LINEAR
        self._power = 0 if model.exponential else 2

    def box_and_guess(self, pattern: Pattern) -> tuple[Floats, float]:
        if self.model.exponential:
            strengths, guess = LOG_VARIANCES, 0.0
        else:
            one_sibling = pattern.window.area / (len(pattern) * self._profile_area * self.reach**2)
            most = MOST_SIBLINGS_PER_POINT * len(pattern)
            strengths = math.log(FEWEST_SIBLINGS * one_sibling), math.log(most * one_sibling)
            guess = math.log(one_sibling) - 1
        return np.array([*strengths, math.log(SCALES[0]), math.log(SCALES[1])]), guess

    def position(self, values: Values) -> tuple[float, float]:
        strength, scale = self.model.strength_and_scale(values)
        v = math.log(scale / self.reach)
        return math.log(strength) + self._power * v, v

    def parameters(self, intensity: float, u: float, v: float) -> dict[str, float]:
        strength, scale = math.exp(u - self._power * v), math.exp(v) * self.reach
        return self.model.from_moments(intensity, strength, scale)


class SecondOrderMethod(Method):
    """An estimator that matches the model's g to the distances between close pairs."""

    start: Literal["data", "truth"] = Field(
        "data", description="Search all scales, or descend from the true parameters."
    )
    std_errors: bool = Field(False, description="Also give sandwich standard errors.")

    @abstractmethod
    def choose_reach(self, pattern: Pattern) -> float:
        """The largest distance that enters the criterion."""

    @abstractmethod
    def criterion(self, pattern: Pattern, reach: float) -> Criterion: ...

    def estimate_intensity(
        self, pattern: Pattern, criterion: Criterion, search: Search, u: float, v: float
    ) -> float:
        return len(pattern) / pattern.window.area

    def check(self, model: Model, window: Window) -> None:
        if not isinstance(model, SecondOrderModel):
            raise InputError(
                f"{self.name} cannot fit {model.name}, which has no clustering to estimate; use "
                "another method, or add `model: thomas` to fit that to these patterns"
            )

    def wants_truth(self) -> bool:
        return self.start == "truth"

    def expected_rate(self, target: str, volume_exponent: float) -> float:
        return -volume_exponent / 2

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        if len(pattern) < MIN_POINTS:
            return Fit(status=Status.TOO_FEW_POINTS)
        criterion = self.criterion(pattern, self.choose_reach(pattern))
        pairs = criterion.pairs
        if pairs.centres == 0:
            return Fit(status=Status.TOO_FEW_POINTS)

        search = Search(cast(SecondOrderModel, context.model), criterion.reach)
        box, guess = search.box_and_guess(pattern)
        if pairs.closest > criterion.reach:
            poisson_limit = search.parameters(len(pattern) / pattern.window.area, box[0], 0.0)
            return Fit(poisson_limit, status=Status.BOUNDARY)
        start = (guess, math.nan) if context.truth is None else search.position(context.truth)
        u, v, _, ending = core.newton.minimise(
            *criterion[:4], search.link, search.profile, box, *start
        )
        estimates = search.parameters(
            self.estimate_intensity(pattern, criterion, search, u, v), u, v
        )
        if ending == codes.NOT_CONVERGED:
            return Fit(estimates, status=Status.NOT_CONVERGED)
        expected = pairs.poisson * math.pi * pairs.reach**2
        deviance = core.pairs.excess_deviance(pairs.counts, expected)
        if ending == codes.ON_BOUND or deviance < CLUSTERING_DEVIANCE:
            return Fit(estimates, status=Status.BOUNDARY)
        if not self.std_errors:
            return Fit(estimates)
        return Fit(estimates, self._sandwich(estimates, pattern.window, search, context.rng))

    def _sandwich(
        self, estimates: Values, window: Window, search: Search, rng: np.random.Generator
    ) -> dict[str, float]:
        """Standard errors from H⁻¹ Var(U) H⁻¹, with U the gradient of the criterion.

        Var(U) involves fourth-order moments, so U and H are evaluated at the estimate on patterns
        simulated from the fit. Each pattern's own intensity estimate allows for that step.
        """
        u, v = search.position(estimates)
        step = 1e-4
        jets, intensities = [], []
        for _ in range(SANDWICH_PATTERNS):
            pattern = search.model.simulate(estimates, window, rng)
            if len(pattern) < MIN_POINTS:
                continue
            criterion = self.criterion(pattern, search.reach)
            if criterion.pairs.closest > search.reach:
                continue
            jets.append(core.newton.jet_at(*criterion[:4], search.link, search.profile, u, v))
            intensities.append(
                [
                    self.estimate_intensity(pattern, criterion, search, u + du, v + dv)
                    for du, dv in ((0, 0), (step, 0), (0, step))
                ]
            )
        if len(jets) < SANDWICH_PATTERNS / 2:
            return {}
        jet, intensity = np.array(jets), np.array(intensities)
        hessian = jet.mean(axis=0)[[[3, 4], [4, 5]]]
        shifts = -np.linalg.solve(hessian, jet[:, 1:3].T)
        slopes = np.log(intensity[:, 1:] / intensity[:, :1]).mean(axis=0) / step
        fitted = search.model.intensity(estimates)
        shifts = np.vstack([intensity[:, 0] / fitted + slopes @ shifts, shifts])

        centre = search.parameters(fitted, u, v)
        moved = [
            search.parameters(fitted * (1 + step), u, v),
            search.parameters(fitted, u + step, v),
            search.parameters(fitted, u, v + step),
        ]
        return {
            name: float(np.std([(m[name] - value) / step for m in moved] @ shifts, ddof=1))
            for name, value in centre.items()
        }
