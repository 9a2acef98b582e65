"""A smooth stand-in for how a simulated statistic depends on the parameters behind it."""

from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Floats

_DEGREES = 16
"""Tails a little heavier than the normal's, so that one wild pattern cannot steer a fit."""
_STEPS, _MOST_HALVINGS = 12, 8
_RIDGE, _SKEW_RIDGE = 1.0, 20.0


def _log_density(z: Floats, skew: float) -> Floats:
    """The unscaled log density of a sinh–arcsinh-skewed t (Jones and Pewsey 2009)."""
    squares = np.sinh(np.arcsinh(z) - skew) ** 2
    return (np.log1p(squares) - np.log1p(z * z) - (_DEGREES + 1) * np.log1p(squares / _DEGREES)) / 2


class Features(NamedTuple):
    """Tables (case, feature) for the location and for the log scale. Their first columns are 1."""

    location: Floats
    scale: Floats


class Emulator(NamedTuple):
    """A skewed t distribution whose location and log scale are linear in the features."""

    location: Floats
    scale: Floats
    skew: float

    def log_density(self, values: Floats | float, at: Features) -> Floats:
        log_scales = at.scale @ self.scale
        z = (values - at.location @ self.location) * np.exp(-log_scales)
        return _log_density(z, self.skew) - log_scales

    def quantiles(self, levels: Floats, at: Features) -> Floats:
        from scipy.special import stdtrit

        z = np.sinh(np.arcsinh(stdtrit(_DEGREES, levels)) + self.skew)
        return at.location @ self.location + np.exp(at.scale @ self.scale) * z


def _scores(found: Emulator, values: Floats, at: Features) -> tuple[Floats, Floats]:
    """The log likelihood's gradient and information, in the coefficients end to end."""
    scales = np.exp(at.scale @ found.scale)
    z = (values - at.location @ found.location) / scales
    turned = np.arcsinh(z) - found.skew
    by_skew = (_DEGREES + 1) * np.sinh(2 * turned) / 2 / (_DEGREES + np.sinh(turned) ** 2)
    by_skew -= np.tanh(turned)
    by_shift = by_skew / np.hypot(1, z) + z / (1 + z * z)
    own = np.array([by_shift, by_shift * z - 1, by_skew])
    slopes = np.column_stack([at.location / scales[:, None], at.scale, np.ones(z.size)])
    part = np.repeat([0, 1, 2], [found.location.size, found.scale.size, 1])
    information = (own @ own.T / z.size)[np.ix_(part, part)] * (slopes.T @ slopes)
    return (slopes * own[part].T).sum(axis=0), information


def emulate(values: Floats, at: Features) -> Emulator:
    """Fit by maximum likelihood, in a fixed number of steps so that rounding changes no path."""
    location = np.linalg.lstsq(at.location, values, rcond=None)[0]
    unit = float(np.mean(abs(values - at.location @ location)))
    sizes = location.size, at.scale.shape[1]
    ridge = np.concatenate([np.zeros(sizes[0] + 1), np.full(sizes[1] - 1, _RIDGE), [_SKEW_RIDGE]])

    def unpack(flat: Floats) -> Emulator:
        return Emulator(flat[: sizes[0]], flat[sizes[0] : -1], float(flat[-1]))

    def merit(flat: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(unpack(flat).log_density(values, at).sum() - ridge @ flat**2 / 2)

    flat = np.concatenate([location, [np.log(unit)], np.zeros(sizes[1])])
    best = merit(flat)
    for _ in range(_STEPS):
        gradient, information = _scores(unpack(flat), values, at)
        step = np.linalg.solve(information + np.diag(ridge), gradient - ridge * flat)
        for _ in range(_MOST_HALVINGS):
            if (tried := merit(flat + step)) > best - 1e-9:
                flat, best = flat + step, tried
                break
            step /= 2
    return unpack(flat)
