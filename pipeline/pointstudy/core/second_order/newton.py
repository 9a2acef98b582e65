"""Minimise a second-order criterion over a box: scan the scales, then Newton's method."""

import math

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.core.arguments import Jet, Minimum, Objective, Objectives, SearchBox
from pointstudy.core.codes import CONVERGED, NOT_CONVERGED, ON_BOUND
from pointstudy.core.compiling.jit import helper, inlined, kernel, leaf, unfixed
from pointstudy.core.second_order.criteria import (
    Problem,
    at_strength,
    evaluate,
    jet_and_curve,
    pose,
    shape_at,
    take_weights,
)
from pointstudy.core.second_order.nodes import PADDED

_SCAN_STEP = math.log(2)
_DEEPEST = 1000
"""A valley is at most this many times as deep as its walls in the scan. This skips plateaus."""
_MAX_STEP = 1.5
_TOLERANCE = 1e-7
_MAX_ITERATIONS = 200


@helper
def _step_along(slope: float, bend: float) -> float:
    """Newton's step in one direction: always downhill, and never far."""
    return min(max(-slope / max(abs(bend), 1e-300), -_MAX_STEP), _MAX_STEP)


@helper
def _blocked(value: float, step: float, low: float, high: float) -> bool:
    return (value <= low and step <= 0) or (value >= high and step >= 0)


@helper
def _clipped(u: float, v: float, box: SearchBox) -> tuple[float, float]:
    return min(max(u, box.u_min), box.u_max), min(max(v, box.v_min), box.v_max)


@leaf
def _direction(jet: Jet, u: float, v: float, box: SearchBox) -> tuple[float, float]:
    _, f_u, f_v, f_uu, f_uv, f_vv = jet
    hold_u = _blocked(u, -f_u, box.u_min, box.u_max)
    hold_v = _blocked(v, -f_v, box.v_min, box.v_max)
    if not (hold_u or hold_v):
        # Stepping along the Hessian's eigenvectors also works where it is not positive.
        angle = math.atan2(2 * f_uv, f_uu - f_vv) / 2
        cos, sin = math.cos(angle), math.sin(angle)
        mean, gap = (f_uu + f_vv) / 2, math.hypot((f_uu - f_vv) / 2, f_uv)
        first = _step_along(cos * f_u + sin * f_v, mean + gap)
        second = _step_along(cos * f_v - sin * f_u, mean - gap)
        d_u, d_v = cos * first - sin * second, sin * first + cos * second
        hold_u = _blocked(u, d_u, box.u_min, box.u_max)
        hold_v = _blocked(v, d_v, box.v_min, box.v_max)
        if not (hold_u or hold_v):
            return d_u, d_v
    return 0.0 if hold_u else _step_along(f_u, f_uu), 0.0 if hold_v else _step_along(f_v, f_vv)


@leaf
def _descend(problem: Problem, u: float, v: float, box: SearchBox) -> Minimum:
    u, v = _clipped(u, v, box)
    jet = evaluate(problem, u, v)
    for _ in range(_MAX_ITERATIONS):
        if not math.isfinite(jet.value):
            break
        d_u, d_v = _direction(jet, u, v, box)
        improved = False
        while not improved and max(abs(d_u), abs(d_v)) > _TOLERANCE:
            new_u, new_v = _clipped(u + d_u, v + d_v, box)
            trial = evaluate(problem, new_u, new_v)
            # Next to the minimum the gain drowns in rounding, but the gradient still shrinks.
            tiny = max(abs(d_u), abs(d_v)) < 1e-4
            flatter = abs(trial.u) + abs(trial.v) < (abs(jet.u) + abs(jet.v)) / 4
            improved = trial.value < jet.value or (tiny and flatter)
            if improved:
                u, v, jet = new_u, new_v, trial
            d_u, d_v = d_u / 3, d_v / 3
        if not improved:
            inside = box.u_min < u < box.u_max and box.v_min < v < box.v_max
            return Minimum(u, v, jet.value, CONVERGED if inside else ON_BOUND)
    return Minimum(u, v, jet.value, NOT_CONVERGED)


@leaf
def _best_strength(
    problem: Problem, u: float, v: float, shape: Floats, box: SearchBox
) -> tuple[float, float]:
    """Roughly the best u at this scale, and the criterion there."""
    for _ in range(8):
        value, slope, bend = at_strength(problem, u, v, shape)
        step = min(max(u + _step_along(slope, bend), box.u_min), box.u_max) - u
        if abs(step) < 0.3:
            return u + step, value + step * (slope + step * bend / 2)
        u += step
    return u - step, value


@inlined
def _scanned(box: SearchBox, k: int) -> float:
    return box.v_min + _SCAN_STEP / 2 + k * _SCAN_STEP


@leaf
def _scan(problem: Problem, u: float, box: SearchBox, shapes: FloatTable, seen: FloatTable) -> None:
    """Write the best u at each scale into the first row of `seen`, and the criterion below it."""
    start_u = u
    for k in range(len(shapes)):
        seen[0, k], seen[1, k] = _best_strength(problem, u, _scanned(box, k), shapes[k], box)
        # Near the Poisson limit the criterion is flat, and the next search would crawl.
        u = max(seen[0, k], start_u - 2)


@inlined
def _may_hold_minimum(values: Floats, k: int) -> bool:
    """Whether the scan has a valley here, which could go lower than any value in it."""
    value, lowest = values[k], math.inf
    for other in range(values.size):
        lowest = min(lowest, values[other])
    below = values[k - 1] if k else value
    # The box goes on past the last scale, so that valley has no known wall.
    above = values[k + 1] if k + 1 < values.size else math.inf
    return value <= min(below, above) and value - _DEEPEST * (max(below, above) - value) <= lowest


@kernel
def minimise(
    objectives: Objectives, searches: FloatTable, v_min: float, v_max: float
) -> tuple[FloatTable, Ints]:
    """Where each criterion is lowest in its box, as a row (u, v), and how its search ended.

    The rows of `searches` are the least u, the greatest u, and the u and the v to start from. If
    that v is NaN, scales a factor of 2 apart are scanned, and each valley that could hold the
    minimum is descended. Otherwise the search is local.
    """
    kind, observed, exposure, exponent, shape = objectives
    problem = pose(kind, exponent, shape)
    scales = int((min(v_max, math.log(2)) - v_min - _SCAN_STEP / 2) / _SCAN_STEP) + 1
    shapes, seen, has_shapes = np.empty((scales, PADDED)), np.empty((2, scales)), False
    positions, endings = np.empty((len(observed), 2)), np.empty(len(observed), np.int64)
    for row in range(len(observed)):
        take_weights(problem, observed[row], exposure[min(row, len(exposure) - 1)])
        box = SearchBox(searches[0, row], searches[1, row], v_min, v_max)
        start_u, start_v = searches[2, row], searches[3, row]
        if math.isnan(start_v):
            for k in range(0 if has_shapes else scales):
                shape_at(problem, _scanned(box, k), shapes[k])
            has_shapes = True
            _scan(problem, start_u, box, shapes, seen)
            best = Minimum(start_u, _scanned(box, unfixed(0)), math.inf, NOT_CONVERGED)
            for k in range(scales):
                if _may_hold_minimum(seen[1], k):
                    found = _descend(problem, seen[0, k], _scanned(box, k), box)
                    if found.value < best.value:
                        best = found
        else:
            best = _descend(problem, start_u, start_v, box)
        positions[row, 0], positions[row, 1], endings[row] = best.u, best.v, best.ending
    return positions, endings


def jet_at(objective: Objective, u: float, v: float) -> Jet:
    """The criterion with its gradient and Hessian."""
    return jet_and_curve(objective, u, v)[0]
