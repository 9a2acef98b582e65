"""The manifest and the arrays of a cube that is made from a table."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.cube.files.location import Location
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.manifest import Plan, plan_afresh
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import InputError
from pointstudy.methods import Status
from pointstudy.readers.results.entries import Entries
from pointstudy.readers.results.levels import combined
from pointstudy.study import limits
from pointstudy.study.file.judging import Analysis
from pointstudy.study.file.labels import check_label
from pointstudy.study.resolved import (
    Component,
    Design,
    Imported,
    MethodEntry,
    Scenario,
    Study,
    keys_of,
)

_NO_ESTIMATE = "the table has no finite estimate"
_MOST_PARAMETERS = 1000
_MOST_VALUES_IN_A_CELL = 50_000_000
_TAKEN_NAMES = (limits.RESERVED_NAMES - {"model"}) | {
    *("boundary", "dominated_by", "normal", "intervals", "replicates_needed", "log_normal_from"),
    *("expected_rate", "is_score", "message"),
}
"""The names of the cube's variables and of the tables' columns."""


def _scenarios(entries: Entries, notes: list[str]) -> list[Scenario]:
    """The scenarios, under keys that clash with nothing in the cube and the tables."""
    keys = keys_of(entries.scenario.values)
    names = {}
    for key in keys:
        name = check_label(key)
        while name in _TAKEN_NAMES or (name != key and name in keys):
            name += "_"
        if name != key:
            notes.append(f"the column {key} is called {name} here, since the tables use its name")
        names[key] = name
    return [
        {names[key]: check_label(v) if isinstance(v, str) else v for key, v in each.items()}
        for each in entries.scenario.values
    ]


def _methods(entries: Entries, rate: float | None) -> Iterator[tuple[str, MethodEntry]]:
    for k, label in enumerate(entries.method.values):
        own = np.flatnonzero(entries.method.codes == k)
        parameters, first = np.unique(entries.parameter.codes[own], return_index=True)
        rates = entries.expected_rate[own[first]] if rate is None else np.full(first.size, rate)
        yield (
            check_label(label),
            MethodEntry(
                method=Component(name="imported", settings={}, code="imported"),
                model=None,
                expected_rates={
                    check_label(entries.parameter.values[p]): None if np.isnan(value) else value
                    for p, value in zip(parameters, rates.tolist(), strict=True)
                },
                scores=[
                    entries.parameter.values[p] for p in parameters[entries.is_score[own[first]]]
                ],
                curves={},
                sizes=[entries.n.values[size] for size in np.unique(entries.n.codes[own])],
            ),
        )


class ImportedCube:
    """Arranges a table's entries by fit, and stores them."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        axes = entries.scenario, entries.n, entries.method, entries.parameter
        self._shape = tuple(len(axis.values) for axis in axes)
        self._check_size()
        self._at = tuple(axis.codes for axis in axes)
        self._fit, self._first = combined([*self._at[:3], entries.replicate], entries.truth.size)
        self._has_estimate = ~np.isnan(entries.values[:, 0])
        # A fit has failed if it gave no estimate at all, and otherwise loses only those it lacks.
        self._status: Ints = entries.status[self._first]
        is_usable = np.isin(self._status, [Status.OK, Status.BOUNDARY])
        self._is_empty = is_usable & (np.bincount(self._fit, self._has_estimate) == 0)
        self._status[self._is_empty] = Status.ERROR
        self._is_lacking = (is_usable & ~self._is_empty)[self._fit] & ~self._has_estimate

    def _check_size(self) -> None:
        scenarios, sizes, methods, parameters = self._shape
        limits.limit(scenarios, limits.MAX_SCENARIOS, "scenarios, from the columns of --by,")
        limits.limit(sizes, limits.MAX_SIZES, "values of --n")
        limits.limit(methods, limits.MAX_METHODS, "methods")
        limits.limit(parameters, _MOST_PARAMETERS, "parameters")
        cells = scenarios * sizes * methods
        limits.limit(cells, limits.MAX_CELLS, "cells (scenarios × sizes × methods)")
        values = methods * parameters * (int(self._entries.replicate.max()) + 1)
        what = "methods × parameters × replicates in one scenario"
        limits.limit(values, _MOST_VALUES_IN_A_CELL, what)

    def plan(
        self, name: str, origin: Imported, analysis: Analysis, rate: float | None, notes: list[str]
    ) -> Plan:
        entries = self._entries
        if not self._has_estimate.any():
            raise InputError(f"{origin.file}: the table holds no estimate")
        if pending := int((self._status == Status.PENDING).sum()):
            notes.append(f"left out {pending:,} pending fit(s), so the study was not finished")
        wanted, lacking = np.zeros(self._shape[:3], np.int64), np.zeros(self._shape, np.int64)
        np.maximum.at(wanted, self._at[:3], entries.replicate + 1)
        np.add.at(lacking, tuple(codes[self._is_lacking] for codes in self._at), 1)
        design = Design(
            seed=0,
            models={},
            window={},
            grow="both",
            methods=dict(_methods(entries, rate)),
            parameters=entries.parameter.values,
            plugins={},
        )
        study = Study(
            name=name,
            description="",
            design=design,
            scenarios=_scenarios(entries, notes),
            sizes=entries.n.values,
            replicates=int(wanted.max()),
            analysis=analysis,
            precision=None,
            timeout=None,
            imported=origin.model_copy(update={"lacking": _listed(lacking, lacking > 0)}),
        )
        manifest = plan_afresh(study).manifest
        unequal = _listed(wanted, wanted != manifest.wanted())
        return Plan(manifest.model_copy(update={"extended": unequal}), start_afresh=True)

    def _truths(self) -> tuple[Floats, Floats]:
        """The true values that all methods share, and those of each method."""
        estimand = np.full(self._shape, np.nan)
        estimand[self._at] = self._entries.truth
        lowest, highest = np.fmin.reduce(estimand, axis=2), np.fmax.reduce(estimand, axis=2)
        return np.where(lowest == highest, lowest, np.nan), estimand

    def _outcome(self, own: Ints) -> Outcome:
        """The entries of one scenario and size. A fit that has no row stays pending."""
        entries, (_, _, methods, parameters) = self._entries, self._shape
        replicate, method, fit = entries.replicate[own], entries.method.codes[own], self._fit[own]
        count = int(replicate.max()) + 1
        status = np.full((count, methods), Status.PENDING, np.int8)
        seconds = np.full((count, methods), np.nan, np.float32)
        values = np.full((count, methods, len(PER_PARAMETER), parameters), np.nan)
        status[replicate, method] = self._status[fit]
        seconds[replicate, method] = entries.seconds[own]
        values[replicate, method, :, entries.parameter.codes[own]] = entries.values[own]
        texts = np.array(entries.message.values, object)[entries.message.codes[own]]
        texts[self._is_empty[fit]] = _NO_ESTIMATE
        labels = tuple(entries.method.values)
        messages = {
            (int(replicate[k]), labels[method[k]]): texts[k] for k in np.flatnonzero(texts != "")
        }
        unknown_points = np.full(count, -1, np.int32)
        return Outcome(labels, np.arange(count), unknown_points, status, seconds, values, messages)

    def write(self, location: Location, plan: Plan, check_lock: Callable[[], None]) -> None:
        writer = CubeWriter(location, plan, check_lock)
        writer.write_truth(*self._truths())
        cell = np.ravel_multi_index(self._at[:2], self._shape[:2])
        order = np.argsort(cell, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1):
            writer.add(int(self._at[0][own[0]]), int(self._at[1][own[0]]), self._outcome(own))
            writer.flush_if_due()
        writer.flush()


def _listed(counts: Ints, where: Any) -> list[tuple[int, ...]]:
    """Each chosen position of an array, followed by its count."""
    return [(*at, int(counts[tuple(at)])) for at in np.argwhere(where).tolist()]
