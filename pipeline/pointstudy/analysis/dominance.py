"""Whether a few fits, or those on the boundary, make most of a measure.

Such a measure describes those fits, or the box that was searched, more than the estimator. Its
Monte Carlo error is not to be relied on either.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from pointstudy.arrays import Flags, Floats

FEW = 0.02
"""The share of fits that counts as a few. The worst 2 % of normal ones make 14 % of the MSE."""
_FEWEST_FITS = 5


class Dominance(IntEnum):
    """Which fits, if any, make most of a measure."""

    NONE = 0
    FEW_FITS = 1
    BOUNDARY = 2

    @property
    def word(self) -> str:
        """The name that the tables show, which is empty for NONE."""
        return "" if self is Dominance.NONE else self.name.lower()


def _worst(terms: Floats) -> Flags:
    """Mark the few largest terms."""
    few = math.ceil(FEW * terms.size)
    worst = np.zeros(terms.size, bool)
    worst[np.argpartition(terms, -few)[-few:]] = True
    return worst


def dominance(terms: Floats, on_boundary: Flags) -> Dominance:
    """Which fits make most of a sum that has one term, not negative, for each fit."""
    if terms[on_boundary].sum() > terms[~on_boundary].sum():
        return Dominance.BOUNDARY
    if terms.size < _FEWEST_FITS:
        return Dominance.NONE
    worst = _worst(terms)
    few_make_most = terms[worst].sum() > terms[~worst].sum() or np.isinf(terms).any()
    return Dominance.FEW_FITS if few_make_most else Dominance.NONE


def _of_mean(errors: Floats, on_boundary: Flags, of_squares: Dominance) -> Dominance:
    """Which fits make most of a mean.

    Errors cancel, so any few can make most of their mean. They must dominate the squares too.
    """
    if of_squares is Dominance.NONE:
        return of_squares
    group = on_boundary if of_squares is Dominance.BOUNDARY else _worst(abs(errors))
    return of_squares if abs(errors[group].sum()) > abs(errors[~group].sum()) else Dominance.NONE


def _kept(errors: Floats, trim: float, trim_rule: str) -> Flags:
    """The fits that a trimmed measure is made of."""
    kept = ~np.isnan(errors)
    count = int(kept.sum())
    if trim and trim_rule == "farthest":
        kept[np.argsort(abs(errors))[count - int(trim * count + 1e-9) :]] = False
    elif trim:
        order, cut = np.argsort(errors), int(trim * count / 2 + 1e-9)
        kept[order[:cut]] = kept[order[count - cut :]] = False
    return kept


def dominated_measures(
    estimates: Floats, on_boundary: Flags, truth: float, trims: Sequence[float], trim_rule: str
) -> list[dict[str, Dominance]]:
    """Which fits make most of each measure, at each trim. NaN marks a missing estimate."""
    errors = estimates if math.isnan(truth) else estimates - truth
    results = []
    for trim in trims:
        kept = _kept(errors, trim, trim_rule)
        own, edge = errors[kept], on_boundary[kept]
        of_squares = dominance(own**2, edge)
        of_spread = dominance((own - own.mean()) ** 2, edge)
        results.append(
            dict.fromkeys(("mse", "rel_mse", "rmse"), of_squares)
            | dict.fromkeys(("variance", "emp_se"), of_spread)
            | dict.fromkeys(("bias", "rel_bias", "squared_bias"), _of_mean(own, edge, of_squares))
            | {"mean": _of_mean(estimates[kept], edge, of_spread)}
        )
    return results


def dominated_uncertainty(
    estimates: Floats, std_errors: Floats, lower: Floats, upper: Floats, *, on_boundary: Flags
) -> dict[str, Dominance]:
    """Which fits make most of each measure of standard errors and intervals."""
    found = {}
    given = ~np.isnan(estimates) & np.isfinite(std_errors)
    if given.any():
        found["model_se"] = dominance(std_errors[given] ** 2, on_boundary[given])
        deviations = estimates[given] - estimates[given].mean()
        found["se_ratio"] = max(found["model_se"], dominance(deviations**2, on_boundary[given]))
    widths = upper - lower
    given = ~np.isnan(widths)
    if given.any():
        found["interval_width"] = dominance(widths[given], on_boundary[given])
    return found
