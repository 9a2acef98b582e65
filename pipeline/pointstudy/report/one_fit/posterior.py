"""The figures of a fit by Markov chains: its traces, its posteriors, and a map of the parents."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.geometry import Pattern
from pointstudy.methods.draws import Draws
from pointstudy.methods.fitted import Fitted
from pointstudy.report.canvas import ENVELOPE, WIDTH, series_style, shortened
from pointstudy.report.figures import draw_outlines

_MOST_DRAWS_SHOWN = 1000
_PIXELS = 300
_MOST_POINTS_SHOWN = 5000
_MARGIN = 0.06


def chains_figure(fitted: Fitted, draws: Draws) -> Figure:
    """For each parameter, every chain's trace beside the posterior."""
    figure = Figure((WIDTH, 0.3 + 1.35 * len(draws.values)), layout="constrained")
    rows = figure.subplots(len(draws.values), 2, width_ratios=[2, 1], squeeze=False)
    for (trace, law), (name, table) in zip(rows, draws.values.items(), strict=True):
        sweeps = np.arange(draws.sweeps - table.shape[1], draws.sweeps) + 1
        shown = slice(None, None, sweeps.size // _MOST_DRAWS_SHOWN + 1)
        for chain, values in enumerate(table):
            colour = series_style(chain)["color"]
            trace.plot(sweeps[shown], values[shown], color=colour, linewidth=0.5, alpha=0.8)
        r_hat, effective = draws.agreement[name]
        title = f"{shortened(name)}: R̂ = {r_hat:.3f}, {effective:,.0f} effective draws"
        trace.set_title(title, loc="left")
        if name in fitted.intervals:
            law.axvspan(*fitted.intervals[name], color=ENVELOPE)
        law.hist(table.ravel(), bins=40, color=series_style(0)["color"])
        law.axvline(fitted.estimates[name], color="black")
        law.set(yticks=[])
        law.spines["left"].set_visible(False)
        law.locator_params(axis="x", nbins=4)
    rows[-1, 0].set_xlabel("sweep")
    return figure


def draw_parents(panel: Axes, pattern: Pattern, draws: Draws) -> None:
    """Shade by the posterior intensity of the parents, in and about the window."""
    from scipy.ndimage import gaussian_filter

    region = pattern.window.region
    left, right, bottom, top = region.padded_box(_MARGIN * max(region.sides)).bounds
    pixel = max(right - left, top - bottom) / _PIXELS
    bins = math.ceil((top - bottom) / pixel), math.ceil((right - left) / pixel)
    x, y, _ = np.vstack(draws.parents).T
    counts = np.histogram2d(y, x, bins, [(bottom, top), (left, right)])[0]
    intensity = gaussian_filter(counts, 1.5) / (len(draws.parents) * pixel**2)
    image = panel.imshow(
        intensity,
        origin="lower",
        extent=(left, right, bottom, top),
        cmap="Oranges",
        vmin=0,
        vmax=np.quantile(intensity, 0.998) or None,
    )
    panel.figure.colorbar(image, ax=panel, shrink=0.6, label="parents to a unit of area")
    if len(pattern) <= _MOST_POINTS_SHOWN:
        size = min(3.0, 1500 / len(pattern) + 0.3)
        panel.scatter(pattern.x, pattern.y, s=size, color="black", linewidths=0)
    draw_outlines(panel, region)
    panel.set(frame_on=False)


def parents_figure(pattern: Pattern, draws: Draws) -> Figure:
    width, height = pattern.window.region.sides
    figure = Figure((WIDTH, min(max(7.5 * height / width, 2.5), 7.5)), layout="constrained")
    draw_parents(figure.subplots(), pattern, draws)
    return figure
