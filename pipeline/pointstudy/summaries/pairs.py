"""Counts of close pairs, from which the second-order summaries and estimators all start."""

import math
from typing import NamedTuple

from pointstudy import core
from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Region

_EMPTY = frozen([])


class PairCounts(NamedTuple):
    """Edge-corrected counts of ordered pairs by distance."""

    counts: Floats
    reach: float
    closest: float
    """The smallest distance counted, or infinity."""
    centres: float
    """How many points the pairs were counted from."""
    poisson: float
    """The count per unit area of distance for a Poisson pattern: counts/poisson sum to K."""


def count_pairs(
    pattern: Pattern,
    reach: float,
    correction: str,
    bins: int = codes.BINS,
    limits: Floats = _EMPTY,
) -> PairCounts:
    """Count the pairs within `reach` in equal bins, or in bins that end at `limits`."""
    if correction not in codes.CORRECTIONS:
        raise InputError(unknown("correction", correction, codes.CORRECTIONS))
    region, x, y = pattern.window.region, pattern.x, pattern.y
    inner, centres = _EMPTY, float(len(pattern))
    if correction == "border":
        inner = region.is_inner(x, y, reach).astype(float)
        centres = float(inner.sum())
    counts, closest = core.pairs.histogram(
        x, y, _EMPTY, inner, region.box, codes.CORRECTIONS[correction], reach, bins, limits
    )
    counts.flags.writeable = False
    return PairCounts(counts, reach, closest, centres, centres * (len(pattern) - 1) / region.area)


def default_reach(pattern: Pattern) -> float:
    """A quarter of the window's shorter side, or less if that gives over 1,000 neighbours."""
    region = pattern.window.region
    return min(min(region.sides) / 4, math.sqrt(1000 * region.area / (math.pi * len(pattern))))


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
    limit = min(region.sides) if correction == "translation" else math.hypot(*region.sides) / 2
    if reach > limit:
        raise InputError(
            f"{reach:g} is too far for the {correction} correction in this window; "
            f"use at most {limit:.4g}",
            *place,
        )
