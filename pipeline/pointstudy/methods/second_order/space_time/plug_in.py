"""The projection method's covariance, from the fitted model's moments up to the fourth order.

This is the plug-in approach of Dvořák and Prokešová (2016, §7). A projection is a shot-noise
process whose k-th cumulant density, over λᵏ, is aₖ ∫ Π k(xᵢ − c) dc. To first order, a contrast's
error is a sum over pairs of some φ(distance), and the variance of that is made of convolutions.
It holds for clusters that are small beside the window, and beside the trend's changes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Window, quadrature
from pointstudy.methods.base import Fit, fixed_stream
from pointstudy.methods.second_order.criteria import Criterion
from pointstudy.methods.second_order.space_time.views import Projection
from pointstudy.methods.uncertainty import with_errors
from pointstudy.models.base import Values
from pointstudy.models.space_time_clusters import SpaceTimeClusterModel
from pointstudy.models.space_time_kernels import Separable
from pointstudy.models.trend import Thinning
from pointstudy.summaries.pairs import BIN_CENTRES, shell_volumes

_NAMES = {"space": ("psi_0", "sigma"), "time": ("xi_0", "t_star")}
_CELLS = {1: 2048, 2: 192}
"""Along each side of a grid, on the line and in the plane. Small clusters can need more."""
_MOST_CELLS = {1: 2**20, 2: 1024}
_CELLS_PER_SCALE = 2.5
_LOCATIONS = 2**15
_NUDGE = 1e-4


class Grid(NamedTuple):
    """Equal cells of a torus."""

    steps: Floats
    """Their sides, of which there are one or two."""
    across: int
    """How many there are along each side"""

    @property
    def offsets(self) -> list[Floats]:
        """The coordinates of the cells' centres from the first cell's, the shorter way round."""
        cells = np.fft.fftfreq(self.across, 1 / self.across)
        return list(np.meshgrid(*(step * cells for step in self.steps), indexing="ij"))

    @property
    def distances(self) -> Floats:
        return np.sqrt(sum(each**2 for each in self.offsets))

    def integral(self, values: Floats) -> float:
        return float(values.sum() * self.steps.prod())

    def convolved(self, first: Floats, second: Floats) -> Floats:
        transform = np.fft.rfftn(first) * np.fft.rfftn(second)
        return np.fft.irfftn(transform, first.shape, range(first.ndim)) * self.steps.prod()


class Scatter(NamedTuple):
    """How offspring scatter in space alone, or in time alone."""

    dimension: int
    scale: float
    range: float
    """Almost all siblings are within this of each other."""
    density: Callable[[Floats], Floats]
    """In proportion to k, at distances or at signed delays, in units of the scale"""
    difference: Callable[[Floats], Floats]
    """k ∗ k at distances, in units of the scale"""

    def on(self, grid: Grid) -> Floats:
        values = self.density(
            (grid.distances if self.dimension == 2 else grid.offsets[0]) / self.scale
        )
        return values / grid.integral(values)


def _scatter(model: SpaceTimeClusterModel, values: Values, axis: str) -> Scatter:
    kernel, scale = cast(Separable, model.scatter), values[_NAMES[axis][1]]
    steps, delay, (earliest, latest) = kernel.dispersal, kernel.delay, kernel.support

    def between_steps(r: Floats) -> Floats:
        return steps.overlap_at_zero * steps.overlap(r)

    def of_delays(t: Floats) -> Floats:
        return np.where((earliest <= t) & (t <= latest), delay.density(t.clip(earliest, latest)), 0)

    if axis == "space":
        return Scatter(2, scale, steps.practical_range * scale, steps.density, between_steps)
    return Scatter(1, scale, delay.practical_range * scale, of_delays, delay.difference)


def _influences(criterion: Criterion, scatter: Scatter, amplitude: float) -> Floats:
    """(2, bin): what K̂'s jump at each distance adds to the log amplitude and to the log scale."""
    d, reach = scatter.dimension, criterion.reach

    def excess(scale: float) -> Floats:
        masses = scatter.difference(reach / scale * BIN_CENTRES) * shell_volumes(d)
        return amplitude / scale**d * core.smoothing.cumulative(masses)

    curve = excess(scatter.scale)
    wider, narrower = (excess(scatter.scale * math.exp(step)) for step in (_NUDGE, -_NUDGE))
    slopes = np.array([curve, (wider - narrower) / (2 * _NUDGE)])
    if criterion.kind == codes.CONTRAST_K:
        curve = curve + core.smoothing.cumulative(shell_volumes(d))
    weighted = slopes * criterion.exposure * curve ** (2 * criterion.exponent - 2)
    by_bin = np.linalg.solve(weighted @ slopes.T, weighted)
    return (by_bin[:, ::-1].cumsum(axis=1)[:, ::-1] - by_bin / 2) / reach**d


def _seen_shares(scatter: Scatter, thinning: Thinning, source: Window) -> Floats:
    """∫ pᵏ for k from 1 to 4, where p(c) is the share of a cluster about c that is projected."""
    axes = "xy" if scatter.dimension == 2 else "t"
    low, high = np.array([quadrature.limits(source)[axis] for axis in axes]).T
    count = _CELLS[scatter.dimension]
    grid = Grid((high - low + 2 * scatter.range) / count, count)
    lines = (
        start + step * (np.arange(count) + 0.5) for start, step in zip(low, grid.steps, strict=True)
    )
    at = dict(zip(axes, (each.ravel() for each in np.meshgrid(*lines, indexing="ij")), strict=True))
    inside = source.region.contains(**at) if axes == "xy" else at["t"] < high[0]
    kept = np.zeros(inside.size)
    kept[inside] = thinning(**{axis: values[inside] for axis, values in at.items()})
    density = scatter.on(grid)
    shares = grid.convolved(kept.reshape(density.shape), density)
    return np.array([grid.integral(shares**k) for k in (1, 2, 3, 4)])


def pair_sum_covariance(
    grid: Grid,
    kernel: Floats,
    influences: Sequence[Floats],
    cumulants: Sequence[float],
    inverse_moments: Sequence[float],
    own_share: float,
) -> Floats:
    """The window's size times the covariance of the sums Σ φ(x − y)/(λ̂(x) λ̂(y) size).

    `cumulants` are a₂, a₃ and a₄, and `inverse_moments` the means of 1/λ and of 1/λ². The level of
    λ̂ is fitted to a pattern of which these points are the `own_share`.
    """
    (a2, a3, a4), (m1, m2) = cumulants, inverse_moments

    def products(
        first: Sequence[Floats], second: Sequence[Floats], weight: Floats | float
    ) -> Floats:
        return np.array([[grid.integral(a * b * weight) for b in second] for a in first])

    siblings = grid.convolved(kernel, np.roll(np.flip(kernel), 1, tuple(range(kernel.ndim))))
    about_parent = [grid.convolved(each, kernel) for each in influences]
    about_sibling = [grid.convolved(each, siblings) for each in influences]
    by_chance = np.array([grid.integral(each) for each in influences])
    in_cluster = np.array([grid.integral(each * siblings) for each in influences])
    # Two pairs share both points, one point, or none.
    covariance = 2 * m2 * products(influences, influences, 1 + a2 * siblings)
    covariance += 4 * m1 * a2 * products(influences, about_sibling, 1.0)
    covariance += 4 * m1 * a3 * products(about_parent, about_parent, kernel)
    covariance += 2 * a2**2 * products(about_sibling, about_sibling, 1.0)
    covariance += a4 * np.outer(in_cluster, in_cluster)
    # The count's own error adds chance pairs, and that of λ̂² takes away a share of all pairs.
    adds, takes = 2 * by_chance, 2 * (by_chance + a2 * in_cluster)
    with_count = np.outer(adds - own_share * takes, (2 * m1 * a2 + a3) * in_cluster)
    of_count = own_share * np.outer(adds - takes, adds - takes) + (1 - own_share) * np.outer(
        adds, adds
    )
    return np.asarray(covariance + with_count + with_count.T + (m1 + a2) * of_count)


def _grid_for_pairs(scatter: Scatter, reach: float) -> Grid:
    """One that holds two pairs and their clusters, and resolves a cluster."""
    d, side = scatter.dimension, 2 * (reach + 1.5 * scatter.range)
    count = max(_CELLS[d], 64 * math.ceil(_CELLS_PER_SCALE * side / scatter.scale / 64))
    if count > _MOST_CELLS[d]:
        limit = "r_max" if d == 2 else "t_max"
        raise InputError(f"{limit} is too far beyond the clusters for `plug_in`; lower it")
    return Grid(np.full(d, side / count), count)


def _view_covariance(
    view: Projection,
    criterion: Criterion,
    model: SpaceTimeClusterModel,
    values: Values,
    window: Window,
) -> Floats:
    """That of the logarithms of the view's amplitude and scale."""
    thinning, source = model.thinning(values, window), view.source(window)
    other, axes, other_axes = ("time", "xy", "t") if view.axis == "space" else ("space", "t", "xy")
    scatter, amplitude = _scatter(model, values, view.axis), values[_NAMES[view.axis][0]]

    moments = _seen_shares(_scatter(model, values, other), thinning, source)
    moments *= [model.weight_moment(values, k) for k in (1, 2, 3, 4)]
    cumulants = (amplitude * moments[0] ** 2 / moments[1]) ** np.arange(1, 4) * moments[1:]
    cumulants /= moments[0] ** np.arange(2, 5)

    places = quadrature.spread_evenly(window, _LOCATIONS)[0]
    projected = thinning.integral_over(source, other_axes)
    rates = model.intensity(values) * projected * thinning(**{k: places[k] for k in axes})
    # Without a trend, a projection is scaled by its own count.
    own_share = projected / thinning.integral_over(window, other_axes) if model.trend else 1.0

    grid = _grid_for_pairs(scatter, criterion.reach)
    influences = [
        np.interp(grid.distances, criterion.reach * BIN_CENTRES, row, right=0.0)
        for row in _influences(criterion, scatter, amplitude)
    ]
    inverse_moments = float(np.mean(1 / rates)), float(np.mean(rates**-2))
    covariance = pair_sum_covariance(
        grid, scatter.on(grid), influences, cumulants, inverse_moments, own_share
    )
    return covariance / (window.area if view.axis == "space" else window.duration)


def _trend_covariance(model: SpaceTimeClusterModel, values: Values, window: Window) -> Floats:
    """H⁻¹ (H + ∬ z zᵀ λ λ (g − 1)) H⁻¹ for the slopes and the intercept, by pairs of siblings."""
    thinning, kernel, rng = model.thinning(values, window), model.scatter, fixed_stream()
    at = quadrature.spread_evenly(window, _LOCATIONS)[0]
    count, moved = at["t"].size, np.array([at[axis] for axis in "xyt"])
    for sign in (-1, 1):
        steps = kernel.dispersal.draw(count, rng)
        moved[:2] += sign * values["sigma"] * steps
        moved[2] += sign * values["t_star"] * kernel.delays(steps, rng)
    inside = window.contains(*moved)
    siblings = dict(zip("xyt", moved[:, inside], strict=True))
    centres = np.array([quadrature.evaluate(z, window, at).mean() for _, z in model.trend])

    def terms_and_rates(where: dict[str, Floats]) -> tuple[Floats, Floats]:
        terms = [quadrature.evaluate(z, window, where) for _, z in model.trend] - centres[:, None]
        rates = model.intensity(values) * thinning(**where)
        return np.vstack([terms, np.ones(rates.size)]), rates

    (own, rates), (theirs, their_rates) = terms_and_rates(at), terms_and_rates(siblings)
    weighted = own * rates * (window.volume / count)
    information = weighted @ own.T
    joint = model.alpha(values) * weighted[:, inside] @ (theirs * their_rates).T
    outputs = np.eye(len(own))
    outputs[-1, :-1] = -centres
    solved = np.linalg.solve(information, outputs.T)
    return np.asarray(solved.T @ (information + (joint + joint.T) / 2) @ solved)


def with_plug_in_errors(
    fit: Fit,
    views: Sequence[Projection],
    criteria: Sequence[Criterion],
    model: SpaceTimeClusterModel,
    window: Window,
) -> Fit:
    """Errors for the trend and for each view. The theory gives no covariance between the three."""
    from scipy.linalg import block_diag

    values = fit.estimates
    positive = [name for view in views for name in _NAMES[view.axis]]
    blocks = [
        _view_covariance(view, criterion, model, values, window)
        for view, criterion in zip(views, criteria, strict=True)
    ]
    names = list(positive)
    if model.trend:
        names += [*dict(model.trend), "intercept"]
        blocks.append(_trend_covariance(model, values, window))
    covered = with_errors(Fit({k: values[k] for k in names}), block_diag(*blocks), positive)
    return replace(covered, estimates=values)
