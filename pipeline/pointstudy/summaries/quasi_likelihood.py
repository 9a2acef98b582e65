"""A log-linear intensity by the quasi-likelihood (Guan, Jalilian and Waagepetersen 2015).

It solves Dᵀ V⁻¹ (Y − m) = 0 for the counts Y in cells, where m is their mean, D its derivative in
the coefficients, and V = diag(m) + m mᵀ ∘ (g − 1). On a grid, a product with V is a convolution.
The cells are cut into pieces on which the terms are about constant, such as a raster's pixels.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats, FloatTable, Ints
from pointstudy.geometry import Pattern, quadrature
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.stationary import IsotropicModel, StationaryModel
from pointstudy.models.trend import Thinning, Trend, trend_in
from pointstudy.summaries.trend import LogLinear, decorrelation

_FEWEST_CELLS = 32
_MOST_CELLS = {1: 4096, 2: 256, 3: 32}
"""Along each axis in which the trend varies, by the number of those."""
_DIRECTIONS = 16
_MOST_STEPS, _MOST_ROUNDS = 50, 8
_SETTLED = 0.01
"""A change of the standardised coefficients that would no longer change the weights much."""
_LEAST_VARIANCE = 0.1
"""However regular a model is, no sum of counts is taken to vary less than this times Poisson's."""


class Pieces(NamedTuple):
    """The window, cut up. Every array but `ends` and `numbers` has an entry for each piece."""

    ends: dict[str, Floats]
    numbers: Ints
    """The number of the piece at each place of the grid with these ends, or of the nearest."""
    volumes: Floats
    design: FloatTable
    """A row of ones, and then a row for each term, after `decorrelation`."""
    cells: Ints
    shape: tuple[int, ...]
    """That of the grid of cells, which `cells` numbers."""


def _places(ends: dict[str, Floats], at: dict[str, Floats]) -> tuple[Ints, ...]:
    return tuple(np.searchsorted(lines[1:-1], at[axis]) for axis, lines in ends.items())


@lru_cache(maxsize=4)
def _pieces(trend: Trend, shape: tuple[int, ...]) -> Pieces:
    from scipy.ndimage import distance_transform_edt

    window, varying = trend.window, frozenset().union(*trend.axes)
    lines, ends = {}, {}
    for (axis, (low, high)), cells in zip(quadrature.limits(window).items(), shape, strict=True):
        steps = quadrature.steps_along(trend.terms, window, axis) / 2 if axis in varying else 1
        steps = min(steps, quadrature.MOST_NODES ** (1 / len(varying)))
        lines[axis] = np.linspace(low, high, cells + 1)
        ends[axis] = np.linspace(low, high, cells * math.ceil(steps / cells) + 1)
    rasters = quadrature.rasters_of(trend.terms, window)
    ends["x"], ends["y"] = quadrature.cell_ends([ends["x"], ends["y"]], rasters)
    x, y, areas = window.region.cells(ends["x"], ends["y"])
    rules = [quadrature.Rule({"x": x, "y": y}, areas)]
    if window.time:
        rules.append(
            quadrature.Rule({"t": (ends["t"][1:] + ends["t"][:-1]) / 2}, np.diff(ends["t"]))
        )
    nodes, volumes = quadrature.product(rules)
    numbers = np.full([each.size - 1 for each in ends.values()], -1)
    numbers[_places(ends, nodes)] = np.arange(volumes.size)
    if (numbers < 0).any():  # a point on the boundary may fall in a piece of no size
        numbers = numbers[tuple(distance_transform_edt(numbers < 0, return_indices=True)[1])]
    design = np.ones((1 + len(trend.terms), volumes.size))
    for factor in trend.factors:
        if factor.terms.size:
            design[1 + factor.terms] = trend.design(factor, nodes)
    design[1:] = decorrelation(trend) @ design[1:]
    in_cells = np.asarray(np.ravel_multi_index(_places(lines, nodes), shape))
    return Pieces(ends, numbers, volumes, design, in_cells, shape)


def _excess_pairs(
    model: StationaryModel, values: Values, pattern: Pattern
) -> tuple[FloatTable, Floats]:
    """Differences between two points, as rows x, y and any t, and the mass of g − 1 at each."""
    window = pattern.window
    farthest = math.hypot(*window.region.sides)
    if isinstance(model, SpaceTimeClusterModel):
        far, late = model.correlation_ranges(values)
        radii, lags = (
            np.linspace(0, min(far, farthest), 33),
            np.linspace(0, min(late, window.duration), 33),
        )
        masses = np.diff(np.diff(model.excess(values, radii, lags), axis=0), axis=1)
        lags = (lags[1:] + lags[:-1]) / 2
        lags, masses = np.append(lags, -lags), np.hstack([masses, masses]) / 2
    else:
        assert isinstance(model, IsotropicModel)
        radii, lags = np.append(0, farthest * np.geomspace(1e-6, 1, 600)), np.zeros(1)
        masses = np.diff(model.excess(values, radii))[:, None]
    r = (radii[1:] + radii[:-1])[:, None, None] / 2
    # Each ring is turned a little further, and holds the opposite of each of its directions.
    turns = np.arange(_DIRECTIONS) + np.arange(r.size)[:, None, None] * (math.sqrt(5) - 1) / 2
    angles = 2 * math.pi * turns / _DIRECTIONS
    *rows, masses = np.broadcast_arrays(
        r * np.cos(angles), r * np.sin(angles), lags[:, None], masses[..., None] / _DIRECTIONS
    )
    kept = abs(masses) > 1e-9 * abs(masses).max()
    return np.array([row[kept] for row in rows[: 3 if window.time else 2]]), masses[kept]


def _grid_for(trend: Trend, differences: FloatTable, masses: Floats) -> tuple[int, ...]:
    """Cells of at most half the median difference, along each axis in which the trend varies."""
    varying, shape = frozenset().union(*trend.axes), []
    for (axis, (low, high)), own in zip(
        quadrature.limits(trend.window).items(), differences, strict=True
    ):
        order = np.argsort(abs(own))
        totals = np.cumsum(abs(masses[order]))
        median = abs(own[order[np.searchsorted(totals, totals[-1] / 2)]])
        cells = 2 ** math.ceil(math.log2(max(2 * (high - low) / median, _FEWEST_CELLS)))
        shape.append(min(cells, _MOST_CELLS[len(varying)]) if axis in varying else 1)
    return tuple(shape)


def _spectrum(
    shape: tuple[int, ...], sides: Floats, differences: FloatTable, masses: Floats
) -> tuple[Floats, tuple[int, ...]]:
    """The transform of the mean of g − 1 between two cells, and the padded shape that it is for."""
    from scipy import fft

    offsets = differences * (np.array(shape) / sides)[:, None]
    reaches = np.minimum(np.ceil(abs(offsets).max(axis=1)), np.array(shape) - 1).astype(int)
    padded = tuple(fft.next_fast_len(int(size), real=True) for size in shape + reaches)
    table = np.zeros(math.prod(padded))
    # Two uniform points of two cells differ by the cells' offset and a tent.
    for corner in np.ndindex(*(2 for _ in shape)):
        whole = np.floor(offsets) + np.array(corner)[:, None]
        weights = masses * np.prod(
            (1 - abs(offsets - whole)) * (abs(whole) <= reaches[:, None]), axis=0
        )
        places = np.ravel_multi_index(tuple(whole.astype(int)), padded, mode="wrap")
        table += np.bincount(places, weights, table.size)
    return fft.rfftn(table.reshape(padded)).real / np.prod(sides / shape), padded


class QuasiScore:
    """The estimating function Σ φ(x) − ∫ φ λ, whose weights φ are the best under one fit's g."""

    def __init__(
        self, pattern: Pattern, model: StationaryModel, values: Values, first: LogLinear
    ) -> None:
        """Start from the `first` intensity, and improve it and the weights in turn."""
        self._trend = trend = trend_in(model.trend, pattern.window)
        differences, masses = _excess_pairs(model, values, pattern)
        self._pieces = _pieces(trend, _grid_for(trend, differences, masses))
        sides = np.array([high - low for low, high in quadrature.limits(pattern.window).values()])
        self._spectrum, self._padded = _spectrum(self._pieces.shape, sides, differences, masses)
        self._to_slopes = decorrelation(trend).T / trend.standardised.spreads[:, None]
        slopes = np.linalg.solve(self._to_slopes, first.thinning.coefficients)
        self._coefficients: Floats = np.append(0.0, slopes)
        self._coefficients[0] = math.log(len(pattern) / self._means(self._coefficients).sum())
        for _ in range(_MOST_ROUNDS):
            self._weights = self._best_weights(self._means(self._coefficients))
            if (solved := self._solve(pattern)) is None:
                break
            change, self._coefficients = abs(solved - self._coefficients).max(), solved
            if change < _SETTLED:
                break

    def _means(self, coefficients: Floats) -> Floats:
        return self._pieces.volumes * np.exp(coefficients @ self._pieces.design)

    def _best_weights(self, means: Floats) -> FloatTable:
        """φ = V⁻¹D on the cells, by conjugate gradients, plus a share of each piece's own terms."""
        from scipy import fft
        from scipy.sparse.linalg import LinearOperator, cg

        _, _, _, design, cells, shape = self._pieces
        size, inside = math.prod(shape), tuple(map(slice, shape))
        totals = np.bincount(cells, means, size)
        roots = np.sqrt(totals)
        spectrum = np.maximum(self._spectrum, (_LEAST_VARIANCE - 1) / totals.max())

        def times_variance(vector: Floats) -> Floats:
            transform = spectrum * fft.rfftn((roots * vector).reshape(shape), self._padded)
            return vector + roots * fft.irfftn(transform, self._padded)[inside].ravel()

        operator = LinearOperator((size, size), times_variance, dtype=float)
        # Where a cell holds whole clusters, what varies within it is as noisy as its count.
        own = 1 / (1 + totals * fft.irfftn(spectrum, self._padded).flat[0])
        weights = np.empty(design.shape)
        for row, terms in zip(weights, design, strict=True):
            mean_terms = np.bincount(cells, means * terms, size) / np.maximum(totals, 1e-300)
            solved = cg(operator, roots * mean_terms, rtol=1e-3, maxiter=300)[0]
            of_cells = solved / np.maximum(roots, 1e-150) - own * mean_terms
            row[:] = of_cells[cells] + own[cells] * terms
        return weights

    def _solve(self, pattern: Pattern) -> Floats | None:
        """The coefficients at which the function is 0, by Newton's method."""
        pieces, coefficients = self._pieces, self._coefficients
        at_points = pieces.numbers[_places(pieces.ends, pattern.coordinates())]
        observed = self._weights[:, at_points].sum(axis=1)
        for _ in range(_MOST_STEPS):
            weighted = self._weights * self._means(coefficients)
            try:
                step = np.linalg.solve(weighted @ pieces.design.T, observed - weighted.sum(axis=1))
            except np.linalg.LinAlgError:
                return None
            coefficients = coefficients + step / max(1.0, abs(step).sum())
            if abs(step).max() < 1e-6:
                return coefficients
        return None

    def intensity_of(self, pattern: Pattern) -> LogLinear:
        """The intensity of this or any other pattern in the same window, with the weights fixed."""
        solved = self._solve(pattern)
        coefficients = self._coefficients if solved is None else solved
        thinning = Thinning(self._trend, self._to_slopes @ coefficients[1:])
        expected = float(self._means(coefficients).sum())
        return LogLinear(expected / thinning.integral(), thinning, solved is not None)
