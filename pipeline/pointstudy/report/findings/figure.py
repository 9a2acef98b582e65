"""The figure behind the rankings: each method's MSE over the leader's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.report.canvas import GREY, WIDTH, log_axis, panels, series_style, shortened
from pointstudy.report.findings.best import Contest

_COLUMNS = 3
_WIDEST = 30.0
_LOOKS: dict[str, dict[str, Any]] = {
    "shown to be the best": series_style(2) | {"marker": "D"},
    "not shown to be behind": series_style(1) | {"marker": "o", "markerfacecolor": "white"},
    "shown to be behind": {"color": "#555555", "marker": "s", "markersize": 3},
}


def _draw(panel: Axes, contest: Contest) -> None:
    is_shown = contest.has_mse & contest.is_compared
    ratio = np.where(contest.is_leader, 1, contest.ranking["ratio"].values)
    error = np.nan_to_num(contest.ranking["mcse"].values, posinf=0)
    known = ratio[is_shown & np.isfinite(ratio)].clip(1 / _WIDEST, _WIDEST)
    margin = max(known.max() / known.min(), 1.2) ** 0.15
    low, high = known.min() / margin, max(known.max(), 1.1) * margin
    log_axis(panel, "x", low, high)
    if high < 4 * low:
        ticks = [t for t in (0.5, 0.7, 1, 1.1, 1.2, 1.5, 2, 3) if low <= t <= high]
        panel.set_xticks([t for t in ticks if t != 1.1 or high < 1.6])
    panel.axvline(1, color=GREY, linewidth=0.8, zorder=0)
    place = np.cumsum(contest.is_compared) - 1
    y = np.indices(ratio.shape)[0] + 0.6 * ((place + 0.5) / contest.is_compared.sum() - 0.5)
    is_best = contest.is_leader & (contest.best >= 0)
    kinds = is_best, ~is_best & ~contest.is_behind, contest.is_behind
    is_off = ~((low <= ratio) & (ratio <= high))
    for look, is_kind in zip(_LOOKS.values(), kinds, strict=True):
        own, off = is_shown & is_kind & ~is_off, is_shown & is_kind & is_off
        ends = ratio[own, None] + 2 * error[own, None] * np.array([-1, 1, np.nan])
        panel.plot(ends.clip(low, high).ravel(), y[own].repeat(3), color=look["color"], lw=0.6)
        panel.plot(ratio[own], y[own], linestyle="", **look)
        panel.plot(ratio[off].clip(low, high), y[off], "x", color=look["color"], clip_on=False)
    size = contest.size_text and f", {contest.size_text}"
    panel.set_title(shortened(contest.target.name, 24) + size)


def ratios_to_leader(contests: Sequence[Contest]) -> Figure:
    """A panel for each parameter, a row for each method, and a point for each scenario."""
    labels = [shortened(label, 22) for label in contests[0].labels]
    columns = min(len(contests), _COLUMNS)
    rows, width = math.ceil(len(contests) / columns), min(WIDTH, 3.5 + 2.75 * columns)
    height = 0.3 * len(labels) + 0.5
    styles = [look | {"linestyle": ""} for look in _LOOKS.values()]
    figure, axes = panels(
        rows, columns, height, list(_LOOKS), 0.8 / height, styles, width=width, sharey=True
    )
    figure.subplots_adjust(left=(0.3 + 0.075 * max(map(len, labels))) / width, wspace=0.12)
    for contest, panel in zip(contests, axes.flat, strict=False):
        _draw(panel, contest)
        panel.set_xlabel("MSE over the leader's")
    for panel in axes.flat[len(contests) :]:
        panel.set_visible(False)
    axes[0, 0].set_yticks(range(len(labels)), labels)
    axes[0, 0].set_ylim(len(labels) - 0.5, -0.5)
    return figure
