"""The figures of a report."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from pointstudy.analysis.blocks import Blocks
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Region
from pointstudy.report.canvas import GREY, dots, frame, panels, series_style, shortened, size_axis
from pointstudy.report.grids import TITLES, Target

MOST_POINTS_DRAWN = 50_000
QUANTILES = 60


def draw_outlines(panel: Axes, region: Region) -> None:
    for ring in region.outlines():
        panel.plot(*ring.T, color=GREY, linewidth=0.8)


def draw_pattern(panel: Axes, pattern: Pattern) -> None:
    """Draw the points in their window, or for times alone the count of events so far."""
    step = len(pattern) // MOST_POINTS_DRAWN + 1
    x, y, t = pattern.x[::step], pattern.y[::step], pattern.t[::step]
    if pattern.window.space is None:
        panel.step(np.sort(t), step * np.arange(1, t.size + 1), where="post")
        panel.set(xlabel="t", ylabel="events so far")
        return
    size = float(np.clip(1500 / max(x.size, 1), 0.2, 7))
    colour = t if t.size else series_style(0)["color"]
    panel.scatter(x, y, size, colour, linewidths=0, rasterized=x.size > 1000)
    draw_outlines(panel, pattern.window.space)
    panel.set(aspect="equal", frame_on=False)
    panel.locator_params(nbins=4)


def sample_patterns(patterns: Sequence[tuple[str, Pattern]]) -> Figure:
    figure, axes = panels(1, len(patterns), 2.7)
    for (title, pattern), panel in zip(patterns, axes[0], strict=True):
        draw_pattern(panel, pattern)
        panel.set_title(f"{title}: {len(pattern):,} points")
    return figure


def performance(summary: xr.Dataset, targets: Sequence[Target], rates: xr.DataArray) -> Figure:
    """Bias, MSE and RMSE against n, for one scenario and one trim."""
    sizes, methods = summary["n"].values, summary["method"].values.tolist()
    kinds = ["bias", "mse", "rmse"] if sizes.size > 1 else ["bias", "mse"]
    figure, axes = panels(len(kinds), len(targets), 1.9, methods)
    for target, column in zip(targets, axes.T, strict=True):
        column[0].set_title(target.name)
        column[0].axhline(0, color=GREY, linewidth=0.8, zorder=0)
        column[-1].set_xlabel("size n")
        for kind, panel in zip(kinds, column, strict=True):
            shown = summary.sel(parameter=target.name, measure=target.measure(kind))
            value, mcse = shown["value"].values, shown["mcse"].values
            shifts = dodge(len(methods), sizes, size_axis(panel, sizes))
            frame(panel, value, mcse, log=kind != "bias")
            for k, shift in enumerate(shifts):
                x = sizes if kind == "rmse" else sizes * shift
                line = "-" if kind == "rmse" else ""
                dots(panel, x, value[:, k], mcse[:, k], k, linestyle=line)
            if target is targets[0] or target.relative != targets[0].relative:
                panel.set_ylabel(TITLES[target.measure(kind)])
            if kind == "rmse" and np.isfinite(value[-1]).any():
                expected = rates.sel(parameter=target.name).values
                for rate in np.unique(expected[np.isfinite(expected)]):
                    slope = np.nanmin(value[-1]) * (sizes / sizes[-1]) ** rate / 1.2
                    panel.plot(sizes, slope, "--", color=GREY, zorder=0, scaley=False)
    return figure


def dodge(count: int, sizes: Floats, gap: float) -> Floats:
    """Factors that set several methods side by side at each size."""
    width = (0.55 if sizes.size > 1 else 0.9) * gap
    return np.exp(width / count * (np.arange(count) - (count - 1) / 2))


def overview(summary: xr.Dataset, targets: Sequence[Target], kind: str) -> Figure:
    """One measure in every scenario: a row for each method, and a colour for each size."""
    sizes, methods = summary["n"].values, summary["method"].values.tolist()
    legend = [f"n = {n:g}" for n in sizes]
    figure, axes = panels(len(methods), len(targets), 1.05, legend, sharex=True, sharey="col")
    x = summary["scenario"].values
    look = {"linestyle": "", "markersize": 3.5 if x.size < 30 else 1.5}
    for target, column in zip(targets, axes.T, strict=True):
        shown = summary.sel(parameter=target.name, measure=target.measure(kind))
        value, mcse = shown["value"].values, shown["mcse"].values
        column[0].set_title(f"{target.name}: {TITLES[target.measure(kind)]}")
        column[-1].set_xlabel("scenario")
        column[-1].xaxis.set_major_locator(MaxNLocator(8, integer=True))
        frame(column[0], value, mcse, log=kind != "bias")
        for m, panel in enumerate(column):
            for k in range(sizes.size):
                shift = 0.5 * (k - (sizes.size - 1) / 2) / sizes.size
                dots(panel, x + shift, value[:, k, m], mcse[:, k, m], k, **look)
            panel.grid(axis="y", color="#e6e8eb", linewidth=0.6)
    for label, panel in zip(methods, axes[:, 0], strict=True):
        panel.set_ylabel(shortened(label, 16), fontsize=8)
    return figure


def normal_quantiles(cube: xr.Dataset, targets: Sequence[Target]) -> Figure:
    """QQ plots of one scenario, centred and scaled robustly so that outliers stand out."""
    sizes, methods = cube["n"].values, cube["method"].values.tolist()
    figure, axes = panels(sizes.size, len(targets), 1.7, methods, sharex=True, sharey=True)
    parameters = cube["parameter"].values.tolist()
    for n, block, row in zip(sizes, Blocks(cube), axes, strict=True):
        row[0].set_ylabel(f"n = {n:g}")
        for target, panel in zip(targets, row, strict=True):
            panel.axline((0, 0), slope=1, color=GREY, linestyle="--", linewidth=0.8, zorder=0)
            for k, estimates in enumerate(block.values("estimate", parameters.index(target.name))):
                ordered = np.sort(estimates[~np.isnan(estimates)])
                if ordered.size < 5:
                    continue
                low, middle, high = np.quantile(ordered, [0.25, 0.5, 0.75])
                if high > low:
                    normal = ndtri((np.arange(ordered.size) + 0.5) / ordered.size)
                    wanted = np.linspace(normal[0], normal[-1], QUANTILES)
                    kept = np.unique(np.searchsorted(normal, wanted).clip(max=ordered.size - 1))
                    z = (ordered[kept] - middle) / (high - low) * 2 * ndtri(0.75)
                    panel.plot(normal[kept], z.clip(-50, 50), color=series_style(k)["color"])
    axes[0, 0].set(xlim=(-4, 4), ylim=(-6, 6), xticks=[-3, 0, 3], yticks=[-4, 0, 4])
    for target, column in zip(targets, axes.T, strict=True):
        column[0].set_title(target.name)
        column[-1].set_xlabel("normal quantile")
    return figure
