"""A quadrature rule that refines itself along each coordinate until it resolves a function."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry.quadrature import Rule, cell_rule, limits, product
from pointstudy.geometry.raster import Raster
from pointstudy.geometry.region import Rectangle
from pointstudy.geometry.window import Window

Function = Callable[[Mapping[str, Floats]], Floats]

_FIRST_PANELS = {1: 128, 2: 16, 3: 4}
_WORST = 1e-3
_MOST_NODES, _MOST_ROUNDS = 4_000_000, 40
# Lobatto's rule has nodes at a panel's ends, where peaks often are.
_NODES = (1 + np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def _line(ends: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights of Lobatto's rule on the panels between these ends."""
    widths = np.diff(ends)[:, None]
    return (ends[:-1, None] + widths * _NODES).ravel(), (widths * _WEIGHTS).ravel()


def _divided(ends: Floats, parts: int) -> Floats:
    """The ends after each panel is cut into so many equal parts."""
    return np.interp(np.arange((ends.size - 1) * parts + 1) / parts, np.arange(ends.size), ends)


def _on_grid(function: Function, ends: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The function's values at the nodes of these panels, and those values times the weights."""
    lines = [_line(own) for own in ends.values()]
    nodes = np.ix_(*(line_nodes for line_nodes, _ in lines))
    weights = np.ix_(*(line_weights for _, line_weights in lines))
    values = np.nan_to_num(function(dict(zip(ends, nodes, strict=True))), posinf=0, neginf=0)
    return values, math.prod(weights, start=values)


def _by_panel(masses: Floats, axis: int, panels: int) -> Floats:
    return np.moveaxis(masses, axis, 0).reshape(panels, -1).sum(axis=1)


def resolving_panels(
    function: Function,
    window: Window,
    axes: Sequence[str],
    seen: Mapping[str, Floats],
    tolerance: float,
) -> dict[str, Floats] | None:
    """The panels' ends along each axis of the window's box, or None if too many would be needed.

    A peak between the first nodes is found if one of the locations in `seen` is on it.
    """
    ends = {k: np.linspace(*limits(window)[k], _FIRST_PANELS[len(axes)] + 1) for k in axes}
    values, masses = _on_grid(function, ends)
    if (heights := function(seen)).size and heights.max() > 1.05 * values.max():
        ends = {k: np.union1d(own, seen[k][heights.argmax()]) for k, own in ends.items()}
        masses = _on_grid(function, ends)[1]
    for _ in range(_MOST_ROUNDS):
        errors = {}
        for axis, (name, own) in enumerate(ends.items()):
            finer = _on_grid(function, ends | {name: _divided(own, 2)})[1]
            gaps = _by_panel(finer, axis, own.size - 1) - _by_panel(masses, axis, own.size - 1)
            errors[name] = abs(gaps) / (abs(masses).sum() or 1.0)
        finest = {}
        for name, own in ends.items():
            middles = _divided(own, 2)[1::2]
            finest[name] = np.union1d(own, middles[errors[name] > tolerance])
        count = math.prod(_NODES.size * (own.size - 1) for own in finest.values())
        if count == masses.size or count > _MOST_NODES:
            break
        ends, masses = finest, _on_grid(function, finest)[1]
    return ends if sum(own.sum() for own in errors.values()) < _WORST else None


def rule_on(window: Window, ends: Mapping[str, Floats], rasters: Sequence[Raster]) -> Rule:
    """The rule on panels with these ends, which also follows the window's edge and the pixels."""
    return _rule_on(window, tuple((k, tuple(v.tolist())) for k, v in ends.items()), tuple(rasters))


@lru_cache(maxsize=8)
def _rule_on(
    window: Window, panels: tuple[tuple[str, tuple[float, ...]], ...], rasters: tuple[Raster, ...]
) -> Rule:
    ends = {axis: np.array(own) for axis, own in panels}
    rules = []
    if "x" in ends and (rasters or not isinstance(window.space, Rectangle)):
        lines = [_divided(ends.pop(axis), 4 if rasters else 8) for axis in "xy"]
        rules.append(cell_rule(window, lines, rasters))
    rules += [Rule({axis: _line(own)[0]}, _line(own)[1]) for axis, own in ends.items()]
    return product(rules)
