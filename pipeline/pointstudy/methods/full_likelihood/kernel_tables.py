"""A model's kernel as the tables that the chain reads, so that any kernel runs at one speed."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pointstudy.arrays import EMPTY, Floats, FloatTable, frozen, sealed
from pointstudy.core.latent.inputs import Delays, Steps
from pointstudy.errors import InputError
from pointstudy.models.dispersal import GAUSSIAN, Dispersal
from pointstudy.models.space_time_kernels import Timing

MOST_BLUR = 0.3
_CELLS = 4096
_DISTANCES, _DIRECTIONS = 256, 128
_MEDIAN_OF_A_NORMAL_STEP = math.sqrt(2 * math.log(2))
Density = Callable[[Floats], Floats]
_NO_DELAYS = Delays(EMPTY, EMPTY, 0.0, 0.0, 0.0, 0.0, False, False)


def _radii(shares: Floats) -> Floats:
    return shares / np.maximum(1 - shares, 1e-9)


def _fading(inside: Floats, blur: float) -> Floats:
    """A smooth step from 0 to 1, as the distance inside an edge goes from −blur to blur."""
    share = (0.5 + inside / (2 * blur)).clip(0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def blur_for(error: float) -> float:
    """The blur that does to an edge about what an error with this standard deviation does."""
    return min(round(math.sqrt(7) * error, 3), MOST_BLUR)


def _longest(density: Density) -> float:
    """Where the density ends, by bisection."""
    low, high = 1e-9, 1e9
    for _ in range(80):
        middle = math.sqrt(low * high)
        if density(np.array([middle]))[0] > 1e-250:
            low = middle
        else:
            high = middle
    return low


def _hidden(within: Floats) -> FloatTable:
    """A wedge behind a line hides the steps that are longer than the way to the line."""
    distances = _radii(np.linspace(0, 1, _DISTANCES + 1))[:, None]
    along = np.linspace(0, 1, 4 * _DIRECTIONS + 1)
    angles = np.arctan2(along, 1 - along)
    ways = distances / np.cos((angles[1:] + angles[:-1]) / 2)
    longer = 1 - np.interp(ways / (1 + ways), np.linspace(0, 1, within.size), within)
    masses = np.cumsum(longer * np.diff(angles), axis=1)[:, 3::4] / (2 * math.pi)
    return sealed(np.hstack([np.zeros((len(masses), 1)), masses]))


def quantile(within: Floats, probabilities: Floats) -> Floats:
    """The shares of the way through a distribution function at which it has these values."""
    rising = slice(np.searchsorted(within, 1.0) + 1)
    return np.interp(probabilities, within[rising], np.linspace(0, 1, within.size)[rising])


@lru_cache(maxsize=32)
def steps_of(dispersal: Dispersal, blur: float = 0.0) -> Steps:
    """Any edge is spread by this share of its radius either way."""
    if not (blur and (sharp := steps_of(dispersal)).has_edge):
        return _steps(dispersal.density)
    edge = sharp.longest
    return _steps(lambda r: dispersal.density(r.clip(max=edge)) * _fading(1 - r / edge, blur))


def _steps(profile: Density) -> Steps:
    longest = _longest(profile)
    middles = (np.arange(4 * _CELLS) + 0.5) / (4 * _CELLS)
    r = _radii(middles)
    rings = 2 * math.pi * r * profile(r) / (1 - middles) ** 2 / middles.size
    total = float(rings.sum())
    if not abs(total - 1) < 0.03:
        raise InputError(f"the density of a step must integrate to 1, and not to {total:.3g}")
    within = np.append(0, np.cumsum(rings)[3::4])
    within /= within[-1]
    # The table runs on past an edge, which the chain cuts exactly. A pole is cut short.
    knots = _radii(np.linspace(0, 1, _CELLS + 1)).clip(0.1 / _CELLS, longest)
    density = profile(knots) / total
    probabilities = np.array([0.5, 0.95, 0.99, 0.999, 1 - 1e-5])
    median, most, far, nearly_all, all_but_none = _radii(quantile(within, probabilities)).tolist()
    has_edge = longest < 3 * median
    return Steps(
        density=frozen(density),
        within=frozen(within),
        hidden=_hidden(within),
        longest=longest,
        deviation=median / _MEDIAN_OF_A_NORMAL_STEP,
        most=longest if has_edge else most,
        nearly_all=longest if has_edge else nearly_all,
        all_but_none=longest if has_edge else all_but_none,
        has_edge=has_edge,
        is_normal=bool(np.allclose(density, GAUSSIAN.density(knots), atol=1e-6)),
        is_light=far < 3 * median,
    )


def reaching_for(steps: Steps, size: float) -> Steps:
    """Reach farther for large clusters, since one with a far point can neither split nor die."""
    if steps.has_edge:
        return steps
    beyond = np.minimum([0.05, 1e-3], np.array([0.3, 0.003]) / 2.0 ** round(math.log2(size)))
    most, nearly_all = _radii(quantile(steps.within, 1 - beyond)).tolist()
    return steps._replace(most=most, nearly_all=nearly_all)


@lru_cache(maxsize=32)
def delays_of(timing: Timing | None, blur: float = 0.0) -> Delays:
    """Any edges are spread by this delay either way."""
    if timing is None:
        return _NO_DELAYS
    earliest, latest = timing.support
    density = timing.density(np.linspace(earliest, latest, _CELLS + 1))
    has_edges = max(density[0], density[-1]) > 1e-6 * density.max()
    if has_edges and blur:
        first, last = earliest, latest
        earliest, latest = first - blur, last if timing.tapers else last + blur
        at = np.linspace(earliest, latest, _CELLS + 1)
        density = timing.density(at.clip(first, last))
        density *= _fading(at - first, blur) * _fading(last - at, blur)
    within = np.append(0, np.cumsum(density[1:] + density[:-1]))
    density = density * (2 * _CELLS / (latest - earliest) / within[-1])
    within /= within[-1]
    early, late = earliest + (latest - earliest) * quantile(within, np.array([2e-4, 1 - 2e-4]))
    if has_edges:
        early, late = earliest, latest
    return Delays(
        frozen(density),
        frozen(within),
        earliest,
        latest,
        float(early),
        float(late),
        bool(has_edges),
        timing.tapers,
    )


def steps_at(steps: Steps, delays: Delays, uniforms: FloatTable) -> FloatTable:
    """Rows (x, y, t) of steps, from rows of three numbers that fill the unit cube."""
    r, angles = _radii(quantile(steps.within, uniforms[:, 0])), 2 * math.pi * uniforms[:, 1]
    t = np.zeros(len(uniforms))
    if delays.density.size:
        span = delays.latest - delays.earliest
        t = delays.earliest + span * quantile(delays.within, uniforms[:, 2])
    if delays.tapers:
        r = r * abs(t)
    return sealed(np.column_stack([r * np.cos(angles), r * np.sin(angles), t]))


@lru_cache(maxsize=64)
def nodes_of(dispersal: Dispersal, timing: Timing | None, count: int) -> FloatTable:
    """Steps of equal weight, in rings of four, each of which has the mean 0 in space."""
    ring, corner = np.divmod(np.arange(count), 4)
    radial = (ring + 0.5) / (count // 4)
    turn = (ring * (math.sqrt(5) - 1) / 2 + corner + 0.5) / 4
    in_time = (np.array([0, 1, 3, 2])[(corner + ring) % 4] + (0.5 + ring * math.sqrt(2)) % 1) / 4
    uniforms = np.column_stack([radial, turn, in_time])
    return steps_at(steps_of(dispersal), delays_of(timing), uniforms)
