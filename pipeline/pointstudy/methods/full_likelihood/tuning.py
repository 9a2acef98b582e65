"""The posterior's quadrature and the chain's proposals, both fitted to where the chains are."""

import math

import numpy as np

from pointstudy import core
from pointstudy.arrays import EMPTY, Floats, FloatTable, frozen, sealed
from pointstudy.core import codes
from pointstudy.core.latent.inputs import (
    COUNT,
    LEVEL,
    NOTES,
    SIGMA,
    SIGMA_STEP,
    SLOPES,
    STEP_GAIN,
    T_STAR,
    T_STAR_STEP,
    Configuration,
    Habitat,
    Posterior,
    Priors,
    Probes,
    Proposal,
    TermTables,
)
from pointstudy.geometry import Pattern
from pointstudy.methods.full_likelihood import kernel_tables, probes, window_tables
from pointstudy.methods.full_likelihood.positions import Positions
from pointstudy.models.latent_clusters import LatentForm

_FAMILIES = {
    "constant": codes.CONSTANT,
    "gamma": codes.GAMMA,
    "inverse_gaussian": codes.INVERSE_GAUSSIAN,
}
_JUMPS = {codes.CONSTANT: 1.2, codes.GAMMA: 0.6, codes.INVERSE_GAUSSIAN: 0.5}
"""Random weights need fewer, since their clusters also grow and shrink point by point."""
_FEW_PROBES, _ROUGH_PROBES, _MANY_PROBES = 128, 1024, 4096
_ROOM_TO_WIDEN, _REACH_OF_PROBES = 1.3, 2.0
_NODE_COUNTS = (4, 8, 16, 32, 64, 128, 256)
_ERROR_OF_A_SHARE = 0.02
_DETAIL = 1 / 50
"""An outline's detail below this share of a typical step is left out."""


def _power_of_two(value: float) -> float:
    """Rounding lets tables be shared between fits."""
    return 2.0 ** round(math.log2(value))


def _with_nodes(posterior: Posterior, form: LatentForm, count: int) -> Posterior:
    nodes = kernel_tables.nodes_of(form.dispersal, form.timing, count)
    habitat = posterior.habitat
    return posterior._replace(habitat=habitat._replace(terms=habitat.terms._replace(nodes=nodes)))


def _with_enough_nodes(
    posterior: Posterior, form: LatentForm, centre: Floats, places: FloatTable
) -> Posterior:
    """The fewest nodes that give the shares well, even if the slopes were somewhat steeper."""
    steeper = centre.copy()
    steeper[SLOPES:] += np.where(centre[SLOPES:] < 0, -0.3, 0.3)

    def log_shares(count: int) -> Floats:
        trial = _with_nodes(posterior, form, count)
        return np.log(core.sweeps.observed_shares(trial, steeper, places)[0])

    exact = log_shares(2 * _NODE_COUNTS[-1])
    for count in _NODE_COUNTS:
        if np.mean((log_shares(count) - exact) ** 2) < _ERROR_OF_A_SHARE**2:
            break
    return _with_nodes(posterior, form, count)


def widest_of(recent: FloatTable, form: LatentForm) -> Floats:
    """A position whose scales are past all that these suggest."""
    scales = [SIGMA, T_STAR] if form.timing else [SIGMA]
    widest = recent.mean(axis=0)
    widest[scales] = recent[:, scales].max(axis=0) + math.log(_ROOM_TO_WIDEN)
    return widest


def _held_near(priors: Priors, widest: Floats) -> Priors:
    """Far past these scales the probes miss most parents, which would draw a chain out there.

    It gets there by stages instead, since the probes are made anew once it passes them.
    """
    highs, scales = priors.highs.copy(), [SIGMA, T_STAR]
    highs[scales] = np.minimum(highs[scales], widest[scales] + math.log(_REACH_OF_PROBES))
    return priors._replace(highs=frozen(highs))


class Tuner:
    """The posterior of one pattern, at any stage of the warm-up."""

    def __init__(self, pattern: Pattern, positions: Positions, priors: Priors) -> None:
        self.positions, self.priors = positions, priors
        self.points = window_tables.sorted_points(pattern)
        form = positions.form
        self.has_edge = (
            kernel_tables.steps_of(form.dispersal).has_edge
            or kernel_tables.delays_of(form.timing).has_edges
        )
        self._sums = positions.terms.sums(pattern)
        self._rounding = window_tables.rounding_errors(pattern)

    def expected_parents(self, positions: FloatTable) -> Floats:
        """Roughly how many parents have an offspring in the pattern."""
        return len(self.points) / (1 + self.positions.siblings(np.exp(positions[:, LEVEL])))

    def posterior(self, trace: FloatTable, is_rough: bool, blur: float = 0.0) -> Posterior:
        """The posterior with its quadrature made for these sweeps."""
        recent, parents = trace[:, NOTES:], float(trace[:, COUNT].mean())
        form, window, trend = self.positions.form, self.positions.window, self.positions.trend
        centre, spreads = recent.mean(axis=0), recent.std(axis=0)
        # Under a sharp edge, the point that rounding has moved farthest out would set the scale.
        in_space, in_time = self._rounding / np.exp(centre[[SIGMA, T_STAR]])
        in_space /= kernel_tables.steps_of(form.dispersal).longest
        steps = kernel_tables.steps_of(form.dispersal, max(blur, kernel_tables.blur_for(in_space)))
        delays = kernel_tables.delays_of(form.timing, max(blur, kernel_tables.blur_for(in_time)))
        steps = kernel_tables.reaching_for(steps, len(self.points) / parents)
        detail = _power_of_two(_DETAIL * steps.deviation * math.exp(centre[SIGMA]))
        # The peak may be in any direction that the slopes can reach.
        away = np.random.default_rng(0).standard_normal((64, centre.size - SLOPES))
        slopes = centre[SLOPES:] + away * 2 * spreads[SLOPES:].clip(0.02)
        terms = TermTables(
            *self.positions.terms.grids,
            nodes=kernel_tables.nodes_of(form.dispersal, form.timing, _NODE_COUNTS[0]),
            extremes=self.positions.terms.extremes(slopes),
        )
        outline = window_tables.outline_of(window, detail)
        widest = widest_of(recent, form)
        posterior = Posterior(
            self.points,
            self._sums,
            _FAMILIES[form.weights],
            float(form.least),
            Habitat(steps, delays, outline, terms),
            Probes(self.points, EMPTY, EMPTY, 0.0),
            _held_near(self.priors, widest),
        )
        count = _ROUGH_PROBES if is_rough else _power_of_two(max(_MANY_PROBES, 16 * parents))
        many = probes.many_probes(posterior, window, widest, int(count))
        if trend.terms:
            typical = probes.many_probes(posterior, window, centre, _FEW_PROBES).places
            posterior = _with_enough_nodes(posterior, form, centre, typical)
        count = _power_of_two(max(_FEW_PROBES, parents / 8))
        few = probes.few_probes(posterior, many, centre, widest, int(count))
        posterior = posterior._replace(probes=few)
        if is_rough:
            return posterior
        return posterior._replace(probes=probes.corrected(posterior, many, centre, spreads))


def central_weights(posterior: Posterior, positions: FloatTable) -> FloatTable:
    """Rows of what `Proposal` is a law for."""
    slopes = positions[:, SLOPES:]
    peaks = (slopes @ posterior.habitat.terms.extremes.T).max(axis=1)
    sign = 1 if posterior.family == codes.CONSTANT else -1
    return np.column_stack([sign * positions[:, LEVEL] - peaks, slopes])


def _curvature(posterior: Posterior, state: Configuration, at: Floats) -> FloatTable:
    """Minus the Hessian of the log posterior given the clusters, by central differences."""
    size, step = at.size, min(0.02, posterior.priors.deviations.min())
    rows, columns = np.triu_indices(size)
    moves = step * (np.eye(size)[rows] + np.eye(size)[columns])
    logs = core.sweeps.log_conditionals(posterior, state, at + np.vstack([moves, -moves, 0 * at]))
    bends = np.zeros((size, size))
    with np.errstate(invalid="ignore"):
        along = (2 * logs[-1] - logs[: len(moves)] - logs[len(moves) : -1]) / step**2
    bends[rows, columns] = bends[columns, rows] = np.where(np.isfinite(along), along, 0.0)
    own = np.diag(bends) / 4
    return (bends - own - own[:, None]) / 2


def _leaning(priors: Priors, notes: FloatTable) -> Priors:
    """Fit a plane to the gains of the steps that were proposed for the scales."""
    # A long step is no guide to the slope.
    notes = notes[abs(notes[:, STEP_GAIN]) < 20]
    steps = notes[:, [SIGMA_STEP, T_STAR_STEP]]
    slopes = np.linalg.solve(steps.T @ steps + 1e-5 * np.eye(2), steps.T @ notes[:, STEP_GAIN])
    means = priors.means.copy()
    means[[SIGMA, T_STAR]] += slopes * priors.deviations[[SIGMA, T_STAR]] ** 2
    return priors._replace(means=frozen(means))


def proposal_for(posterior: Posterior, trace: FloatTable, state: Configuration | None) -> Proposal:
    """The proposals about these sweeps. Their shape is that given the clusters of `state`."""
    recent, parents = trace[:, NOTES:], float(trace[:, COUNT].mean())
    centre = central_weights(posterior, recent).mean(axis=0)
    precision = parents * np.eye(centre.size)
    if state is not None:
        own = central_weights(posterior, state.position[None])[0]
        precision = _curvature(posterior, state, own)
    values, vectors = np.linalg.eigh(precision)
    values = np.maximum(abs(values), 1.0)
    has_strays = posterior.habitat.delays.has_edges and not posterior.habitat.delays.tapers
    return Proposal(
        frozen(recent.mean(axis=0)),
        parents,
        frozen(centre),
        sealed(vectors / np.sqrt(values) @ vectors.T),
        sealed(vectors * np.sqrt(values) @ vectors.T),
        _leaning(posterior.priors, trace),
        _JUMPS[posterior.family],
        # That move looks at pairs of parents, and so is rationed to keep the cost linear.
        min(0.5, 100 * len(posterior.points) / parents**2) if has_strays else 0.0,
    )
