"""The one writer of a cube. The caller holds the cube's lock."""

import itertools
import math
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.core.sync import sync

from pointstudy import version
from pointstudy.cube import curves
from pointstudy.cube.layout import FORMAT_VERSION, PER_PARAMETER, VARIABLES, Variable, chunk_sizes
from pointstudy.cube.location import Location
from pointstudy.cube.manifest import Manifest, Plan
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import RunError
from pointstudy.methods import Status
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import curve_shape, keys_of, scenario_text

FLUSH_SECONDS = 2.0

_PACKAGES = ("numpy", "scipy", "numba", "dask", "distributed", "xarray", "zarr", "snakemake")
_FIT_ARRAYS = ("status", *PER_PARAMETER, "seconds", "failures/message")
# Flat keys such as c.0.1.0.0: a folder for each cell would multiply the files.
_KEYS: Any = {"name": "default", "separator": "."}


def _versions() -> dict[str, str]:
    own = {"pointstudy": version.build(), "python": platform.python_version()}
    return own | {package: metadata.version(package) for package in _PACKAGES}


class CubeWriter:
    """Makes the cube ready for a plan, then buffers outcomes and stores them."""

    def __init__(self, location: Location, plan: Plan, check_lock: Callable[[], None]) -> None:
        self._location, self._check_lock = location, check_lock
        self._buffer: dict[tuple[int, int, tuple[str, ...]], list[Outcome]] = {}
        self._flushed = time.monotonic()
        with location.guard("write"):
            self._store = location.store(read_only=False)
            if not location.is_remote:
                for leftover in Path(location.address).rglob("*.partial"):
                    leftover.unlink()
            if plan.start_afresh:
                self._create()
            else:
                self._group = zarr.open_group(self._store, mode="r+", use_consolidated=False)
            self.cube = StoredCube(location, self._group, plan.manifest)
            for method in plan.stale_methods:
                self._forget(method)
            self._fit_arrays_to(plan.manifest)
            if plan.retry_timeouts:
                self._forget_timeouts()
            self._write_truth(plan.manifest)
            self._commit(plan.manifest)

    def _create(self) -> None:
        # Without `contents` the root says "unfinished", so a kill from here on starts over.
        self._group = zarr.open_group(
            self._store, mode="a", attributes={"format_version": FORMAT_VERSION}
        )
        self._group.attrs.put({"format_version": FORMAT_VERSION})

        async def remove_arrays() -> None:
            for name in [name async for name in self._store.list_dir("") if name != "zarr.json"]:
                await self._store.delete_dir(name)

        sync(remove_arrays())

    def _fit(
        self, name: str, variable: Variable, sizes: dict[str, int], chunks: dict[str, int]
    ) -> None:
        """Create an array, or resize it."""
        shape = tuple(sizes[dimension] for dimension in variable.dimensions)
        if name not in self._group:
            self._group.create_array(
                name,
                shape=shape,
                chunks=tuple(chunks[dimension] for dimension in variable.dimensions),
                dtype=variable.dtype,
                fill_value=variable.fill,
                dimension_names=variable.dimensions,
                chunk_key_encoding=_KEYS,
                attributes=variable.attributes,
            )
        array = self.cube.array(name)
        if array.shape != shape:
            array.resize(shape)
        if dict(array.attrs) != variable.attributes:
            array.attrs.put(variable.attributes)

    def _fit_arrays_to(self, manifest: Manifest) -> None:
        """Also undoes a growth that was cut short, since nothing was stored in its cells."""
        sizes, chunks = manifest.shape, chunk_sizes(manifest.shape)
        coordinates = {"coordinates": " ".join(keys_of(manifest.scenarios))}
        for name, variable in VARIABLES.items():
            attributes = variable.attributes | ({} if "/" in name else coordinates)
            whole = "replicate" not in variable.dimensions
            self._fit(
                name, variable._replace(attributes=attributes), sizes, sizes if whole else chunks
            )
        for name, (dimension, values) in manifest.coordinates().items():
            dtype = str if values.dtype == object else values.dtype
            chunk = {dimension: 65536 if name == "replicate" else 1024}
            self._fit(name, Variable((dimension,), dtype, None, {}), sizes, chunk)
            self.cube.array(name)[:] = values
        for group, axes in curves.stored_curves(manifest):
            for name, *layout in curves.arrays_of(axes, sizes):
                self._fit(f"{group}/{name}", *layout)  # type: ignore[arg-type]

    def _write_truth(self, manifest: Manifest) -> None:
        study, at, names = manifest.study, manifest.positions(), manifest.parameters
        truth, estimand = (np.asarray(self.cube.array(name)[:]) for name in ("truth", "estimand"))
        for scenario, size in itertools.product(at["scenario"], at["n"]):
            experiment = Experiment(
                study.design, manifest.scenarios[scenario], manifest.sizes[size]
            )
            truth[scenario, size] = [experiment.truth.get(name, np.nan) for name in names]
            for method, label in zip(at["method"], study.design.methods, strict=True):
                if not study.design.methods[label].fits(manifest.scenarios[scenario], experiment.n):
                    continue
                own, estimator = experiment.estimands(label), experiment.prepare(label)
                estimand[scenario, size, method] = [own.get(name, np.nan) for name in names]
                for curve, axes in estimator.method.curves(
                    estimator.model, experiment.window
                ).items():
                    for name, values in {**axes, "truth": own.get(curve, np.nan)}.items():
                        self.cube.array(f"{curves.group_of(method, curve)}/{name}")[
                            scenario, size
                        ] = values
        self.cube.array("truth")[:], self.cube.array("estimand")[:] = truth, estimand

    def _forget(self, method: int) -> None:
        for name in _FIT_ARRAYS:  # status first, so that no fit is ever half there
            self.cube.array(name)[:, :, method] = VARIABLES[name].fill
        sync(self._store.delete_dir(f"curves/{method}"))

    def _forget_timeouts(self) -> None:
        status = self.cube.array("status")
        for cell in np.ndindex(status.shape[:2]):
            if (timed_out := np.asarray(status[cell]) == Status.TIMEOUT).any():
                for name in ("failures/message", "status"):
                    array = self.cube.array(name)
                    array[cell] = np.where(timed_out, VARIABLES[name].fill, array[cell])

    def _commit(self, manifest: Manifest) -> None:
        contents = manifest.model_dump(mode="json")
        earlier: Any = self._group.attrs.get("history", [])
        versions = _versions()
        if not earlier or earlier[-1]["versions"] != versions:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            earlier = [*earlier, {"since": now, "versions": versions}]
        self._group.attrs.put(
            {
                "format_version": FORMAT_VERSION,
                "study": contents.pop("study"),
                "contents": contents,
                "versions": versions,
                "history": earlier,
            }
        )
        self.cube.manifest = manifest
        self._labels = {label: k for k, label in enumerate(manifest.labels)}
        self._parameters = manifest.positions()["parameter"]

    def extend(self, cells: Mapping[tuple[int, int, int], int]) -> None:
        """Ask for more replicates of some (scenario, n, method)."""
        old = self.cube.manifest
        extended = {entry[:3]: entry[3] for entry in old.extended} | dict(cells)
        manifest = old.model_copy(
            update={
                "extended": [(*cell, count) for cell, count in sorted(extended.items())],
                "replicates": max(old.replicates, *cells.values()),
            }
        )
        with self._location.guard("write"):
            self._check_lock()
            self._fit_arrays_to(manifest)
            self._commit(manifest)

    def add(self, scenario: int, size: int, outcome: Outcome) -> None:
        self._buffer.setdefault((scenario, size, outcome.labels), []).append(outcome)

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed > FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        buffer, self._buffer = self._buffer, {}
        with self._location.guard("write"):
            for (scenario, size, _), outcomes in buffer.items():
                for run in _consecutive(outcomes):
                    self._check_lock()
                    self._write(scenario, size, run)
        self._flushed = time.monotonic()

    def _write(self, scenario: int, size: int, run: list[Outcome]) -> None:
        def joined(name: str) -> Any:
            return np.concatenate([getattr(outcome, name) for outcome in run])

        labels, start, stop = run[0].labels, run[0].start, run[-1].stop
        methods = [self._labels[label] for label in labels]
        together = methods == list(range(methods[0], methods[-1] + 1))
        rows: Any = slice(methods[0], methods[-1] + 1) if together else methods
        where = (scenario, size, rows, slice(start, stop))

        self._write_points(scenario, size, start, joined("points"))
        for name, values in zip(PER_PARAMETER, joined("values").transpose(2, 1, 0, 3), strict=True):
            if not np.isnan(values).all():
                spread = np.full((*values.shape[:2], len(self.cube.manifest.parameters)), np.nan)
                spread[..., self._parameters] = values
                self.cube.array(name)[where] = spread
        for outcome in run:
            self._write_curves(scenario, size, outcome)
        self.cube.array("seconds")[where] = joined("seconds").T
        if any(outcome.messages for outcome in run):
            messages = np.full((len(labels), stop - start), "", dtype=object)
            for outcome in run:
                for (replicate, label), message in outcome.messages.items():
                    messages[labels.index(label), replicate - start] = message
            self.cube.array("failures/message")[where] = messages
        self.cube.array("status")[where] = joined("status").T  # last: a fit is whole or pending

    def _write_curves(self, scenario: int, size: int, outcome: Outcome) -> None:
        for label, values in outcome.curves.items():
            method = self._labels[label]
            for curve, axes in self.cube.manifest.methods[method][1].curves.items():
                own, values = np.hsplit(values, [math.prod(curve_shape(axes))])
                array = self.cube.array(f"{curves.group_of(method, curve)}/estimate")
                array[scenario, size, outcome.start : outcome.stop] = own.reshape(
                    -1, *curve_shape(axes)
                )

    def _write_points(self, scenario: int, size: int, start: int, points: Any) -> None:
        """Methods added later must have met the same patterns as those before them."""
        array, where = (
            self.cube.array("points"),
            (scenario, size, slice(start, start + points.size)),
        )
        stored = np.asarray(array[where])
        if (differs := (stored != points) & (stored >= 0) & (points >= 0)).any():
            manifest = self.cube.manifest
            where_text = (
                f"{scenario_text(manifest.scenarios[scenario])}, n={manifest.sizes[size]:g}"
            )
            raise RunError(
                f"replicate {start + differs.argmax()} of {where_text} is not the pattern that the "
                "stored fits saw. Either the model draws from something other than its `rng`, or "
                "numpy's generators have changed; use the versions in the cube's attributes, or "
                "another --out"
            )
        if (points > stored).any():
            array[where] = np.maximum(stored, points)


def _consecutive(outcomes: list[Outcome]) -> Iterator[list[Outcome]]:
    run: list[Outcome] = []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.start):
        if run and run[-1].stop != outcome.start:
            yield run
            run = []
        run.append(outcome)
    yield run
