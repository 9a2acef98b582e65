"""The pairs of several patterns at once, which spares a study most of Python's cost for each."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.geometry import Pattern
from pointstudy.models.trend import Terms
from pointstudy.summaries.pairs import PairTable, count_pairs_of_several, is_counted_in_parts
from pointstudy.summaries.trend import reweighted_pairs


class Group:
    """Patterns in one window. Every method that asks for the same pairs gets the same table."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.patterns, self.window = patterns, patterns[0].window
        self._pairs: dict[tuple[Terms, tuple[float, ...], str], PairTable] = {}

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(pattern) for pattern in self.patterns])

    @cached_property
    def _coordinates(self) -> tuple[Floats, Floats]:
        x, y = zip(*((pattern.x, pattern.y) for pattern in self.patterns), strict=True)
        return np.concatenate(x), np.concatenate(y)

    def pairs(self, terms: Terms, reaches: Sequence[float], correction: str) -> PairTable:
        """Each pattern's `reweighted_pairs`, up to its own reach."""
        key = terms, tuple(reaches), correction
        if key not in self._pairs:
            self._pairs[key] = self._count(*key)
        return self._pairs[key]

    def _count(self, terms: Terms, reaches: Sequence[float], correction: str) -> PairTable:
        region = self.window.region
        borders_differ = correction.startswith("border") and len(set(reaches)) > 1
        if (
            terms
            or borders_differ
            or len(reaches) == 1
            or is_counted_in_parts(region, correction, max(reaches), int(self.sizes.max()))
        ):
            each = zip(self.patterns, reaches, strict=True)
            return PairTable.of([p.shared(reweighted_pairs, terms, r, correction) for p, r in each])
        x, y = self._coordinates
        return count_pairs_of_several(
            region, x, y, self.sizes, np.array(reaches, float), correction
        )
