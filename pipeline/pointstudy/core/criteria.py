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
from pointstudy.core.codes import (
    CONDITIONAL_LIKELIHOOD,
    CONTRAST_EXCESS_K,
    CONTRAST_G,
    CONTRAST_K,
    LINEAR,
    NODES,
    PROFILE_SIZE,
    PROFILE_START,
    PROFILE_STEP,
)
from pointstudy.core.jit import helper, kernel, leaf
from pointstudy.core.nodes import LOG_RADII, integrate_over_balls

# A function of (u, v) to second order: value, d/du, d/dv, d²/du², d²/du dv, d²/dv².
Jet = tuple[float, float, float, float, float, float]


class Problem(NamedTuple):
    """A criterion to minimise. `observed` and `exposure` are weights on the nodes.

    CONTRAST_G, CONTRAST_K:  Σ exposure · m² − 2 · observed · m, with m = g^c or K^c
    CONTRAST_EXCESS_K:       the same with m = (K − the Poisson K)^c
    POISSON_LIKELIHOOD:      Σ exposure · g − observed · log g
    CONDITIONAL_LIKELIHOOD:  (Σ observed) · log(Σ exposure · g) − Σ observed · log g
    """

    criterion: int
    observed: Floats
    exposure: Floats
    exponent: float
    link: int
    dimension: int
    profile: Floats
    curves: FloatTable


@helper
def pose(
    criterion: int,
    observed: Floats,
    exposure: Floats,
    exponent: float,
    link: int,
    dimension: int,
    profile: Floats,
) -> Problem:
    curves = np.empty((7, NODES))
    return Problem(criterion, observed, exposure, exponent, link, dimension, profile, curves)


@leaf
def _fill_pair_correlation(problem: Problem, u: float, v: float) -> None:
    """Write the jet of g at each node into the first six rows of `curves`."""
    curves, table = problem.curves, problem.profile
    power = float(problem.dimension) if problem.link == LINEAR else 0.0
    strength = math.exp(u - power * v)
    for k in range(NODES):
        position = (LOG_RADII[k] - v - PROFILE_START) * (1 / PROFILE_STEP)
        position = min(max(position, 1.0), PROFILE_SIZE - 3.0)
        i = int(position)
        t = position - i
        # One piece of the cubic B-spline of h in log x
        a, b = table[np.uint64(i - 1)], table[np.uint64(i)]
        c, d = table[np.uint64(i + 1)], table[np.uint64(i + 2)]
        linear, square, cubic = (c - a) / 2, (a + c) / 2 - b, (d - a) * (1 / 6) + (b - c) / 2
        h = b + square * (1 / 3) + t * (linear + t * (square + t * cubic))
        slope = (linear + t * (2 * square + 3 * t * cubic)) * (1 / PROFILE_STEP)
        bend = (2 * square + 6 * t * cubic) * (1 / PROFILE_STEP**2)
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
def _add(total: Jet, curves: FloatTable, k: int, value: float, slope: float, bend: float) -> Jet:
    """Add f(curve at node k) by the chain rule, given f and its two derivatives."""
    d_u, d_v = curves[1, k], curves[2, k]
    return (
        total[0] + value,
        total[1] + slope * d_u,
        total[2] + slope * d_v,
        total[3] + (slope * curves[3, k] + bend * d_u * d_u),
        total[4] + (slope * curves[4, k] + bend * d_u * d_v),
        total[5] + (slope * curves[5, k] + bend * d_v * d_v),
    )


@leaf
def _contrast(problem: Problem) -> Jet:
    curves, c = problem.curves, problem.exponent
    if problem.criterion != CONTRAST_G:
        integrate_over_balls(curves, problem.dimension)
    powers = curves[6]
    if c == 0.25:
        for k in range(NODES):
            powers[k] = math.sqrt(math.sqrt(curves[0, k]))
    else:
        for k in range(NODES):
            powers[k] = curves[0, k] ** c
    total = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for k in range(NODES):
        if curves[0, k] > 0:
            m, weight, inverse = powers[k], problem.exposure[k], 1 / curves[0, k]
            m_slope = c * m * inverse
            residual = weight * m - problem.observed[k]
            value = m * (residual - problem.observed[k])
            bend = 2 * m_slope * (weight * m_slope + residual * (c - 1) * inverse)
            total = _add(total, curves, k, value, 2 * residual * m_slope, bend)
    return total


@leaf
def _likelihood(problem: Problem) -> Jet:
    curves = problem.curves
    fit = mass = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    pairs = 0.0
    for k in range(NODES):
        g, count, exposure = curves[0, k], problem.observed[k], problem.exposure[k]
        mass = _add(mass, curves, k, exposure * g, exposure, 0.0)
        if count != 0:
            pairs += count
            fit = _add(fit, curves, k, -count * math.log(g), -count / g, count / (g * g))
    if problem.criterion == CONDITIONAL_LIKELIHOOD:
        value, slope = pairs * math.log(mass[0]), pairs / mass[0]
        bend = -slope / mass[0]
    else:
        value, slope, bend = mass[0], 1.0, 0.0
    for row in range(6):
        curves[row, 0] = mass[row]
    return _add(fit, curves, 0, value, slope, bend)


@leaf
def evaluate(problem: Problem, u: float, v: float) -> Jet:
    _fill_pair_correlation(problem, u, v)
    if problem.criterion in (CONTRAST_G, CONTRAST_K, CONTRAST_EXCESS_K):
        return _contrast(problem)
    return _likelihood(problem)


@kernel
def pair_correlation(link: int, dimension: int, profile: Floats, u: float, v: float) -> Floats:
    """The model's g at the nodes."""
    nothing = np.empty(0)
    problem = pose(CONTRAST_G, nothing, nothing, 1.0, link, dimension, profile)
    _fill_pair_correlation(problem, u, v)
    return problem.curves[0]
