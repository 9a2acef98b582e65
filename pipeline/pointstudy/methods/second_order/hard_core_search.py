"""Second-order criteria for a hard-core model, whose g jumps and so cannot be interpolated."""

import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.methods.base import Status
from pointstudy.methods.second_order.criteria import Criterion, contrast
from pointstudy.methods.second_order.searches import Position, Search, Slack, admitted_span
from pointstudy.models.packing import HardCoreModel
from pointstudy.summaries.pairs import BIN_CENTRES, CLUSTERING_DEVIANCE, shell_volumes

_CROWDED = 1 - 1e-6
_RADII = 24


class HardCoreSearch(Search):
    """A position is the radius and a branch: κ is one of those that give the observed intensity."""

    def __init__(self, criterion: Criterion, model: HardCoreModel, intensity: float) -> None:
        self.criterion, self.model, self.intensity = criterion, model, intensity

    def _packing(self, radius: float) -> float:
        return min(self.intensity * math.pi * radius**2, _CROWDED * self.model.densest)

    def parameters(self, position: Position) -> dict[str, float]:
        radius, branch = position
        crowding = self.model.crowdings(self._packing(radius))[int(branch)]
        return {"kappa": crowding / (math.pi * radius**2), "radius": radius}

    def _value(self, radius: float, branch: int) -> float:
        kind, _, _, exponent, reach, pairs, _ = self.criterion
        values = self.parameters((radius, branch))
        beyond = self.model.pair_correlation(values, np.maximum(pairs.reach * BIN_CENTRES, radius))
        g = beyond * np.clip((BIN_CENTRES - radius / pairs.reach) * codes.BINS + 0.5, 0, 1)
        if self.criterion.is_contrast:
            # The model's pairs are smoothed as the data's are, or the blurred step would mislead.
            ideal = pairs._replace(counts=g * shell_volumes(2) * (pairs.poisson * pairs.reach**2))
            curve = contrast(kind, ideal, (0.0, reach), exponent, pairs.reach - reach).observed
            return self.criterion.contrast_with(curve)
        return self.criterion.likelihood_loss(g, beyond)

    @property
    def _closest(self) -> float:
        """The closest pair rules out any larger radius, whatever the criterion would prefer."""
        reach = self.criterion.reach
        return min(max(self.criterion.pairs.closest, 1e-6 * reach), reach)

    def _branches(self) -> range:
        return range(len(self.model.crowdings(self._packing(self._closest))))

    def _best_of(self, radii: Floats, branch: int) -> list[tuple[float, float, int]]:
        """The criterion, radius and branch at the best of these, and at the best beside it."""
        from scipy.optimize import minimize_scalar

        values = [self._value(radius, branch) for radius in radii]
        k = int(np.argmin(values))
        span = radii[max(k - 1, 0)], radii[min(k + 1, radii.size - 1)]
        options = {"xatol": 1e-6 * self._closest}
        found = minimize_scalar(self._value, bounds=span, args=(branch,), options=options)
        return [(values[k], radii[k], branch), (found.fun, found.x, branch)]

    def _judged(self, tried: list[tuple[float, float, int]]) -> tuple[Position, Status]:
        _, radius, branch = min(tried)
        # The deviance of seeing no pair is twice the number that a Poisson pattern would have.
        repels = self.criterion.pairs.poisson * math.pi * self._closest**2 >= CLUSTERING_DEVIANCE
        packs = self._packing(radius) < _CROWDED * self.model.densest
        inside = radius < self.criterion.reach and packs
        return (float(radius), branch), Status.OK if repels and inside else Status.BOUNDARY

    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        radii = np.linspace(0, self._closest, _RADII + 1)[1:]
        return self._judged([each for k in self._branches() for each in self._best_of(radii, k)])

    def minimise_within(self, slack: Slack, outside: Position) -> tuple[Position, Status]:
        """On each branch κ is monotone in the radius, so the admitted radii are one interval."""
        tried = []
        for branch in self._branches():

            def on_branch(radius: float, branch: int = branch) -> Floats:
                return slack((radius, branch))

            low, high = admitted_span(on_branch, 1e-6 * self._closest, self._closest)
            if on_branch((low + high) / 2).min() >= 0:
                tried += self._best_of(np.linspace(low, high, _RADII), branch)
        return self._judged(tried) if tried else (outside, Status.NOT_CONVERGED)

    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        raise InputError("a hard core makes the criterion jump; use `std_errors: bootstrap`")
