"""Nodes and weights that integrate expressions in the coordinates and covariates over a window."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.geometry.raster import Raster
from pointstudy.geometry.region import Rectangle
from pointstudy.geometry.window import Window

MOST_NODES = 1_000_000
_LARGEST_STEP = 1 / 50
"""How much of its range a term may change from one node to the next."""
_PROBES = np.random.default_rng(0).random((3, 4096))


class Rule(NamedTuple):
    """The nodes and weights of a quadrature rule in some of the coordinates.

    Nodes of weight 0 lie on the window's edge, where maxima often do.
    """

    nodes: dict[str, Floats]
    weights: Floats


def variables(term: str, window: Window, coordinates: Mapping[str, Floats]) -> dict[str, Any]:
    """The values that a term can use at these locations: coordinates, covariates and n."""
    used = arithmetic.names(term)
    rasters = {
        name: raster.at(coordinates["x"], coordinates["y"])
        for name, raster in window.covariates
        if name in used
    }
    return {**coordinates, **rasters, "n": window.n}


def evaluate(term: str, window: Window, coordinates: Mapping[str, Floats]) -> Floats:
    """The value of a term at these locations."""
    return arithmetic.evaluate(term, variables(term, window, coordinates))


def limits(window: Window) -> dict[str, tuple[float, float]]:
    """The range of each coordinate that the window has."""
    bounds = None if window.space is None else window.space.bounds
    space = {} if bounds is None else {"x": bounds[:2], "y": bounds[2:]}
    return space if window.time is None else {**space, "t": window.time}


def rasters_of(terms: Sequence[str], window: Window) -> list[Raster]:
    """The window's covariates that these terms use."""
    used = set().union(*map(arithmetic.names, terms))
    return [raster for name, raster in window.covariates if name in used]


def axes_of(term: str, window: Window) -> frozenset[str]:
    """The coordinates over which a term must be integrated together."""
    used = arithmetic.names(term)
    axes = used & set("xyt")
    if used & dict(window.covariates).keys() or (axes - {"t"} and not _is_box(window)):
        axes |= {"x", "y"}
    return frozenset(axes)


def _is_box(window: Window) -> bool:
    return window.space is None or isinstance(window.space, Rectangle)


def independent_groups(terms: Sequence[str], window: Window) -> Iterator[frozenset[str]]:
    """Split the coordinates so that no term spans two groups: the integral is then a product."""
    groups = [frozenset(axis) for axis in limits(window)]
    for axes in [axes_of(term, window) for term in (*terms, "x")]:
        joined = frozenset().union(*(group for group in groups if group & axes))
        groups = [group for group in groups if not group & axes]
        if joined:
            groups.append(joined)
    yield from sorted(groups, key=sorted)


def steps_along(terms: Sequence[str], window: Window, axis: str) -> int:
    """How many equal steps along an axis resolve the terms that need no raster."""
    ranges = limits(window)
    probes = {
        k: low + (high - low) * _PROBES[i] for i, (k, (low, high)) in enumerate(ranges.items())
    }
    low, high = ranges[axis]
    steps = 64.0
    for term in terms:
        used = arithmetic.names(term)
        if axis in used and not used & dict(window.covariates).keys():
            moved = probes | {axis: probes[axis] + (high - low) * 1e-7}
            values = evaluate(term, window, probes)
            slopes = abs(evaluate(term, window, moved) - values) * 1e7
            if np.isfinite(slopes).all() and np.ptp(values) > 0:
                steps = max(steps, np.quantile(slopes, 0.99) / np.ptp(values) / _LARGEST_STEP)
    return 2 * math.ceil(steps / 2)


def _simpson(window: Window, axis: str, steps: int) -> Rule:
    low, high = limits(window)[axis]
    weights = np.ones(steps + 1)  # 1, 4, 2, 4, …, 2, 4, 1
    weights[1:-1:2] = 4.0
    weights[2:-1:2] = 2.0
    return Rule({axis: np.linspace(low, high, steps + 1)}, weights * ((high - low) / steps / 3))


def _midpoints(window: Window, terms: Sequence[str], steps: Mapping[str, int]) -> Rule:
    used = set().union(*map(arithmetic.names, terms))
    rasters = rasters_of(terms, window)
    counts = (2 * steps[axis] if axis in used or not rasters else 1 for axis in "xy")
    return cell_rule(window, window.region.grid_lines(counts), rasters)


def cell_ends(grid: Sequence[Floats], rasters: Sequence[Raster]) -> list[Floats]:
    """The lines of a grid in x and in y, together with those between the rasters' pixels."""
    ends: list[Floats] = []
    for k, own in enumerate(grid):
        low, high = own[0], own[-1]
        lines = np.unique(np.hstack([own, *(r.pixel_ends()[k] for r in rasters)]).clip(low, high))
        ends.append(np.append(lines[:-1][np.diff(lines) > 1e-9 * (high - low)], high))
    return ends


def cell_rule(window: Window, grid: Sequence[Floats], rasters: Sequence[Raster]) -> Rule:
    """One node in each cell of a grid that follows the pixels, so rasters integrate exactly."""
    region = window.region
    x, y, areas = region.cells(*cell_ends(grid, rasters))
    if not rasters:
        corners = np.vstack(region.outlines())
        x, y = np.append(x, corners[:, 0]), np.append(y, corners[:, 1])
        areas = np.append(areas, np.zeros(len(corners)))
    return Rule({"x": x, "y": y}, areas)


def _product(first: Rule, second: Rule) -> Rule:
    nodes: dict[str, Floats] = {
        axis: values.repeat(second.weights.size) for axis, values in first.nodes.items()
    }
    nodes |= {axis: np.tile(values, first.weights.size) for axis, values in second.nodes.items()}
    return Rule(nodes, np.outer(first.weights, second.weights).ravel())


def product(rules: Sequence[Rule]) -> Rule:
    """Combine rules in separate coordinates into one rule over all of them."""
    return reduce(_product, rules)


def rule_for(terms: Sequence[str], window: Window, axes: frozenset[str]) -> Rule:
    """A rule over these coordinates that is fine enough for the terms."""
    steps = {axis: steps_along(terms, window, axis) for axis in sorted(axes)}
    in_cells = "x" in axes and (bool(rasters_of(terms, window)) or not _is_box(window))
    excess = max(math.prod(steps.values()) * (4 if in_cells else 1) / MOST_NODES, 1)
    steps = {k: 2 * math.ceil(count / excess ** (1 / len(axes)) / 2) for k, count in steps.items()}
    rules = [_midpoints(window, terms, steps)] if in_cells else []
    rules += [_simpson(window, k, count) for k, count in steps.items() if k == "t" or not in_cells]
    return product(rules)


@lru_cache(maxsize=8)
def spread_evenly(window: Window, count: int) -> tuple[dict[str, Floats], Floats]:
    """About `count` quasi-random locations, each with two more numbers that fill [0, 1]².

    Unlike a grid, they see the right share of a strip along the edge, however thin it is.
    """
    ranges = limits(window)
    share = 1.0 if window.space is None else window.area / math.prod(window.space.sides)
    steps = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0])[:, None]
    unit = np.asarray(
        (0.5 + steps * np.arange(min(round(count / share), 4 * MOST_NODES))) % 1, float
    )
    at = {k: low + (high - low) * unit["xyt".index(k)] for k, (low, high) in ranges.items()}
    inside = slice(None) if window.space is None else window.space.contains(at["x"], at["y"])
    return {axis: values[inside] for axis, values in at.items()}, unit[3:, inside]
