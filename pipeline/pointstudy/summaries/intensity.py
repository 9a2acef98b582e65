"""Kernel estimates of the intensity, in space, in time and in both."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern

Bandwidth = float | tuple[float, float]

KERNEL_MASSES = {1: 4 / 3, 2: math.pi / 2, 3: 8 * math.pi / 15}
"""The integral of 1 − ‖x‖² over the unit ball, by dimension."""
_RINGS = (np.arange(64) + 0.5) / 64
_AT_ONCE = 2**15


def _chord(half: Floats | float, low: Floats, high: Floats) -> Floats:
    """Integrate an unnormalised Epanechnikov kernel of half-width `half` from `low` to `high`.

    This is ∫ (half² − s²) ds over the part of [−half, half] between them.
    """
    low, high = np.maximum(low, -half), np.minimum(high, half)
    return half**2 * (high - low) - (high**3 - low**3) / 3


def shares_inside(pattern: Pattern, space: float, time: float) -> Floats:
    """How much of each point's kernel lies in the window."""
    window = pattern.window
    if window.space is None:
        low, high = ((end - pattern.t) / time for end in window.interval)
        return _chord(1.0, low, high) / KERNEL_MASSES[1]
    shares = np.empty(len(pattern))
    half = np.sqrt(1 - _RINGS**2)
    for first in range(0, len(pattern), _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        inside = window.space.circle_fractions(pattern.x[part], pattern.y[part], space * _RINGS)
        whole = half**2
        if window.time is not None:
            low, high = ((end - pattern.t[part, None]) / time for end in window.time)
            whole = half**3 * KERNEL_MASSES[1]
            inside = inside * _chord(half, low, high) / whole
        shares[part] = inside @ (whole * _RINGS) / (whole @ _RINGS)
    return shares


def _estimate(
    pattern: Pattern, at: Mapping[str, Floats], space: float, time: float, corrected: bool
) -> Floats:
    widths = {axis: time if axis == "t" else space for axis in pattern.coordinates()}

    def table(coordinates: Mapping[str, Floats]) -> Floats:
        rows = np.zeros((3, next(iter(coordinates.values())).size))
        for row, (axis, width) in zip(rows, widths.items(), strict=False):
            row[:] = coordinates[axis].ravel() / width
        return rows

    weights = 1 / shares_inside(pattern, space, time) if corrected else np.ones(len(pattern))
    sums = core.intensity.kernel_sums(table(pattern.coordinates()), weights, table(at))  # type: ignore[arg-type]
    mass = KERNEL_MASSES[len(widths)] * math.prod(widths.values())
    return (sums / mass).reshape(next(iter(at.values())).shape)


def select_bandwidth(pattern: Pattern) -> Bandwidth:
    """Choose a bandwidth for `kernel_intensity` by the rule of Cronie and van Lieshout (2018).

    It is the bandwidth at which Σ 1/λ̂ over the points equals the window's volume. The rule assumes
    no model, and unlike cross-validation does not mistake clusters for trend. λ̂ is not
    edge-corrected for it.

    Args:
        pattern: A planar, temporal or space-time pattern.

    Returns:
        The kernel's radius. A space-time pattern gets the radii of its two projections, as
        (space, time).

    Raises:
        InputError: If the pattern is empty.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import select_bandwidth
        >>> events = Pattern(Window(time=(0, 10)), t=[1, 2, 4, 7, 8])
        >>> round(select_bandwidth(events), 1)
        2.8
    """
    from scipy.optimize import brentq

    window = pattern.window
    if window.kind == "space-time":
        space, time = map(select_bandwidth, pattern.projections())
        return space, time  # type: ignore[return-value]
    if not len(pattern):
        raise InputError("an empty pattern gives nothing to choose a bandwidth from")
    # A sample of the sum keeps the cost linear when the bandwidth is a fixed share of the window.
    at = {k: values[:: len(pattern) // 4000 + 1] for k, values in pattern.coordinates().items()}

    def surplus(log_width: float) -> float:
        width = math.exp(log_width)
        inverse = 1 / _estimate(pattern, at, width, width, corrected=False)
        return math.log(inverse.mean() * len(pattern) / window.volume)

    # Below this width a point's own kernel alone keeps the sum too small.
    low = math.log(window.volume / len(pattern)) / len(at) - 1
    while surplus(low + 0.7) < 0:
        low += 0.7
    return math.exp(brentq(surplus, low, low + 0.7, xtol=1e-3))


def kernel_intensity(
    pattern: Pattern,
    at: Mapping[str, ArrayLike] | None = None,
    *,
    bandwidth: Bandwidth | None = None,
    separable: bool = True,
) -> Floats:
    """Estimate the intensity by kernel smoothing, with a correction for the window's edge.

    The estimate is λ̂(u) = Σ k(u − x)/c(x), where k is Epanechnikov's kernel and c(x) is its mass in
    the window (Koubek 2013, §4.1). So λ̂ integrates to N, the number of points.

    Args:
        pattern: A planar, temporal or space-time pattern.
        at: Where to estimate, as arrays under those of the names "x", "y" and "t" that the pattern
            has. They are broadcast together. The default is at the points.
        bandwidth: The kernel's radius. In space-time it is one number or (space, time). The default
            is that of `select_bandwidth`.
        separable: Whether a space-time estimate is the product of the two projections' estimates
            over N. Otherwise one kernel smooths in space and time together.

    Returns:
        The intensity at each location, in the shape of the arrays in `at`.

    Raises:
        InputError: If `at` has the wrong names or is not finite, or a bandwidth is not above 0.

    Examples:
        >>> from pointstudy import Pattern, Window
        >>> from pointstudy.summaries import kernel_intensity
        >>> one = Pattern(Window(time=(0, 1)), t=[0.0])
        >>> kernel_intensity(one, {"t": [0, 0.25, 0.6]}, bandwidth=0.5)
        array([3.  , 2.25, 0.  ])
    """
    axes = list(pattern.coordinates())
    given = pattern.coordinates() if at is None else at
    if set(given) != set(axes):
        raise InputError(f"`at` needs {', '.join(axes)}")
    arrays = np.broadcast_arrays(*(np.asarray(given[axis], dtype=float) for axis in axes))
    if not np.isfinite(arrays).all():
        raise InputError("`at` must hold finite coordinates")
    where = dict(zip(axes, arrays, strict=True))
    if not len(pattern):
        return np.zeros(arrays[0].shape)
    space, time = np.broadcast_to(select_bandwidth(pattern) if bandwidth is None else bandwidth, 2)
    if not (0 < space < math.inf and 0 < time < math.inf):
        raise InputError(f"a bandwidth must be above 0, not {bandwidth}")
    if len(axes) < 3 or not separable:
        return _estimate(pattern, where, space, time, corrected=True)
    first, second = (_estimate(part, where, space, time, True) for part in pattern.projections())
    return first * second / len(pattern)
