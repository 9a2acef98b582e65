"""Whether the error falls at the theory's rate as the window grows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pointstudy.analysis.dominance import FEW, Dominance
from pointstudy.analysis.theory.checks import Check, Outcome, Risks, check_measure, judge_all
from pointstudy.analysis.theory.evidence import FEWEST_FITS, Evidence, LogError, with_error
from pointstudy.arrays import Floats

# The tolerances for the slope over all sizes, over the larger ones, and for its change
RATE = 0.1
LATE_RATE = 0.15
BEND = 0.2
ONE_SIZE = "A rate needs two window sizes."
_FEWEST_TO_BEND = 3
_DOUBLING = math.log(2)


class Convergence(NamedTuple):
    """The verdict on a rate of convergence."""

    word: str
    """One of as_theory, slower, faster, undecided and no_theory."""
    text: str
    sizes: tuple[float, ...] = ()
    """The sizes at which more replicates would help."""
    growth: float = math.nan
    """About how many times the replicates would decide it."""


class Slope(NamedTuple):
    """A slope of log error on log n, with its Monte Carlo error."""

    value: float
    mcse: float

    def __str__(self) -> str:
        return with_error(*self)


def _weights(log_n: Floats, part: slice) -> Floats:
    """The weights that give the least-squares slope over a part of the sizes."""
    centred = log_n[part] - log_n[part].mean()
    weights = np.zeros(log_n.size)
    weights[part] = centred / (centred @ centred)
    return weights


def _slope(weights: Floats, errors: Sequence[LogError]) -> Slope:
    """The slope that the weights give, with its Monte Carlo error.

    Window sizes have independent patterns, so their errors add in squares.
    """
    values, mcses = np.transpose(errors)
    return Slope(float(weights @ values), float(np.linalg.norm(weights * mcses)))


def _obstacle(at: Evidence) -> str:
    """Why this size's RMSE says nothing of the estimator's rate."""
    if at.kept.outcome == Outcome.FAILS:
        return at.kept.finding
    if at.dominated_by is Dominance.BOUNDARY:
        return "fits on the boundary make most of the MSE"
    if at.dominated_by is Dominance.FEW_FITS:
        return f"a few fits, the worst {FEW:.0%}, make most of the MSE"
    return "there is no error to measure" if math.isnan(at.rmse.value) else ""


def _late_sizes(evidence: Sequence[Evidence]) -> Sequence[Evidence]:
    """The sizes from which the rate is judged.

    Theory speaks of large windows, so small ones are left out while three remain: the smallest
    always, and any more up to the last that has an obstacle.
    """
    spare = max(len(evidence) - _FEWEST_TO_BEND, 0)
    first = max((k + 1 for k, at in enumerate(evidence[:spare]) if _obstacle(at)), default=1)
    return evidence[min(first, spare) :]


def _near(slope: Slope, centre: float, tolerance: float, risks: Risks) -> Check:
    """Check that a slope is within `tolerance` of `centre`."""
    return check_measure("", *slope, (centre - tolerance, centre + tolerance), risks)


def _tolerance(expected: float) -> float:
    """The tolerance for a rate. It is narrower for a slow one, which must not pass for none."""
    return min(max(abs(expected) / 5, RATE / 2), RATE)


class Course(NamedTuple):
    """How the slope changes along the sizes. Two sizes show none of this."""

    late: Slope
    lately: Check
    """Whether the slope over the larger half of the sizes is near the theory's."""
    lastly: Check
    """Whether the slope of the last step is near the theory's."""
    straight: Check
    """Whether the two halves have nearly one slope."""
    text: str


def _course(log_n: Floats, errors: Sequence[LogError], expected: float, risks: Risks) -> Course:
    """Check how the slope changes along three sizes or more.

    Over less than a doubling, the tolerances allow the RMSE as much room as over one.
    """

    def from_on(first: int) -> tuple[Slope, Check]:
        slope = _slope(_weights(log_n, slice(first, None)), errors)
        tolerance = LATE_RATE * max(_DOUBLING / (log_n[-1] - log_n[first]), 1)
        return slope, _near(slope, expected, tolerance, risks)

    middle = 1 + int(np.argmin(abs(log_n[1:-1] - (log_n[0] + log_n[-1]) / 2)))
    late, lately = from_on(middle)
    last, lastly = from_on(-2)
    below, above = _weights(log_n, slice(middle + 1)), _weights(log_n, slice(middle, None))
    shortness = np.mean(_DOUBLING / np.diff(log_n[[0, middle, -1]]))
    straight = _near(_slope(above - below, errors), 0, BEND * max(float(shortness), 1), risks)
    text = f"{_slope(below, errors)} up to n = {math.exp(log_n[middle]):g}, and {late} beyond"
    if middle < log_n.size - 2 and lastly.outcome != Outcome.HOLDS:
        text += f", with {last} in the last step"
    return Course(late, lately, lastly, straight, text)


def _by_rmse(used: Sequence[Evidence], expected: float, risks: Risks) -> Convergence:
    """Judge the rate by the slope of log RMSE on log n."""
    log_n, errors = np.log([at.n for at in used]), [at.rmse for at in used]
    whole = _slope(_weights(log_n, slice(None)), errors)
    measured = f"From n = {used[0].n:g} to {used[-1].n:g}, the rate is {whole}"
    if math.isnan(expected):
        return Convergence("no_theory", f"{measured}; the method declares none here.")
    theory, tolerance = f"the theory's {expected:.3g}", _tolerance(expected)
    overall = _near(whole, expected, tolerance, risks)
    if len(used) >= _FEWEST_TO_BEND:
        late, lately, lastly, straight, course = _course(log_n, errors, expected, risks)
    else:
        late, course = whole, ""
        lately = lastly = overall
        straight = Check(Outcome.HOLDS)

    checks = [overall, lately, lastly, straight, *(at.kept for at in used)]
    if all(check.outcome == Outcome.HOLDS for check in checks):
        caveat = "" if course else " Two sizes cannot show whether it bends."
        text = f"{measured}, shown to be within {tolerance:.2g} of {theory}.{caveat}"
        return Convergence("as_theory", text)
    bends = straight.outcome == Outcome.FAILS
    if overall.outcome == Outcome.FAILS and whole.value > expected:
        if not bends or (lately.outcome == Outcome.FAILS and late.value > expected):
            bend = f" It still bends: {course}." if bends else ""
            return Convergence("slower", f"{measured}, shown to be slower than {theory}.{bend}")
    # An error that only small windows have looks like a fast rate while it fades.
    elif overall.outcome == Outcome.FAILS and straight.outcome == Outcome.HOLDS:
        return Convergence("faster", f"{measured}, faster than {theory} over these sizes.")
    ends_off = Outcome.FAILS in (lately.outcome, lastly.outcome)
    if bends or (ends_off and overall.outcome == Outcome.HOLDS):
        text = f"The rate still bends: it is {course}. Only larger windows can show {theory}."
        return Convergence("undecided", text)
    growth = judge_all([check for check in checks if check.outcome != Outcome.FAILS]).growth
    text = f"{measured}; whether that is {theory} is undecided."
    if course and overall.outcome != Outcome.UNDECIDED:
        text = f"{measured}, but whether it still bends is undecided: it is {course}."
    return Convergence("undecided", text, tuple(at.n for at in used), growth)


def _slower_by_median(
    used: Sequence[Evidence], expected: float, risks: Risks
) -> Convergence | None:
    """The verdict "slower" if the median absolute error shows it, and otherwise None.

    Wild fits blur the RMSE, and must not hide that the typical fit improves too slowly.
    """
    if any(
        at.kept.outcome == Outcome.FAILS or at.dominated_by is Dominance.BOUNDARY for at in used
    ):
        return None
    weights = _weights(np.log([at.n for at in used]), slice(None))
    slope = _slope(weights, [at.median_error for at in used])
    slowest = expected + _tolerance(expected)
    if check_measure("", *slope, (-math.inf, slowest), risks).outcome != Outcome.FAILS:
        return None
    return Convergence(
        "slower",
        f"From n = {used[0].n:g} on, the median absolute error has the rate {slope}, shown to be "
        f"slower than the theory's {expected:.3g}.",
    )


def judge_rate(evidence: Sequence[Evidence], expected: float, risks: Risks) -> Convergence:
    """Judge whether the error falls at the theory's rate.

    `evidence` is by growing size, and `expected` is NaN where the method declares no rate.
    """
    if len(evidence) < 2:
        return Convergence("undecided", ONE_SIZE)
    used = _late_sizes(evidence)
    word = "no_theory" if math.isnan(expected) else "undecided"
    fewest = min(at.finished for at in used)
    if fewest < FEWEST_FITS:
        text = f"With fewer than {FEWEST_FITS} fits, the rate cannot be judged."
        if math.isnan(expected):
            return Convergence(word, text)
        # The log RMSE of R normal estimates has the variance 1/2R.
        weights = _weights(np.log([at.n for at in used]), slice(-2, None))
        needed = float(weights @ weights) / 2 * ((risks.quantiles[0] + 1) / RATE) ** 2
        return Convergence(word, text, tuple(at.n for at in used), needed / (fewest or math.nan))
    if blocked := [at for at in used if _obstacle(at)]:
        text = f"No rate follows from the RMSE: at n = {blocked[-1].n:g}, {_obstacle(blocked[-1])}."
        found = Convergence(word, text)
    else:
        found = _by_rmse(used, expected, risks)
    if found.word == "undecided" and (slower := _slower_by_median(used, expected, risks)):
        return slower._replace(text=f"{found.text} {slower.text}") if blocked else slower
    return found
