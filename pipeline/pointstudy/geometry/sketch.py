"""A small picture of a pattern, for a notebook's cell. It needs no plotting library."""

from collections.abc import Iterable

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry.window import Window

SIDE = 320
MOST_POINTS = 5000
_MARGIN = 4
_SHADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e3c800")
"""From early to late"""


def _path(x: Floats, y: Floats, between: str, after: str = "") -> str:
    return "M" + between.join(f"{a:.1f} {b:.1f}{after}" for a, b in zip(x, y, strict=True))


def _dots(x: Floats, y: Floats, colour: str, size: float) -> str:
    style = f'stroke="{colour}" stroke-width="{size:.1f}" stroke-linecap="round"'
    return f'<path d="{_path(x, y, "M", "h0")}" {style}/>' if x.size else ""


def _picture(width: float, height: float, outlines: Iterable[str], dots: Iterable[str]) -> str:
    sides = f"{width + 2 * _MARGIN:.0f}", f"{height + 2 * _MARGIN:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{sides[0]}" height="{sides[1]}" '
        f'viewBox="{-_MARGIN} {-_MARGIN} {sides[0]} {sides[1]}">'
        f'<path d="{"".join(outlines)}" fill="#8a8f98" fill-opacity="0.1" fill-rule="evenodd" '
        f'stroke="#8a8f98"/>{"".join(dots)}</svg>'
    )


def sketch(window: Window, x: Floats, y: Floats, t: Floats) -> str:
    """The points in their window as SVG, coloured by time. Times alone give the count so far."""
    count = x.size or t.size
    kept = np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(int))
    size = float(np.clip(60 / np.sqrt(max(kept.size, 1)), 1.2, 4))
    elapsed = (t - window.time[0]) / window.duration if window.time else t
    if window.space is None:
        height = SIDE / 2
        dots = _dots(SIDE * np.sort(elapsed)[kept], height * (1 - kept / count), "#0077BB", size)
        return _picture(SIDE, height, [f"M0 0H{SIDE}V{height}H0z"], [dots])

    x_min, _, _, y_max = window.space.bounds
    scale = SIDE / max(window.space.sides)

    def on_page(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return scale * (x - x_min), scale * (y_max - y)

    outlines = [_path(*on_page(*ring.T), "L") + "z" for ring in window.space.outlines()]
    groups = {"#0077BB": kept}
    if window.time is not None:
        ranks = np.minimum(elapsed[kept] * len(_SHADES), len(_SHADES) - 1).astype(int)
        groups = {colour: kept[ranks == k] for k, colour in enumerate(_SHADES)}
    layers = [_dots(*on_page(x[own], y[own]), colour, size) for colour, own in groups.items()]
    width, height = (scale * side for side in window.space.sides)
    return _picture(width, height, outlines, layers)
