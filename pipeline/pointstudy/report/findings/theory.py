"""From which size on the theory is shown to hold. A case is a scenario, method and parameter."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from pointstudy.analysis.results import Results
from pointstudy.analysis.theory.checks import Outcome
from pointstudy.analysis.theory.evidence import GIVE_NO, LOST_FITS
from pointstudy.analysis.theory.verdicts import Verdict
from pointstudy.phrases import listed
from pointstudy.report.findings.wording import Finding, share, span
from pointstudy.report.verdicts import has_rate

_MOST_METHODS_NAMED = 6
_MOST_PARAMETERS_NAMED = 4
_RATES = {
    "as_theory": "shown to be the theory's",
    "slower": "shown to be slower than in theory",
    "faster": "shown to be faster than in theory",
    "undecided": "undecided",
    "no_theory": "without a theory",
}
Estimator = tuple[str, str]
"""A method and a parameter."""


def _named(chosen: Iterable[Estimator], among: Sequence[Verdict]) -> str:
    """Name some methods, each with its parameters unless it stands for all that it has."""
    parameters, everything = defaultdict(list), defaultdict(set)
    for method, parameter in dict.fromkeys(chosen):
        parameters[method].append(parameter)
    for verdict in among:
        everything[verdict.method].add(verdict.parameter)
    names = [
        method
        if set(own) == everything[method]
        else f"{method} ({listed(own, most=_MOST_PARAMETERS_NAMED)})"
        for method, own in parameters.items()
    ]
    return listed(names, most=_MOST_METHODS_NAMED)


def _estimators(verdicts: Iterable[Verdict]) -> list[Estimator]:
    return [(verdict.method, verdict.parameter) for verdict in verdicts]


def _throughout(chosen: Sequence[Verdict], among: Sequence[Verdict]) -> list[Estimator]:
    """The estimators of which every scenario is among the chosen verdicts."""
    everything = Counter(_estimators(among))
    return [key for key, count in Counter(_estimators(chosen)).items() if count == everything[key]]


def _tally(by_words: dict[str, list[Verdict]]) -> str:
    """Say in how many cases each of some outcomes is found."""
    found = [(words, len(own)) for words, own in by_words.items() if own]
    (first, count), *others = found
    total = sum(count for _, count in found)
    return listed([first + share(count, total, "case"), *(f"{w} in {n:,}" for w, n in others)])


def _slopes(results: Results, cases: Sequence[Verdict]) -> str:
    rates = results.rates.sel(trim=0).transpose("scenario", "method", "parameter")
    labels, names = list(results.study.design.methods), results.study.design.parameters
    places = [(v.scenario, labels.index(v.method), names.index(v.parameter)) for v in cases]
    at = tuple(np.transpose(places))
    return span(*(rates[name].values[at] for name in ("value", "mcse", "dominated_by")))


def _rates(results: Results, cases: Sequence[Verdict]) -> Iterator[str]:
    by_rate = {rate: [v for v in cases if v.rate == rate] for rate in _RATES}
    without, shown = by_rate["no_theory"], by_rate["as_theory"]
    if len(without) == len(cases):
        slopes = _slopes(results, cases)
        yield f"The slope of log RMSE on log n is {slopes}, and there is no theory to hold it to."
        if results.study.imported is not None:
            yield "Import with --rate to have it judged."
        return
    tally = _tally({_RATES[rate]: own for rate, own in by_rate.items()})
    yield f"The rate of convergence is {tally}."
    if 0 < len(shown) < len(cases) and (always := _throughout(shown, cases)):
        yield f"It is the theory's{_everywhere(results)} for {_named(always, cases)}."
    for rate in ("slower", "faster"):
        if own := by_rate[rate]:
            yield (
                f"It is {rate} for {_named(_estimators(own), cases)}, where the slope of log RMSE "
                f"on log n over all sizes is {_slopes(results, own)}."
            )


def _everywhere(results: Results) -> str:
    return " in every scenario" if len(results.study.scenarios) > 1 else ""


def _onset(results: Results, starts: dict[Verdict, float], cases: Sequence[Verdict]) -> str:
    """From which size on a claim holds, and for whom. `starts` has the cases in which it does."""
    sizes = sorted(set(starts.values()))
    latest = dict.fromkeys(_throughout(list(starts), cases), 0.0)
    for verdict, n in starts.items():
        if (key := (verdict.method, verdict.parameter)) in latest:
            latest[key] = max(latest[key], n)
    if len(results.study.sizes) == 1:
        is_telling = latest and len(starts) < len(cases)
        return f"It holds{_everywhere(results)} for {_named(latest, cases)}." if is_telling else ""
    if not latest or (len(starts) == len(cases) and len(sizes) == 1):
        start = "It holds" if len(starts) == len(cases) else "Where it holds, it does so"
        return f"{start} from n = {listed((f'{n:g}' for n in sizes), 'or')}."
    groups = [
        f"from n = {n:g} for {_named((key for key in latest if latest[key] == n), cases)}"
        for n in sorted(set(latest.values()))
    ]
    return f"It holds{_everywhere(results)} {'; '.join(groups)}."


def _standing(
    results: Results,
    claim: str,
    cases: Sequence[Verdict],
    outcome: Callable[[Verdict], tuple[str, float, str]],
) -> list[str]:
    """Where a claim holds and fails. `outcome` gives a case's, its first size and its reason."""
    holding, failing, undecided = ([v for v in cases if outcome(v)[0] == each] for each in Outcome)
    tally = _tally({"shown to hold": holding, "shown to fail": failing, "undecided": undecided})
    start = "At the largest n, the" if len(results.study.sizes) > 1 else "The"
    sentences = [f"{start} {claim} is {tally}."]
    if holding:
        sentences.append(_onset(results, {v: outcome(v)[1] for v in holding}, cases))
    reasons = [outcome(verdict)[2] for verdict in failing]
    if len(failing) == 1:
        sentences.append(f"It fails for {_named(_estimators(failing), cases)}, where {reasons[0]}.")
    elif failing:
        if len(failing) < len(cases):
            sentences.append(f"It fails for {_named(_estimators(failing), cases)}.")
        if lost := sum(GIVE_NO in reason for reason in reasons):
            sentences.append(
                f"In {lost:,} of the failing cases, over {100 * LOST_FITS:g} % of the fits give "
                "nothing to judge."
            )
    return list(filter(None, sentences))


def _coverage(results: Results) -> str:
    """The range of the coverages, each at the largest size at which it is measured."""
    table = results.summary.sel(measure="coverage", trim=0).transpose("n", ...)
    last = table.sizes["n"] - 1 - (table["used"].values[::-1] > 0).argmax(axis=0)
    value, mcse = (np.take_along_axis(table[k].values, last[None], 0) for k in ("value", "mcse"))
    return f"The coverage is {span(value, mcse)}."


def theory_findings(results: Results) -> Iterator[Finding]:
    if cases := [verdict for verdict in results.verdicts if has_rate(verdict)]:
        view = ("measure", "rmse"), ("x", "n")
        yield Finding("Rates", list(_rates(results, cases)), "performance", view)
    if cases := results.verdicts:
        found = _standing(
            results,
            "normal approximation",
            cases,
            lambda v: (v.normal, v.normal_from, v.normal_reason),
        )
        yield Finding("Normality", found, "quantiles")
    if cases := [verdict for verdict in results.verdicts if verdict.intervals]:
        found = _standing(
            results,
            "95 % level",
            cases,
            lambda v: (v.intervals, v.intervals_from, v.intervals_reason),
        )
        view_of_coverage = (("measure", "coverage"),)
        yield Finding("Intervals", [*found, _coverage(results)], "coverage", view_of_coverage)
