"""Figures across the values of parameters: each measure, and where each method is the best."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.analysis.ranking import UNDECIDED
from pointstudy.analysis.results import Results
from pointstudy.arrays import Floats
from pointstudy.report.canvas import GREY, dots, frame, log_axis, panels, series_style
from pointstudy.report.grids import TITLES, Cell, Grid, Rows, Target, trim_text
from pointstudy.study.resolved import Study, scenario_text

MOST_PAIRS = 6
IDEALS = {
    "bias": 0,
    "rel_bias": 0,
    "coverage": 0.95,
    "bias_eliminated_coverage": 0.95,
    "se_ratio": 1,
}
ON_LOG_SCALE = ("mse", "rel_mse", "rmse", "emp_se", "variance", "model_se", "interval_width")
_UNDECIDED_STYLE = {"color": "#b9bec6", "marker": "."}

Scales = Mapping[str, str]
"""The parameters to plot against, each with its scale: linear or log."""


class Group(NamedTuple):
    """The scenarios that differ only in the values that are drawn."""

    title: str
    positions: list[int]
    scales: Scales


def groups(study: Study) -> Iterator[Group]:
    for label, ranges in study.ranges.items():
        members = defaultdict(list)
        for k, scenario in enumerate(study.scenarios):
            if scenario.get("model", "") == label:
                fixed = {key: value for key, value in scenario.items() if key not in ranges}
                members[scenario_text(fixed)].append(k)
        for title, positions in members.items():
            yield Group(title, positions, {key: span.scale for key, span in ranges.items()})


def _parameter_axis(panel: Axes, which: str, values: Floats, scale: str) -> None:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if scale == "log" and high > 4 * low > 0:
        margin = (high / low) ** 0.05
        log_axis(panel, which, low / margin, high * margin)
    else:
        margin = 0.05 * (high - low) or 0.5
        panel.set(**{f"{which}lim": (low - margin, high + margin)})
        panel.locator_params(which, nbins=4)  # type: ignore[arg-type]


def _rows_of(
    table: xr.Dataset | xr.DataArray, targets: Sequence[Target]
) -> list[tuple[float, Target]]:
    return list(itertools.product(table["n"].values.tolist(), targets))


def against_parameters(
    summary: xr.Dataset, targets: Sequence[Target], kind: str, scales: Scales
) -> Figure:
    """One measure of one trim against each parameter, with a row for each size and target."""
    rows, methods = _rows_of(summary, targets), summary["method"].values.tolist()
    figure, axes = panels(len(rows), len(scales), 1.7, methods, sharey="row")
    size = 3.0 if summary.sizes["scenario"] < 100 else 1.5
    for (n, target), row in zip(rows, axes, strict=True):
        measure = target.measure(kind)
        shown = summary.sel(n=n, parameter=target.name, measure=measure)
        value, mcse = shown["value"].values, shown["mcse"].values
        frame(row[0], value, mcse, log=measure in ON_LOG_SCALE)
        if "coverage" in measure:
            row[0].set_ylim(np.nanmin(value, initial=0.85) - 0.03, 1.01)
        row[0].set_ylabel(f"{target.name}, n = {n:g}", fontsize=8)
        for (key, scale), panel in zip(scales.items(), row, strict=True):
            x = summary[key].values
            _parameter_axis(panel, "x", x, scale)
            if measure in IDEALS:
                panel.axhline(IDEALS[measure], color=GREY, linewidth=0.8, zorder=0)
            for k in range(len(methods)):
                dots(panel, x, value[:, k], mcse[:, k], k, linestyle="", markersize=size)
    measures = dict.fromkeys(target.measure(kind) for target in targets)
    title = ", or ".join(TITLES[measure] for measure in measures)
    for key, column in zip(scales, axes.T, strict=True):
        column[0].set_title(title)
        column[-1].set_xlabel(key)
    return figure


def _pairs(best: xr.DataArray, scales: Scales) -> Iterator[tuple[str, str]]:
    """The pairs of parameters that some scenario has together. One that is alone has no partner."""
    for has in np.isfinite([best[key].values for key in scales]).T:
        own = list(itertools.compress(scales, has))
        yield from [(own[0], "")] if len(own) == 1 else itertools.combinations(own, 2)


def best_methods(
    best: xr.DataArray, methods: Sequence[str], targets: Sequence[Target], scales: Scales
) -> Figure:
    """Each scenario at its parameters' values, in the style of the method that is shown best."""
    rows = _rows_of(best, targets)
    pairs = list(dict.fromkeys(_pairs(best, scales)))[:MOST_PAIRS]
    legend = [*methods, "undecided"]
    styles = [*map(series_style, range(len(methods))), _UNDECIDED_STYLE]
    figure, axes = panels(len(rows), len(pairs), 2.1, legend, gap=0.55, styles=styles)
    figure.subplots_adjust(wspace=0.4)
    for (n, target), row in zip(rows, axes, strict=True):
        winners = best.sel(n=n, parameter=target.name).values
        winners = np.where(winners == UNDECIDED, len(methods), winners)
        for (across, up), panel in zip(pairs, row, strict=True):
            x, y = best[across].values, best[up].values if up else -winners
            _parameter_axis(panel, "x", x, scales[across])
            if up:
                _parameter_axis(panel, "y", y, scales[up])
            else:
                panel.set(ylim=(-len(methods) - 0.5, 0.5), yticks=[])
            for k, style in enumerate(styles):
                panel.plot(x[winners == k], y[winners == k], linestyle="", **style)
            panel.set(xlabel=across, ylabel=up, title=f"{target.name}, n = {n:g}")
    return figure


def best_counts(results: Results, targets: Sequence[Target]) -> Grid:
    """In how many of the drawn scenarios each method is shown to be the best."""
    labels = list(results.study.design.methods)
    rows: Rows = []
    for group in groups(results.study):
        best = results.shown_best.isel(scenario=group.positions)
        for (n, target), trim in itertools.product(_rows_of(best, targets), best["trim"].values):
            winners = best.sel(n=n, parameter=target.name, trim=trim).values
            counts = [np.sum(winners == k) for k in (*range(len(labels)), UNDECIDED)]
            keys = [group.title or "–", f"{n:g}", target.name, trim_text(trim)]
            rows.append((keys, [Cell(f"{count:,}") for count in counts]))
    caption = "The drawn scenarios in which each method is shown to have the lowest MSE"
    keys = ["fixed values", "n", "parameter", "from"]
    return Grid("best-in-ranges", caption, keys, [*labels, "undecided"], rows)
