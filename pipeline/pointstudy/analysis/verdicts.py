"""Whether the asymptotic theory holds, and from which window size on, in words.

With enough replicates any test rejects, so each check has a tolerance. It fails only when the
measure is past that tolerance by more than Monte Carlo noise, at the 5 % level over all the checks
of one method in one scenario (Bonferroni).
"""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.asymptotics import rates
from pointstudy.arrays import Floats

LEVEL, CHECKS_PER_SIZE = 0.05, 4
FEWEST_REPLICATES = 100
RATE, WIDEST_RATE_MARGIN = 0.1, 0.35
BIAS_IN_SES, SKEWNESS, NORMAL_DISTANCE = 0.25, 0.4, 0.03
COVERAGE = (0.93, 0.98)
LOST_FITS = 0.05

_TOO_FEW = f"fewer than {FEWEST_REPLICATES} fits"


class Verdict(NamedTuple):
    scenario: int
    method: str
    parameter: str
    rate: str
    """as_theory, slower, faster, undecided, or no_theory"""
    normal_from: float
    """The size from which every size tried passes, or NaN. The same goes for `intervals_from`."""
    intervals_from: float
    text: str


def _rate(slope: float, mcse: float, expected: float, z: float, sizes: Floats) -> tuple[str, str]:
    if math.isnan(slope + mcse):
        return "undecided", "A rate needs two window sizes."
    measured = f"From n = {sizes[0]:g} on, the rate is {slope:.2f} ± {2 * mcse:.2f}"
    if math.isnan(expected):
        return "no_theory", f"{measured}; the method declares none here."
    margin = RATE + z * mcse
    if abs(slope - expected) > margin:
        word = "slower" if slope > expected else "faster"
        return word, f"{measured}, {word} than the theory's {expected:g}."
    if margin > WIDEST_RATE_MARGIN:
        return "undecided", f"{measured}, too uncertain to confirm the theory's {expected:g}."
    return "as_theory", f"{measured}, in line with the theory's {expected:g}."


def _normal_fault(at: dict[str, tuple[float, float]], count: int, lost: float, z: float) -> str:
    if count < FEWEST_REPLICATES:
        return _TOO_FEW
    if lost > LOST_FITS:
        return f"{lost:.0%} of the fits fail"
    if not at["emp_se"][0] > 0:
        return "the estimates do not vary"
    if abs(bias := at["bias"][0] / at["emp_se"][0]) > BIAS_IN_SES + z / math.sqrt(count):
        return f"the bias is {bias:.2f} standard errors"
    if abs(at["skewness"][0]) > SKEWNESS + z * at["skewness"][1]:
        return f"the skewness is {at['skewness'][0]:.2f}"
    if at["normal_distance"][0] > NORMAL_DISTANCE + z * at["normal_distance"][1]:
        return f"the distribution is {at['normal_distance'][0]:.2f} from normal"
    return ""


def _interval_fault(coverage: float, count: int, asked: int, z: float) -> str:
    if asked < FEWEST_REPLICATES:
        return _TOO_FEW
    if count < (1 - LOST_FITS) * asked:
        return f"only {count / asked:.0%} of the fits have one"
    low, high = (
        p + s * z * math.sqrt(p * (1 - p) / count) for p, s in zip(COVERAGE, (-1, 1), strict=True)
    )
    return "" if low <= coverage <= high else f"they cover {coverage:.1%}"


def _from(subject: str, faults: dict[float, str]) -> tuple[float, str]:
    sizes = list(faults)
    if (last := faults[sizes[-1]]) == _TOO_FEW:
        return math.nan, f"With {last}, {subject} cannot be judged."
    if last:
        return math.nan, f"No n tried is enough for {subject}: at n = {sizes[-1]:g}, {last}."
    first = max((k + 1 for k, n in enumerate(sizes) if faults[n]), default=0)
    why = f"; at n = {sizes[first - 1]:g}, {faults[sizes[first - 1]]}" if first else ""
    return sizes[first], f"{subject.capitalize()} can be trusted from n = {sizes[first]:g}{why}."


def verdicts(
    summary: xr.Dataset, normality: xr.Dataset, expected: xr.DataArray
) -> Iterator[Verdict]:
    """For each scenario, method and parameter that has a truth, from the untrimmed estimates."""
    whole = summary.sel(trim=[0.0])
    tables = {
        measure: np.stack([source[k].sel(measure=measure).values for k in ("value", "mcse")], -1)
        for source, measures in (
            (whole.isel(trim=0), ("bias", "emp_se", "coverage")),
            (normality, ("skewness", "normal_distance")),
        )
        for measure in measures
    }
    counts, covering = (whole["used"].sel(measure=m, trim=0).values for m in ("bias", "coverage"))
    failed, sizes = summary["failed"].values, summary["n"].values
    # Theory speaks of large windows, so the smallest is left out once there are four.
    tried = whole["used"].sel(measure="bias", drop=True) > 0
    late = rates(whole.where((tried.cumsum("n") > 1) | (tried.sum("n") < 4))).isel(trim=0)
    slopes, errors = late["value"].values, late["mcse"].values
    for scenario, method, parameter in np.argwhere(counts.any(axis=1)).tolist():
        checks = CHECKS_PER_SIZE * np.count_nonzero(counts[scenario, :, method])
        z = NormalDist().inv_cdf(1 - LEVEL / 2 / checks)
        normal, intervals = {}, {}
        for k, n in enumerate(sizes.tolist()):
            at = scenario, k, method, parameter
            if asked := int(counts[at] + failed[at[:3]]):
                own = {measure: table[at] for measure, table in tables.items()}
                normal[n] = _normal_fault(own, counts[at], failed[at[:3]] / asked, z)
                intervals[n] = _interval_fault(own["coverage"][0], covering[at], asked, z)
        across = scenario, method, parameter
        fitted = sizes[counts[scenario, :, method, parameter] > 0]
        fitted = fitted[int(fitted.size > 3) :]
        word, rate = _rate(slopes[across], errors[across], expected.values[across[1:]], z, fitted)
        normal_from, shape = _from("the normal approximation", normal)
        has_intervals = covering[scenario, :, method, parameter].any()
        intervals_from, covers = (
            _from("the intervals", intervals) if has_intervals else (math.nan, "")
        )
        labels = str(summary["method"].values[method]), str(summary["parameter"].values[parameter])
        yield Verdict(
            scenario, *labels, word, normal_from, intervals_from, f"{rate} {shape} {covers}".strip()
        )
