"""Parameter values that are drawn from ranges, evenly and so that more can be added."""

import math
from collections.abc import Mapping

import numpy as np

from pointstudy.study import seeds
from pointstudy.study.file.schema import Range

_BITS = 30
_STEPS = 1e5
"""A value is rounded to one of about so many steps of its range, to read and select easily."""


def _value(span: Range, share: float) -> float:
    low, high = span.range
    if span.scale == "log":
        width = math.log(high) - math.log(low)
        value = math.exp(math.log(low) + share * width)
        step = value * width / _STEPS
    else:
        value, step = low + share * (high - low), (high - low) / _STEPS
    return min(max(round(value, -math.floor(math.log10(step))), low), high)


def draw(ranges: Mapping[str, Range], count: int, seed: int) -> list[dict[str, float]]:
    """The first points of Sobol's sequence, with a random digital shift from the seed.

    The shift keeps the sequence's evenness. It is made here, since SciPy does not promise that its
    own scrambling stays the same, and a cube knows a scenario by its values.
    """
    from scipy.stats import qmc

    names = sorted(ranges)
    sequence = qmc.Sobol(len(names), scramble=False, bits=_BITS)
    cells = sequence.random_base2(math.ceil(math.log2(count)))[:count] * 2**_BITS
    shifts = [int.from_bytes(seeds.key("range", seed, name)[:4]) % 2**_BITS for name in names]
    shares = ((cells.astype(np.int64) ^ np.array(shifts)) + 0.5) / 2**_BITS
    return [
        {name: _value(ranges[name], share) for name, share in zip(names, row, strict=True)}
        for row in shares.tolist()
    ]
