"""The intervals of a second-order fit of a hard-core model."""

import math
from collections.abc import Sequence

import numpy as np

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Status
from pointstudy.methods.hard_core_radius import least_shown, radius_interval
from pointstudy.methods.uncertainty import with_interval
from pointstudy.models.base import Values
from pointstudy.models.packing import HardCoreModel


def _spanning(fit: Fit, refits: Sequence[Fit], name: str) -> tuple[float, float]:
    """The interval, stretched over the refits. Where they confuse two solutions, so may the fit."""
    values = [refit.estimates[name] for refit in refits if refit.status != Status.NOT_CONVERGED]
    least, most = np.quantile(values, [0.025, 0.975]).tolist()
    low, high = fit.intervals[name]
    return min(low, least), max(high, most)


def _radius_interval(
    estimates: Values, model: HardCoreModel, pattern: Pattern
) -> tuple[float, float]:
    from scipy.spatial import KDTree

    places = np.column_stack([pattern.x, pattern.y])
    closest = float(KDTree(places).query(places, [2])[0].min())
    weights = model.thinning(estimates, pattern.window)(**pattern.coordinates())
    # Of two values of kappa the fit may have the wrong one, and the lesser leaves wider gaps.
    sparsest = {**estimates, "kappa": model.kappas(estimates)[0]}
    contact = model.pair_correlation(sparsest, closest).item()
    pairs_per_square = math.pi / 2 * model.intensity(estimates) * weights.sum() * contact
    shown = least_shown(len(pattern), pattern.window.area)
    return radius_interval(closest, 1 / pairs_per_square, shown)


def with_hard_core_intervals(
    fit: Fit, refits: Sequence[Fit], model: HardCoreModel, pattern: Pattern
) -> Fit:
    """Replace the bootstrap's intervals where the estimates are far from normal."""
    if len(model.kappas(fit.estimates)) > 1:
        fit = with_interval(fit, "kappa", _spanning(fit, refits, "kappa"))
    return with_interval(fit, "radius", _radius_interval(fit.estimates, model, pattern))
