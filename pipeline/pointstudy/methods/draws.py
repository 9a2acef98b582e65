"""What a method's Markov chains drew, and whether they agree (Vehtari et al. 2021)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable


class Agreement(NamedTuple):
    """How well several chains have explored one quantity."""

    r_hat: float
    """The rank-normalised split R̂, of the draws or of their distances from the median."""
    effective: float
    """The bulk effective sample size."""


class Draws(NamedTuple):
    """Draws from the posterior of a cluster process, after the warm-up."""

    values: Mapping[str, FloatTable]
    """For each estimate, a table (chain, draw)."""
    agreement: Mapping[str, Agreement]
    clusters: FloatTable
    """The number of parents with an offspring in the pattern, in each draw."""
    parents: Sequence[FloatTable]
    """In some of the draws, a row (x, y, number of points) for each of those parents."""
    sweeps: int
    """The length of each chain, with its warm-up."""


def _normal_scores(halves: FloatTable) -> FloatTable:
    """Each draw's rank among all, as a normal quantile. Ties share their mean rank."""
    from scipy.special import ndtri

    _, which, counts = np.unique(halves, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (halves.size + 1 / 4))[which].reshape(halves.shape)


def _variances(halves: FloatTable) -> tuple[float, float]:
    """The variance within the chains, and the estimate of the posterior's."""
    within, length = float(halves.var(axis=1, ddof=1).mean()), halves.shape[1]
    return within, within * (length - 1) / length + float(halves.mean(axis=1).var(ddof=1))


def _r_hat(halves: FloatTable) -> float:
    within, whole = _variances(halves)
    return math.sqrt(whole / within) if within > 0 else math.inf


def _effective(halves: FloatTable) -> float:
    """Autocorrelations are summed in pairs, while those are positive and falling (Geyer 1992)."""
    (within, whole), length = _variances(halves), halves.shape[1]
    if not within > 0:
        return 0.0
    padded = 2 ** math.ceil(math.log2(2 * length))
    power = abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), padded)) ** 2
    covariances: Floats = np.fft.irfft(power.mean(axis=0))[: length // 2 * 2] / length
    correlations = np.append(1.0, 1 - (within - covariances[1:]) / whole)
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2])
    return halves.size / max(2 * float(pairs[pairs > 0].sum()) - 1, 1 / math.log10(halves.size))


def agreement_of(draws: FloatTable) -> Agreement:
    """Judge a table (chain, draw). Each chain counts as two halves, so that a drift shows too."""
    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, -half:]])
    scores, folded = _normal_scores(halves), _normal_scores(abs(halves - np.median(halves)))
    return Agreement(max(_r_hat(scores), _r_hat(folded)), _effective(scores))
