"""The Q² test."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Process
from pointstudy.methods.validation.monte_carlo_tests import MonteCarloTest, Stage
from pointstudy.summaries.validation import neighbour_counts


class Q2Test(MonteCarloTest):
    """Test how many points have 0, 1, 2, … scaled neighbours (Prokešová 2005, §4.7.2).

    Q² is the counts' Mahalanobis distance. Its moments and its p-value use separate simulations.
    """

    name = "q2_test"
    needed_windows = ("planar",)
    example_settings: ClassVar[Mapping[str, Any]] = {
        "simulations": 19,
        "refits": 0,
        "moment_simulations": 20,
    }

    radius: PositiveFloat | None = Field(
        None,
        description="Points within this scaled distance are neighbours. By default it is 0.7/√λ.",
    )
    most_neighbours: int = Field(
        6,
        ge=0,
        le=200,
        description="Count the points with 0, 1 and so on up to this many neighbours.",
    )
    moment_simulations: int = Field(
        200,
        ge=20,
        le=1_000_000,
        description="Simulate this many further patterns for the counts' means and covariances.",
    )

    def effort(self) -> float:
        return super().effort() + self.moment_simulations * (1 + self.rounds)

    def stage(
        self, pattern: Pattern, null: Process, count: float, rng: np.random.Generator
    ) -> Stage:
        radius = self.radius or 0.7 * math.sqrt(pattern.window.area / max(count, 1))
        scaling, total = (
            null.model.local_scale_in(null.values, null.window),
            1 + self.simulations + self.moment_simulations,
        )
        patterns = (null.simulate(rng) if k else pattern for k in range(total))
        counts = [
            neighbour_counts(each, radius, self.most_neighbours, scaling) for each in patterns
        ]
        tested, others = np.split(np.array(counts), [1 + self.simulations])
        # A count that never occurred in those simulations is taken as rare, not as impossible.
        spread = np.cov(others.T) + np.eye(others.shape[1]) / len(others)
        gaps = tested - others.mean(axis=0)
        q2 = np.sum(gaps.T * np.linalg.solve(spread, gaps.T), axis=0)
        return Stage(np.array([np.mean(q2 >= q2[0] * (1 - 1e-12))]))
