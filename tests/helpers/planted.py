"""Estimators with known faults, as cubes in memory."""

import numpy as np

from cubes import cube_of
from pointstudy.analysis.theory.verdicts import verdicts

SIZES = (1.0, 2.0, 4.0)


def _outliers(share, size):
    def draw(rng, shape):
        wild = rng.random(shape) < share
        return rng.normal(size=shape) + wild * size * rng.choice([-1, 1], shape)

    return draw


# Standardised errors
SHAPES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "bias": lambda rng, shape: rng.normal(0.45, size=shape),
    "slight bias": lambda rng, shape: rng.normal(-0.27, size=shape),
    "skew": lambda rng, shape: (rng.gamma(4, size=shape) - 4) / 2,
    "slight skew": lambda rng, shape: (20 - rng.gamma(20, size=shape)) / np.sqrt(20),
    "outliers": _outliers(0.01, 12),
    "very rare outliers": _outliers(0.0012, 40),
    "infinite variance": lambda rng, shape: rng.standard_t(2, shape),
    "cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "heavy tails": lambda rng, shape: rng.standard_t(4, shape),
    "uniform": lambda rng, shape: rng.uniform(-1.73, 1.73, shape),
    "two modes": lambda rng, shape: rng.normal(0, 0.5, shape) + rng.choice([-0.9, 0.9], shape),
}


def planted(shape="normal", replicates=4000, scenarios=1, rates=-1.0, width=1.0, sizes=SIZES):
    """Errors and standard errors. `rates` is the slope, or one for each step between sizes."""
    rng = np.random.default_rng([replicates, list(SHAPES).index(shape)])
    steps = np.diff(np.log(sizes)) * rates
    scale = 0.01 * np.exp(np.append(0, np.cumsum(steps)))[:, None, None]
    return scale * SHAPES[shape](rng, (scenarios, len(sizes), 1, replicates)), width * scale


def judged(errors, std_errors=np.nan, status=1, sizes=SIZES, expected=-1.0, looks=1):
    cube = cube_of(2 + errors, std_errors=std_errors, status=status, sizes=list(sizes))
    return list(verdicts(cube, {("a", "p"): expected}, looks))
