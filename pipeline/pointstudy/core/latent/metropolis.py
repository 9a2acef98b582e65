"""What the moves share."""

import math

from numpy.random import Generator

from pointstudy.core.compiling.jit import leaf

_KEPT = -0.85
_FARTHEST = 4.0
_SHARE_OF_DRAWS = 0.15


@leaf
def is_accepted(log_ratio: float, rng: Generator) -> bool:
    """It always draws one number, so that rounding cannot shift the stream."""
    uniform = rng.random()
    return log_ratio > uniform - 1 or (log_ratio > -40 and uniform < math.exp(log_ratio))


@leaf
def overrelaxed(value: float, mean: float, deviation: float, rng: Generator) -> tuple[float, float]:
    """A step to the far side of a normal law, and the logarithm of the proposals' ratio.

    Where two parts of a state hold each other in place, this moves them twice as fast as a draw
    from that law would (Adler 1981).
    """
    old = (value - mean) / deviation
    new = _KEPT * old + math.sqrt(1 - _KEPT**2) * rng.standard_normal()
    return mean + deviation * new, (new * new - old * old) / 2


@leaf
def overrelaxed_root(
    log: float, mode: float, precision: float, power: float, rng: Generator
) -> tuple[float, float]:
    """As `overrelaxed`, for the logarithm of a quantity of which this power is nearly normal.

    The cube root of a gamma variable is so far into its tails (Wilson and Hilferty 1931).
    """
    deviation = abs(power) / math.sqrt(precision)
    old, mean = math.exp(power * (log - mode)), 1 - deviation**2
    if rng.random() < _SHARE_OF_DRAWS:  # from a Cauchy law, which brings it back from any tail
        step = math.tan(math.pi * (rng.random() - 0.5))
        root = mean + deviation * step
        odds = math.log((1 + step**2) / (1 + ((old - mean) / deviation) ** 2))
    else:
        root, odds = overrelaxed(old, mean, deviation, rng)
        # From far in one tail it would leap to the other, and stick there.
        if max(abs(old - mean), abs(root - mean)) > _FARTHEST * deviation:
            return log, 0.0
    if root <= 0:
        return log, 0.0
    new = mode + math.log(root) / power
    return new, odds + power * (log - new)
