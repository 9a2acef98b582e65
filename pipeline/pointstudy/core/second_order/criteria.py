"""The second-order criteria, with exact gradients and Hessians.

Distances are fractions of the reach. A model is g(r) = link(a · h(r/s)), and the free parameters
are (u, v): v = log s, and u = log(a·sᵈ) for the linear link in d dimensions, or
log a for the exponential one.
With the linear link, u is the log of the mean cluster size up to a constant, which the data
determine nearly apart from the scale.
"""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable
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
from pointstudy.core.compiling.jit import helper, kernel, leaf
from pointstudy.core.second_order.nodes import BALLS, LOG_RADII, integrate_over_balls


class Problem(NamedTuple):
    """The fields of an `Objective` and of its `Shape`, with room to work in."""

    criterion: int
    observed: Floats
    exposure: Floats
    exponent: float
    link: int
    dimension: int
    profile: Floats
    curves: FloatTable
    """The model's g or K at the nodes, with a row for each field of a `Jet`."""
    terms: FloatTable
    """Each node's term of the criterion, and its two derivatives in the curve."""


@helper
def pose(objective: Objective) -> Problem:
    kind, observed, exposure, exponent, shape = objective
    if not CONTRAST_G <= kind <= POISSON_LIKELIHOOD:
        raise ValueError("unknown criterion")
    if shape.link not in (LINEAR, EXPONENTIAL):
        raise ValueError("unknown link")
    return Problem(
        criterion=kind,
        observed=observed,
        exposure=exposure,
        exponent=exponent,
        link=shape.link,
        dimension=shape.dimension,
        profile=shape.coefficients,
        curves=np.empty((6, NODES)),
        terms=np.empty((3, NODES)),
    )


@helper
def _power_of_scale(problem: Problem) -> float:
    return float(problem.dimension) if problem.link == LINEAR else 0.0


@leaf
def _spline(table: Floats, log_x: float) -> tuple[float, float, float]:
    """h, and its two derivatives in log x, from one piece of its cubic B-spline."""
    position = min(max((log_x - PROFILE_START) * (1 / PROFILE_STEP), 1.0), PROFILE_SIZE - 3.0)
    i = np.uint64(position)
    t = position - np.int64(i)
    a, b, c, d = table[i - np.uint64(1)], table[i], table[i + np.uint64(1)], table[i + np.uint64(2)]
    linear, square, cubic = (c - a) / 2, (a + c) / 2 - b, (d - a) * (1 / 6) + (b - c) / 2
    return (
        b + square * (1 / 3) + t * (linear + t * (square + t * cubic)),
        (linear + t * (2 * square + 3 * t * cubic)) * (1 / PROFILE_STEP),
        (2 * square + 6 * t * cubic) * (1 / PROFILE_STEP**2),
    )


@leaf
def _fill_pair_correlation(problem: Problem, u: float, v: float) -> None:
    """Write the jet of g at each node into the first six rows of `curves`."""
    curves, power = problem.curves, _power_of_scale(problem)
    strength = math.exp(u - power * v)
    for k in range(NODES):
        h, slope, bend = _spline(problem.profile, LOG_RADII[k] - v)
        curves[0, k] = strength * max(h, 0.0)
        curves[2, k] = -strength * (power * h + slope)
        curves[5, k] = strength * (power * (power * h + 2 * slope) + bend)
    if problem.link == LINEAR:
        for k in range(NODES):
            curves[1, k] = curves[3, k] = curves[0, k]
            curves[4, k] = curves[2, k]
            curves[0, k] += problem.criterion != CONTRAST_EXCESS_K
    else:
        for k in range(NODES):
            z, z_v = curves[0, k], curves[2, k]
            g = math.exp(z)
            curves[0, k], curves[1, k], curves[2, k] = g, g * z, g * z_v
            curves[3, k], curves[4, k] = g * z * (1 + z), g * z_v * (1 + z)
            curves[5, k] = g * (curves[5, k] + z_v * z_v)


@leaf
def _contrast_terms(problem: Problem) -> None:
    c, curve = problem.exponent, problem.curves[0]
    weights, observed = problem.exposure, problem.observed
    values, slopes, bends = problem.terms[0], problem.terms[1], problem.terms[2]
    if c == 0.25:
        for k in range(NODES):
            values[k] = math.sqrt(math.sqrt(max(curve[k], 0.0)))
    else:
        for k in range(NODES):
            values[k] = max(curve[k], 0.0) ** c
    for k in range(NODES):
        m, inverse = values[k], 1 / curve[k] if curve[k] > 0 else 0.0
        m_slope, residual = c * m * inverse, weights[k] * m - observed[k]
        values[k], slopes[k] = m * (residual - observed[k]), 2 * residual * m_slope
        bends[k] = 2 * m_slope * (weights[k] * m_slope + residual * (c - 1) * inverse)


@leaf
def _likelihood_terms(problem: Problem) -> tuple[float, float]:
    g, counts, exposure = problem.curves[0], problem.observed, problem.exposure
    values, slopes, bends = problem.terms[0], problem.terms[1], problem.terms[2]
    mass = pairs = 0.0
    for k in range(NODES):
        mass, pairs = mass + exposure[k] * g[k], pairs + counts[k]
        values[k] = -counts[k] * math.log(g[k]) if counts[k] != 0 else 0.0
    conditional = problem.criterion == CONDITIONAL_LIKELIHOOD
    factor = pairs / mass if conditional else 1.0
    for k in range(NODES):
        ratio = counts[k] / g[k]
        slopes[k], bends[k] = factor * exposure[k] - ratio, ratio / g[k]
    return (pairs * math.log(mass), -factor / mass) if conditional else (mass, 0.0)


@leaf
def _terms(problem: Problem) -> tuple[float, float]:
    """Write each node's term, and its two derivatives in the curve, which is row 0.

    Returns what is added to their sum, and the second derivative in Σ exposure · curve.
    """
    if problem.criterion in (CONDITIONAL_LIKELIHOOD, POISSON_LIKELIHOOD):
        return _likelihood_terms(problem)
    _contrast_terms(problem)
    return 0.0, 0.0


@helper
def _is_on_k(problem: Problem) -> bool:
    return problem.criterion in (CONTRAST_K, CONTRAST_EXCESS_K)


@leaf
def evaluate(problem: Problem, u: float, v: float) -> Jet:
    curves, terms = problem.curves, problem.terms
    _fill_pair_correlation(problem, u, v)
    if _is_on_k(problem):
        integrate_over_balls(curves, problem.dimension, terms[0])
    f, joint = _terms(problem)
    f_u = f_v = f_uu = f_uv = f_vv = mass_u = mass_v = 0.0
    for k in range(NODES):
        slope, bend, d_u, d_v = terms[1, k], terms[2, k], curves[1, k], curves[2, k]
        f, f_u, f_v = f + terms[0, k], f_u + slope * d_u, f_v + slope * d_v
        f_uu += slope * curves[3, k] + bend * d_u * d_u
        f_uv += slope * curves[4, k] + bend * d_u * d_v
        f_vv += slope * curves[5, k] + bend * d_v * d_v
        mass_u, mass_v = mass_u + problem.exposure[k] * d_u, mass_v + problem.exposure[k] * d_v
    f_uu, f_vv = f_uu + joint * mass_u * mass_u, f_vv + joint * mass_v * mass_v
    return Jet(f, f_u, f_v, f_uu, f_uv + joint * mass_u * mass_v, f_vv)


@leaf
def fix_scale(problem: Problem, v: float) -> None:
    """Prepare `at_strength`. With the linear link the curve is Poisson's plus a · row 1."""
    if problem.link == LINEAR:
        shape = problem.curves[1]
        for k in range(NODES):
            shape[k] = max(_spline(problem.profile, LOG_RADII[k] - v)[0], 0.0)
        if _is_on_k(problem):
            integrate_over_balls(problem.curves[1:2], problem.dimension, problem.terms[0])


@leaf
def at_strength(problem: Problem, u: float, v: float) -> tuple[float, float, float]:
    """The criterion and its two derivatives in u, at the scale that was fixed."""
    if problem.link != LINEAR:
        jet = evaluate(problem, u, v)
        return jet.value, jet.u, jet.uu
    curve, shape, terms = problem.curves[0], problem.curves[1], problem.terms
    strength, balls = math.exp(u - _power_of_scale(problem) * v), BALLS[problem.dimension - 1]
    on_k, level = problem.criterion == CONTRAST_K, 0.0 if _is_on_k(problem) else 1.0
    for k in range(NODES):
        curve[k] = strength * shape[k] + (balls[k] if on_k else level)
    f, joint = _terms(problem)
    slope = bend = mass = 0.0
    for k in range(NODES):
        f, slope = f + terms[0, k], slope + terms[1, k] * shape[k]
        bend, mass = bend + terms[2, k] * shape[k] ** 2, mass + problem.exposure[k] * shape[k]
    return f, strength * slope, strength * (slope + strength * (bend + joint * mass * mass))


@kernel
def pair_correlation(shape: Shape, u: float, v: float) -> Floats:
    """The model's g at the nodes."""
    unused = shape.coefficients
    problem = pose(Objective(CONTRAST_G, unused, unused, 1.0, shape))
    _fill_pair_correlation(problem, u, v)
    return problem.curves[0]


@kernel
def expected_observations(objective: Objective, u: float, v: float) -> Floats:
    """The `observed` of a pattern that agreed exactly with the model at (u, v)."""
    problem = pose(objective)
    _fill_pair_correlation(problem, u, v)
    if _is_on_k(problem):
        integrate_over_balls(problem.curves[:1], problem.dimension, problem.terms[0])
    expected = np.empty(NODES)
    for k in range(NODES):
        expected[k] = problem.exposure[k] * max(problem.curves[0, k], 0.0) ** problem.exponent
    return expected
