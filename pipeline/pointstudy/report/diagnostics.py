"""Figures for intervals, and for every scenario at once."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.analysis.blocks import Blocks
from pointstudy.arrays import Floats
from pointstudy.report.canvas import (
    GREY,
    WIDTH,
    dots,
    frame,
    panels,
    series_style,
    shortened,
    size_axis,
)
from pointstudy.report.figures import dodge
from pointstudy.report.grids import TITLES, Target
from pointstudy.study.resolved import Scenario, value_text

MOST_INTERVALS = 300
MOST_ZIPS = 4


def coverage(summary: xr.Dataset, targets: Sequence[Target]) -> Figure:
    """One scenario's coverage, and its model SE over its empirical SE, against n."""
    sizes, methods = summary["n"].values, summary["method"].values.tolist()
    figure, axes = panels(2, len(targets), 1.8, methods)
    for row, measure, ideal in zip(axes, ("coverage", "se_ratio"), (0.95, 1), strict=True):
        row[0].set_ylabel("coverage" if measure == "coverage" else "model SE / empirical SE")
        for target, panel in zip(targets, row, strict=True):
            shown = summary.sel(parameter=target.name, measure=measure)
            value, mcse = shown["value"].values, shown["mcse"].values
            known = value[np.isfinite(value)]
            low = known.min(initial=ideal - 0.08) - 0.03
            high = known.max(initial=ideal + 0.1) + 0.05
            panel.set_ylim(low, 1.005 if measure == "coverage" else min(high, 3))
            panel.axhline(ideal, color=GREY, linestyle="--", linewidth=0.8, zorder=0)
            for k, shift in enumerate(dodge(len(methods), sizes, size_axis(panel, sizes))):
                dots(panel, sizes * shift, value[:, k], mcse[:, k], k, linestyle="-")
    for target, column in zip(targets, axes.T, strict=True):
        column[0].set_title(target.name)
        column[-1].set_xlabel("size n")
    return figure


def _draw_zip(panel: Axes, truth: float, estimate: Floats, lower: Floats, upper: Floats) -> None:
    """Draw one method's intervals, with those that come closest to the truth at the bottom."""
    with np.errstate(all="ignore"):
        # The distance to the truth over that to the interval's end: above 1 is a miss.
        misses = (truth - estimate) / (np.where(truth > estimate, upper, lower) - estimate)
    order = np.argsort(misses)[: np.isfinite(misses).sum()]
    evenly = np.linspace(0, order.size - 1, min(order.size, MOST_INTERVALS)).astype(int)
    order = order[np.unique(evenly)]
    if not order.size:
        return
    # An open end is drawn out to the farthest of the others.
    ends = np.r_[lower[order], upper[order], truth]
    known = ends[np.isfinite(ends)]
    lower = lower[order].clip(known.min(), known.max())
    upper = upper[order].clip(known.min(), known.max())
    colours = np.where(misses[order] > 1, series_style(3)["color"], series_style(7)["color"])
    centiles = 100 * (np.arange(order.size) + 0.5) / order.size
    panel.hlines(centiles, lower, upper, colours.tolist(), linewidth=0.5, rasterized=True)
    panel.axvline(truth, color="black", linewidth=0.8)
    low = np.quantile(lower, 0.02, method="higher")
    high = np.quantile(upper, 0.98, method="lower")
    if np.isfinite(high - low) and high > low:
        panel.set_xlim(min(low, truth), max(high, truth))


def zips(cube: xr.Dataset, targets: Sequence[Target], cells: Sequence[tuple[int, int]]) -> Figure:
    """The intervals of one scenario, ranked by how far they are from the truth.

    A row for each (size, method) in `cells` (Morris, White and Crowther 2019).
    """
    figure, axes = panels(len(cells), len(targets), 1.6, sharey=True)
    parameters = cube["parameter"].values.tolist()
    for (size, method), row in zip(cells, axes, strict=True):
        block = next(iter(Blocks(cube.isel(n=size))))
        label = shortened(str(cube["method"].values[method]), 16)
        row[0].set_ylabel(f"{label}, n = {cube['n'].values[size]:g}\ncentile", fontsize=8)
        for target, panel in zip(targets, row, strict=True):
            k = parameters.index(target.name)
            truth, estimate = block.truth[method, k], block.values("estimate", k)[method]
            lower, upper = (ends[method] for ends in block.intervals(k))
            _draw_zip(panel, truth, estimate, lower, upper)
            panel.axhline(95, color=GREY, linestyle="--", linewidth=0.8)
            panel.locator_params(nbins=3)
    for target, panel in zip(targets, axes[0], strict=True):
        panel.set_title(target.name)
    return figure


def nested_loop(
    summary: xr.Dataset, target: Target, scenarios: Sequence[Scenario], keys: Sequence[str]
) -> Figure:
    """The MSE in every scenario and size, in the order of nested loops over the factors below."""
    sizes, methods = summary["n"].values, summary["method"].values.tolist()
    levels = {
        key: sorted({s.get(key) for s in scenarios}, key=lambda v: (v is None, v)) for key in keys
    }
    ranks = {
        key: np.repeat([own.index(s.get(key)) for s in scenarios], sizes.size)
        for key, own in levels.items()
    }
    if sizes.size > 1:
        levels["n"] = sizes.tolist()
        ranks["n"] = np.tile(np.arange(sizes.size), len(scenarios))
    order = np.lexsort(list(ranks.values())[::-1])
    figure, axes = panels(2, 1, 1.9, methods, gap=0.05, width=WIDTH, sharex=True)
    top, bottom = axes[:, 0]
    shown = summary["value"].sel(parameter=target.name, measure=target.measure("mse"))
    values = shown.values.reshape(-1, len(methods))[order]
    edges = np.arange(order.size + 1)
    frame(top, values, np.zeros(values.shape), log=True)
    for k, column in enumerate(values.T):
        top.stairs(column, edges, baseline=None, color=series_style(k)["color"])
    top.set_ylabel(f"{target.name}: {TITLES[target.measure('mse')]}")
    for k, (key, own) in enumerate(levels.items()):
        bottom.stairs(
            0.45 * ranks[key][order] / max(len(own) - 1, 1) - k, edges, baseline=None, color=GREY
        )
        bottom.text(
            0, 0.55 - k, shortened(f"{key}: {', '.join(map(value_text, own))}", 90), fontsize=7.5
        )
    bottom.set(ylim=(0.8 - len(levels), 1), xticks=[], yticks=[], frame_on=False)
    return figure
