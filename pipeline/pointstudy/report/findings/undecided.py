"""What is undecided, and the command that would decide it."""

import math
import shlex
from collections.abc import Iterator, Sequence

import numpy as np

from pointstudy.analysis.results import Results
from pointstudy.analysis.theory.checks import Outcome
from pointstudy.analysis.theory.verdicts import rounded_up
from pointstudy.report.findings.best import Contest
from pointstudy.report.findings.wording import Finding, agreeing, counted, listed
from pointstudy.report.verdicts import has_rate
from pointstudy.study.file.schema import MAX_REPLICATES
from pointstudy.study.limits import MAX_FITS

_SHARE_TO_DECIDE = 0.75
"""The advice aims at this share, since a measure near its tolerance can ask for any number."""


def command_path(folder: str) -> str:
    """A folder as one word of a command, which no shell or option parser misreads."""
    return shlex.quote(f"./{folder}" if folder.startswith("-") else folder)


def _open_cases(results: Results) -> Iterator[float]:
    """For each undecided case, the replicates that would decide it, or NaN if none would."""
    for verdict in results.verdicts:
        rate = verdict.rate if has_rate(verdict) else ""
        if Outcome.UNDECIDED in (rate, verdict.normal, verdict.intervals):
            most = results.study.design.methods[verdict.method].only_first or math.inf
            yield verdict.replicates_needed if verdict.replicates_needed <= most else math.nan


def undecided_finding(
    results: Results, contests: Sequence[Contest], folder: str
) -> Iterator[Finding]:
    study = results.study
    ties = [needed for contest in contests for needed in contest.needed()]
    cases = list(_open_cases(results))
    if not (ties or cases):
        return
    things = [counted(len(own), noun) for own, noun in ((ties, "tie"), (cases, "case")) if own]
    total = len(ties) + len(cases)
    sentences = [f"{listed(things)} {agreeing(total, 'is', 'are')} open."]
    stored = int(results.cube["wanted"].max())
    most = min(MAX_REPLICATES, MAX_FITS // results.cube["wanted"].size)
    needed = np.array([count for count in ties + cases if count <= most])
    command, decided = "", 0
    if needed.size and stored < most:
        aim = float(np.quantile(needed, _SHARE_TO_DECIDE, method="higher"))
        advised = int(min(rounded_up(max(aim, 1.5 * stored)), most))
        decided = int((needed <= advised).sum())
        which = f"{decided:,} of them" if decided < total else agreeing(total, "it", "them")
        sentences.append(f"About {advised:,} replicates should decide {which}.")
        command = f"pointstudy run {command_path(folder)} --replicates {advised}"
    if decided < needed.size:
        sentences.append(f"Deciding {needed.size:,} takes about {int(rounded_up(needed.max())):,}.")
    for own, why in ((ties, "too close to part"), (cases, "in need of other sizes or settings")):
        if stuck := sum(not count <= most for count in own):
            noun = "tie" if own is ties else "case"
            sentences.append(f"{counted(stuck, noun)} {agreeing(stuck, 'is', 'are')} {why}.")
    if study.imported is not None and command:
        sentences.append("Add them to the table, and import it again with --replace.")
        command = ""
    figure = "verdicts" if cases else "ranking"
    yield Finding("Undecided", sentences, figure, command=command)
