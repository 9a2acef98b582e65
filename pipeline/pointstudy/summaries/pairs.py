"""Counts of close pairs, from which the second-order summaries and estimators all start."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import EMPTY, Floats, FloatTable, frozen
from pointstudy.core import codes
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Region, Window
from pointstudy.geometry.region import NO_TABLE

CLUSTERING_DEVIANCE = 9.0
"""A pattern shows clustering if close pairs exceed the Poisson count by three standard errors."""


@cache
def shell_volumes(dimension: int) -> Floats:
    """The length or area of each of the equal bins of distance in the unit ball."""
    ends = np.linspace(0, 1, codes.BINS + 1)
    return frozen(np.diff(2 * ends if dimension == 1 else math.pi * ends**2))


class PairCounts(NamedTuple):
    """Edge-corrected counts of ordered pairs by distance."""

    counts: Floats
    reach: float
    closest: float
    """The smallest distance counted, or infinity."""
    centres: float
    """How many points the pairs were counted from."""
    poisson: float
    """The count per unit volume of distance for a Poisson pattern: counts/poisson sum to K."""
    dispersion: float = 1.0
    """How much the points' unequal weights inflate the variance of a count."""
    dimension: int = 2

    def show_clustering(self, expected: Floats | None = None) -> bool:
        """`expected` holds a Poisson pattern's counts, where no edge correction gives them."""
        shares, factor = shell_volumes(self.dimension), self.poisson * self.reach**self.dimension
        if expected is not None:
            shares, factor = expected, 1.0
        deviance = core.pairs.excess_deviance(self.counts, shares, factor)
        return deviance >= CLUSTERING_DEVIANCE * self.dispersion


def reweighting(count: int, volume: float, intensity: Floats | None) -> tuple[Floats, int, float]:
    """Each point's factor, the number of others that a point is taken to have, and the dispersion.

    Without an intensity at the points, λ² is estimated by N(N − 1)/volume².
    """
    if intensity is None:
        return EMPTY, count - 1, 1.0
    factors = (count / volume) / intensity
    return factors, count, float(np.mean(factors * factors * factors))


def _code(correction: str) -> int:
    if correction not in codes.CORRECTIONS:
        raise InputError(unknown("correction", correction, ["isotropic", "translation", "none"]))
    return codes.CORRECTIONS[correction]


def boundary_of(region: Region, correction: str) -> tuple[Floats, FloatTable, FloatTable, int]:
    """The arguments that tell a kernel the region and the correction."""
    overlaps = region.overlaps if correction == "translation" else NO_TABLE
    return region.box, region.edges, overlaps, _code(correction)


def count_pairs(
    pattern: Pattern,
    reach: float,
    correction: str,
    bins: int = codes.BINS,
    limits: Floats = EMPTY,
    intensity: Floats | None = None,
) -> PairCounts:
    """Count the pairs within `reach` in equal bins, or in bins that end at `limits`."""
    if pattern.window.kind == "temporal":
        return _count_lags(pattern, reach, correction, bins, limits, intensity)
    if pattern.window.kind == "space-time":
        raise InputError("this needs a planar or a temporal pattern; see `Pattern.projections`")
    region, x, y = pattern.window.region, pattern.x, pattern.y
    inner, centres = EMPTY, float(len(pattern))
    if correction.startswith("border"):
        inner = region.is_inner(x, y, reach).astype(float)
        centres = float(inner.sum())
    factors, others, dispersion = reweighting(len(pattern), region.area, intensity)
    counts, closest = core.pairs.histogram(
        x, y, factors, inner, *boundary_of(region, correction), reach, bins, limits
    )
    counts.flags.writeable = False
    return PairCounts(counts, reach, closest, centres, centres * others / region.area, dispersion)


def _count_lags(
    pattern: Pattern,
    reach: float,
    correction: str,
    bins: int,
    limits: Floats,
    intensity: Floats | None,
) -> PairCounts:
    window, count, order = pattern.window, len(pattern), np.argsort(pattern.t, kind="stable")
    ordered = None if intensity is None else intensity[order]
    factors, others, dispersion = reweighting(count, window.duration, ordered)
    counts, closest = core.space_time.lag_histogram(
        pattern.t[order], factors, *window.interval, _code(correction), reach, bins, limits
    )
    return PairCounts(
        counts, reach, closest, count, count * others / window.duration, dispersion, 1
    )


def short_side(region: Region) -> float:
    """The shorter side of the bounding box, or less for a polygon that fills little of it."""
    return min(*region.sides, math.sqrt(region.area))


def default_reach(pattern: Pattern, window: Window | None = None) -> float:
    """A quarter of the window's shorter side, or less if that gives over 1,000 neighbours."""
    widest = short_side((window or pattern.window.for_limits).region) / 4
    return min(widest, math.sqrt(1000 * pattern.window.area / (math.pi * len(pattern))))


def check_reach(region: Region, reach: float, correction: str, *place: str) -> None:
    """Refuse a distance at which the edge correction has nothing to work with."""
    if correction == "border":
        if region.eroded_area(reach) <= 0:
            raise InputError(
                f"no point of the window is {reach:g} from its edge; "
                "use a smaller distance, or the translation correction",
                *place,
            )
        return
    limit = math.hypot(*region.sides) / 2 if correction == "isotropic" else min(region.sides)
    if reach > limit:
        raise InputError(
            f"{reach:g} is too far for `correction: {correction}` in this window; "
            f"use at most {limit:.4g}",
            *place,
        )
