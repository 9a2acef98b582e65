"""Counts of close pairs, from which the second-order summaries and estimators all start."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pointstudy import core
from pointstudy.arrays import EMPTY, NO_TABLE, Flags, Floats, FloatTable, Ints, frozen, sealed
from pointstudy.core import codes
from pointstudy.core.arguments import Bins, EdgeCorrection, Period, Points
from pointstudy.cores import may_spread, on_all_cores
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Region, Window

CLUSTERING_DEVIANCE = 9.0
"""A pattern shows clustering if close pairs exceed the Poisson count by three standard errors."""
BIN_CENTRES = (np.arange(codes.BINS) + 0.5) / codes.BINS
"""The middle of each of the equal bins of distance, as a fraction of the reach."""
_PAIRS_IN_A_PART, _MOST_PARTS = 4_000_000, 128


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
    by_own_distance: bool = False
    """Whether ĝ(r) divides a planar pair's term by the pair's distance, in place of r."""

    def show_clustering(self) -> bool:
        """Whether there are clearly more close pairs than a Poisson pattern has."""
        return bool(PairTable.of([self]).show_clustering()[0])


class PairTable(NamedTuple):
    """The `PairCounts` of several patterns, each of which has a row or a place in every array."""

    counts: FloatTable
    reaches: Floats
    closest: Floats
    centres: Floats
    poisson: Floats
    dispersion: Floats
    dimension: int = 2
    by_own_distance: bool = False

    @classmethod
    def of(cls, each: Sequence[PairCounts]) -> "PairTable":
        first = each[0]
        counts = first.counts[None] if len(each) == 1 else np.array([own.counts for own in each])
        reaches, closest, centres, poisson, dispersion = np.array(
            [own[1:6] for own in each], float
        ).T
        return cls(counts, reaches, closest, centres, poisson, dispersion, *first[6:])

    def only(self) -> PairCounts:
        """Those of a single pattern."""
        reach, closest, centres, poisson, dispersion = (own.item() for own in self[1:6])
        return PairCounts(self.counts[0], reach, closest, centres, poisson, dispersion, *self[6:])

    def show_clustering(self, expected: FloatTable | None = None) -> Flags:
        """`expected` holds Poisson patterns' counts, where no edge correction gives them."""
        if expected is None:
            shares = shell_volumes(self.dimension)[None]
            factors = self.poisson * self.reaches**self.dimension
        else:
            shares, factors = expected, np.ones(len(self.counts))
        deviances = core.pairs.excess_deviances(self.counts, shares, factors)
        return deviances >= CLUSTERING_DEVIANCE * self.dispersion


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


def edge_correction(region: Region, correction: str) -> EdgeCorrection:
    """The named edge correction in this region, as the compiled kernels take it."""
    overlaps = region.overlaps if correction == "translation" else NO_TABLE
    return EdgeCorrection(_code(correction), region.kernel_box, region.edges, overlaps)


def refuse_border_in_time(correction: str) -> None:
    if correction.startswith("border"):
        raise InputError("a pattern with times takes the correction isotropic, translation or none")


def period_of(window: Window) -> Period:
    """The window's interval of time, as the compiled kernels take it."""
    return Period(*map(float, window.interval))


def equal_bins(reach: float, number: int = codes.BINS) -> Bins:
    """So many bins of equal width from 0 to `reach`."""
    return Bins(float(reach), number)


def bins_ending_at(ends: Floats) -> Bins:
    """Bins from 0 with these sorted upper ends."""
    return Bins(float(ends[-1]), ends.size, frozen(ends))


def _needs_centres(region: Region, correction: str, reach: float) -> bool:
    """Whether the edge weights are beyond the formulas for a corner of a rectangle."""
    if len(region.edges):
        return correction in ("isotropic", "translation")
    return correction == "isotropic" and 2 * reach > min(region.sides)


def _parts(region: Region, reach: float, size: int) -> int:
    """How many spans of a pattern's points to count apart. The cores have no say in it."""
    if not may_spread.get():
        return 1
    pairs = size**2 * min(math.pi * reach**2 / region.area, 1.0)
    return int(min(pairs / _PAIRS_IN_A_PART + 1, _MOST_PARTS))


def is_counted_in_parts(region: Region, correction: str, reach: float, size: int) -> bool:
    return _needs_centres(region, correction, reach) or _parts(region, reach, size) > 1


def _count_in_parts(
    pattern: Pattern, factors: Floats, inner: Floats, correction: str, bins: Bins
) -> tuple[Floats, float]:
    region, grid = pattern.window.region, core.grid.cells(pattern.x, pattern.y, bins.reach)
    for array in grid[:4]:
        sealed(array)

    def in_order(values: Floats) -> Floats:
        """It has room past its end for a load of lanes."""
        room = np.zeros(codes.WIDTH)
        return np.append(values[grid.order], room)[: values.size] if values.size else values

    factors, inner = in_order(factors), in_order(inner)
    by_centres = _needs_centres(region, correction, bins.reach)
    weighing = edge_correction(region, correction)

    def count(span: tuple[int, int]) -> tuple[Floats, float]:
        if by_centres:
            return core.centres.part_histogram(grid, *span, factors, weighing, bins)
        code, box = weighing.code, weighing.box
        return core.pairs.part_histogram(grid, *span, factors, inner, code, box, bins)

    size, parts = len(pattern), _parts(region, bins.reach, len(pattern))
    if parts == 1:
        return count((0, size))
    spans = itertools.pairwise(size * part // parts for part in range(parts + 1))
    counts, closest = zip(*on_all_cores(count, spans), strict=True)
    return np.sum(counts, axis=0), min(closest)


def count_pairs(
    pattern: Pattern,
    reach: float,
    correction: str,
    bins: int = codes.BINS,
    limits: Floats = EMPTY,
    intensity: Floats | None = None,
) -> PairCounts:
    """Count the pairs within `reach` in equal bins, or in bins that end at `limits`."""
    binning = bins_ending_at(limits) if limits.size else equal_bins(reach, bins)
    if pattern.window.kind == "temporal":
        return _count_lags(pattern, binning, correction, intensity)
    if pattern.window.kind == "space-time":
        raise InputError("this needs a planar or a temporal pattern; see `Pattern.projections`")
    region, x, y, size = pattern.window.region, pattern.x, pattern.y, len(pattern)
    factors, others, dispersion = reweighting(size, region.area, intensity)
    inner = _inner(region, x, y, reach, correction)
    centres = float(inner.sum() if inner.size else size)
    if size > 1 and is_counted_in_parts(region, correction, binning.reach, size):
        counts, closest = _count_in_parts(pattern, factors, inner, correction, binning)
    else:
        points = Points(x, y, sealed(np.array([size])), sealed(factors), inner)
        rows, least = core.pairs.histograms(
            points, _code(correction), region.kernel_box, np.array(binning[:1]), *binning[1:]
        )
        counts, closest = rows[0], least.item()
    poisson = centres * others / region.area
    return PairCounts(sealed(counts), reach, closest, centres, poisson, dispersion)


def _inner(region: Region, x: Floats, y: Floats, reach: float, correction: str) -> Floats:
    """For a border correction, 1 at each point that is the reach from the edge, and else 0."""
    return frozen(region.is_inner(x, y, reach)) if correction.startswith("border") else EMPTY


def count_pairs_of_several(
    region: Region, x: Floats, y: Floats, sizes: Ints, reaches: Floats, correction: str
) -> PairTable:
    """As `count_pairs`, for patterns that lie end to end and are not `is_counted_in_parts`.

    With a border correction they must have the same reach.
    """
    inner = _inner(region, x, y, reaches[0], correction)
    centres = np.add.reduceat(inner, sizes.cumsum() - sizes) if inner.size else sizes.astype(float)
    points = Points(sealed(x), sealed(y), sealed(sizes), EMPTY, inner)
    counts, closest = core.pairs.histograms(
        points, _code(correction), region.kernel_box, reaches, codes.BINS, EMPTY
    )
    poisson = centres * (sizes - 1) / region.area
    return PairTable(sealed(counts), reaches, closest, centres, poisson, np.ones(sizes.size))


def _count_lags(
    pattern: Pattern, bins: Bins, correction: str, intensity: Floats | None
) -> PairCounts:
    refuse_border_in_time(correction)
    window, count = pattern.window, len(pattern)
    order = np.argsort(pattern.t, kind="stable")
    ordered = None if intensity is None else intensity[order]
    factors, others, dispersion = reweighting(count, window.duration, ordered)
    counts, closest = core.space_time.lag_histogram(
        pattern.t[order], factors, period_of(window), _code(correction), bins
    )
    poisson = count * others / window.duration
    return PairCounts(counts, bins.reach, closest, count, poisson, dispersion, dimension=1)


def short_side(region: Region) -> float:
    """The shorter side of the bounding box, or less for a polygon that fills little of it."""
    return min(*region.sides, math.sqrt(region.area))


def default_reach(pattern: Pattern, window: Window | None = None) -> float:
    """The distance up to which pairs are counted by default.

    It is a quarter of the window's shorter side, or less if that gives over 1,000 neighbours.
    """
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


def check_lag(window: Window, lag: float | None, key: str) -> None:
    """Refuse a lag that no pair in the window can have."""
    if lag is not None and lag > window.duration:
        raise InputError(f"{lag:g} is longer than the window's duration, {window.duration:g}", key)
