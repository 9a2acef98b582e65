"""Whether the error falls at the theory's rate as the window grows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pointstudy.analysis.checks import Check, Outcome, Risks, check_measure, judge_all
from pointstudy.analysis.dominance import FEW, Dominance
from pointstudy.analysis.evidence import FEWEST_FITS, Evidence, LogError, with_error
from pointstudy.arrays import Floats

RATE, LATE_RATE, BEND = 0.1, 0.15, 0.2
_FEWEST_TO_BEND = 3


class Convergence(NamedTuple):
    word: str
    """as_theory, slower, faster, undecided, or no_theory"""
    text: str
    sizes: tuple[float, ...] = ()
    """Those at which more replicates would help."""
    growth: float = math.nan


class Slope(NamedTuple):
    value: float
    mcse: float

    def __str__(self) -> str:
        return with_error(*self)


def _weights(log_n: Floats, part: slice) -> Floats:
    """Of the least-squares slope over a part of the sizes."""
    weights, centred = np.zeros(log_n.size), log_n[part] - log_n[part].mean()
    weights[part] = centred / (centred @ centred)
    return weights


def _slope(weights: Floats, errors: Sequence[LogError]) -> Slope:
    """Window sizes have independent patterns, so their errors add in squares."""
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
    """Theory speaks of large windows, so small ones are left out while three remain: the
    smallest always, and any more up to the last that has an obstacle."""
    spare = max(len(evidence) - _FEWEST_TO_BEND, 0)
    first = max((k + 1 for k, at in enumerate(evidence[:spare]) if _obstacle(at)), default=1)
    return evidence[min(first, spare) :]


def _near(finding: str, slope: Slope, centre: float, tolerance: float, risks: Risks) -> Check:
    return check_measure(finding, *slope, (centre - tolerance, centre + tolerance), risks)


def _by_rmse(used: Sequence[Evidence], expected: float, risks: Risks) -> Convergence:
    log_n, errors = np.log([at.n for at in used]), [at.rmse for at in used]
    whole = _slope(_weights(log_n, slice(None)), errors)
    measured = f"From n = {used[0].n:g} on, the rate is {whole}"
    if math.isnan(expected):
        return Convergence("no_theory", f"{measured}; the method declares none here.")
    theory = f"the theory's {expected:g}"
    overall = lately = _near("", whole, expected, RATE, risks)
    late, straight, halves = whole, Check(Outcome.HOLDS, ""), ""
    if len(used) >= _FEWEST_TO_BEND:
        middle = 1 + int(np.argmin(abs(log_n[1:-1] - (log_n[0] + log_n[-1]) / 2)))
        below, above = _weights(log_n, slice(middle + 1)), _weights(log_n, slice(middle, None))
        late = _slope(above, errors)
        lately = _near("", late, expected, LATE_RATE, risks)
        straight = _near("", _slope(above - below, errors), 0, BEND, risks)
        halves = f"{_slope(below, errors)} up to n = {used[middle].n:g}, and {late} beyond"

    checks = [overall, lately, straight, *(at.kept for at in used)]
    if all(check.outcome == Outcome.HOLDS for check in checks):
        caveat = "" if halves else " Two sizes cannot show whether it bends."
        return Convergence("as_theory", f"{measured}, shown to be {theory}.{caveat}")
    bends = straight.outcome == Outcome.FAILS
    if overall.outcome == Outcome.FAILS:
        slower = whole.value > expected
        lately_too = lately.outcome == Outcome.FAILS and (late.value > expected) == slower
        if slower and (lately_too or not bends):
            bend = f" It still bends: {halves}." if bends else ""
            return Convergence("slower", f"{measured}, shown to be slower than {theory}.{bend}")
        # An error that only small windows have looks like a fast rate while it fades.
        if not slower and (straight.outcome == Outcome.HOLDS or (lately_too and not bends)):
            return Convergence("faster", f"{measured}, shown to be faster than {theory}.")
    if bends or (lately.outcome == Outcome.FAILS and overall.outcome == Outcome.HOLDS):
        text = f"The rate still bends: it is {halves}. Only larger windows can show {theory}."
        return Convergence("undecided", text)
    growth = judge_all([check for check in checks if check.outcome != Outcome.FAILS]).growth
    doubt = f" ({halves})" if halves and overall.outcome != Outcome.UNDECIDED else ""
    text = f"{measured}{doubt}; whether that is {theory} is undecided."
    return Convergence("undecided", text, tuple(at.n for at in used), growth)


def _slower_by_median(
    used: Sequence[Evidence], expected: float, risks: Risks
) -> Convergence | None:
    """Wild fits blur the RMSE, and must not hide that the typical fit improves too slowly."""
    if any(
        at.kept.outcome == Outcome.FAILS or at.dominated_by is Dominance.BOUNDARY for at in used
    ):
        return None
    weights = _weights(np.log([at.n for at in used]), slice(None))
    slope = _slope(weights, [at.median_error for at in used])
    if check_measure("", *slope, (-math.inf, expected + RATE), risks).outcome != Outcome.FAILS:
        return None
    return Convergence(
        "slower",
        f"From n = {used[0].n:g} on, the median absolute error has the rate {slope}, shown to be "
        f"slower than the theory's {expected:g}.",
    )


def judge_rate(evidence: Sequence[Evidence], expected: float, risks: Risks) -> Convergence:
    """`evidence` is by growing size, and `expected` is NaN where the method declares no rate."""
    if len(evidence) < 2:
        return Convergence("undecided", "A rate needs two window sizes.")
    used = _late_sizes(evidence)
    word = "no_theory" if math.isnan(expected) else "undecided"
    if (fewest := min(at.finished for at in used)) < FEWEST_FITS:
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
