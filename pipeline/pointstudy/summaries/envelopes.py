"""Global envelopes by extreme rank length (Myllymäki and others 2017; Mrkvička and others 2020)."""

import numpy as np

from pointstudy.arrays import Floats


def extremeness(curves: Floats) -> Floats:
    """For each row, the share of rows that are at least as extreme. For the data, its p-value.

    A row's pointwise ranks, from the nearer end, are sorted and compared as words are.
    """
    from scipy.stats import rankdata

    ranks = rankdata(curves, axis=0)
    ranks = np.sort(np.minimum(ranks, len(curves) + 1 - ranks), axis=1)
    order = np.lexsort(ranks.T[::-1])
    ordered = ranks[order]
    groups = np.append(0, (ordered[1:] != ordered[:-1]).any(axis=1).cumsum())
    shares = np.empty(len(curves))
    shares[order] = np.searchsorted(groups, groups, "right") / len(curves)
    return shares


def envelope(curves: Floats, level: float) -> tuple[Floats, Floats]:
    """The lowest and highest values of the curves that a test at this level would accept."""
    kept = curves[extremeness(curves) > min(level, 1 - 1e-9)]
    return kept.min(axis=0), kept.max(axis=0)
