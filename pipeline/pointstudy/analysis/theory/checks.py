"""One measure against its tolerance: shown to hold, shown to fail, or undecided.

A check holds only if its confidence interval lies inside the tolerance, and fails only if it lies
outside. So noise decides nothing, in either direction.
"""

import math
from collections.abc import Sequence
from enum import StrEnum
from statistics import NormalDist
from typing import NamedTuple, Self

LEVEL = 0.05
_NORMAL = NormalDist()
_TYPICAL_NOISE = 0.7
"""The median distance of an estimate from its true value, in standard errors."""

Tolerance = tuple[float, float]


class Outcome(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"


class Risks(NamedTuple):
    """The chances, on one side, of wrongly finding that a check holds and that it fails."""

    holding: float
    failing: float

    @classmethod
    def of(cls, checks: int, looks: int) -> Self:
        """Share out the risks among the checks, and among the looks that a run takes at them.

        A claim that all checks hold is wrong only if a faulty one passes, so they need not share
        that risk. Any one of them can fail, and any look can end the run.
        """
        return cls(LEVEL / 2 / looks, LEVEL / 2 / looks / checks)

    @property
    def quantiles(self) -> tuple[float, float]:
        """The normal quantiles for the risk of holding and for that of failing."""
        return -_NORMAL.inv_cdf(self.holding), -_NORMAL.inv_cdf(self.failing)


class Check(NamedTuple):
    """The outcome of holding one measure against its tolerance."""

    outcome: Outcome
    finding: str = ""
    """What was measured, as a clause."""
    to_hold: float = 1.0
    """About how many times the replicates would show that it holds, if it does."""
    to_fail: float = math.inf
    """About how many times would show that it fails. It is infinite unless well outside."""


def _growth(
    depth: float, error: float, error_at_edge: float, quantiles: tuple[float, float]
) -> tuple[float, float]:
    """About how many times the replicates would show that a check holds, and that it fails.

    `depth` is how far inside the tolerance the measure is. One error is kept in reserve.
    """
    to_hold, to_fail = (z * error_at_edge + error for z in quantiles)
    # A measure that sits on the edge is probably there by chance.
    room = max(depth, _TYPICAL_NOISE * error) or error_at_edge
    is_well_outside = -depth > error
    return (to_hold / room) ** 2, ((to_fail / depth) ** 2 if is_well_outside else math.inf)


def check_measure(
    finding: str,
    value: float,
    error: float,
    tolerance: Tolerance,
    risks: Risks,
    overshoot: float = 0.0,
) -> Check:
    """Check a measure that has a normal error. Noise may have pushed it out by `overshoot`."""
    if not math.isfinite(value + error):
        return Check(Outcome.UNDECIDED, finding, math.nan)
    depth = min(value - tolerance[0], tolerance[1] - value)
    z_holding, z_failing = risks.quantiles
    if depth >= z_holding * error:
        return Check(Outcome.HOLDS, finding)
    if depth + overshoot < -z_failing * error:
        return Check(Outcome.FAILS, finding)
    growth = _growth(depth + overshoot, error, error, risks.quantiles)
    return Check(Outcome.UNDECIDED, finding, *growth)


def check_share(finding: str, count: int, total: int, tolerance: Tolerance, risks: Risks) -> Check:
    """Check a proportion by exact binomial tails. A tolerance of 0 on the low side is no limit."""
    from scipy.special import bdtr, bdtrc

    low, high = tolerance

    def at_most(chance: float) -> float:
        return bdtr(count, total, chance)

    def at_least(chance: float) -> float:
        return bdtrc(count - 1, total, chance)

    if at_most(high) <= risks.holding and (low == 0 or at_least(low) <= risks.holding):
        return Check(Outcome.HOLDS, finding)
    if at_least(high) <= risks.failing or at_most(low) <= risks.failing:
        return Check(Outcome.FAILS, finding)
    share = count / total
    above_low = share - low if low else math.inf
    depth, edge = min((above_low, low), (high - share, high))  # at the nearer edge
    error, error_at_edge = (math.sqrt(p * (1 - p) / total) for p in (share, edge))
    return Check(Outcome.UNDECIDED, finding, *_growth(depth, error, error_at_edge, risks.quantiles))


class Judgement(NamedTuple):
    """The outcome for a claim that needs several checks to hold."""

    outcome: Outcome
    reason: str = ""
    """The checks that failed, or else the one that is furthest from being decided."""
    growth: float = math.nan
    """About how many times the replicates would decide it, if it is undecided."""


def judge_all(checks: Sequence[Check]) -> Judgement:
    """Combine checks: the claim fails if any of them fails, and holds only if all of them hold."""
    if failed := [check.finding for check in checks if check.outcome == Outcome.FAILS]:
        return Judgement(Outcome.FAILS, " and ".join(failed[:2]))
    open_checks = [check for check in checks if check.outcome == Outcome.UNDECIDED]
    if not open_checks:
        return Judgement(Outcome.HOLDS)
    likeliest_fault = min(open_checks, key=lambda check: check.to_fail)
    if likeliest_fault.to_fail < math.inf:
        return Judgement(Outcome.UNDECIDED, likeliest_fault.finding, likeliest_fault.to_fail)
    slowest = max(open_checks, key=lambda check: check.to_hold)
    return Judgement(Outcome.UNDECIDED, slowest.finding, slowest.to_hold)
