"""How often a method is shown to be the best when the two methods have the same MSE.

python benchmarks/false_winners.py
"""

import numpy as np
from scipy import stats

from pointstudy.analysis.comparison import excess_in_errors
from pointstudy.analysis.ranking import FALSE_CLAIMS

SCENARIOS = 24
SAMPLES = 24_000
rng = np.random.default_rng(1)


def normal(count: int) -> np.ndarray:
    return rng.standard_normal(count)


# Each gives the errors of two methods whose MSEs are both 1.
PAIRS = {
    "normal, normal": lambda count: (normal(count), normal(count)),
    "normal, mostly bias": lambda count: (normal(count), 0.9 + 0.19**0.5 * normal(count)),
    "normal, itself shrunk": lambda count: (own := normal(count), 0.5 * own + 0.75**0.5),
    "Laplace, normal": lambda count: (rng.laplace(0, 0.5**0.5, count), normal(count)),
    "exponential, normal": lambda count: (rng.standard_exponential(count) - 1, normal(count)),
}


def percent_claimed(excess: np.ndarray, count: int, scenarios: int) -> str:
    """In how many studies of so many scenarios some method is shown to be the best."""
    is_claimed = excess > stats.t.isf(FALSE_CLAIMS / (2 * scenarios), count - 1)
    return f"{100 * is_claimed.reshape(-1, scenarios).any(axis=1).mean():.1f}"


if __name__ == "__main__":
    for name, pair in PAIRS.items():
        cells = [name]
        for count in (30, 100, 1000):
            excess = np.abs([excess_in_errors(*pair(count)) for _ in range(SAMPLES)])
            cells.append(", ".join(percent_claimed(excess, count, k) for k in (1, SCENARIOS)))
        print(f"| {' | '.join(cells)} |")
