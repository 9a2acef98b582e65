"""The verdicts, for the page and for the terminal."""

import math
from collections import Counter
from collections.abc import Iterator

from pointstudy.analysis.dominance import Dominance
from pointstudy.analysis.results import Results
from pointstudy.analysis.theory import convergence, evidence
from pointstudy.analysis.theory.checks import Outcome
from pointstudy.analysis.theory.verdicts import Verdict
from pointstudy.report.grids import Grid, Rows, scenario_cells, varying

RATE_WORDS = {
    "as_theory": "as in theory",
    "slower": "slower",
    "faster": "faster",
    "undecided": "undecided",
    "no_theory": "no theory",
}
RULES = (
    "A check is shown to hold if its 95 % confidence interval lies inside the tolerance, and shown "
    "to fail if a wider one lies outside. Otherwise it is undecided. The tolerances are "
    f"{convergence.RATE:g} for the rate (less for a slow one), {convergence.LATE_RATE:g} for it "
    f"over the larger sizes, and {convergence.BEND:g} for its bend; a bias of "
    f"{evidence.BIAS_IN_SES:g} standard errors, a skewness of {evidence.SKEWNESS:g}, a distance of "
    f"{evidence.NORMAL_DISTANCE:g} from normal and {100 * evidence.OUTLIERS:g} % of outliers; and "
    f"a coverage of {100 * evidence.COVERAGE[0]:g} to {100 * evidence.COVERAGE[1]:g} %."
)


def _briefly(outcome: str, holds_from: float) -> str:
    if outcome == Outcome.HOLDS:
        return f"from n = {holds_from:g}"
    return outcome or "–"


def _normal(verdict: Verdict) -> str:
    brief = _briefly(verdict.normal, verdict.normal_from)
    if math.isnan(verdict.log_normal_from) or verdict.log_normal_from >= verdict.normal_from:
        return brief
    return f"{brief}; log from n = {verdict.log_normal_from:g}"


def has_rate(verdict: Verdict) -> bool:
    return not verdict.text.startswith(convergence.ONE_SIZE)


def in_brief(results: Results) -> Grid:
    """A line for each verdict, without the columns that would say nothing."""
    columns = {"normal": [_normal(v) for v in results.verdicts]}
    if any(map(has_rate, results.verdicts)):
        rates = [RATE_WORDS[v.rate] if has_rate(v) else "–" for v in results.verdicts]
        columns = {"rate": rates, **columns}
    if any(v.intervals for v in results.verdicts):
        columns["intervals"] = [_briefly(v.intervals, v.intervals_from) for v in results.verdicts]
    scenarios = scenario_cells(results)
    rows: Rows = [
        ([*scenarios[v.scenario], v.method, v.parameter, *words], [])
        for v, *words in zip(results.verdicts, *columns.values(), strict=True)
    ]
    keys = [*varying(results), "method", "parameter", *columns]
    return Grid("verdicts", "What is shown", keys, [], rows)


def in_words(results: Results) -> Grid:
    """A line for each verdict, with the sentences that give its evidence."""
    scenarios = scenario_cells(results)
    rows: Rows = [
        ([*scenarios[v.scenario], v.method, v.parameter, v.text], []) for v in results.verdicts
    ]
    keys = [*varying(results), "method", "parameter", "verdict"]
    return Grid("verdicts-in-words", "Each verdict with its evidence", keys, [], rows)


def counted(counts: Counter[str], words: dict[str, str]) -> str:
    """The counts that are not zero as text, such as "3 slower, 1 faster"."""
    return ", ".join(f"{counts[key]:,} {word}" for key, word in words.items() if counts[key])


def rates_in_need_of_sizes(results: Results) -> int:
    """How many rates are undecided in a way that more replicates would not change."""
    return sum(
        has_rate(v) and v.rate == "undecided" and not v.rate_is_open for v in results.verdicts
    )


def tallies(results: Results) -> Iterator[str]:
    """Sentences that count the verdicts, and say what would decide the rest."""
    found, study = results.verdicts, results.study
    outcomes = {"holds": "shown to hold", "fails": "shown to fail", "undecided": "undecided"}
    if rates := Counter(v.rate for v in found if has_rate(v)):
        yield f"Rates: {counted(rates, RATE_WORDS)}."
    if normal := counted(Counter(v.normal for v in found), outcomes):
        yield f"The normal approximation at the largest n: {normal}."
    if intervals := counted(Counter(v.intervals for v in found), outcomes):
        yield f"Intervals at the largest n: {intervals}."
    if needed := sorted(v.replicates_needed for v in found if v.replicates_needed > 0):
        advice = "Raise `replicates`, or set `precision: {until: decided}`"
        if study.imported is not None:
            advice = "Add them to the table, and import it again"
        elif study.precision is not None and study.precision.until == "decided":
            advice = "Raise `max_replicates`"
        typical, most = needed[(len(needed) - 1) // 2], needed[-1]
        spread = f"{typical:,}, and at most {most:,}," if 1.5 * typical < most else f"{most:,}"
        yield f"{len(needed):,} row(s) need about {spread} replicates to be decided. {advice}."
    if stuck := rates_in_need_of_sizes(results):
        yield f"{stuck:,} rate(s) still bend or rest on a few fits, and need other window sizes."


def dominance_warnings(results: Results) -> Iterator[str]:
    """Warn of each method with an MSE made mostly by a few fits, or by those on the boundary."""
    mse = results.summary.sel(measure="mse", trim=0)
    causes = {Dominance.BOUNDARY: "fits on the boundary", Dominance.FEW_FITS: "a few fits"}
    for k, label in enumerate(results.study.design.methods):
        own = mse.isel(method=k)
        counts = {
            words: int((own["dominated_by"] == cause).sum()) for cause, words in causes.items()
        }
        parts = [f"{words} make most of {count:,}" for words, count in counts.items() if count]
        if parts:
            yield (
                f"method {label!r}: of its {int((own['used'] > 0).sum()):,} untrimmed MSEs, "
                f"{' and '.join(parts)}; see `dominated_by` in summary.csv"
            )
