"""The look of every figure, and saving one for both the page and a paper."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from pointstudy.arrays import Floats
from pointstudy.files import replacing

WIDTH = 9.0
MOST_VECTOR_POINTS = 10_000
GREY, ENVELOPE = "#8a8f98", "#dde3ea"

# Paul Tol's "muted" and "vibrant" colours, which stay apart for colour-blind readers
_COLOURS = (
    *("#0077BB", "#EE7733", "#009988", "#CC3311", "#AA4499"),
    *("#999933", "#332288", "#33BBEE", "#882255", "#555555"),
)
_MARKERS = "os^DvP<X>hp"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "text.parse_math": False,  # a label with dollar signs is still a label
    "svg.hashsalt": "pointstudy",
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in the reports' own style, whatever the user's matplotlib settings are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of the series with this index."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def shortened(label: str, length: int = 40) -> str:
    """Cut the middle out of a label that is too long."""
    return label if len(label) <= length else f"{label[: length // 2]}…{label[1 - length // 2 :]}"


class _CellFigure(Figure):
    """A figure that shows in a notebook even if pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def panels(
    rows: int,
    columns: int,
    row_height: float,
    legend: Sequence[str] = (),
    gap: float = 0.22,
    styles: Sequence[Mapping[str, Any]] = (),
    **options: Any,
) -> tuple[Figure, Any]:
    """A grid of axes under a legend. Margins are fixed, since measuring them is slow."""
    labels = [shortened(label) for label in legend]
    label_width = 0.55 + 0.075 * max(map(len, labels), default=0)
    per_line = max(1, min(len(labels), int(WIDTH / label_width)))
    top = 0.35 + 0.2 * math.ceil(len(labels) / per_line)
    width = min(WIDTH, 2.5 + 3.25 * columns) if len(labels) < 5 else WIDTH
    width = max(options.pop("width", width), 1.9 * columns)
    height = top + 0.5 + rows * row_height
    figure = _CellFigure(figsize=(width, height))
    figure.subplots_adjust(
        left=0.8 / width,
        right=1 - 0.15 / width,
        top=1 - top / height,
        bottom=0.5 / height,
        wspace=0.08 * columns + 0.04,
        hspace=gap,
    )
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    if labels:
        styles = styles or [series_style(k) for k in range(len(labels))]
        handles = [Line2D([], [], **style) for style in styles]
        # Set afterwards, because a legend leaves out labels that start with an underscore.
        box = figure.legend(
            handles, ["-"] * len(labels), loc="upper center", ncols=per_line, frameon=False
        )
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)
    return figure, axes


def log_axis(axes: Axes, which: str, low: float, high: float) -> None:
    """Give the "x" or the "y" axis a log scale with plain labels."""
    axes.set(**{f"{which}lim": (low, high), f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    steps: tuple[float, ...]
    if high > 300 * low:
        steps = (1.0,)
    elif high > 20 * low:
        steps = (1.0, 3.0)
    else:
        steps = (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if steps == (1.0,) else 12))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))


def size_axis(axes: Axes, sizes: Floats) -> float:
    """Put the window sizes along x, and return the smallest gap between their logarithms."""
    gap = float(np.diff(np.log(sizes)).min()) if sizes.size > 1 else 1.0
    log_axis(axes, "x", sizes[0] * np.exp(-gap / 2), sizes[-1] * np.exp(gap / 2))
    ticks = sizes[:: sizes.size // 8 + 1]
    axes.set_xticks(ticks, [f"{n:g}" for n in ticks])
    return gap


def frame(axes: Axes, value: Floats, error: Floats, *, log: bool) -> None:
    """Choose the y axis for the bulk of the values, so that a few wild ones do not flatten it."""
    shown = np.isfinite(value)
    if log:
        shown &= value > 0
    value, error = value[shown], np.nan_to_num(error[shown], posinf=0)
    if not value.size:
        return
    if log:
        top = min(np.max(value + 2 * error), 100 * np.quantile(value, 0.7, method="lower"))
        log_axis(axes, "y", value.min() / 1.5, top * 1.3)
        return
    reach = 4 * np.quantile(abs(value) + 2 * error, 0.7, method="lower") or np.inf
    low = min(max(np.min(value - 2 * error), -reach), 0)
    high = max(min(np.max(value + 2 * error), reach), 0)
    margin = 0.08 * (high - low) or 1.0
    axes.set_ylim(low - margin, high + margin)
    axes.locator_params("y", nbins=4)


def dots(axes: Axes, x: Floats, y: Floats, error: Floats, series: int, **options: Any) -> None:
    """Values with bars of two Monte Carlo errors. One off the scale is a cross at its edge."""
    style = series_style(series)
    low, high = axes.get_ylim()
    gaps = np.full(len(x), np.nan)
    with np.errstate(all="ignore"):
        # On a log scale the lower end is the error of the logarithm, which stays above zero.
        lower = y * np.exp(-2 * error / y) if axes.get_yscale() == "log" else y - 2 * error
    off = (y < low) | (y > high)
    ends = np.column_stack([lower, y + 2 * error, gaps]).clip(low, high)[~off]
    # All bars are one path, which keeps the file small.
    axes.plot(x[~off].repeat(3), ends.ravel(), color=style["color"], linewidth=0.6, scaley=False)
    axes.plot(x, np.where(off, np.nan, y), **style, **options, scaley=False)
    if off.any():
        cross: dict[str, Any] = {
            "marker": "x",
            "linestyle": "",
            "clip_on": False,
            "markeredgewidth": 0.7,
        }
        axes.plot(x[off], y[off].clip(low, high), **(style | options | cross), scaley=False)


def save(figure: Figure, path: Path) -> str:
    """Write the figure as a PDF, and return it as a data URL for the page."""
    with replacing(path) as draft:
        figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
    return as_address(figure)


def as_address(figure: Figure) -> str:
    """The figure as a data URL: SVG, or PNG if it has very many points."""
    buffer = io.BytesIO()
    points = sum(np.size(line.get_xdata()) for axes in figure.axes for line in axes.lines)
    if points > MOST_VECTOR_POINTS:
        figure.savefig(buffer, format="png", dpi=160)
        kind = "png"
    else:
        figure.savefig(buffer, format="svg", metadata={"Date": None}, dpi=150)
        kind = "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
