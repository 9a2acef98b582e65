"""Integrals over the measure V of a parent's weight w, when a share p of its offspring is seen."""

import math

import numpy as np
from numpy.random import Generator

from pointstudy.core.arguments import SizeLaw
from pointstudy.core.codes import CONSTANT, GAMMA
from pointstudy.core.compiling.jit import inlined, leaf

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_HUGE = 1e200


@leaf
def _seen_above_least(law: SizeLaw, share: float) -> float:
    """∫ exp(−least · s)/s ds from θ to θ + p, by Gauss–Legendre in log s."""
    half, total = math.log1p(min(share, 25 / law.least) / law.level) / 2, 0.0
    for k in range(_NODES.size):
        total += _WEIGHTS[k] * math.exp(-law.least * law.level * math.exp(half * (1 + _NODES[k])))
    return half * total


@inlined
def seen_parents(law: SizeLaw, share: float) -> float:
    """The measure of the parents of which an offspring is seen, ∫ (1 − exp(−wp)) V(dw)."""
    if law.family == CONSTANT:
        return -math.expm1(-law.level * share)
    if law.family == GAMMA:
        return _seen_above_least(law, share) if law.least else math.log1p(share / law.level)
    return 2 * share / (math.sqrt(law.level + share) + math.sqrt(law.level))


@leaf
def _log_poisson_below(count: int, mean: float) -> float:
    """The logarithm of the probability that a Poisson variable is below `count`."""
    term, total, logarithm = 1.0, 1.0, -mean
    for k in range(1, count):
        term *= mean / k
        total += term
        if term < 1e-17 * total:
            break
        if total > _HUGE:
            term, total, logarithm = term / _HUGE, total / _HUGE, logarithm + math.log(_HUGE)
    return logarithm + math.log(total)


@inlined
def log_cluster(law: SizeLaw, size: int, share: float) -> float:
    """log ∫ wᵐ exp(−wp) V(dw), up to a term in the size m alone, which is 0 at m = 1."""
    if law.family == CONSTANT:
        return size * math.log(law.level) - law.level * share
    rate = law.level + share
    if law.family == GAMMA:
        above_least = _log_poisson_below(size, law.least * rate) if law.least else 0.0
        return above_least - size * math.log(rate)
    return (0.5 - size) * math.log(rate)


@leaf
def draw_weight(law: SizeLaw, size: int, share: float, rng: Generator) -> float:
    """A weight given the cluster. With a size of 1 and a share of 0, its law is w V(dw)/V₁."""
    if law.family == CONSTANT:
        return law.level
    rate = law.level + share
    if law.family != GAMMA:
        return rng.standard_gamma(size - 0.5) / rate
    # The weight is the m-th arrival at this rate, given that fewer than m come before `least`.
    early = 0
    if law.least:
        wanted = math.log(rng.random()) + _log_poisson_below(size, law.least * rate)
        while early < size - 1 and _log_poisson_below(early + 1, law.least * rate) < wanted:
            early += 1
    return law.least + rng.standard_gamma(float(size - early)) / rate


@leaf
def mean_weight(law: SizeLaw) -> float:
    """V₁ = ∫ w V(dw)."""
    return math.exp(log_cluster(law, 1, 0.0))


@leaf
def log_measure(law: SizeLaw, weight: float) -> float:
    """The logarithm of V's density, for weights that are random."""
    if weight <= law.least:
        return -math.inf
    if law.family == GAMMA:
        return -law.level * weight - math.log(weight)
    return -law.level * weight - math.log(math.pi * weight**3) / 2
