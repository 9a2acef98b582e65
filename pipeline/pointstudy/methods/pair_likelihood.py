"""What the composite and the Palm likelihood have in common."""

import math
from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy import core
from pointstudy.arrays import Floats, frozen
from pointstudy.core import codes
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.second_order import Criterion, SecondOrderMethod
from pointstudy.models import Model
from pointstudy.summaries.pairs import check_reach, count_pairs, default_reach


@cache
def _unit_disc() -> Floats:
    """Node weights that integrate a function of distance over the unit disc."""
    return frozen(core.nodes.gather(math.pi * np.diff(np.linspace(0, 1, codes.BINS + 1) ** 2)))


class PairLikelihood(SecondOrderMethod):
    """A likelihood for the distances of the pairs within a radius R."""

    radius: PositiveFloat | None = Field(
        None, description="R. By default half of minimum contrast's default r_max."
    )
    correction: Literal["border", "translation"] = Field(
        "border",
        description="Count pairs from the points at least R from the edge, or weight all pairs.",
    )

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.radius is not None:
            check_reach(window.region, self.radius, self.correction, "radius")

    def choose_reach(self, pattern: Pattern) -> float:
        return self.radius or default_reach(pattern) / 2

    def likelihood(self, kind: int, pattern: Pattern, reach: float) -> Criterion:
        """Σ exposure · g is the expected number of pairs, at the observed intensity."""
        pairs = pattern.shared(count_pairs, reach, self.correction)
        exposure = _unit_disc() * (reach**2 * pairs.centres * len(pattern) / pattern.window.area)
        return Criterion(kind, core.nodes.gather(pairs.counts), exposure, 1.0, reach, pairs)
