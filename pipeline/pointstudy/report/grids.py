"""The tables of a report as plain text, for the page and for LaTeX alike."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.results import Results
from pointstudy.arrays import Flags
from pointstudy.cube.labelled import is_imported
from pointstudy.methods.validation.monte_carlo_tests import REJECTED
from pointstudy.study.resolved import setting_text, value_text

TITLES = {
    "mean": "mean",
    "bias": "bias",
    "rel_bias": "relative bias",
    "emp_se": "empirical SE",
    "mse": "MSE",
    "rel_mse": "relative MSE",
    "rmse": "RMSE",
    "median_error": "median error",
    "squared_bias": "squared bias",
    "variance": "variance",
    "model_se": "model SE",
    "coverage": "coverage of 95 % intervals",
    "bias_eliminated_coverage": "coverage of the mean estimate",
    "se_ratio": "model SE over empirical SE",
    "interval_width": "width of 95 % intervals",
}
_OF_EVERYTHING = (
    *("coverage", "bias_eliminated_coverage", "se_ratio", "interval_width"),
    *("mean", "emp_se", "model_se"),
)


class Target(NamedTuple):
    """Something that is estimated, and whether its truth allows relative measures."""

    name: str
    relative: bool

    def measure(self, kind: str) -> str:
        """The measure that shows `kind`: the relative bias or MSE where the truth allows it."""
        return f"rel_{kind}" if self.relative and kind in ("bias", "mse") else kind


class Cell(NamedTuple):
    """One number of a table as text, with its Monte Carlo error."""

    text: str
    error: str = ""
    bold: bool = False

    def __str__(self) -> str:
        return f"{self.text} ({self.error})" if self.error else self.text


BOLD_NOTE = "Bold marks an MSE that is shown to be the lowest of the methods'."
DAGGER = "†"
DAGGER_NOTE = (
    f"{DAGGER} A few fits, or those on the boundary, make most of the measure behind this."
)


def marked(cell: Cell, dominated: bool) -> Cell:
    """Add a dagger if a few fits, or those on the boundary, make most of the measure."""
    return cell._replace(text=cell.text + DAGGER) if dominated else cell


Rows = list[tuple[Sequence[str], Sequence[Cell]]]


@dataclass(frozen=True)
class Grid:
    """A table of the report. `keys` head the columns of text, and `columns` those of numbers."""

    name: str
    caption: str
    keys: Sequence[str]
    columns: Sequence[str]
    rows: Rows

    @property
    def footnote(self) -> str:
        is_marked = any(DAGGER in cell.text for _, cells in self.rows for cell in cells)
        return DAGGER_NOTE if is_marked else ""


def targets_in(summary: xr.Dataset, cube: xr.Dataset) -> list[Target]:
    """The parameters that some method estimated, and that have a true value."""
    used = summary["used"].sel(measure="bias")
    estimated = (used > 0).any([name for name in used.dims if name != "parameter"])
    truth = cube["estimand"].values
    may_be_relative = not is_imported(cube)  # other fields seldom use relative measures
    return [
        Target(name, may_be_relative and bool((truth[..., k] != 0).all()))
        for k, name in enumerate(cube["parameter"].values.tolist())
        if estimated[k]
    ]


def targets(results: Results) -> list[Target]:
    return targets_in(results.summary, results.cube)


def having(measure: str, summary: xr.Dataset, among: Sequence[Target]) -> list[Target]:
    """The targets for which some cell of the summary has this measure."""
    used = summary["used"].sel(measure=measure)
    return [target for target in among if used.sel(parameter=target.name).any()]


def with_error(value: float, mcse: float, bold: bool = False) -> Cell:
    """A value rounded to the second digit of its error. Both share any power of ten.

    >>> [str(with_error(*pair)) for pair in [(0.123456, 0.0042), (-12345.6, 321), (4.321e-7, 5e-9)]]
    ['0.1235 (0.0042)', '−12350 (320)', '4.321e-07 (0.050e-07)']
    """
    if math.isnan(value):
        return Cell("–")
    # An error that is lost in the value's own rounding comes from estimates that do not vary.
    if not (1e-12 * abs(value) < mcse < math.inf and math.isfinite(value)):
        texts = [f"{value:.3g}", "0" if math.isfinite(mcse + value) else ""]
    else:
        decimals = 1 - _power_of(mcse)
        power = _power_of(max(abs(value), mcse))
        if (decimals <= 6 or power >= -2) and power < 6:
            texts = [f"{round(each, decimals):z.{max(decimals, 0)}f}" for each in (value, mcse)]
        else:
            scaled = (number / 10.0**power for number in (value, mcse))
            texts = [f"{each:z.{decimals + power}f}e{power:+03d}" for each in scaled]
    return Cell(re.sub("^-", "−", texts[0]), texts[1], bold)


def _power_of(number: float) -> int:
    """The power of ten of a number's first digit, once it is rounded to two."""
    return int(f"{number:.1e}".partition("e")[2])


def trim_text(trim: float) -> str:
    return f"{100 * trim:g} % trimmed" if trim else "all estimates"


def varying(results: Results) -> list[str]:
    """The model's parameters that differ between scenarios."""
    scenarios = results.study.scenarios
    return [k for k in results.study.scenario_keys if len({s[k] for s in scenarios if k in s}) > 1]


def scenario_cells(results: Results) -> list[list[str]]:
    """Each scenario's values of the parameters that vary, as text."""
    names = varying(results)
    return [[value_text(each.get(name)) for name in names] for each in results.study.scenarios]


def _by_scenario(results: Results, shown: Sequence[Target], table: xr.Dataset) -> Rows:
    """Rows by scenario, size if `table` has it, and parameter, with a column for each method."""
    scenarios, study = scenario_cells(results), results.study
    sizes = [[f"{n:g}"] for n in study.sizes] if "n" in table.dims else [[]]
    table = table if "n" in table.dims else table.expand_dims("n")
    table = table.sel(parameter=[target.name for target in shown])
    order = ("scenario", "n", "parameter", "method")
    value, mcse = (table[name].transpose(*order).values for name in ("value", "mcse"))

    def flags(name: str) -> Flags:
        if name not in table:
            return np.zeros(value.shape, bool)
        return table[name].transpose(*order).values > 0

    bold, dominated = flags("bold"), flags("dominated_by")
    rows: Rows = []
    for at in np.ndindex(value.shape[:3]):
        scenario, size, parameter = at
        if not np.isnan(value[at]).all() or dominated[at].any():
            cells = map(with_error, value[at].tolist(), mcse[at].tolist(), bold[at].tolist())
            keys = [*scenarios[scenario], *sizes[size], shown[parameter].name]
            rows.append((keys, list(map(marked, cells, dominated[at].tolist()))))
    return rows


def performance(results: Results, shown: Sequence[Target]) -> Iterator[Grid]:
    """A table for each measure of performance, in which an MSE that is shown best is bold."""
    best = results.shown_best == xr.DataArray(range(results.cube.sizes["method"]), dims="method")
    summary = results.summary[["value", "mcse", "dominated_by"]]
    labels = list(results.study.design.methods)
    keys = [*varying(results), "n", "parameter"]
    everything = [Target(name, False) for name in results.study.design.parameters]
    groups = [[t for t in shown if t.relative == relative] for relative in (True, False)]
    kinds = ("mse", "bias")
    wanted = [(group[0].measure(kind), group) for kind in kinds for group in groups if group]
    wanted += [(measure, everything) for measure in _OF_EVERYTHING]
    all_trims = summary["trim"].values.tolist()
    for measure, group in wanted:
        # Only the MSE and the bias are also shown trimmed.
        trims = all_trims[:1] if group is everything else all_trims
        for trim in trims:
            table = summary.sel(measure=measure, trim=trim)
            if measure.endswith("mse"):
                table = table.assign(bold=best.sel(trim=trim))
            if rows := _by_scenario(results, group, table):
                title = TITLES[measure]
                caption = f"{title[0].upper()}{title[1:]}, {trim_text(trim)}"
                yield Grid(
                    f"{measure}-trim-{trim:g}" if trim else measure, caption, keys, labels, rows
                )


def rates(results: Results, shown: Sequence[Target]) -> Iterator[Grid]:
    """A table of the rates of convergence for each trim. A dominated rate shows only a dagger."""
    keys, labels = [*varying(results), "parameter"], list(results.study.design.methods)
    slopes = results.rates[["value", "mcse", "dominated_by"]]
    slopes["dominated_by"] = slopes["dominated_by"].where(slopes["value"].notnull(), 0)
    slopes["value"] = slopes["value"].where(slopes["dominated_by"] == 0)
    for trim in slopes["trim"].values.tolist():
        if rows := _by_scenario(results, shown, slopes.sel(trim=trim)):
            caption = f"Slope of log RMSE on log n, {trim_text(trim)}"
            yield Grid(f"rate-trim-{trim:g}" if trim else "rate", caption, keys, labels, rows)


def rejections(results: Results) -> Grid:
    """The table of how often each test rejects."""
    names = [name for name in results.study.design.parameters if name.startswith(REJECTED)]
    shares = results.summary[["value", "mcse"]].sel(measure="mean", trim=0)
    tests = [k for k, m in results.study.design.methods.items() if REJECTED in m.expected_rates]
    rows = _by_scenario(
        results, [Target(name, False) for name in names], shares.sel({"method": tests})
    )
    caption = (
        "How often each test rejects: its size where its null is true, and otherwise its power"
    )
    return Grid("rejections", caption, [*varying(results), "n", "share"], tests, rows)


def timing(results: Results) -> Grid:
    table = 1e3 * results.timing[["value", "mcse"]].expand_dims(parameter=[""])
    rows = [(keys[:-1], cells) for keys, cells in _by_scenario(results, [Target("", False)], table)]
    keys, labels = [*varying(results), "n"], list(results.study.design.methods)
    return Grid("milliseconds", "Milliseconds for one fit", keys, labels, rows)


def planning(results: Results) -> Grid:
    """The table of the methods by rank, with the window size that each needs."""
    study, names, scenarios = results.study, varying(results), scenario_cells(results)
    parameters = list(dict.fromkeys(plan.parameter for plan in results.plans))
    lines: dict[tuple[str, ...], dict[str, list[Cell]]] = {}
    for plan in results.plans:
        rank = f"{plan.rank}=" if plan.is_tied else str(plan.rank or "–")
        needed = with_error(plan.needed, plan.needed_mcse)
        if plan.extrapolated and not math.isnan(plan.needed):
            needed = needed._replace(text=f"~{needed.text}")
        error = marked(with_error(100 * plan.error, 100 * plan.mcse), plan.dominated)
        keys = (*scenarios[plan.scenario], rank, plan.method)
        lines.setdefault(keys, {})[plan.parameter] = [error, needed]
    rows: Rows = [
        (keys, [cell for name in parameters for cell in line.get(name, [Cell("–")] * 2)])
        for keys, line in lines.items()
    ]
    own = min(study.sizes, key=lambda n: abs(math.log(n)))  # the size nearest to 1
    trim = max(study.analysis.trim)
    columns = [f"{name}: {what}" for name in parameters for what in ("error in %", "n needed")]
    caption = (
        f"Relative RMSE at n = {own:g}, {trim_text(trim)}, "
        f"and the n that brings it to {100 * (study.analysis.wanted_error or 0):g} % "
        "(n multiplies the window's sides)"
    )
    return Grid("planning", caption, [*names, "rank", "method"], columns, rows)


def outcomes(results: Results) -> Grid:
    """The table of how many fits ended with each status, by method and size."""
    totals = results.counts.sum("scenario")
    words = [w for w in totals["status"].values.tolist() if w == "ok" or totals.sel(status=w).any()]
    totals = totals.sel(status=words)
    rows: Rows = [
        ([label, f"{n:g}"], [Cell(f"{count:,}") for count in totals.values[k, m]])
        for m, label in enumerate(results.study.design.methods)
        for k, n in enumerate(results.study.sizes)
        if totals.values[k, m].any()
    ]
    return Grid("outcomes", "How the fits ended, over all scenarios", ["method", "n"], words, rows)


def scenarios(results: Results, numbers: Sequence[int]) -> Grid:
    study, keys = results.study, results.study.scenario_keys
    rows: Rows = [
        ([str(number)], [Cell(setting_text(values.get(key, "–"))) for key in keys])
        for number, values in zip(numbers, study.scenarios, strict=True)
    ]
    return Grid("scenarios", "Scenarios", ["scenario"], keys, rows)
