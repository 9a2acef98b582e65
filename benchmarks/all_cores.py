"""`fit` on one core and on all of them, by turns. The script fails if their answers differ."""

import sys
import time
from statistics import median
from typing import Any

from pointstudy import Fit, fit, simulate
from timing import THOMAS, one_core

ROUNDS = 5
ESTIMATE, INTERVALS = {"r_max": 1.0}, {"r_max": 0.25, "std_errors": True}
WORK = [(18.3, ESTIMATE), (1.0, INTERVALS), (3.2, INTERVALS), (10.0, INTERVALS)]
"""The side of the square, and the settings."""


def timed_fit(side: float, settings: dict[str, Any]) -> tuple[float, Fit]:
    # A pattern keeps its pairs, so each fit gets a new one.
    pattern = simulate("thomas", THOMAS["parameters"], (0, side, 0, side), seed=1)
    began = time.perf_counter()
    found = fit(pattern, "thomas", **settings)
    return time.perf_counter() - began, found


def main() -> None:
    for side, settings in WORK:
        timed_fit(side, settings)  # so that it compiles now
        rounds = []
        for _ in range(ROUNDS):
            with one_core():
                alone, expected = timed_fit(side, settings)
            spread, found = timed_fit(side, settings)
            if (found.estimates, found.intervals) != (expected.estimates, expected.intervals):
                sys.exit("the answers differ")
            rounds.append((alone, spread, alone / spread))
        alone, spread, gain = map(median, zip(*rounds, strict=True))
        print(
            f"{300 * side**2:,.0f} points with {settings}: {alone:.2f} s on one core and "
            f"{spread:.2f} s on all, which is {gain:.2f} times as fast",
            flush=True,
        )


if __name__ == "__main__":
    main()
