"""Several chains, run side by side from scattered starts."""

from collections.abc import Callable

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, frozen, sealed
from pointstudy.core.latent.inputs import Configuration
from pointstudy.methods.full_likelihood.tuning import Tuner, proposal_for

BLOCK = 20
"""The chains take turns of so many sweeps."""
JUMPS = 1.0
_SETTLING = 5
_WARM_SHARE = 0.2
_LEAST_WARM_UP = 2 * BLOCK
_KEPT_PARENTS = 1_000_000


class Chains:
    """They are tuned afresh each time that their length has grown threefold."""

    def __init__(self, tuner: Tuner, starts: FloatTable, rng: np.random.Generator) -> None:
        self._tuner, self._rng, points = tuner, rng, len(tuner.points)
        self._traces: list[list[FloatTable]] = [[] for _ in starts]
        self._snapshots: list[tuple[int, FloatTable]] = []
        self._blocks_between_snapshots = 1
        self.sweeps, self._next_tuning = 0, BLOCK
        self._posterior = tuner.posterior(starts, points / 5, is_rough=True)
        self._proposal = proposal_for(self._posterior, starts, points / 5, None)
        no_parents = sealed(np.empty((0, 3)))
        self.states = [
            Configuration(frozen(start), no_parents, sealed(rng.permutation(points)))
            for start in starts
        ]
        for chain in range(len(starts)):
            self._advance(chain, _SETTLING, is_free=False)

    def _advance(self, chain: int, sweeps: int, is_free: bool = True) -> FloatTable:
        trace, parents, labels = core.sweeps.advance(
            self._posterior, self._proposal, self.states[chain], sweeps, is_free, JUMPS, self._rng
        )
        places = sealed(parents[:, :3].copy())
        self.states[chain] = Configuration(frozen(trace[-1, :-1]), places, sealed(labels))
        return trace

    def _tune(self) -> None:
        recent = np.vstack(self.traces()[:, self.sweeps // 2 :])
        positions, parents = recent[:, :-1], float(recent[:, -1].mean())
        self._posterior = self._tuner.posterior(positions, parents, is_rough=False)
        self._proposal = proposal_for(self._posterior, positions, parents, self.states[0])
        self._next_tuning = max(2 * BLOCK, 3 * self.sweeps)

    def _keep_snapshots(self) -> None:
        """They are thinned as they pile up, and stay evenly spaced."""
        if self.sweeps % (BLOCK * self._blocks_between_snapshots):
            return
        for state in self.states:
            rows = np.column_stack([state.parents[:, :2], np.bincount(state.labels)])
            self._snapshots.append((self.sweeps, rows))
        held = sum(len(rows) for _, rows in self._snapshots)
        if len(self._snapshots) > 800 or held > _KEPT_PARENTS:
            self._blocks_between_snapshots *= 2
            gap = BLOCK * self._blocks_between_snapshots
            self._snapshots = [each for each in self._snapshots if each[0] % gap == 0]

    def run_to(self, sweeps: int, after_block: Callable[[], None]) -> None:
        while self.sweeps < sweeps:
            if self.sweeps >= self._next_tuning:
                self._tune()
            for chain, trace in enumerate(self._traces):
                trace.append(self._advance(chain, BLOCK))
            self.sweeps += BLOCK
            self._keep_snapshots()
            after_block()

    def traces(self) -> Floats:
        """An array (chain, sweep, entry). After a position's entries comes the number of parents."""
        return np.array([np.vstack(trace) for trace in self._traces])

    @property
    def warm_up(self) -> int:
        return max(_LEAST_WARM_UP, int(_WARM_SHARE * self.sweeps))

    def snapshots(self) -> list[FloatTable]:
        """Rows (x, y, size) of the parents, at even steps after the warm-up."""
        return [rows for sweeps, rows in self._snapshots if sweeps > self.warm_up]
