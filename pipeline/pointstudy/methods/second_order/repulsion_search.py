"""Second-order criteria for a determinantal model, whose g has a scale and no strength."""

import math

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.methods.base import Status
from pointstudy.methods.scale_scan import lowest_scale
from pointstudy.methods.second_order.criteria import Criterion, power
from pointstudy.methods.second_order.searches import Position, Search, Slack, admitted_span
from pointstudy.models.repulsion import SEARCHED_SCALES, DeterminantalModel
from pointstudy.summaries.pairs import BIN_CENTRES, shell_volumes

_RATIO = 1.4
_NUDGE = 1e-5
_LEAST_GAIN = 3.0
"""The pairs of about one Poisson pattern in a hundred gain so much log likelihood."""
_SHARES_JUDGED = 2.0 ** -np.arange(0, 4, 0.5)


class RepulsionSearch(Search):
    """A position is the logarithm of the scale. The intensity is the observed one."""

    def __init__(self, criterion: Criterion, model: DeterminantalModel, intensity: float) -> None:
        self.criterion, self.model = criterion, model
        least, most = (share * model.largest_scale(intensity) for share in SEARCHED_SCALES)
        self._ends = least, most

    def _g(self, scale: float, reach: float) -> Floats:
        return np.maximum(1 - self.model.kernel_at(reach / scale * BIN_CENTRES) ** 2, 1e-300)

    def _curve(self, scale: float) -> Floats:
        """In the bins: a contrast's K or g to its power, or a likelihood's g."""
        curve = self._g(scale, self.criterion.reach)
        if self.criterion.kind == codes.CONTRAST_K:
            curve = core.smoothing.cumulative(curve * shell_volumes(2))
        return power(curve, self.criterion.exponent) if self.criterion.is_contrast else curve

    def _value(self, scale: float) -> float:
        curve = self._curve(scale)
        if self.criterion.is_contrast:
            return self.criterion.contrast_with(curve)
        return self.criterion.likelihood_loss(curve, curve)

    def _shows_repulsion(self) -> bool:
        """Whether at some scale the pairs are clearly likelier than in a Poisson pattern."""
        pairs, expected = self.criterion.pairs, self.criterion.poisson_counts
        if expected is None:
            expected = shell_volumes(2) * (pairs.poisson * pairs.reach**2)
        curves = (self._g(share * self._ends[1], pairs.reach) for share in _SHARES_JUDGED)
        gains = (pairs.counts @ np.log(g) + expected @ (1 - g) for g in curves)
        return any(gain / 2 >= _LEAST_GAIN * pairs.dispersion for gain in gains)

    def _lowest(self, ends: tuple[float, float]) -> tuple[Position, Status]:
        scale = lowest_scale(self._value, ends, _RATIO)
        inside = scale > _RATIO * self._ends[0] and self._shows_repulsion()
        return np.array([math.log(scale)]), Status.OK if inside else Status.BOUNDARY

    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        return self._lowest(self._ends)

    def minimise_within(self, slack: Slack, outside: Position) -> tuple[Position, Status]:
        """Only the scale can be bounded, so the admitted scales are one interval."""
        return self._lowest(admitted_span(lambda scale: slack([math.log(scale)]), *self._ends))

    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        observed, exposure = self.criterion[1:3]
        below, above = (self._curve(math.exp(position[0] + step)) for step in (-_NUDGE, _NUDGE))
        curve, slope = (below + above) / 2, (above - below) / (2 * _NUDGE)
        if self.criterion.is_contrast:
            gradient, hessian = 2 * (exposure * curve - observed) @ slope, 2 * exposure @ slope**2
        elif self.criterion.kind == codes.POISSON_LIKELIHOOD:
            gradient = (exposure - observed / curve) @ slope
            hessian = exposure @ (slope**2 / curve)
        else:
            mass = exposure @ curve
            factor = observed.sum() / mass
            gradient = (factor * exposure - observed / curve) @ slope
            hessian = factor * (exposure @ (slope**2 / curve) - (exposure @ slope) ** 2 / mass)
        return np.array([gradient]), np.array([[hessian]])
