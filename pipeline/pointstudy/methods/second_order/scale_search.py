"""The search for the strength and the scale of g = link(a · h(r/s)).

Positions are in the kernels' coordinates (u, v). Several patterns are searched in one call.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pointstudy import core
from pointstudy.arrays import Flags, Floats, sealed
from pointstudy.core import codes
from pointstudy.core.arguments import Objective, Objectives, Shape
from pointstudy.methods.base import Status
from pointstudy.methods.second_order.criteria import Criteria, Criterion, on_nodes
from pointstudy.methods.second_order.searches import (
    FEWEST_SIBLINGS,
    LOG_VARIANCES,
    MOST_SIBLINGS_PER_POINT,
    SCALES,
    Position,
    SmoothSearch,
)
from pointstudy.summaries.pairs import PairTable

_LOG_SCALES = math.log(SCALES[0]), math.log(SCALES[1])
_STATUSES = {
    codes.CONVERGED: Status.OK,
    codes.ON_BOUND: Status.BOUNDARY,
    codes.NOT_CONVERGED: Status.NOT_CONVERGED,
}


class ScaleSearches:
    """The searches of several patterns, each of which is given by its row."""

    def __init__(self, criteria: Criteria, shape: Shape) -> None:
        self._criteria, self._shape = criteria, shape
        self._reaches: list[float] = criteria.reaches.tolist()
        self._power = shape.dimension if shape.link == codes.LINEAR else 0
        observed, exposure = on_nodes(criteria.observed), on_nodes(criteria.exposure)
        self._objectives = Objectives(
            criteria.kind, observed, exposure, float(criteria.exponent), shape
        )

    def objective(self, row: int) -> Objective:
        kind, observed, exposure, exponent, shape = self._objectives
        own = exposure[min(row, len(exposure) - 1)]
        return Objective(kind, observed[row], own, exponent, shape)

    def position(self, row: int, strength: float, scale: float) -> Position:
        v = math.log(scale / self._reaches[row])
        return math.log(strength) + self._power * v, v

    def strength_and_scale(self, row: int, position: Position) -> tuple[float, float]:
        u, v = position
        return math.exp(u - self._power * v), math.exp(v) * self._reaches[row]

    def strengths(self) -> list[tuple[float, float, float]]:
        """Each search's least u, its greatest, and one to start from."""
        pairs = self._criteria.pairs
        if self._shape.link == codes.EXPONENTIAL:
            return [(*LOG_VARIANCES, 0.0)] * len(self._reaches)
        ends = []
        for poisson, centres, reach in zip(
            pairs.poisson.tolist(), pairs.centres.tolist(), self._reaches, strict=True
        ):
            # A pattern without centres gets no fit, but must not stop the others.
            intensity = poisson / centres if centres else 1.0
            one_sibling = 1 / (intensity * self._shape.mass * reach**self._power)
            fewest, most = FEWEST_SIBLINGS, MOST_SIBLINGS_PER_POINT * max(centres, 100)
            guess = math.log(one_sibling) - 1
            ends.append((math.log(fewest * one_sibling), math.log(most * one_sibling), guess))
        return ends

    def show_clustering(self) -> Flags:
        return self._criteria.pairs.show_clustering(self._criteria.poisson_counts)

    def minimise(self, starts: Sequence[Position] | None) -> list[tuple[Position, Status]]:
        """Each search's position and status. Without `starts` the whole box is searched."""
        strengths = self.strengths()
        if starts is None:
            starts = [(guess, math.nan) for _, _, guess in strengths]
        boxes = [(*own[:2], *start) for own, start in zip(strengths, starts, strict=True)]
        positions, endings = core.newton.minimise(
            self._objectives, np.array(boxes).T.copy(), *_LOG_SCALES
        )
        closest, clustered = self._criteria.pairs.closest.tolist(), self.show_clustering().tolist()
        found: list[tuple[Position, Status]] = []
        for row, (position, ending) in enumerate(
            zip(positions.tolist(), endings.tolist(), strict=True)
        ):
            if closest[row] > self._reaches[row]:
                found.append(((strengths[row][0], 0.0), Status.BOUNDARY))
            elif ending == codes.CONVERGED and not clustered[row]:
                found.append((tuple(position), Status.BOUNDARY))
            else:
                found.append((tuple(position), _STATUSES[ending]))
        return found

    def observed_over_expected(self, row: int, position: Position) -> float:
        """The pairs counted, over those that the model expects at the observed intensity."""
        objective = self.objective(row)
        if not objective.observed.any():
            return 1.0
        _, g = core.criteria.jet_and_curve(objective, *position)
        return float(objective.observed.sum()) / float(objective.exposure @ g)


class ScaleSearch(SmoothSearch):
    """The search of one pattern."""

    def __init__(self, criterion: Criterion, shape: Shape) -> None:
        self.criterion, self.shape = criterion, shape
        kind, observed, exposure, exponent, reach, pairs, poisson = criterion
        criteria = Criteria(
            kind,
            observed[None],
            exposure[None],
            exponent,
            np.array([reach], float),
            PairTable.of([pairs]),
            None if poisson is None else poisson[None],
        )
        self.rows = ScaleSearches(criteria, shape)

    @cached_property
    def objective(self) -> Objective:
        return self.rows.objective(0)

    def position(self, strength: float, scale: float) -> Position:
        return self.rows.position(0, strength, scale)

    def strength_and_scale(self, position: Position) -> tuple[float, float]:
        return self.rows.strength_and_scale(0, position)

    def minimise(self, start: Position | None) -> tuple[Position, Status]:
        return self.rows.minimise(None if start is None else [start])[0]

    def value(self, position: Position) -> float:
        return float(core.newton.jet_at(self.objective, *position).value)

    def limits(self) -> tuple[Floats, Floats]:
        least, greatest, _ = self.rows.strengths()[0]
        return np.array([least, _LOG_SCALES[0]]), np.array([greatest, _LOG_SCALES[1]])

    def shows_clustering(self, position: Position) -> bool:
        return bool(self.rows.show_clustering()[0])

    def derivatives(self, position: Position) -> tuple[Floats, Floats]:
        objective = self.objective
        own, curve = core.criteria.jet_and_curve(objective, *position)
        # What a pattern would give that agreed exactly with the model
        expected = objective.exposure * np.maximum(curve, 0) ** objective.exponent
        if objective.kind == codes.CONDITIONAL_LIKELIHOOD:
            expected *= objective.observed.sum() / expected.sum()
        agreeing = objective._replace(observed=sealed(expected))
        ideal = core.newton.jet_at(agreeing, *position)
        return np.array([own.u, own.v]), np.array([[ideal.uu, ideal.uv], [ideal.uv, ideal.vv]])
