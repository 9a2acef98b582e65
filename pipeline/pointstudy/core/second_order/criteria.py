"""The second-order criteria, with exact gradients and Hessians.

Distances are fractions of the reach. A model is g(r) = link(a · h(r/s)), and the free parameters
are (u, v): v = log s, and u = log(a·sᵈ) for the linear link in d dimensions, or
log a for the exponential one.
With the linear link, u is the log of the mean cluster size up to a constant, which the data
determine nearly apart from the scale.
"""

import math
from typing import NamedTuple

from pointstudy.arrays import Floats
from pointstudy.core.arguments import Jet, Objective, Shape
from pointstudy.core.codes import (
    CONDITIONAL_LIKELIHOOD,
    CONTRAST_EXCESS_K,
    CONTRAST_G,
    CONTRAST_K,
    EXPONENTIAL,
    LINEAR,
    NODES,
    POISSON_LIKELIHOOD,
    PROFILE_SIZE,
    PROFILE_START,
    PROFILE_STEP,
)
from pointstudy.core.compiling import lanes
from pointstudy.core.compiling.jit import helper, inlined, kernel, leaf, unfixed
from pointstudy.core.compiling.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    copies,
    load,
    store,
)
from pointstudy.core.second_order.nodes import BALLS, LOG_RADII, PADDED, integrate_over_balls

# Where each row of a problem starts. The curve is the model's g or K, with its derivatives. The
# terms are each node's part of the criterion, with its two derivatives in the curve.
_OBSERVED, _EXPOSURE = 0, PADDED
_CURVE, _CURVE_U, _CURVE_V, _CURVE_VV, _CURVE_UU, _CURVE_UV = range(2 * PADDED, 8 * PADDED, PADDED)
_TERM, _SLOPE, _BEND, _END = range(8 * PADDED, 12 * PADDED, PADDED)


class Problem(NamedTuple):
    """The fields of an `Objective` and of its `Shape`, with rows of values at the nodes."""

    criterion: int
    exponent: float
    link: int
    dimension: int
    profile: Floats
    rows: Floats


@helper
def pose(kind: int, exponent: float, shape: Shape) -> Problem:
    """A problem that still lacks a pattern's weights."""
    if not CONTRAST_G <= kind <= POISSON_LIKELIHOOD:
        raise ValueError("unknown criterion")
    if shape.link != LINEAR and shape.link != EXPONENTIAL:
        raise ValueError("unknown link")
    rows = lanes.padded(unfixed(_END))
    for k in range(0, _END, WIDTH):
        store(rows, k, copies(0.0))
    return Problem(kind, exponent, shape.link, shape.dimension, shape.coefficients, rows)


@inlined
def take_weights(problem: Problem, observed: Floats, exposure: Floats) -> None:
    for k in range(NODES):
        problem.rows[_OBSERVED + k], problem.rows[_EXPOSURE + k] = observed[k], exposure[k]


@inlined
def _power_of_scale(problem: Problem) -> float:
    return float(problem.dimension) if problem.link == LINEAR else 0.0


@inlined
def _is_on_k(problem: Problem) -> bool:
    return problem.criterion == CONTRAST_K or problem.criterion == CONTRAST_EXCESS_K


@inlined
def _spline(table: Floats, log_x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """h, and its two derivatives in log x, from its cubic B-spline."""
    position = (log_x - PROFILE_START) * (1 / PROFILE_STEP)
    position = at_most(at_least(position, 1.0), PROFILE_SIZE - 3.0)
    t = position - lanes.floor(position)
    a, b, c, d = lanes.look_up_four(table, position - 1.0)
    linear, square, cubic = (c - a) * 0.5, (a + c) * 0.5 - b, (d - a) * (1 / 6) + (b - c) * 0.5
    return (
        b + square * (1 / 3) + t * (linear + t * (square + t * cubic)),
        (linear + t * (2.0 * square + 3.0 * t * cubic)) * (1 / PROFILE_STEP),
        (2.0 * square + 6.0 * t * cubic) * (1 / PROFILE_STEP**2),
    )


@inlined
def _fill_curve(problem: Problem, u: float, v: float) -> None:
    """With the linear link, the derivatives in uu and uv are those in u and v, and are left out."""
    rows, power = problem.rows, _power_of_scale(problem)
    strength = math.exp(u - power * v)
    level = copies(problem.criterion != CONTRAST_EXCESS_K)
    for k in range(0, PADDED, WIDTH):
        h, slope, bend = _spline(problem.profile, load(LOG_RADII, k) - v)
        excess = strength * at_least(h, 0.0)
        store(rows, _CURVE + k, excess + level)
        store(rows, _CURVE_U + k, excess)
        store(rows, _CURVE_V + k, -strength * (power * h + slope))
        store(rows, _CURVE_VV + k, strength * (power * (power * h + 2.0 * slope) + bend))
    if problem.link == EXPONENTIAL:
        for k in range(NODES):
            z, z_v = rows[_CURVE_U + k], rows[_CURVE_V + k]
            g = math.exp(z)
            rows[_CURVE + k], rows[_CURVE_U + k], rows[_CURVE_V + k] = g, g * z, g * z_v
            rows[_CURVE_UU + k], rows[_CURVE_UV + k] = g * z * (1 + z), g * z_v * (1 + z)
            rows[_CURVE_VV + k] = g * (rows[_CURVE_VV + k] + z_v * z_v)
    if _is_on_k(problem):
        count = 4 if problem.link == LINEAR else 6
        integrate_over_balls(rows[_CURVE:], count, problem.dimension, rows[_TERM:])


@inlined
def _contrast_terms(rows: Floats, c: float) -> None:
    if c == 0.25:
        for k in range(0, PADDED, WIDTH):
            store(rows, _TERM + k, lanes.sqrt(lanes.sqrt(at_least(load(rows, _CURVE + k), 0.0))))
    else:
        for k in range(NODES):
            rows[_TERM + k] = max(rows[_CURVE + k], 0.0) ** c
    for k in range(0, PADDED, WIDTH):
        curve, m = load(rows, _CURVE + k), load(rows, _TERM + k)
        observed, weight = load(rows, _OBSERVED + k), load(rows, _EXPOSURE + k)
        inverse = lanes.where(curve > 0.0, 1.0 / curve, 0.0)
        m_slope, residual = c * m * inverse, weight * m - observed
        store(rows, _TERM + k, m * (residual - observed))
        store(rows, _SLOPE + k, 2.0 * residual * m_slope)
        store(rows, _BEND + k, 2.0 * m_slope * (weight * m_slope + residual * (c - 1) * inverse))


@inlined
def _likelihood_terms(rows: Floats, conditional: bool) -> tuple[float, float]:
    mass = pairs = 0.0
    for k in range(NODES):
        g, count = rows[_CURVE + k], rows[_OBSERVED + k]
        mass, pairs = mass + rows[_EXPOSURE + k] * g, pairs + count
        rows[_TERM + k] = -count * math.log(g) if count != 0 and g != 1 else 0.0
    factor = pairs / mass if conditional else 1.0
    for k in range(0, PADDED, WIDTH):
        ratio = load(rows, _OBSERVED + k) / load(rows, _CURVE + k)
        store(rows, _SLOPE + k, factor * load(rows, _EXPOSURE + k) - ratio)
        store(rows, _BEND + k, ratio / load(rows, _CURVE + k))
    return (pairs * math.log(mass), -factor / mass) if conditional else (mass, 0.0)


@leaf
def _terms(problem: Problem) -> tuple[float, float]:
    """Write the terms of the curve.

    Returns what is added to their sum, and the second derivative in Σ exposure · curve.
    """
    if problem.criterion >= CONDITIONAL_LIKELIHOOD:
        return _likelihood_terms(problem.rows, problem.criterion == CONDITIONAL_LIKELIHOOD)
    _contrast_terms(problem.rows, problem.exponent)
    return 0.0, 0.0


@leaf
def evaluate(problem: Problem, u: float, v: float) -> Jet:
    """The sums go node by node. Any other order would move stored results in their last digits."""
    rows, is_linear = problem.rows, problem.link == LINEAR
    _fill_curve(problem, u, v)
    f, joint = _terms(problem)
    in_uu, in_uv = (
        rows[_CURVE_U if is_linear else _CURVE_UU :],
        rows[_CURVE_V if is_linear else _CURVE_UV :],
    )
    f_u = f_v = f_uu = f_uv = f_vv = mass_u = mass_v = 0.0
    for k in range(NODES):
        slope, bend, exposure = rows[_SLOPE + k], rows[_BEND + k], rows[_EXPOSURE + k]
        d_u, d_v = rows[_CURVE_U + k], rows[_CURVE_V + k]
        f, f_u, f_v = f + rows[_TERM + k], f_u + slope * d_u, f_v + slope * d_v
        f_uu += slope * in_uu[k] + bend * d_u * d_u
        f_uv += slope * in_uv[k] + bend * d_u * d_v
        f_vv += slope * rows[_CURVE_VV + k] + bend * d_v * d_v
        mass_u, mass_v = mass_u + exposure * d_u, mass_v + exposure * d_v
    f_uu, f_vv = f_uu + joint * mass_u * mass_u, f_vv + joint * mass_v * mass_v
    return Jet(f, f_u, f_v, f_uu, f_uv + joint * mass_u * mass_v, f_vv)


@inlined
def shape_at(problem: Problem, v: float, shape: Floats) -> None:
    """Write what `at_strength` needs. With the linear link the curve is Poisson's plus a · that."""
    if problem.link != LINEAR:
        return
    for k in range(0, PADDED, WIDTH):
        store(shape, k, at_least(_spline(problem.profile, load(LOG_RADII, k) - v)[0], 0.0))
    if _is_on_k(problem):
        integrate_over_balls(shape, unfixed(1), problem.dimension, problem.rows[_TERM:])


@inlined
def at_strength(problem: Problem, u: float, v: float, shape: Floats) -> tuple[float, float, float]:
    """The criterion and its two derivatives in u."""
    if problem.link != LINEAR:
        jet = evaluate(problem, u, v)
        return jet.value, jet.u, jet.uu
    rows, balls = problem.rows, BALLS[problem.dimension - 1]
    strength, level = math.exp(u - _power_of_scale(problem) * v), copies(not _is_on_k(problem))
    for k in range(0, PADDED, WIDTH):
        poisson = load(balls, k) if problem.criterion == CONTRAST_K else level
        store(rows, _CURVE + k, strength * load(shape, k) + poisson)
    f, joint = _terms(problem)
    slope = bend = mass = 0.0
    for k in range(NODES):
        f, slope = f + rows[_TERM + k], slope + rows[_SLOPE + k] * shape[k]
        bend, mass = bend + rows[_BEND + k] * shape[k] ** 2, mass + rows[_EXPOSURE + k] * shape[k]
    return f, strength * slope, strength * (slope + strength * (bend + joint * mass * mass))


@kernel
def jet_and_curve(objective: Objective, u: float, v: float) -> tuple[Jet, Floats]:
    """The criterion with its gradient and Hessian, and the model's g or K at the nodes."""
    problem = pose(objective.kind, objective.exponent, objective.shape)
    take_weights(problem, objective.observed, objective.exposure)
    return evaluate(problem, u, v), problem.rows[_CURVE : _CURVE + NODES]
