"""The minimum of a second-order criterion among the parameter values that `bounds` admit."""

import math
from collections.abc import Sequence

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.methods.base import Fit, Status
from pointstudy.methods.bounds import Bounds, at_bounds, clipped
from pointstudy.methods.second_order.searches import Position, Problem, Slack

_NUDGE, _TOLERANCE = 1e-3, 1e-7


def _inside_by(value: float, low: float, high: float) -> list[float]:
    """How far a value is inside each of two ends.

    It is on the log scale where there is one, since a bound is then linear in the position.
    """
    if low > 0 and value > 0:
        return [math.log(value / low), math.log(high / value)]
    return [(value - low) / (abs(low) or high), (high - value) / (abs(high) or -low)]


def _owners(problem: Problem, at: Sequence[Position], names: Sequence[str]) -> dict[str, int]:
    """For each name, the search that moves it most."""
    if len(at) == 1:
        return dict.fromkeys(names, 0)
    here, moves = problem.estimates(at), np.zeros((len(at), len(names)))
    for k, position in enumerate(at):
        for step in _NUDGE * np.eye(len(position)):
            there = problem.estimates([*at[:k], position + step, *at[k + 1 :]])
            moves[k] += [abs(there[name] - here[name]) for name in names]
    return dict(zip(names, moves.argmax(axis=0).tolist(), strict=True))


def _slack(problem: Problem, at: Sequence[Position], k: int, bounds: Bounds) -> Slack:
    def slack(position: Position) -> Floats:
        values = problem.estimates([*at[:k], position, *at[k + 1 :]])
        return np.ravel([_inside_by(values[name], *ends) for name, ends in bounds.items()])

    return slack


def confine(
    problem: Problem, found: Sequence[tuple[Position, Status]], bounds: Bounds
) -> tuple[Fit, list[Position]]:
    """The best fit within the bounds, and where each search ended.

    `found` is each search's own minimum, and together they lie outside the bounds.
    """
    at, statuses = [position for position, _ in found], [status for _, status in found]
    owners = _owners(problem, at, list(bounds))
    # One view's scale slightly moves what is estimated from the other, so two need two passes.
    for k in [0] if len(at) == 1 else [0, 1, 0, 1]:
        own = {name: ends for name, ends in bounds.items() if owners[name] == k}
        slack = _slack(problem, at, k, own)
        if own and slack(at[k]).min() < -_TOLERANCE:
            at[k], statuses[k] = problem.searches[k].minimise_within(slack, at[k])
    values = problem.estimates(at)
    if min(min(_inside_by(values[name], *ends)) for name, ends in bounds.items()) < -_TOLERANCE:
        message = "no values within the bounds suit this pattern's intensity and distances"
        return Fit(status=Status.NOT_CONVERGED, message=message), at
    values = clipped(values, bounds)
    message = at_bounds(values, bounds)
    status = max(*statuses, Status.BOUNDARY if message else Status.OK)
    return Fit(values, status=status, message=message), at
