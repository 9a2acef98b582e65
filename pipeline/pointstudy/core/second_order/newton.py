"""Minimise a second-order criterion over a box: scan the scales, then Newton's method."""

import math

import numpy as np

from pointstudy.core.arguments import Jet, Minimum, Objective, SearchBox
from pointstudy.core.codes import CONVERGED, NOT_CONVERGED, ON_BOUND
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.second_order.criteria import Problem, at_strength, evaluate, fix_scale, pose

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
def _best_strength(problem: Problem, u: float, v: float, box: SearchBox) -> tuple[float, float]:
    """Roughly the best u at this scale, and the criterion there."""
    fix_scale(problem, v)
    for _ in range(8):
        value, slope, bend = at_strength(problem, u, v)
        step = min(max(u + _step_along(slope, bend), box.u_min), box.u_max) - u
        if abs(step) < 0.3:
            return u + step, value + step * (slope + step * bend / 2)
        u += step
    return u - step, value


@kernel
def minimise(objective: Objective, box: SearchBox, start_u: float, start_v: float) -> Minimum:
    """The lowest value of a criterion in a box.

    If `start_v` is NaN, scales a factor of 2 apart are scanned, and each valley that could hold
    the minimum is descended. Otherwise the search is local.
    """
    problem = pose(objective)
    if not math.isnan(start_v):
        return _descend(problem, start_u, start_v, box)

    lowest = box.v_min + _SCAN_STEP / 2
    count = int((min(box.v_max, math.log(2)) - lowest) / _SCAN_STEP) + 1
    strengths, values = np.empty(count), np.full(count + 2, math.inf)
    u = start_u
    for k in range(count):
        strengths[k], values[k + 1] = _best_strength(problem, u, lowest + k * _SCAN_STEP, box)
        # Near the Poisson limit the criterion is flat, and the next search would crawl.
        u = max(strengths[k], start_u - 2)
    best = Minimum(start_u, lowest, math.inf, NOT_CONVERGED)
    lowest_seen = values.min()
    for k in range(count):
        value, below, above = values[k + 1], values[k], values[k + 2]
        # The box goes on past the last scale, so that valley has no known wall.
        wall = max(below if k else value, above) - value
        if value <= min(below, above) and value - _DEEPEST * wall <= lowest_seen:
            found = _descend(problem, strengths[k], lowest + k * _SCAN_STEP, box)
            if found.value < best.value:
                best = found
    return best


@kernel
def jet_at(objective: Objective, u: float, v: float) -> Jet:
    """The criterion with its gradient and Hessian."""
    return evaluate(pose(objective), u, v)
