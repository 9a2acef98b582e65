"""A coarse, global search for a formula's parameters, whose scales and signs nobody has given.

It fits the counts in a few hundred cells, so its cost does not grow with the pattern, and a spike
on one point gains little. The parameters in which the formula is linear come by least squares.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, quadrature
from pointstudy.models.base import Values
from pointstudy.models.formula import Formula

_CELLS, _PROBES = 192, 4096
_CANDIDATES = 192
_GENERATIONS = 6
"""For each parameter that is searched."""
_LEAST_SHARE = 0.02
"""Of the mean rate. Least squares can make a rate negative, which need not rule out a shape."""


class Cells(NamedTuple):
    """Parts of the window in which the formula's variables are nearly constant."""

    variables: dict[str, Floats]
    volumes: Floats
    counts: Floats

    @property
    def mean_rate(self) -> float:
        return float(self.counts.sum() / self.volumes.sum())


def _cells(text: str, pattern: Pattern) -> Cells | None:
    """Voronoi cells of random places, since a regular layout takes one frequency for another."""
    from scipy.spatial import KDTree

    window = pattern.window
    if not (names := sorted(arithmetic.names(text) & {*"xyt", *dict(window.covariates)})):
        return None

    def rows(at: Mapping[str, Floats]) -> Floats:
        found = np.column_stack([quadrature.evaluate(name, window, at) for name in names])
        return found[np.isfinite(found).all(axis=1)]

    points = rows(pattern.coordinates())
    probes = rows(quadrature.spread_evenly(replace(window, covariates=()), _PROBES)[0])
    places = rows(window.scatter(_CELLS / window.volume, np.random.default_rng(0)))
    # A formula that is undefined for some events is so for the extreme ones.
    extremes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    centres, spreads = np.unique([*places, *extremes], axis=0), probes.std(axis=0) + 1e-300
    tree = KDTree((centres - centres[0]) / spreads)
    sizes, counts = (
        np.bincount(tree.query((own - centres[0]) / spreads)[1], minlength=len(centres))
        for own in (np.concatenate([centres, probes]), points)
    )
    variables = dict(zip(names, centres.T, strict=True)) | {"n": np.array(window.n)}
    return Cells(variables, window.volume * sizes / sizes.sum(), counts.astype(float))


def _ladder(text: str, name: str, cells: Cells) -> Floats:
    """Sorted values that a parameter may take: places in the window, or sizes of either sign."""
    varying = {k: own for k, own in cells.variables.items() if np.ptp(own)}
    if partners := sorted(arithmetic.compared_with(text, name) & varying.keys()):
        own = varying[partners[0]]
        return np.array([own.min() - np.ptp(own) / 4, own.max() + np.ptp(own) / 4])
    spans = np.array([np.ptp(own) for own in varying.values()])
    reach = np.log10(np.concatenate([[1, cells.mean_rate], spans**2, spans**-2.0]))
    sizes = np.logspace(reach.min() - 3, reach.max() + 1, 64)
    return np.concatenate([-sizes[::-1], sizes])


def _regress(
    text: str, cells: Cells, linear: Sequence[str], others: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """For each candidate, the linear parameters and the negative log likelihood of the counts."""
    columns = {name: np.reshape(values, (-1, 1)) for name, values in others.items()}
    shape = np.broadcast_shapes((1, cells.counts.size), *(own.shape for own in columns.values()))
    variables = cells.variables | columns | dict.fromkeys(linear, 0.0)
    offset, slopes = arithmetic.differentiate(text, variables, linear)
    basis = np.empty((shape[0], len(linear), shape[1]))
    for k, name in enumerate(linear):
        basis[:, k] = slopes[name]
    norms = np.linalg.norm(basis, axis=2, keepdims=True) + 1e-300
    basis /= norms
    weighted, rest = basis * (cells.volumes / cells.volumes.mean()), np.broadcast_to(offset, shape)
    gram = np.nan_to_num(weighted @ basis.mT) + 1e-9 * np.eye(len(linear))
    solved = np.linalg.solve(gram, weighted @ (cells.counts / cells.volumes - rest)[..., None])
    rates = np.maximum(rest + (solved.mT @ basis)[:, 0], _LEAST_SHARE * cells.mean_rate)
    misfit = rates @ cells.volumes - np.log(rates) @ cells.counts
    return (solved / norms)[..., 0], np.nan_to_num(misfit, nan=1e100).clip(max=1e100)


def _best_shape(
    text: str, cells: Cells, linear: Sequence[str], searched: Sequence[str], given: Values
) -> dict[str, float]:
    from scipy.optimize import differential_evolution

    ladders = {name: _ladder(text, name, cells) for name in searched}

    def values(places: Floats) -> dict[str, Floats]:
        found = {name: np.array(value) for name, value in given.items()}
        for place, (name, ladder) in zip(places, ladders.items(), strict=True):
            found[name] = np.interp(place, np.linspace(0, 1, ladder.size), ladder)
        return found

    found = differential_evolution(
        lambda places: _regress(text, cells, linear, values(places))[1],
        [(0, 1)] * len(searched),
        strategy="rand1bin",
        popsize=max(_CANDIDATES // len(searched), 16),
        maxiter=_GENERATIONS * len(searched),
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=0,
    )
    return {name: float(value) for name, value in values(found.x).items()}


def scan(
    formula: Formula, pattern: Pattern, linear: Sequence[str], others: Sequence[str], given: Values
) -> dict[str, float] | None:
    """Values near the best, with a positive rate at every point. Those `given` are not searched."""
    if (cells := _cells(formula.text, pattern)) is None:
        return None
    shape = {name: given[name] for name in others if name in given}
    with np.errstate(all="ignore"):
        if searched := [name for name in others if name not in given]:
            shape = _best_shape(formula.text, cells, linear, searched, shape)
        # Counts that are drawn towards their mean give a rate that is further from 0.
        for share in (0, 0.1, 0.3, 1):
            counts = (1 - share) * cells.counts + share * cells.mean_rate * cells.volumes
            columns = {name: np.array(value) for name, value in shape.items()}
            solved = _regress(formula.text, cells._replace(counts=counts), linear, columns)[0][0]
            values = shape | dict(zip(linear, solved.tolist(), strict=True))
            if (formula.at(values, pattern.coordinates())[0] > formula.floor).all():
                return values
    return values
