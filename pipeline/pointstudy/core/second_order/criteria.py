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
    fused,
    load,
    store,
)
from pointstudy.core.second_order.nodes import BALLS, LOG_RADII, PADDED, integrate_over_balls

# Where each row of a problem starts. Those of the shape are the profile at one scale, and those of
# the curve are the model's g or K. Each is followed by its derivatives.
(
    _OBSERVED,
    _EXPOSURE,
    _SHAPE,
    _SHAPE_V,
    _SHAPE_VV,
    _CURVE,
    _CURVE_U,
    _CURVE_V,
    _CURVE_UU,
    _CURVE_UV,
    _CURVE_VV,
    _ROOM,
    _END,
) = range(0, 13 * PADDED, PADDED)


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
def keep_scale(problem: Problem, kept: Floats) -> None:
    """Copy the first row that `fix_scale` made, which is the same for every pattern."""
    for k in range(0, PADDED, WIDTH):
        store(kept, k, load(problem.rows, _SHAPE + k))


@inlined
def restore_scale(problem: Problem, kept: Floats) -> None:
    for k in range(0, PADDED, WIDTH):
        store(problem.rows, _SHAPE + k, load(kept, k))


@inlined
def _power_of_scale(problem: Problem) -> float:
    return float(problem.dimension) if problem.link == LINEAR else 0.0


@inlined
def _is_on_k(problem: Problem) -> bool:
    return problem.criterion == CONTRAST_K or problem.criterion == CONTRAST_EXCESS_K


@leaf
def fix_scale(problem: Problem, v: float, rows_wanted: int) -> None:
    """Prepare `at_strength`: the profile h from its cubic B-spline, and its derivatives in v.

    One row is enough for the criterion and its derivatives in u, and all three give those in v.
    """
    rows, table, power = problem.rows, problem.profile, _power_of_scale(problem)
    for k in range(0, PADDED, WIDTH):
        position = (load(LOG_RADII, k) - v - PROFILE_START) * (1 / PROFILE_STEP)
        position = at_most(at_least(position, 1.0), PROFILE_SIZE - 3.0)
        t = position - lanes.floor(position)
        a, b, c, d = lanes.look_up_four(table, position - 1.0)
        linear, square, cubic = (c - a) * 0.5, (a + c) * 0.5 - b, (d - a) * (1 / 6) + (b - c) * 0.5
        h = b + square * (1 / 3) + t * (linear + t * (square + t * cubic))
        slope = (linear + t * (2.0 * square + 3.0 * t * cubic)) * (1 / PROFILE_STEP)
        bend = (2.0 * square + 6.0 * t * cubic) * (1 / PROFILE_STEP**2)
        store(rows, _SHAPE + k, at_least(h, 0.0))
        store(rows, _SHAPE_V + k, -power * h - slope)
        store(rows, _SHAPE_VV + k, power * (power * h + 2.0 * slope) + bend)
    if problem.link == LINEAR and _is_on_k(problem):
        integrate_over_balls(rows, unfixed(_SHAPE), rows_wanted, problem.dimension, unfixed(_ROOM))


@inlined
def _fill_linear(problem: Problem, strength: float) -> None:
    rows, balls = problem.rows, BALLS[problem.dimension - 1]
    level = copies(problem.criterion != CONTRAST_EXCESS_K)
    for k in range(0, PADDED, WIDTH):
        excess, excess_v = strength * load(rows, _SHAPE + k), strength * load(rows, _SHAPE_V + k)
        poisson = load(balls, k) if problem.criterion == CONTRAST_K else level
        store(rows, _CURVE + k, poisson + excess)
        store(rows, _CURVE_U + k, excess)
        store(rows, _CURVE_UU + k, excess)
        store(rows, _CURVE_V + k, excess_v)
        store(rows, _CURVE_UV + k, excess_v)
        store(rows, _CURVE_VV + k, strength * load(rows, _SHAPE_VV + k))


@inlined
def _fill_exponential(problem: Problem, strength: float) -> None:
    rows = problem.rows
    for k in range(PADDED):
        rows[_CURVE + k] = math.exp(strength * rows[_SHAPE + k])
    for k in range(0, PADDED, WIDTH):
        z, z_v = strength * load(rows, _SHAPE + k), strength * load(rows, _SHAPE_V + k)
        g = load(rows, _CURVE + k)
        store(rows, _CURVE_U + k, g * z)
        store(rows, _CURVE_UU + k, g * z * (1.0 + z))
        store(rows, _CURVE_V + k, g * z_v)
        store(rows, _CURVE_UV + k, g * z_v * (1.0 + z))
        store(rows, _CURVE_VV + k, g * (strength * load(rows, _SHAPE_VV + k) + z_v * z_v))
    if _is_on_k(problem):
        integrate_over_balls(rows, unfixed(_CURVE), unfixed(6), problem.dimension, unfixed(_ROOM))


@inlined
def logarithm(x: Lanes) -> Lanes:
    """Of numbers from 1 to infinity, by the series of 2·artanh(s) = log((1 + s)/(1 − s))."""
    m = lanes.mantissa(x)
    is_high = m > math.sqrt(2)
    m, e = lanes.where(is_high, m * 0.5, m), lanes.exponent(x) + lanes.where(is_high, 1.0, 0.0)
    s = (m - 1.0) / (m + 1.0)
    square, series = s * s, copies(2 / 21)
    for odd in range(19, 0, -2):
        series = fused(series, square, 2 / odd)
    return lanes.where(x < math.inf, fused(e, math.log(2), s * series), x)


@inlined
def _transform(problem: Problem, is_likelihood: bool) -> None:
    """Write the curve's logarithm for a likelihood, or its power for a contrast, into the room."""
    rows = problem.rows
    if is_likelihood:
        for k in range(0, PADDED, WIDTH):
            store(rows, _ROOM + k, logarithm(load(rows, _CURVE + k)))
    elif problem.exponent == 0.25:
        for k in range(0, PADDED, WIDTH):
            store(rows, _ROOM + k, lanes.sqrt(lanes.sqrt(at_least(load(rows, _CURVE + k), 0.0))))
    else:
        for k in range(PADDED):
            rows[_ROOM + k] = max(rows[_CURVE + k], 0.0) ** problem.exponent


@inlined
def _mass(rows: Floats) -> tuple[float, float, float, float]:
    """A likelihood's Σ observed and Σ exposure · g, with the latter's derivatives."""
    pairs = mass = mass_u = mass_v = copies(0.0)
    for k in range(0, PADDED, WIDTH):
        exposure = load(rows, _EXPOSURE + k)
        pairs += load(rows, _OBSERVED + k)
        mass += exposure * load(rows, _CURVE + k)
        mass_u += exposure * load(rows, _CURVE_U + k)
        mass_v += exposure * load(rows, _CURVE_V + k)
    return lanes.total(pairs), lanes.total(mass), lanes.total(mass_u), lanes.total(mass_v)


@leaf
def at_strength(problem: Problem, u: float, v: float) -> Jet:
    """The criterion at the scale that was fixed."""
    rows, c = problem.rows, problem.exponent
    strength = math.exp(u - _power_of_scale(problem) * v)
    if problem.link == LINEAR:
        _fill_linear(problem, strength)
    else:
        _fill_exponential(problem, strength)
    is_likelihood = problem.criterion >= CONDITIONAL_LIKELIHOOD
    _transform(problem, is_likelihood)

    # A likelihood adds a function of its mass, whose two derivatives are `factor` and `joint`.
    pairs, added, mass_u, mass_v = _mass(rows) if is_likelihood else (0.0, 0.0, 0.0, 0.0)
    factor, joint = 1.0, 0.0
    if problem.criterion == CONDITIONAL_LIKELIHOOD:
        added, factor, joint = pairs * math.log(added), pairs / added, -pairs / added / added

    f = f_u = f_v = f_uu = f_uv = f_vv = copies(0.0)
    for k in range(0, PADDED, WIDTH):
        curve, m = load(rows, _CURVE + k), load(rows, _ROOM + k)
        observed, exposure = load(rows, _OBSERVED + k), load(rows, _EXPOSURE + k)
        inverse = lanes.where(curve > 0.0, 1.0 / curve, 0.0)
        # Each node's term, and its two derivatives in the curve
        if is_likelihood:
            f -= observed * m
            slope, bend = factor * exposure - observed * inverse, observed * inverse * inverse
        else:
            m_slope, residual = c * m * inverse, exposure * m - observed
            f += m * (residual - observed)
            slope = 2.0 * residual * m_slope
            bend = 2.0 * m_slope * (exposure * m_slope + residual * (c - 1) * inverse)
        d_u, d_v = load(rows, _CURVE_U + k), load(rows, _CURVE_V + k)
        f_u, f_v = f_u + slope * d_u, f_v + slope * d_v
        f_uu += slope * load(rows, _CURVE_UU + k) + bend * d_u * d_u
        f_uv += slope * load(rows, _CURVE_UV + k) + bend * d_u * d_v
        f_vv += slope * load(rows, _CURVE_VV + k) + bend * d_v * d_v
    return Jet(
        lanes.total(f) + added,
        lanes.total(f_u),
        lanes.total(f_v),
        lanes.total(f_uu) + joint * mass_u * mass_u,
        lanes.total(f_uv) + joint * mass_u * mass_v,
        lanes.total(f_vv) + joint * mass_v * mass_v,
    )


@inlined
def evaluate(problem: Problem, u: float, v: float) -> Jet:
    fix_scale(problem, v, unfixed(3))
    return at_strength(problem, u, v)


@kernel
def jet_and_curve(objective: Objective, u: float, v: float) -> tuple[Jet, Floats]:
    """The criterion with its gradient and Hessian, and the model's g or K at the nodes."""
    problem = pose(objective.kind, objective.exponent, objective.shape)
    take_weights(problem, objective.observed, objective.exposure)
    return evaluate(problem, u, v), problem.rows[_CURVE : _CURVE + NODES]
