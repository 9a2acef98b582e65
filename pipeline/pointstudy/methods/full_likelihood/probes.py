"""A quadrature rule for the mean number of parents that have an offspring in the pattern.

That is an integral over all of space and time, which a chain needs at every step. Thousands of
nodes give it well. About a hundred are picked from them, and corrected to agree with them in the
value and the gradient.
"""

import math

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, frozen, sealed
from pointstudy.core.latent.inputs import LEVEL, SIGMA, T_STAR, Posterior, Probes
from pointstudy.geometry import Window
from pointstudy.methods.full_likelihood.kernel_tables import steps_at
from pointstudy.methods.full_likelihood.window_tables import filling

_WIDENINGS = (1.0, 1.0, 1.0, 3.0)
"""In turn, nodes are a step of the widest scales from the window, times each of these."""
_SPARE = 3.0


def _with_scales(position: Floats, logs: Floats) -> Floats:
    changed = position.copy()
    changed[[SIGMA, T_STAR]] = logs
    return changed


def _widened(posterior: Posterior, position: Floats, factor: float) -> Floats:
    in_time = float(posterior.habitat.delays.density.size > 0)
    return _with_scales(
        position, position[[SIGMA, T_STAR]] + math.log(factor) * np.array([1, in_time])
    )


def _probes(places: FloatTable, weights: Floats, size: int) -> Probes:
    return Probes(sealed(places), sealed(weights), frozen(np.zeros(size)), 0.0)


def many_probes(posterior: Posterior, window: Window, widest: Floats, count: int) -> Probes:
    """Parents of points that fill the window. Their density is the kernel's mass in it."""
    places, uniforms = filling(window, count)
    steps = steps_at(posterior.habitat.steps, posterior.habitat.delays, uniforms)
    scales = np.exp(widest[[SIGMA, SIGMA, T_STAR]])
    parents = places - steps * scales * np.resize(_WIDENINGS, len(places))[:, None]
    density = np.zeros(len(parents))
    for factor in sorted(set(_WIDENINGS)):
        masses = core.sweeps.window_masses(posterior, _widened(posterior, widest, factor), parents)
        density += masses * (_WIDENINGS.count(factor) / len(_WIDENINGS))
    return _probes(parents, 1 / (len(parents) * density), widest.size)


def few_probes(
    posterior: Posterior, many: Probes, centre: Floats, widest: Floats, count: int
) -> Probes:
    """Pick evenly along the order of their shares, and most often where the scales matter."""
    wider = _with_scales(centre, widest[[SIGMA, T_STAR]])
    shares, seen = core.sweeps.observed_shares(posterior, centre, many.places)
    _, if_wider = core.sweeps.observed_shares(posterior, wider, many.places)
    _, if_widest = core.sweeps.observed_shares(
        posterior, _widened(posterior, wider, _SPARE), many.places
    )
    parts = many.weights * np.array([seen, abs(if_wider - seen) + 1e-6 * seen, if_widest])
    chances = np.array([0.45, 0.4, 0.15]) @ (parts / parts.sum(axis=1, keepdims=True))
    order = np.argsort(-np.log(shares).round(6), kind="stable")
    picked = order[np.searchsorted(np.cumsum(chances[order]), (np.arange(count) + 0.5) / count)]
    return _probes(
        many.places[picked], many.weights[picked] / (count * chances[picked]), centre.size
    )


def corrected(posterior: Posterior, many: Probes, centre: Floats, spreads: Floats) -> Probes:
    """The posterior's few probes, made to agree with the many about the centre."""
    is_timed = posterior.habitat.delays.density.size > 0
    varied = [k for k in range(LEVEL, centre.size) if k != T_STAR or is_timed]
    steps = np.diag(spreads.clip(0.02, 1.0))[varied]
    at = np.vstack([centre + steps, centre - steps])
    exact = core.sweeps.log_seen_at(posterior._replace(probes=many), at)
    above, below = np.split(exact - core.sweeps.log_seen_at(posterior, at), 2)
    tilt = np.zeros(centre.size)
    tilt[varied] = (above - below) / (2 * steps.sum(axis=1))
    offset = float(np.mean(above + below) / 2 - tilt @ centre)
    return posterior.probes._replace(tilt=frozen(tilt), offset=offset)
