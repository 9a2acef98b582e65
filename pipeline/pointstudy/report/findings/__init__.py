"""What a study found, in plain sentences that are made from its rankings and verdicts."""

import re
from collections.abc import Sequence

from pointstudy.analysis.results import Results
from pointstudy.report import grids
from pointstudy.report.findings.best import Contest
from pointstudy.report.findings.outcomes import (
    failure_finding,
    have_most_failed,
    other_findings,
    published_findings,
    score_findings,
)
from pointstudy.report.findings.theory import theory_findings
from pointstudy.report.findings.undecided import undecided_finding
from pointstudy.report.findings.wording import Finding


def key(found: Sequence[Finding]) -> str:
    """Explain the marks and the terms that these findings use."""
    text = " ".join(finding.text for finding in found)
    notes = {
        r"\d†? \([\d.]": "Brackets hold one Monte Carlo standard error.",
        "±": "A ± gives two Monte Carlo errors.",
        r"\b(tied|ties?)\b": "A tied method is not shown to be behind the leader.",
        r"\bcases?\b": "A case is one parameter of one method in one scenario.",
        grids.DAGGER: grids.DAGGER_NOTE,
    }
    return " ".join(note for mark, note in notes.items() if re.search(mark, text))


def contests(results: Results) -> list[Contest]:
    """One for each parameter, and for each score that is an error, so that less is better."""
    truth = results.cube["estimand"]
    return [
        Contest(results, target)
        for target in grids.targets(results)
        if target.name not in results.scores or abs(truth.sel(parameter=target.name)).max() == 0
    ]


def findings(results: Results, folder: str) -> list[Finding]:
    """The findings, with the weightiest first. `folder` is the study's, as a command names it."""
    held = contests(results)
    names = {contest.target.name for contest in held}
    methods = results.study.design.methods
    told = names | results.scores
    ranked = {label for label, entry in methods.items() if told & entry.expected_rates.keys()}
    found = [
        *published_findings(results),
        *(contest.finding(ranked) for contest in held),
        *score_findings(results, results.scores - names),
        *other_findings(results, ranked),
        *theory_findings(results),
    ]
    # Where most fits failed, all else has to be read in that light.
    found.insert(0 if have_most_failed(results) else len(found), failure_finding(results))
    return [*found, *undecided_finding(results, held, folder)]
