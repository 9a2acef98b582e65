"""Whether the asymptotic theory is shown to hold, and from which window size on."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.theory.checks import Judgement, Outcome, Risks
from pointstudy.analysis.theory.convergence import judge_rate
from pointstudy.analysis.theory.evidence import CHECKS_PER_SIZE, Evidence, Fits, weigh


class Verdict(NamedTuple):
    """What is shown about one parameter of one method in one scenario."""

    scenario: int
    method: str
    parameter: str
    rate: str
    """One of as_theory, slower, faster, undecided and no_theory."""
    normal_from: float
    """The size from which normality is shown at every size tried, or NaN."""
    intervals_from: float
    """The size from which the intervals are shown to hold, or NaN."""
    text: str
    normal: str
    """The outcome for normality at the largest size."""
    intervals: str
    """The outcome for the intervals at the largest size, or empty if the method gives none."""
    replicates_needed: float
    """How many would decide the rate, `normal` and `intervals`. NaN if no more would help."""
    log_normal_from: float
    """The size from which the estimate's logarithm is shown to be normal, or NaN."""
    open_sizes: frozenset[float]
    """The sizes at which more replicates could change what is said."""
    rate_is_open: bool
    """Whether more replicates could decide the rate."""
    normal_reason: str
    """Why normality is not shown at the largest size, as a clause."""
    intervals_reason: str


class Standing(NamedTuple):
    """How far down the sizes a claim is shown."""

    holds_from: float
    at_largest: Judgement
    stopped_at: Evidence | None
    """The largest size at which it is not shown."""
    there: Judgement
    """The judgement at `stopped_at`, or else at the largest size."""
    open_sizes: frozenset[float]


def _standing(judged: Sequence[tuple[Evidence, Judgement]]) -> Standing:
    """Follow a claim from the largest size down, to see where it stops being shown."""
    holds_from = math.nan
    unshown = []
    open_sizes = set()
    for at, judgement in reversed(judged):
        if judgement.outcome != Outcome.HOLDS:
            unshown.append((at, judgement))
        elif not unshown:
            holds_from = at.n
        if judgement.outcome == Outcome.FAILS:
            break  # nothing at a smaller size can change the verdict
        if judgement.outcome == Outcome.UNDECIDED:
            open_sizes.add(at.n)
    largest = judged[-1][1]
    stopped_at, there = unshown[0] if unshown else (None, largest)
    return Standing(holds_from, largest, stopped_at, there, frozenset(open_sizes))


def rounded_up(count: float) -> float:
    """A count, rounded up to two digits."""
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return math.ceil(count / unit) * unit


def _replicates(finished: int, growth: float) -> float:
    """The replicates to advise: rounded up to two digits, and always worth a further run.

    >>> _replicates(200, 19.21), _replicates(4000, 1.01)
    (3900, 6000)
    """
    if not math.isfinite(growth * finished) or not finished:
        return math.nan
    return rounded_up(finished * max(growth, 1.5))


def _advice(needed: float) -> str:
    return "" if math.isnan(needed) else f" About {needed:,} replicates would decide that."


def _needed(standing: Standing) -> float:
    """The replicates that would decide a claim at the size where it stopped, or NaN."""
    at = standing.stopped_at
    return math.nan if at is None else _replicates(at.finished, standing.there.growth)


def _sentence(subject: str, verb: str, standing: Standing) -> str:
    """Put a claim's standing into words."""
    at, there = standing.stopped_at, standing.there
    shown = f"{subject} {verb} shown to hold from n = {standing.holds_from:g}"
    if at is None:
        return f"{shown}."
    state = "shown to fail" if there.outcome == Outcome.FAILS else "undecided"
    rest = f"{state} at n = {at.n:g}, where {there.reason}.{_advice(_needed(standing))}"
    return f"{subject} {verb} {rest}" if math.isnan(standing.holds_from) else f"{shown}, and {rest}"


def _logarithm(evidence: Sequence[Evidence]) -> Standing:
    """The standing of the claim that the estimate's logarithm is normal."""
    impossible = Judgement(Outcome.FAILS)
    return _standing([(at, at.log_normal or impossible) for at in evidence])


def _verdict(
    keys: tuple[int, str, str], evidence: Sequence[Evidence], expected: float, risks: Risks
) -> Verdict:
    rate = judge_rate(evidence, expected, risks)
    for_rate = max((at.finished for at in evidence if at.n in rate.sizes), default=0)
    needed = [_replicates(for_rate, rate.growth)]
    sentences = [rate.text + _advice(needed[0])]
    open_sizes = set(rate.sizes)

    normal = _standing([(at, at.normal) for at in evidence])
    sentences.append(_sentence("The normal approximation", "is", normal))
    standings = [normal]
    logarithm = _logarithm(evidence)
    if (at := normal.stopped_at) is not None:
        open_sizes |= {n for n in logarithm.open_sizes if n <= at.n}
        if logarithm.holds_from <= at.n:
            sentences.append(
                f"The logarithm is shown to be normal from n = {logarithm.holds_from:g}, so build "
                "intervals on the log scale."
            )
    intervals = None
    if any(at.has_intervals for at in evidence):
        intervals = _standing([(at, at.intervals) for at in evidence])
        standings.append(intervals)
        sentences.append(_sentence("The intervals", "are", intervals))
    for standing in standings:
        open_sizes |= standing.open_sizes
        if standing.at_largest.outcome == Outcome.UNDECIDED:
            needed.append(_needed(standing))
    return Verdict(
        *keys,
        rate=rate.word,
        normal_from=normal.holds_from,
        intervals_from=intervals.holds_from if intervals else math.nan,
        text=" ".join(sentences),
        normal=normal.at_largest.outcome.value,
        intervals=intervals.at_largest.outcome.value if intervals else "",
        replicates_needed=max((count for count in needed if count > 0), default=math.nan),
        log_normal_from=logarithm.holds_from,
        open_sizes=frozenset(open_sizes),
        rate_is_open=bool(rate.sizes),
        normal_reason=normal.at_largest.reason,
        intervals_reason=intervals.at_largest.reason if intervals else "",
    )


def verdicts(
    cube: xr.Dataset, expected: Mapping[tuple[str, str], float], looks: int = 1
) -> Iterator[Verdict]:
    """Judge the theory by the untrimmed estimates, wherever there are some with a true value.

    `expected` has the theory's rate, or NaN, for each (method, parameter) to judge. `looks` is how
    often the run may have judged its replicates before it stopped.
    """
    labels, names = cube["method"].values.tolist(), cube["parameter"].values.tolist()
    sizes = cube["n"].values.tolist()
    risks = Risks.of(CHECKS_PER_SIZE * len(sizes), looks)
    blocks = iter(Blocks(cube.transpose("scenario", "n", ...)))
    for scenario in range(cube.sizes["scenario"]):
        evidence: dict[tuple[int, int], list[Evidence]] = defaultdict(list)
        estimated = set()
        for n, block in zip(sizes, blocks, strict=False):
            finished = block.finished.tolist()
            for parameter, name in enumerate(names):
                estimates = block.values("estimate", parameter)
                lower, upper = block.intervals(parameter)
                for method in np.flatnonzero(block.asked).tolist():
                    truth = float(block.truth[method, parameter])
                    if (labels[method], name) not in expected or math.isnan(truth):
                        continue
                    fits = Fits(
                        estimates=estimates[method],
                        lower=lower[method],
                        upper=upper[method],
                        on_boundary=block.on_boundary[method],
                        finished=finished[method],
                        truth=truth,
                    )
                    evidence[method, parameter].append(weigh(n, fits, risks))
                    if not np.isnan(fits.estimates).all():
                        estimated.add((method, parameter))
        for method, parameter in sorted(estimated):
            keys = labels[method], names[parameter]
            by_size = sorted(evidence[method, parameter], key=lambda at: at.n)
            yield _verdict((scenario, *keys), by_size, expected[keys], risks)
