"""What the space-time estimators share: limits chosen from the data, and the joint likelihood."""

import math
from collections.abc import Sequence

import numpy as np

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Status
from pointstudy.methods.first_step import first_step
from pointstudy.methods.second_order.method import Tuning
from pointstudy.methods.second_order.searches import Position, Problem
from pointstudy.methods.second_order.space_time.joint_search import JointSearch
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.summaries.pairs import bins_ending_at, equal_bins, short_side
from pointstudy.summaries.space_time import count_cylinders

_PILOT_NEIGHBOURS = 200
_PILOT_LIMITS = np.geomspace(1 / 200, 1, 24)
_BINS = (24, 64)
_SPARE_LAG = 1.2
"""The end of a temporal kernel is the best clue to its length, so it must be within the lags."""


def _pilot_ranges(pattern: Pattern, model: SpaceTimeClusterModel) -> tuple[float, float]:
    """The clusters' range in space and time, by a first fit on bins that resolve every scale."""
    window = pattern.window
    widest = np.array([short_side(window.for_limits.region), window.for_limits.duration]) / 4
    neighbours = len(pattern) / window.volume * 2 * math.pi * widest[0] ** 2 * widest[1]
    reaches = widest * min(_PILOT_NEIGHBOURS / neighbours, 1) ** (1 / 3)
    intensity = first_step(pattern, model.trend).at(pattern)
    while True:
        limits = reaches[0] * _PILOT_LIMITS, reaches[1] * _PILOT_LIMITS
        distances, lags = map(bins_ending_at, limits)
        pairs = count_cylinders(pattern, distances, lags, "translation", intensity)
        search = JointSearch(pairs, limits, model.scatter, len(pattern), conditional=False)
        position, status = search.minimise(None)
        ranges = np.exp(position[1:]) * model.scatter.practical_ranges * [1, _SPARE_LAG]
        wanted = np.minimum(ranges, widest)
        # The limit on neighbours keeps the cost linear, and gives way only to clusters that exist.
        if status != Status.OK or (wanted <= reaches).all():
            break
        reaches = np.minimum(np.where(wanted > reaches, 2 * reaches, reaches), widest)
    r, t = wanted if status == Status.OK else reaches
    return float(r), float(t)


def tuned(
    pattern: Pattern, model: SpaceTimeClusterModel, reach: float | None, lag: float | None
) -> Tuning:
    """The limits that are given, with those of a pilot fit in place of any that are not."""
    if reach is None or lag is None:
        chosen = pattern.shared(_pilot_ranges, model)
        return Tuning(reach or chosen[0], lag or chosen[1])
    return Tuning(reach, lag)


def joint_problem(
    pattern: Pattern,
    model: SpaceTimeClusterModel,
    tuning: Tuning,
    conditional: bool,
    profiled: bool,
) -> Problem:
    """The likelihood of the pairs' distances and lags together; see `JointSearch`."""
    intensity, reaches = first_step(pattern, model.trend), (tuning.reach, tuning.lag)
    distances, lags = map(equal_bins, reaches, _BINS)
    pairs = count_cylinders(pattern, distances, lags, "translation", intensity.at(pattern))
    r, t = (np.linspace(0, reach, bins + 1)[1:] for reach, bins in zip(reaches, _BINS, strict=True))
    search = JointSearch(pairs, (r, t), model.scatter, len(pattern), conditional)

    def estimates(at: Sequence[Position]) -> dict[str, float]:
        peak = intensity.peak * (search.observed_over_expected(at[0]) if profiled else 1)
        return model.from_moments(peak, *map(math.exp, at[0])) | intensity.thinning.describe(peak)

    return Problem(
        [search], estimates, lambda v: [np.log([model.alpha(v), v["sigma"], v["t_star"]])]
    )
