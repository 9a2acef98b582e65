"""Standard errors and intervals of a pseudolikelihood fit, from refitting simulated patterns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Process, Unfit
from pointstudy.methods.hard_core_radius import least_shown, radius_interval
from pointstudy.methods.uncertainty import (
    NORMAL_975,
    with_errors,
    with_interval,
    with_open_ends,
    working_scale,
)
from pointstudy.models.papangelou import PapangelouModel


def _gamma_interval(estimate: float, refitted: Floats) -> tuple[float, float]:
    """γ̂ is a count of pairs, whose square root has a steady spread. A searched radius biases it."""
    roots = np.sqrt(refitted)
    centre, half = 2 * math.sqrt(estimate) - roots.mean(), NORMAL_975 * roots.std(ddof=1)
    return max(centre - half, 0) ** 2, (centre + half) ** 2


def shortening(pattern: Pattern) -> float:
    """A hard core's estimated radius, over the closest pair's distance."""
    return len(pattern) / (len(pattern) + 1)


def with_bootstrap(
    fit: Fit,
    names: Sequence[str],
    pattern: Pattern,
    model: PapangelouModel,
    refit: Callable[[Pattern], Fit],
    simulations: int,
    rng: np.random.Generator,
) -> Fit:
    """The fit with the uncertainty of the estimates in `names`, or with the reason for none."""
    process = fit.process or Process(model, fit.estimates, pattern.window)
    positive = {"beta", "radius"}
    if model.strength and model.by_area:
        positive.add(model.strength)
    draws, closest = [], []
    for _ in activity.counted("simulating for standard errors", simulations):
        other = process.simulate(rng)
        try:
            estimates = refit(other).estimates
        except Unfit:
            continue
        draws.append(working_scale({name: estimates[name] for name in names}, positive))
        closest.append(estimates["radius"] / shortening(other))
    if len(draws) < simulations / 2:
        return replace(fit, message="no standard errors: most simulated patterns had no fit")
    chosen = replace(fit, estimates={name: fit.estimates[name] for name in names})
    found = with_errors(chosen, np.atleast_2d(np.cov(np.transpose(draws))), positive)
    found = replace(found, estimates=fit.estimates)
    if "radius" in names and not model.strength:
        radius, shown = fit.estimates["radius"], least_shown(len(pattern), pattern.window.area)
        gap = float(np.mean(np.square(closest))) - radius**2
        ends = radius_interval(radius / shortening(pattern), max(gap, 0.0), shown)
        found = with_interval(found, "radius", ends)
    if model.strength and not model.by_area:
        refitted = np.array(draws)[:, names.index(model.strength)]
        ends = _gamma_interval(fit.estimates[model.strength], refitted)
        found = with_interval(found, model.strength, ends)
    return with_open_ends(found, positive)
