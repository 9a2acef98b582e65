"""Second-order criteria for a hard-core model, whose g jumps and so cannot be interpolated."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.methods.base import Status
from pointstudy.methods.searches import (
    BIN_CENTRES,
    Criterion,
    Position,
    Search,
    empirical_curve,
    power,
)
from pointstudy.models.hard_core import HardCore
from pointstudy.summaries.pairs import CLUSTERING_DEVIANCE, shell_volumes

_CROWDED = 1 - 1e-6


class HardCoreSearch(Search):
    """A position is the radius and a branch: κ is one of those that give the observed intensity."""

    def __init__(self, criterion: Criterion, model: HardCore, intensity: float) -> None:
        self.criterion, self.model, self.intensity = criterion, model, intensity

    def _packing(self, radius: float) -> float:
        return min(self.intensity * math.pi * radius**2, _CROWDED * self.model.densest)

    def parameters(self, position: Position) -> dict[str, float]:
        radius, branch = position
        crowding = self.model.crowdings(self._packing(radius))[int(branch)]
        return {"kappa": crowding / (math.pi * radius**2), "radius": radius}

    def _value(self, radius: float, branch: int) -> float:
        kind, observed, exposure, exponent, reach, pairs, _ = self.criterion
        values = self.parameters((radius, branch))
        beyond = self.model.pair_correlation(values, np.maximum(pairs.reach * BIN_CENTRES, radius))
        g = beyond * np.clip((BIN_CENTRES - radius / pairs.reach) * codes.BINS + 0.5, 0, 1)
        if kind in (codes.CONTRAST_G, codes.CONTRAST_K):
            # The model's pairs are smoothed as the data's are, or the blurred step would mislead.
            ideal = pairs._replace(counts=g * shell_volumes(2) * (pairs.poisson * pairs.reach**2))
            curve = power(empirical_curve(kind, ideal, reach, pairs.reach - reach), exponent)
            return float(curve @ (exposure * curve - 2 * observed))
        mass = float(exposure @ g)
        if kind == codes.CONDITIONAL_LIKELIHOOD:
            mass = observed.sum() * math.log(max(mass, 1e-300))
        return mass - float(observed @ np.log(beyond))

    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        from scipy.optimize import minimize_scalar

        reach, pairs = self.criterion.reach, self.criterion.pairs
        closest = min(max(pairs.closest, 1e-6 * reach), reach)
        # The closest pair rules out any larger radius, whatever the criterion would prefer.
        radii = np.linspace(0, closest, 25)[1:]
        tried = []
        for branch in range(len(self.model.crowdings(self._packing(closest)))):
            values = [self._value(radius, branch) for radius in radii]
            k = int(np.argmin(values))
            span = radii[max(k - 1, 0)], radii[min(k + 1, radii.size - 1)]
            options = {"xatol": 1e-6 * closest}
            found = minimize_scalar(self._value, bounds=span, args=(branch,), options=options)
            tried += [(values[k], radii[k], branch), (found.fun, found.x, branch)]
        _, radius, branch = min(tried)
        # The deviance of seeing no pair is twice the number that a Poisson pattern would have.
        repels = pairs.poisson * math.pi * closest**2 >= CLUSTERING_DEVIANCE
        inside = radius < reach and self._packing(radius) < _CROWDED * self.model.densest
        return (float(radius), branch), Status.OK if repels and inside else Status.BOUNDARY

    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        raise InputError("a hard core makes the criterion jump; use `std_errors: bootstrap`")
