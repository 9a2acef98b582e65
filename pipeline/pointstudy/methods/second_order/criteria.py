"""Criteria on binned distances, for one pattern or for several at once."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, sealed
from pointstudy.core import codes
from pointstudy.summaries.pairs import PairCounts, PairTable

_BIN_ENDS = np.arange(1.0, codes.BINS + 1)


class Criterion(NamedTuple):
    """A criterion as `core.arguments.Objective` describes it, but with weights on the bins."""

    kind: int
    observed: Floats
    exposure: Floats
    exponent: float
    reach: float
    pairs: PairCounts
    poisson_counts: Floats | None = None
    """If the pairs are not edge-corrected: how many a Poisson pattern has in each bin."""

    @property
    def is_contrast(self) -> bool:
        return self.kind in (codes.CONTRAST_G, codes.CONTRAST_K)

    def contrast_with(self, curve: Floats) -> float:
        """A contrast's value, up to a constant, for a model's powered curve in the bins."""
        return float(curve @ (self.exposure * curve - 2 * self.observed))

    def likelihood_loss(self, g: Floats, g_of_pairs: Floats) -> float:
        """Minus a log likelihood, from g's mean in each bin and its value at the pairs there."""
        mass = float(self.exposure @ g)
        if self.kind == codes.CONDITIONAL_LIKELIHOOD:
            mass = self.observed.sum() * math.log(max(mass, 1e-300))
        return mass - float(self.observed @ np.log(g_of_pairs))


class Criteria(NamedTuple):
    """The `Criterion` of each of several patterns. An `exposure` of one row serves them all."""

    kind: int
    observed: FloatTable
    exposure: FloatTable
    exponent: float
    reaches: Floats
    pairs: PairTable
    poisson_counts: FloatTable | None = None

    def only(self) -> Criterion:
        """That of a single pattern."""
        poisson = None if self.poisson_counts is None else self.poisson_counts[0]
        observed, exposure, reach = self.observed[0], self.exposure[0], float(self.reaches[0])
        pairs = self.pairs.only()
        return Criterion(self.kind, observed, exposure, self.exponent, reach, pairs, poisson)


def power(values: Floats, exponent: float) -> Floats:
    # Two square roots are several times faster than a power, and round alike on every CPU.
    return np.sqrt(np.sqrt(values)) if exponent == 0.25 else values**exponent


@lru_cache(maxsize=8)
def _shares_beyond(starts: tuple[float, ...]) -> FloatTable:
    """For each start, counted in bins, how much of every bin lies beyond it."""
    return sealed(np.minimum(np.maximum(_BIN_ENDS - np.array(starts)[:, None], 0.0), 1.0))


def contrasts(
    kind: int,
    pairs: PairTable,
    spans: Sequence[tuple[float, float]],
    exponent: float,
    bandwidths: Sequence[float],
    weights: Floats | None = None,
) -> Criteria:
    """The squared gap between two curves, ∫ weight · (estimate^c − model^c)² over each span."""
    firsts = tuple(min(start / end * codes.BINS, codes.BINS - 1) for start, end in spans)
    exposure = _shares_beyond(firsts[:1] if len(set(firsts)) == 1 else firsts)
    if weights is not None:
        exposure = exposure * weights
    scales = np.array([pairs.reaches, pairs.poisson, [end for _, end in spans], bandwidths])
    counted = pairs.dimension, pairs.by_own_distance, pairs.counts, scales
    if exponent in (0.25, 0.5, 1):
        observed = core.smoothing.contrast_curves(kind, exponent, *counted, exposure)
    else:
        curves = core.smoothing.contrast_curves(kind, 1.0, *counted, np.ones((1, codes.BINS)))
        observed = exposure * curves**exponent
    return Criteria(kind, observed, exposure, exponent, scales[2], pairs)


def contrast(
    kind: int, pairs: PairCounts, span: tuple[float, float], exponent: float, bandwidth: float = 0.0
) -> Criterion:
    return contrasts(kind, PairTable.of([pairs]), [span], exponent, [bandwidth]).only()


def on_nodes(weights: FloatTable) -> FloatTable:
    """Rows of weights on the bins, moved onto the nodes at which the kernels evaluate a model."""
    return sealed(core.nodes.gather(weights))
