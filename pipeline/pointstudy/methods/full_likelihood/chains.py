"""Several chains, run side by side from scattered starts."""

from collections.abc import Callable

import numpy as np

from pointstudy import core
from pointstudy.arrays import Floats, FloatTable, frozen, sealed
from pointstudy.core.latent.inputs import COUNT, NOTES, SIGMA, T_STAR, Configuration
from pointstudy.methods.draws import Draws, agreement_of
from pointstudy.methods.full_likelihood.kernel_tables import MOST_BLUR
from pointstudy.methods.full_likelihood.tuning import Tuner, proposal_for, widest_of
from pointstudy.methods.full_likelihood.window_tables import Units

BLOCK = 20
"""The chains take turns of so many sweeps."""
_SETTLING = 6
_BLURS = (MOST_BLUR, 0.1, 0.03)
_WARM_SHARE = 0.2
_KEPT_PARENTS = 1_000_000


def _last_arrival(positions: Floats) -> int:
    """By which sweep each entry of each chain had been within the range of the late draws.

    The checks use ranks, and so overlook a few early draws that are far out. A mean does not.
    """
    late = positions[:, positions.shape[1] // 2 :]
    low, high = np.quantile(late, [0.01, 0.99], axis=(0, 1))
    return int(((low <= positions) & (positions <= high)).argmax(axis=1).max())


class Chains:
    """They are tuned afresh whenever their length has tripled, or a scale leaves its range."""

    def __init__(
        self,
        tuner: Tuner,
        starts: FloatTable,
        rng: np.random.Generator,
        show_progress: Callable[[str], None],
    ) -> None:
        self._show_progress, self._units = show_progress, Units.of(tuner.positions.window)
        self.news = "warming up"
        """What the progress says, besides the number of sweeps."""
        self._tuner, points = tuner, len(tuner.points)
        self._rngs = [np.random.default_rng(rng.integers(2**63, size=4)) for _ in starts]
        self._traces: list[list[FloatTable]] = [[] for _ in starts]
        self._snapshots: list[tuple[int, FloatTable]] = []
        self._blocks_between_snapshots = 1
        self.sweeps, self._next_tuning, self._widest_scales = 0, BLOCK, np.full(2, np.inf)
        guessed = np.hstack([np.zeros((len(starts), NOTES)), starts])
        guessed[:, COUNT] = tuner.expected_parents(starts)
        no_parents, no_labels = sealed(np.empty((0, 3))), sealed(np.zeros(points, np.int64))
        self.states = [Configuration(frozen(start), no_parents, no_labels) for start in starts]
        self._start(guessed)

    def _start(self, trace: FloatTable) -> None:
        """Find clusters with the parameters held, and then sharpen any edge of the kernel.

        Under a sharp edge, one stray point in a cluster holds the scale at its distance, and one
        that starts too short cuts every cluster in two. Either takes thousands of sweeps to undo.
        """
        chains, state = range(len(self.states)), None
        for blur in (*_BLURS, 0.0) if self._tuner.has_edge else (0.0,):
            self._posterior = self._tuner.posterior(trace, is_rough=True, blur=blur)
            self._proposal = proposal_for(self._posterior, trace, state)
            for chain in chains:
                self._advance(chain, _SETTLING, is_free=False)
            if blur:
                trace = np.vstack([self._advance(chain, BLOCK)[BLOCK // 2 :] for chain in chains])
                state = self.states[0]

    def _advance(self, chain: int, sweeps: int, is_free: bool = True) -> FloatTable:
        trace, parents, labels = core.sweeps.advance(
            self._posterior, self._proposal, self.states[chain], sweeps, is_free, self._rngs[chain]
        )
        places = sealed(parents[:, :3].copy())
        self.states[chain] = Configuration(frozen(trace[-1, NOTES:]), places, sealed(labels))
        self._show_progress(f"{self.sweeps:,} sweeps, {self.news}")
        return trace

    def _tune(self) -> None:
        recent = np.concatenate(self._joined(self.sweeps // 2))
        self._posterior = self._tuner.posterior(recent, is_rough=False)
        self._proposal = proposal_for(self._posterior, recent, self.states[0])
        self._widest_scales = widest_of(recent[:, NOTES:], self._tuner.positions.form)[
            [SIGMA, T_STAR]
        ]
        self._next_tuning = max(2 * BLOCK, 3 * self.sweeps)

    def _keep_snapshots(self) -> None:
        """They are thinned as they pile up, and stay evenly spaced."""
        if self.sweeps % (BLOCK * self._blocks_between_snapshots):
            return
        for state in self.states:
            places = self._units.origin[:2] + self._units.sizes[:2] * state.parents[:, :2]
            rows = np.column_stack([places, np.bincount(state.labels)])
            self._snapshots.append((self.sweeps, rows))
        held = sum(len(rows) for _, rows in self._snapshots)
        if len(self._snapshots) > 800 or held > _KEPT_PARENTS:
            self._blocks_between_snapshots *= 2
            gap = BLOCK * self._blocks_between_snapshots
            self._snapshots = [each for each in self._snapshots if each[0] % gap == 0]

    def run_to(self, sweeps: int) -> Draws:
        while self.sweeps < sweeps:
            scales = np.array([state.position[[SIGMA, T_STAR]] for state in self.states])
            if self.sweeps >= self._next_tuning or (scales > self._widest_scales).any():
                self._tune()
            for chain, trace in enumerate(self._traces):
                trace.append(self._advance(chain, BLOCK))
            self.sweeps += BLOCK
            self._keep_snapshots()
        return self._draws()

    def _joined(self, first: int) -> Floats:
        """An array (chain, sweep, column), with each sweep's notes and then its position."""
        self._traces = [[np.vstack(trace)] for trace in self._traces]
        return np.array([trace[0][first:] for trace in self._traces])

    def _draws(self) -> Draws:
        arrival = min(int(1.5 * _last_arrival(self._joined(0)[:, :, NOTES:])), self.sweeps - BLOCK)
        warm_up = max(2 * BLOCK, int(_WARM_SHARE * self.sweeps), arrival)
        positions = self._tuner.positions
        kept = self._joined(warm_up)
        columns = positions.values(np.concatenate(kept)[:, NOTES:])
        values = {name: column.reshape(len(kept), -1) for name, column in columns.items()}
        agreement = {name: agreement_of(table) for name, table in values.items()}
        parents = [rows for sweeps, rows in self._snapshots if sweeps > warm_up]
        return Draws(values, agreement, kept[:, :, COUNT], parents, self.sweeps)
