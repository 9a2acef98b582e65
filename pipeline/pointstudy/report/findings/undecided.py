"""What is undecided, and the command that would decide it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pointstudy.analysis.results import Results
from pointstudy.analysis.theory.checks import Outcome
from pointstudy.analysis.theory.verdicts import rounded_up
from pointstudy.phrases import agreeing, command_path, counted, listed
from pointstudy.report.findings.best import Contest
from pointstudy.report.findings.wording import Finding
from pointstudy.report.verdicts import rates_in_need_of_sizes
from pointstudy.study.file.section import MAX_REPLICATES
from pointstudy.study.limits import MAX_FITS

_SHARE_TO_DECIDE = 0.75
"""The advice aims at this share, since a measure near its tolerance can ask for any number."""


def _open_cases(results: Results) -> Iterator[float]:
    """The replicates that each open case needs, or infinity if its method may not fit so many."""
    for verdict in results.verdicts:
        is_open = verdict.rate == "undecided" and verdict.rate_is_open
        if is_open or Outcome.UNDECIDED in (verdict.normal, verdict.intervals):
            most = results.study.design.methods[verdict.method].only_first or math.inf
            yield math.inf if verdict.replicates_needed > most else verdict.replicates_needed


def _advice(results: Results, ties: list[float], cases: list[float]) -> tuple[list[str], int]:
    """What more replicates would do for the ties and cases, and how many to ask for, if any."""
    things = [counted(len(own), noun) for own, noun in ((ties, "tie"), (cases, "case")) if own]
    total, advised = len(ties) + len(cases), 0
    sentences = [f"{listed(things)} {agreeing(total, 'is', 'are')} open."]
    stored = int(results.cube["wanted"].max())
    most = min(MAX_REPLICATES, MAX_FITS // results.cube["wanted"].size)
    needed = np.array([count for count in ties + cases if count <= most])
    if needed.size and stored < most:
        aim = float(np.quantile(needed, _SHARE_TO_DECIDE, method="higher"))
        advised = int(min(rounded_up(max(aim, 1.5 * stored)), most))
        decided = int((needed <= advised).sum())
        which = f"{decided:,} of them" if decided < total else agreeing(total, "it", "them")
        sentences.append(f"About {advised:,} replicates would probably decide {which}.")
        if decided < needed.size:
            sentences.append(
                f"Another {needed.size - decided:,} would take up to {rounded_up(needed.max()):,}."
            )
    if slight := int(np.isnan(ties + cases).sum()):
        sentences.append(f"For {slight:,}, the results so far do not tell how many it would take.")
    if beyond := sum(count > most for count in ties + cases):
        sentences.append(f"{beyond:,} would take more than a method or a study is allowed.")
    return sentences, advised


def undecided_finding(
    results: Results, contests: Sequence[Contest], folder: str
) -> Iterator[Finding]:
    ties = [needed for contest in contests for needed in contest.needed()]
    cases, command = list(_open_cases(results)), ""
    sentences, advised = _advice(results, ties, cases) if ties or cases else ([], 0)
    if rates := rates_in_need_of_sizes(results):
        sentences.append(
            f"{counted(rates, 'rate')} {agreeing(rates, 'needs', 'need')} other sizes, and not "
            "more replicates."
        )
    if advised and results.study.imported is not None:
        sentences.append("Add the replicates to the table, and import it again with --replace.")
    elif advised:
        command = f"pointstudy run {command_path(folder)} --replicates {advised}"
    if sentences:
        yield Finding(
            "Undecided", sentences, "verdicts" if cases or rates else "ranking", (), command
        )
