"""The look of every figure, and saving one for both the page and a paper."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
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
GREY = "#8a8f98"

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
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def series_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def shortened(label: str, length: int = 40) -> str:
    return label if len(label) <= length else f"{label[: length // 2]}…{label[1 - length // 2 :]}"


def panels(
    rows: int, columns: int, row_height: float, legend: Sequence[str] = (), **options: Any
) -> tuple[Figure, Any]:
    """A grid of axes under a legend. Margins are fixed, since measuring them is slow."""
    labels = [shortened(label) for label in legend]
    per_line = max(
        1, min(len(labels), int(WIDTH / (0.55 + 0.075 * max(map(len, labels), default=0))))
    )
    top = 0.35 + 0.2 * -(-len(labels) // per_line)
    width = min(WIDTH, 2.5 + 3.25 * columns) if len(labels) < 5 else WIDTH
    width = max(width, 1.9 * columns)
    height = top + 0.5 + rows * row_height
    figure = Figure(figsize=(width, height))
    margins = {
        "left": 0.8 / width,
        "right": 1 - 0.15 / width,
        "top": 1 - top / height,
        "bottom": 0.5 / height,
    }
    spacing = {"wspace": 0.08 * columns + 0.04, "hspace": 0.22}
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | spacing, **options)
    if labels:
        handles = [Line2D([], [], **series_style(k)) for k in range(len(labels))]
        # Set afterwards, because a legend leaves out labels that start with an underscore.
        box = figure.legend(
            handles, ["-"] * len(labels), loc="upper center", ncols=per_line, frameon=False
        )
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)
    return figure, axes


def log_axis(axes: Axes, which: str, values: Floats) -> None:
    """A log scale with plain labels, if any value can be shown on one."""
    positive = values[np.isfinite(values) & (values > 0)]
    if not positive.size:
        return
    low, high = positive.min() / 1.3, positive.max() * 1.3
    axes.set(**{f"{which}lim": (low, high), f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    steps = (1.0,) if high > 300 * low else (1.0, 3.0) if high > 20 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if steps == (1.0,) else 12))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))


def dots(axes: Axes, x: Floats, y: Floats, error: Floats, series: int, **options: Any) -> None:
    """Values with bars of two Monte Carlo errors, all bars as one path to keep the file small."""
    style, gaps = series_style(series), np.full(len(x), np.nan)
    bars = np.column_stack([x, x, gaps]), np.column_stack([y - 2 * error, y + 2 * error, gaps])
    axes.plot(bars[0].ravel(), bars[1].ravel(), color=style["color"], linewidth=0.8)
    axes.plot(x, y, **style, **options)


def save(figure: Figure, path: Path) -> str:
    """Write the PDF, and return the figure as an address that holds it."""
    with replacing(path) as draft:
        figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None}, dpi=150)
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
