"""The likelihood of pairs grouped by distance and lag, and its maximum by Fisher scoring."""

import itertools
import math

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.methods.base import Status
from pointstudy.methods.second_order.searches import (
    FEWEST_SIBLINGS,
    MOST_SIBLINGS_PER_POINT,
    SCALES,
    Position,
    SmoothSearch,
)
from pointstudy.models.space_time_kernels import SpaceTimeKernel
from pointstudy.summaries.pairs import CLUSTERING_DEVIANCE
from pointstudy.summaries.space_time import CylinderCounts

_NUDGE, _TOLERANCE, _MOST_STEPS = 1e-5, 1e-4, 200
_SIDE_STEPS = (-0.45, -1.4)
# Two scales are searched at once, so chance finds more than in a single distance.
_DEVIANCE = 2 * CLUSTERING_DEVIANCE
_FEWEST_PAIRS = 3
"""One chance pair in a tiny cell can have any deviance."""


class JointSearch(SmoothSearch):
    """A position is the logarithm of (α, sigma, t_star).

    A cell's expected count is an exact difference of K, so grouping the pairs causes no bias. If
    `conditional`, the expected counts are rescaled to the observed total.
    """

    def __init__(
        self,
        pairs: CylinderCounts,
        limits: tuple[Floats, Floats],
        kernel: SpaceTimeKernel,
        points: int,
        conditional: bool,
    ) -> None:
        self._kernel, self._conditional, self._pairs = kernel, conditional, pairs
        self._r, self._t = (np.append(0, ends) for ends in limits)
        self._observed = pairs.counts.ravel() / pairs.poisson
        self._volumes = np.outer(np.diff(math.pi * self._r**2), np.diff(2 * self._t)).ravel()
        siblings = np.array([FEWEST_SIBLINGS, MOST_SIBLINGS_PER_POINT * points])
        scales = np.outer([self._r[-1], self._t[-1]], SCALES)
        self._low, self._high = np.log(np.vstack([siblings * points / pairs.poisson, scales])).T

    def _masses(self, log_sigma: float, log_t_star: float) -> Floats:
        within = self._kernel.within(self._r / math.exp(log_sigma), self._t / math.exp(log_t_star))
        by_distance = within[1:] - within[:-1]
        return np.maximum(by_distance[:, 1:] - by_distance[:, :-1], 0).ravel()

    def _value(self, excess: Floats) -> float:
        expected = self._volumes + excess
        mass = expected.sum()
        mass = self._observed.sum() * math.log(mass) if self._conditional else mass
        return float(mass - self._observed @ np.log(expected))

    def _excess(self, position: Position) -> Floats:
        return math.exp(position[0]) * self._masses(position[1], position[2])

    def value(self, position: Position) -> float:
        return self._value(self._excess(position))

    def limits(self) -> tuple[Floats, Floats]:
        return self._low, self._high

    def observed_over_expected(self, position: Position) -> float:
        return float(self._observed.sum() / (self._volumes + self._excess(position)).sum()) or 1.0

    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        excess = self._excess(position)
        by_scales = [
            (self._excess(position + step) - excess) / _NUDGE for step in _NUDGE * np.eye(3)[1:]
        ]
        slopes = np.array([excess, *by_scales])
        expected = self._volumes + excess
        scores = slopes / expected
        if self._conditional:
            scores -= slopes.sum(axis=1, keepdims=True) / expected.sum()
            expected = expected * (self._observed.sum() / expected.sum())
        return scores @ (expected - self._observed), scores * expected @ scores.T

    def _scan(self) -> Floats:
        """The best of a grid of scales, each with the α that least squares give."""
        best, lowest = self._low, math.inf
        finest = [math.log(ends[1]) for ends in (self._r, self._t)]
        grids = (
            np.arange(high - 2.6, low - 0.5, -0.9)
            for low, high in zip(finest, self._high[1:], strict=True)
        )
        for scales in itertools.product(*grids):
            masses = self._masses(*scales)
            weights = masses / self._volumes
            alpha = weights @ (self._observed - self._volumes) / (weights @ masses)
            alpha = min(max(alpha, math.exp(self._low[0])), math.exp(self._high[0]))
            if (value := self._value(alpha * masses)) < lowest:
                best, lowest = np.array([math.log(alpha), *scales]), value
        return best

    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        if not self._observed.any():
            return np.array([self._low[0], *np.log([self._r[-1], self._t[-1]])]), Status.BOUNDARY
        if start is not None:
            return self._descend(start)
        # A temporal kernel that ends abruptly can have a better valley just below the one found.
        position, status = self._descend(self._scan())
        found = [(position, status)]
        found += [self._descend(position + np.array([0, 0, step])) for step in _SIDE_STEPS]
        values = [self.value(position) for position, _ in found]
        best = int(np.argmin(values))
        is_clearly_better = values[best] < values[0] - 1e-6 * abs(values[0])
        return found[best] if is_clearly_better else (position, status)

    def _descend(self, start: Position) -> tuple[Floats, Status]:
        position = np.clip(start, self._low, self._high)
        value = self.value(position)
        for _ in range(_MOST_STEPS):
            gradient, hessian = self.derivatives(position)
            free = np.where(gradient > 0, position > self._low, position < self._high)
            ridge = (1e-9 * hessian.trace() + 1e-300) * np.eye(3)
            step = -np.linalg.solve(hessian * np.outer(free, free) + ridge, gradient * free)
            step /= max(abs(step).max(), 1.0)
            while abs(step).max() > _TOLERANCE:
                trial = np.clip(position + step, self._low, self._high)
                if (lower := self.value(trial)) < value:
                    position, value = trial, lower
                    break
                step /= 3
            else:
                inside = ((position > self._low) & (position < self._high)).all()
                sound = inside and self.shows_clustering(position)
                return position, Status.OK if sound else Status.BOUNDARY
        if self.shows_clustering(position):
            return position, Status.NOT_CONVERGED
        return position, Status.BOUNDARY

    def shows_clustering(self, position: Position) -> bool:
        # Each pair is counted both ways, which already doubles the log-likelihood.
        excess, pairs = self._excess(position), self._pairs
        gain = self._observed @ np.log1p(excess / self._volumes) - excess.sum()
        deviance = gain * pairs.poisson / pairs.dispersion
        return deviance >= _DEVIANCE and excess.sum() * pairs.poisson / 2 >= _FEWEST_PAIRS
