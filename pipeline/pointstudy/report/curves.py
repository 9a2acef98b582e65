"""Estimated curves and surfaces against theory."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.analysis.curves import CurveSummary
from pointstudy.analysis.results import Results
from pointstudy.arrays import Floats
from pointstudy.cube.reader import StoredCube
from pointstudy.methods.conditional.intensity_path import BAND, TRUE_PATH
from pointstudy.report.canvas import panels, series_style, shortened
from pointstudy.report.grids import Cell, Grid, Rows, marked, scenario_cells, varying, with_error

MOST_PANELS = 16
_COLUMNS = 4


def against_theory(summaries: Sequence[CurveSummary]) -> Figure:
    """Draw each mean curve against the truth, in a panel of its own.

    A surface is shown by three sections along its first axis.
    """
    summaries = summaries[:MOST_PANELS]
    rows, columns = math.ceil(len(summaries) / _COLUMNS), min(len(summaries), _COLUMNS)
    figure, axes = panels(rows, columns, 2.1, gap=0.55)
    for summary, panel in zip(summaries, axes.flat, strict=False):
        (name, x), *others = summary.axes.items()
        sections = (0.2, 0.5, 0.8) if others else (0,)
        for k, share in enumerate(sections):
            index = [int(share * values.size) for _, values in others]
            at: Any = (slice(None), *index)
            colour = series_style(k)["color"]
            where = ", ".join(
                f"{a}={values[i]:.3g}" for (a, values), i in zip(others, index, strict=True)
            )
            panel.fill_between(
                x,
                summary.quartiles[0][at],
                summary.quartiles[2][at],
                color=colour,
                alpha=0.15,
                linewidth=0,
            )
            panel.plot(x, summary.truth[at], "--", color="black", linewidth=0.8, zorder=3)
            panel.autoscale_view()
            # The mean of a ratio can be wild, and must not set the scale alone.
            panel.plot(x, np.clip(summary.mean[at], *_room(summary)), color=colour, label=where)
        if others:
            panel.legend(fontsize=6, frameon=False, handlelength=1)
        panel.set_title(
            f"{shortened(summary.curve, 28)}\n{shortened(summary.method, 28)}", fontsize=7.5
        )
        panel.set_xlabel(name, labelpad=0)
        panel.locator_params(nbins=4)
    for panel in axes.flat[len(summaries) :]:
        panel.set_visible(False)
    return figure


def paths(
    stored: StoredCube, scenario: int, n: float, replicate: int, labels: Sequence[str]
) -> Figure:
    """Draw each method's estimate of one replicate's intensity, against the true path."""
    at = {"scenario": scenario, "n": stored.manifest.sizes.index(n), "replicate": replicate}
    figure, axes = panels(len(labels), 1, 1.3, sharex=True, sharey=True)
    for k, (label, panel) in enumerate(zip(labels, axes[:, 0], strict=True)):
        cells = [stored.curve(label, name).isel(at) for name in (*BAND, TRUE_PATH)]
        t = cells[0]["t"].values
        band = [cell["estimate"].values for cell in cells[:-1]]
        true = cells[-1]["estimate"].values
        draw_band(panel, t, band, series_style(k)["color"])
        panel.plot(t, true, color="black", linewidth=0.7)
        panel.set_ylabel(shortened(label, 16), fontsize=8)
    # A kernel's band is vast at the start, where it has seen almost nothing.
    axes[-1, 0].set(xlabel="t", ylim=(0, 1.8 * np.nan_to_num(true, nan=1).max()))
    return figure


def draw_band(panel: Axes, t: Floats, band: Sequence[Floats], colour: str) -> None:
    """Draw a curve in its band. `band` holds the curve, the lower end and the upper end."""
    panel.fill_between(t, band[1], band[2], color=colour, alpha=0.2, linewidth=0)
    panel.plot(t, band[0], color=colour, linewidth=1)


def _room(summary: CurveSummary) -> tuple[float, float]:
    """The limits within which a mean curve is drawn, set by the quartiles and the truth."""
    shown = np.append(summary.quartiles, summary.truth)
    shown = shown[np.isfinite(shown)]
    if not shown.size:
        return -np.inf, np.inf
    return shown.min() - np.ptp(shown), shown.max() + np.ptp(shown)


def _cell(summary: CurveSummary, measure: str) -> Cell:
    if measure not in summary.integrated:
        return Cell("–")
    (value, mcse, _), dominated_by = summary.integrated[measure]
    return marked(with_error(value, mcse), dominated_by > 0)


def integrated_errors(results: Results) -> Grid:
    """The table of each curve's mean integrated squared error, and its two parts."""
    names, scenarios = varying(results), scenario_cells(results)
    measures = {
        "ise": "ISE",
        "integrated_squared_bias": "squared bias",
        "integrated_variance": "variance",
    }
    rows: Rows = [
        (
            [*scenarios[s.scenario], f"{s.n:g}", s.curve, s.method],
            [_cell(s, measure) for measure in measures],
        )
        for s in sorted(results.curves, key=lambda s: (s.scenario, s.n, s.curve))
        if s.has_row
    ]
    caption = "Mean integrated squared error, and its two parts"
    return Grid("curves", caption, [*names, "n", "curve", "method"], list(measures.values()), rows)
