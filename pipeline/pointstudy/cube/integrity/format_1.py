"""The damage that shows without checksums: a chunk that does not decode, or that others contradict.

A chunk that was altered or swapped and still makes sense cannot be seen here.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pointstudy.arrays import Flags
from pointstudy.cube import curves
from pointstudy.cube.files.checksums import METADATA
from pointstudy.cube.files.store import Damaged
from pointstudy.cube.integrity.findings import Finding, chunk_key, chunk_of, chunk_slices
from pointstudy.cube.layout import COMPUTED_BY, MESSAGE, PER_PARAMETER, VARIABLES
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.study.resolved import COVARIANCE


def check_content(stored: StoredCube) -> list[Finding]:
    findings = {each.key: each for each in _unreadable(stored)}
    stored.files.lost |= findings.keys()
    for finding in _Contradictions(stored).find():
        if finding.key not in findings or not findings[finding.key].is_certain:
            findings[finding.key] = finding
    return sorted(findings.values())


def _dimensions(stored: StoredCube) -> Iterator[tuple[str, dict[str, int]]]:
    """Each array that the manifest calls for, with the least size of each of its dimensions."""
    manifest, sizes = stored.manifest, stored.manifest.shape
    for name, variable in VARIABLES.items():
        if name != COMPUTED_BY:
            yield name, {dimension: sizes[dimension] for dimension in variable.dimensions}
    for name, (dimension, _) in manifest.coordinates().items():
        yield name, {dimension: sizes[dimension]}
    for _, group, axes in curves.stored_curves(manifest):
        for name, variable, own, _ in curves.arrays_of(axes, sizes):
            yield (
                f"{group}/{name}",
                {dimension: own[dimension] for dimension in variable.dimensions},
            )


def _opens(stored: StoredCube, name: str, sizes: dict[str, int]) -> bool:
    try:
        array = stored.array(name)
    except Damaged:
        return False
    if getattr(array.metadata, "dimension_names", None) != tuple(sizes):
        return False
    return all(size >= least for size, least in zip(array.shape, sizes.values(), strict=True))


def _unreadable(stored: StoredCube) -> Iterator[Finding]:
    opens = {name: _opens(stored, name, sizes) for name, sizes in _dimensions(stored)}
    for name in opens:
        if not opens[name]:
            yield Finding(f"{name}/{METADATA}", "is lost or altered")
    for key in stored.files.names():
        if (chunk := chunk_of(key)) and opens.get(chunk[0]):
            array = stored.array(chunk[0])
            try:
                array[chunk_slices(array.chunks, chunk[1])]
            except OSError:
                raise
            except Exception:  # each codec has its own
                yield Finding(key, "is cut or altered" if stored.files.read(key) else "is empty")
        elif key.endswith(f"/{METADATA}") and key.removesuffix(f"/{METADATA}") not in opens:
            try:
                json.loads(stored.files.read(key) or b"")
            except ValueError:
                yield Finding(key, "is cut or altered", is_harmless=True)


class _Contradictions:
    """Finds the chunks that other arrays contradict.

    zarr stores no chunk that is all blank, so a missing one shows only beside other arrays.
    """

    def __init__(self, stored: StoredCube) -> None:
        self._stored, self._manifest = stored, stored.manifest
        self._present = stored.files.names()
        self._kept: dict[str, tuple[tuple[int, int], Any]] = {}
        entries = [entry for _, entry in self._manifest.methods]
        self._gives_numbers = np.array([[not e.curves.keys() - {COVARIANCE}] for e in entries])
        self._asks_errors = np.array([[["std_errors" in e.method.settings]] for e in entries])
        # A plug-in need not return all that it may.
        names = [list(e.expected_rates) if e.method.is_built_in else [] for e in entries]
        self._estimates = np.array([[np.isin(self._manifest.parameters, own)] for own in names])

    def find(self) -> Iterator[Finding]:
        yield from self._in_coordinates()
        if not all(self._has(name) for name in VARIABLES if name != COMPUTED_BY):
            return
        shape = self._manifest.shape
        for size, scenario in np.ndindex(shape["n"], shape["scenario"]):
            status = self._read("status", scenario, size)  # first, since a writer stores it last
            yield from self._in_fits(scenario, size, status)
            yield from self._in_curves(scenario, size, status)
        yield from self._in_truth()

    def _has(self, name: str) -> bool:
        return f"{name}/{METADATA}" not in self._stored.files.lost

    def _read(self, name: str, scenario: int, size: int) -> Any:
        """Read one scenario and size. A chunk can hold many scenarios, so the last is kept."""
        array, shape = self._stored.array(name), self._manifest.shape
        first = scenario - scenario % array.chunks[0]
        if name not in self._kept or self._kept[name][0] != (first, size):
            inner = (slice(shape[dimension]) for dimension in VARIABLES[name].dimensions[2:])
            block: Any = (slice(first, first + array.chunks[0]), size, *inner)
            self._kept[name] = (first, size), np.asarray(array[block])
        return self._kept[name][1][scenario - first]

    def _keys(self, name: str, cell: tuple[int, ...], flags: Flags) -> Iterator[str]:
        """The keys of the chunks that hold the flagged entries of a cell."""
        chunks = self._stored.array(name).chunks
        before = tuple(k // step for k, step in zip(cell, chunks, strict=False))
        steps = chunks[len(cell) : len(cell) + flags.ndim]
        after = (0,) * (len(chunks) - len(cell) - flags.ndim)
        for place in np.ndindex(*np.ceil(np.divide(flags.shape, steps)).astype(int)):
            if flags[chunk_slices(steps, place)].any():
                yield chunk_key(name, before + place + after)

    def _wrong(self, name: str, cell: tuple[int, ...], flags: Flags) -> Iterator[Finding]:
        for key in self._keys(name, cell, flags):
            present = key in self._present
            yield Finding(key, "contradicts the other arrays" if present else "is missing")

    def _doubtful(self, name: str, cell: tuple[int, ...], flags: Flags) -> Iterator[Finding]:
        for key in set(self._keys(name, cell, flags)) - self._present:
            yield Finding(key, "seems to be missing", is_certain=False)

    def _in_coordinates(self) -> Iterator[Finding]:
        for name, (_, values) in self._manifest.coordinates().items():
            if self._has(name):
                found = np.asarray(self._stored.array(name)[: len(values)])
                same = (found == values) | (pd.isna(found) & pd.isna(values))
                yield from self._wrong(name, (), ~same)

    def _in_fits(self, scenario: int, size: int, status: Any) -> Iterator[Finding]:
        cell, manifest = (scenario, size), self._manifest
        usable = (status == Status.OK) | (status == Status.BOUNDARY)
        returned = (status > Status.PENDING) & (status < Status.ERROR)
        timed = ~np.isnan(self._read("seconds", *cell))
        has = {name: ~np.isnan(self._read(name, *cell)) for name in PER_PARAMETER}
        lacks_all = usable & self._gives_numbers & ~has["estimate"].any(axis=-1)
        yield from self._wrong("status", cell, (status < 0) | (status > max(Status)))
        yield from self._wrong("estimate", cell, lacks_all)
        yield from self._wrong("seconds", cell, returned & ~timed)
        yield from self._wrong("points", cell, returned.any(0) & (self._read("points", *cell) < 0))
        # A run that was killed between two writes leaves the same trace as a lost status.
        yield from self._doubtful("status", cell, timed)
        yield from self._doubtful(MESSAGE, cell, status >= Status.ERROR)
        # Where a study has gained parameters, a fit is spread over several chunks.
        usable, ok = usable[..., None], (status == Status.OK)[..., None]
        due = self._estimates & np.isin(manifest.parameters, [*manifest.scenarios[scenario]])
        yield from self._doubtful("estimate", cell, usable & has["std_error"] | ok & due)
        yield from self._doubtful("std_error", cell, ok & due & self._asks_errors)
        yield from self._doubtful("lower", cell, usable & has["upper"])
        yield from self._doubtful("upper", cell, usable & has["lower"])

    def _in_curves(self, scenario: int, size: int, status: Any) -> Iterator[Finding]:
        for method, group, axes in curves.stored_curves(self._manifest):
            names = [name for name, *_ in curves.arrays_of(axes, self._manifest.shape)]
            sound = status[method] == Status.OK
            for name in filter(self._has, (f"{group}/{n}" for n in names if n != "truth")):
                flags = sound if name == f"{group}/estimate" else sound.any(keepdims=True)
                yield from self._doubtful(name, (scenario, size), flags)

    def _in_truth(self) -> Iterator[Finding]:
        """Find lost true values. A built-in model always has truths, and its methods estimands."""
        manifest, given = self._manifest, []
        for scenario in manifest.scenarios:
            model = manifest.models[str(scenario.get("model", ""))]
            given.append(model.is_built_in and not scenario.keys().isdisjoint(manifest.parameters))
        same_model = np.array([entry.model is None for _, entry in manifest.methods])
        asked = (manifest.wanted() > 0) & np.array(given)[:, None, None]
        for name, expected in (("truth", asked.any(axis=2)), ("estimand", asked & same_model)):
            values = self._stored.array(name)[tuple(map(slice, expected.shape))]
            yield from self._wrong(name, (), expected & np.isnan(values).all(axis=-1))
