"""Before new versions add to a cube, see that they compute what it already holds."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pointstudy.arrays import EMPTY, Flags, Floats, Ints
from pointstudy.cube import curves, history
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.manifest import Plan
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.runner.batch import Stretch, stretches_of
from pointstudy.study.resolved import curve_shape

FITS_PER_METHOD = 24
MOST_CELLS_PER_METHOD = 50
LARGEST_SHARE = 0.1
TOLERANCE = 1e-9
"""Relative. It lets another order of summation through."""


def _cells_to_check(stored: StoredCube, plan: Plan) -> Flags:
    """Flag each (scenario, n, method) that the study wants and these versions have not seen."""
    listed_before = stored.manifest.wanted() > 0
    cells = plan.manifest.wanted()[tuple(map(slice, listed_before.shape))] > 0
    cells[..., list(plan.stale_methods)] = False
    return cells & ~listed_before if history.only_adds(stored, plan.manifest.study) else cells


def _few(status: Ints, computed_by: Ints, count: int) -> Iterator[int]:
    """Pick from each set of versions its first replicates, and the first with each status."""
    for entry in np.unique(computed_by[status != Status.PENDING]):
        own = np.flatnonzero((computed_by == entry) & (status != Status.PENDING))
        yield from own[: min(count, math.ceil(LARGEST_SHARE * own.size))]
        yield from own[np.unique(status[own], return_index=True)[1]]


def choose_sample(stored: StoredCube, plan: Plan, damage: Damage) -> dict[int, list[Stretch]]:
    """By size, a few of each method's fits that other versions computed, spread over its cells.

    Errors and timeouts are left out: they hold no numbers, and may have had a passing cause.
    """
    cells = _cells_to_check(stored, plan)
    current = len(history.continued(stored, plan.manifest.study)) - 1
    candidates: dict[int, list[tuple[int, int]]] = {}
    for scenario, size in np.argwhere(cells.any(axis=2)).tolist():
        status, _ = _comparable(stored, scenario, size, current, damage)
        for method in np.flatnonzero(cells[scenario, size] & status.any(axis=1)).tolist():
            candidates.setdefault(method, []).append((scenario, size))
    counts: dict[tuple[int, int], dict[int, int]] = {}
    for method, own in candidates.items():
        picks = np.linspace(0, len(own) - 1, min(len(own), MOST_CELLS_PER_METHOD)).round()
        for pick in picks.astype(int):
            counts.setdefault(own[pick], {})[method] = math.ceil(FITS_PER_METHOD / picks.size)
    sample: dict[int, list[Stretch]] = {}
    for (scenario, size), by_method in sorted(counts.items()):
        status, computed_by = _comparable(stored, scenario, size, current, damage)
        chosen = np.zeros(status.shape, bool)
        for method, count in by_method.items():
            chosen[method, list(_few(status[method], computed_by[method], count))] = True
        sample.setdefault(size, []).extend(stretches_of(plan.manifest, scenario, size, chosen))
    return sample


def _comparable(
    stored: StoredCube, scenario: int, size: int, current: int, damage: Damage
) -> tuple[Ints, Ints]:
    """Statuses and history entries, with every fit that is not to be compared shown as pending."""
    status, computed_by = history.statuses_and_entries(stored, scenario, size)
    left_out = (status >= Status.ERROR) | (computed_by == current)
    if (damaged := damage.fits.get((scenario, size))) is not None:
        cell = scenario, size, slice(status.shape[0]), slice(status.shape[1])
        left_out |= damaged & np.isnan(stored.array("estimate")[cell]).all(axis=-1)
    return np.where(left_out, Status.PENDING, status), computed_by


def _agree(old: Floats, new: Floats) -> bool:
    return bool(np.allclose(new, old, rtol=TOLERANCE, atol=0, equal_nan=True))


def _curves_agree(old: Floats, new: Floats) -> bool:
    """Compare two curves. Where they cross zero, their overall size sets the tolerance."""
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    return bool(
        np.allclose(new, old, rtol=TOLERANCE, atol=1e-4 * TOLERANCE * scale, equal_nan=True)
    )


class Comparison:
    """Takes outcomes in place of the writer, and holds them against the cube."""

    def __init__(self, stored: StoredCube, plan: Plan, damage: Damage) -> None:
        self._stored, self.manifest, self._damaged = stored, plan.manifest, damage.fits
        self._parameters = plan.manifest.positions()["parameter"]
        self.compared: Counter[str] = Counter()
        self.different: Counter[str] = Counter()
        self.patterns_differ = False

    def add(self, scenario: int, size: int, outcome: Outcome) -> None:
        with self._stored.location.guard("read"):
            for row, replicate in enumerate(outcome.replicates.tolist()):
                points = self._stored.array("points")[scenario, size, replicate]
                is_other = points != -1 and outcome.points[row] not in (-1, points)
                self.patterns_differ |= is_other
                for column, label in enumerate(outcome.labels):
                    if outcome.status[row, column] not in (Status.PENDING, Status.TIMEOUT):
                        fit = scenario, size, self.manifest.labels.index(label), replicate
                        self.compared[label] += 1
                        if is_other or not self._is_same(fit, outcome, row, column):
                            self.different[label] += 1

    def _is_same(self, fit: tuple[int, ...], outcome: Outcome, row: int, column: int) -> bool:
        stored = self._stored
        if stored.array("status")[fit] != outcome.status[row, column]:
            return False
        known = len(stored.manifest.parameters)
        old, new = np.full((2, len(PER_PARAMETER), len(self.manifest.parameters)), np.nan)
        old[:, :known] = [np.asarray(stored.array(name)[fit])[:known] for name in PER_PARAMETER]
        new[:, self._parameters] = outcome.values[row, column]
        scenario, size, method, replicate = fit
        damaged = self._damaged.get((scenario, size))
        if damaged is not None and damaged[method, replicate]:
            is_left = ~np.isnan(old)
            return _agree(old[is_left], new[is_left])
        if not _agree(old, new):
            return False
        label = outcome.labels[column]
        values = outcome.curves[label][row] if label in outcome.curves else EMPTY
        for name, axes in self.manifest.methods[method][1].curves.items():
            own, values = np.split(values, [math.prod(curve_shape(axes))])
            if name not in stored.manifest.methods[method][1].curves:
                return False
            array = stored.array(f"{curves.group_of(method, name)}/estimate")
            if not _curves_agree(np.ravel(array[scenario, size, replicate]), own):
                return False
        return True

    def flush_if_due(self) -> None:
        """Do nothing, since a spot check compares results and stores none."""

    def flush(self) -> None:
        """Do nothing, since a spot check compares results and stores none."""
