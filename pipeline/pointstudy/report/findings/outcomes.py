"""What failed, and what a study found other than estimates of parameters."""

from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from pointstudy.analysis.reproduction import VERDICTS, tally
from pointstudy.analysis.results import Results
from pointstudy.methods.validation.monte_carlo_tests import REJECTED
from pointstudy.phrases import agreeing, listed
from pointstudy.report.canvas import shortened
from pointstudy.report.findings.wording import Finding, span

_MOST_METHODS_NAMED = 5
_LONGEST_MESSAGE = 120


def published_findings(results: Results) -> Iterator[Finding]:
    for table in results.study.published:
        rows = [row for row in results.reproduction if row.table == table.table]
        counts = tally(rows)
        parts = [f"{counts[word]} {word}" for word in VERDICTS]
        if table.uncovered:
            parts.append(f"{len(table.uncovered)} not in the study")
        if post_hoc := len(rows) - counts.total():
            parts.append(f"{post_hoc} post hoc and not counted")
        text = f"{', '.join(parts)}."
        if doubtful := sum(row.rests_on_our_error and not row.cell.post_hoc for row in rows):
            text += f" Our own Monte Carlo error decides {doubtful} of them; add replicates."
        yield Finding(f"Published table {table.table}", [text], "reproduction")


def have_most_failed(results: Results) -> bool:
    return bool(2 * results.failed_fits.sum() > results.finished_fits.sum())


def _failed_fits(results: Results) -> Iterator[str]:
    failed, finished = results.failed_fits.values, results.finished_fits.values
    labels = list(results.study.design.methods)
    shares = failed / finished.clip(min=1)
    parts = [
        f"{labels[k]} in {failed[k]:,} of {finished[k]:,} fits"
        for k in np.argsort(-shares, kind="stable")
        if failed[k]
    ]
    if not parts:
        wholly = " wholly" if results.lacking.any() else ""
        yield f"None of the {int(finished.sum()):,} fits failed{wholly}."
        return
    overall = "Most fits failed: " if have_most_failed(results) else "These failed: "
    yield f"{overall}{listed(parts, most=_MOST_METHODS_NAMED)}."
    commonest = results.failures[0]
    cause = shortened(commonest.message, _LONGEST_MESSAGE).rstrip(".") or commonest.status
    yield f"The commonest cause is “{cause}”. The measures describe only the fits that succeeded."


def lacking_text(results: Results) -> str:
    """Which single estimates an imported table lacks, as a clause, or nothing if it lacks none."""
    counts = results.lacking.sum(["scenario", "n"]).to_series()
    parts = [f"{label} lacks {n:,} of {name}" for (label, name), n in counts.items() if n]
    return listed(parts, most=_MOST_METHODS_NAMED)


def failure_finding(results: Results) -> Finding:
    sentences = list(_failed_fits(results))
    if lacking := lacking_text(results):
        sentences.append(f"In fits that gave other estimates, {lacking}.")
    mse = results.summary.sel(measure="mse", trim=0)
    if dominated := int((mse["dominated_by"] > 0).sum()):
        is_touched = (mse["dominated_by"] > 0).any(["scenario", "n", "parameter"]).values
        names = dict.fromkeys(mse["method"].values[is_touched])
        total = int((mse["used"] > 0).sum())
        which = f"{dominated:,} of the {total:,} MSEs" if total > 1 else "the MSE"
        sentences.append(
            f"A few fits, or those on the boundary, make most of {which}, for "
            f"{listed(names, most=_MOST_METHODS_NAMED)}."
        )
    view = (("measure", "failed"),) if results.failed.any() else ()
    return Finding("Failures", sentences, "outcomes", view)


def _means(table: xr.Dataset, labels: Iterable[str]) -> dict[str, str]:
    """The span of each method's values in a table, for the methods that have any."""
    by_method = {label: table.sel(method=label) for label in labels}
    return {
        label: span(own["value"].values, own["mcse"].values)
        for label, own in by_method.items()
        if own["used"].any()
    }


def score_findings(results: Results, names: set[str]) -> Iterator[Finding]:
    """The means of some scores, at the largest size."""
    for name in sorted(names):
        table = results.summary.sel(parameter=name, measure="mean", trim=0).isel(n=-1)
        means = _means(table, results.study.design.methods)
        if parts := [f"{mean} for {label}" for label, mean in means.items()]:
            size = f" at n = {results.study.sizes[-1]:g}" if len(results.study.sizes) > 1 else ""
            view = ("measure", "mean"), ("parameter", name)
            yield Finding(
                f"The score {name}{size}", [f"Its mean is {listed(parts)}."], "tables", view
            )


def other_findings(results: Results, ranked: set[str]) -> Iterator[Finding]:
    """What the methods found that are in no ranking, since they estimate no known parameter."""
    methods, told = results.study.design.methods, set(ranked)
    if tests := [label for label, entry in methods.items() if REJECTED in entry.expected_rates]:
        shares = _means(results.summary.sel(parameter=REJECTED, measure="mean", trim=0), tests)
        if parts := [f"{label} in a share of {share}" for label, share in shares.items()]:
            told |= set(tests)
            text = f"Over all scenarios, the null is rejected by {listed(parts)}."
            yield Finding("Tests", [text], "tests", (("measure", "mean"), ("parameter", REJECTED)))
    for curve in dict.fromkeys(each.curve for each in results.curves if each.integrated):
        own = [each for each in results.curves if each.curve == curve and each.integrated]
        largest, parts = max(each.n for each in own), []
        for label in dict.fromkeys(each.method for each in own if each.n == largest):
            found = [e.integrated["ise"] for e in own if (e.method, e.n) == (label, largest)]
            value, mcse, _ = np.transpose([measured for measured, _ in found])
            dominated = np.array([cause > 0 for _, cause in found])
            parts.append(f"{span(value, mcse, dominated)} for {label}")
            told.add(label)
        size = f" at n = {largest:g}" if len(results.study.sizes) > 1 else ""
        text = f"The mean integrated squared error is {listed(parts)}. Curves are not ranked."
        yield Finding(f"The curve {curve}{size}", [text], "curves", (("measure", "ise"),))
    if names := [label for label in methods if label not in told]:
        text = f"{listed(names)} {agreeing(names, 'has', 'have')} no estimate with a true value."
        yield Finding("Not ranked", [text], "tables")
