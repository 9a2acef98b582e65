"""Standard errors and intervals. They use the data and the fit, and never the truth."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.methods.base import Fit
from pointstudy.methods.bounds import Bounds
from pointstudy.models.base import Parameter

NORMAL_975 = 1.959963984540054
OPEN_BEYOND = 10.0
"""If an interval spans the square of this, its ends beyond this factor are too unsure to state."""


def affordable(simulations: int, points: int, small: int) -> int:
    """More steady the intervals. Four times as many cost little with a `small` number of points."""
    return round(simulations * min(max(4 * math.sqrt(small / max(points, 1)), 1), 4))


def working_scale(estimates: Mapping[str, float], positive: Collection[str]) -> Floats:
    """The estimates, with the logarithm taken of those that must be positive."""
    return np.array([math.log(v) if name in positive else v for name, v in estimates.items()])


def with_errors(fit: Fit, covariance: Floats, positive: Collection[str]) -> Fit:
    """Add what follows from the covariance of the estimates on the working scale."""
    estimates, errors = fit.estimates, np.sqrt(np.diag(covariance))
    slopes = np.array([value if name in positive else 1.0 for name, value in estimates.items()])
    ends = working_scale(estimates, positive) + NORMAL_975 * np.array([-errors, errors])
    with np.errstate(over="ignore"):
        ends = np.where([name in positive for name in estimates], np.exp(ends), ends)
    return replace(
        fit,
        std_errors=dict(zip(estimates, (errors * slopes).tolist(), strict=True)),
        intervals=dict(zip(estimates, map(tuple, ends.T.tolist()), strict=True)),
        covariance=covariance * np.outer(slopes, slopes),
    )


def within(fit: Fit, parameters: Mapping[str, Parameter], bounds: Bounds) -> Fit:
    """Cut the intervals to what the model and the bounds admit. That loses no coverage."""
    intervals = dict(fit.intervals)
    for name, (least, most) in [
        *((k, p.extremes()) for k, p in parameters.items()),
        *bounds.items(),
    ]:
        if name in intervals:
            low, high = (min(max(end, least), most) for end in intervals[name])
            intervals[name] = low, high
    return replace(fit, intervals=intervals)


def with_interval(fit: Fit, name: str, ends: tuple[float, float]) -> Fit:
    """The interval is stretched to the estimate, if it does not reach it."""
    estimate = fit.estimates[name]
    stretched = min(ends[0], estimate), max(ends[1], estimate)
    return replace(fit, intervals={**fit.intervals, name: stretched})


def with_open_ends(fit: Fit, positive: Collection[str]) -> Fit:
    """Ends that the pattern cannot support become 0 or ∞, and the message says why."""
    intervals, unbounded = dict(fit.intervals), []
    for name in (name for name in fit.intervals if name in positive):
        (low, high), estimate = intervals[name], fit.estimates[name]
        if high <= low * OPEN_BEYOND**2:
            continue
        if low < estimate / OPEN_BEYOND:
            low = 0.0
            unbounded.append(f"{name} from below")
        if high > estimate * OPEN_BEYOND:
            high = math.inf
            unbounded.append(f"{name} from above")
        intervals[name] = low, high
    if not unbounded:
        return fit
    message = (
        f"the pattern does not bound {' or '.join(unbounded)}, to within {OPEN_BEYOND:g} times the "
        "estimate: its structure is too weak, or too wide for the window"
    )
    return replace(fit, intervals=intervals, message=message)
