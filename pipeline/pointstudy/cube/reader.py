"""Reading a cube, also while it is being written or after a crash."""

import json
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from xarray.backends import BackendArray
from xarray.core import indexing

from pointstudy.arrays import Flags, Ints
from pointstudy.cube import curves
from pointstudy.cube.files.checksums import GROUP, METADATA
from pointstudy.cube.files.location import Location
from pointstudy.cube.files.store import CheckedFiles, CubeStore, Damaged
from pointstudy.cube.labelled import MethodDataset
from pointstudy.cube.layout import CELL, FORMAT_VERSION, MESSAGE, VARIABLES, Variable
from pointstudy.cube.manifest import Manifest
from pointstudy.errors import InputError, unknown
from pointstudy.methods import Status

UNFINISHED = {"format_version": FORMAT_VERSION}
"""The root's attributes until the cube has a manifest. After a kill, such a cube is made anew."""


class BeyondRepair(Damaged):
    """A cube is so damaged that what is left does not show which fits are sound."""

    def __init__(self, location: Location, what: str) -> None:
        super().__init__(
            f"{location.address} is damaged: {what}. It was left as it is. Restore all of it from "
            "a backup, or run the study with --recompute to replace every stored result"
        )


def _attributes(root: bytes | None) -> dict[str, Any]:
    """The attributes in the root's metadata, or none if they cannot be read."""
    try:
        return dict(json.loads(root or b"")["attributes"])
    except (ValueError, KeyError, TypeError):
        return {}


def _no_manifest(files: CheckedFiles) -> InputError:
    location = files.location
    if any(key.startswith(("status/", f"{GROUP}/")) for key in files.storage.list()):
        return BeyondRepair(location, f"its manifest, {METADATA}, is lost or altered")
    return InputError(f"{location.address} is not a pointstudy cube; it was left as it is")


class StoredCube:
    """A cube's manifest and arrays. Reading a file that fails its checksum raises `Damaged`."""

    def __init__(self, files: CheckedFiles, attributes: dict[str, Any], manifest: Manifest) -> None:
        self.files, self.attributes, self.manifest = files, attributes, manifest
        self.location, self.store = files.location, CubeStore(files)
        self._arrays: dict[str, zarr.Array[Any]] = {}

    @classmethod
    def open_if_any(cls, location: Location) -> "StoredCube | None":
        """Open a cube. Returns None if there is no cube yet, or only the start of one."""
        with location.guard("read"):
            root = location.storage().read(METADATA)  # before the checksums, which precede it
            version = _attributes(root).get("format_version")
            if isinstance(version, int) and version > FORMAT_VERSION:
                raise InputError(
                    f"{location.address} has format version {version}, which needs a newer "
                    "pointstudy; it was left as it is"
                )
            files = CheckedFiles(location)
            if files.checksums is not None:
                try:
                    root = files.read(METADATA)
                except Damaged:
                    raise _no_manifest(files) from None
            elif root is None and not files.names() and not Path(location.address).is_file():
                return None
            attributes = _attributes(root)
            if attributes.keys() == UNFINISHED.keys():
                return None
            try:
                manifest = Manifest(study=attributes["study"], **attributes["contents"])
                manifest.wanted()
                has_checksums = attributes["format_version"] != 1
            except (ValueError, LookupError, TypeError):
                raise _no_manifest(files) from None
        if has_checksums and files.checksums is None:
            raise BeyondRepair(location, f"both copies of its checksums, in {GROUP}/, are lost")
        return cls(files, attributes, manifest)

    @property
    def has_checksums(self) -> bool:
        return self.files.checksums is not None

    def array(self, name: str) -> "zarr.Array[Any]":
        if name not in self._arrays:
            try:
                self._arrays[name] = zarr.open_array(self.store, path=name, zarr_format=3)
            except Damaged:
                raise
            except (ValueError, LookupError, TypeError):
                raise Damaged.at(self.location, f"the array {name} cannot be opened") from None
        return self._arrays[name]

    def statuses(self, size: int) -> Iterator[tuple[int, Ints, Flags]]:
        """For each of the study's scenarios at one size: each fit's status, and if it is wanted."""
        manifest, array = self.manifest, self.array("status")
        wanted = manifest.wanted()[:, size]
        first, block = -1, np.empty(0, np.int64)
        for scenario in np.flatnonzero(wanted.any(axis=1)).tolist():
            start = scenario - scenario % array.chunks[0]
            if start != first:  # a chunk holds several scenarios, and is read once
                first, rows = start, slice(start, start + array.chunks[0])
                with self.location.guard("read"):
                    block = np.asarray(array[rows, size, : wanted.shape[1], : wanted[rows].max()])
            status = block[scenario - first]
            is_wanted = np.arange(status.shape[1]) < wanted[scenario, :, None]
            if manifest.study.imported:  # where a pending fit is one that the table has no row for
                is_wanted &= status != Status.PENDING
            yield scenario, status, is_wanted

    def status_reader(self) -> Callable[[int, int], Ints]:
        """For one pass over the scenarios at each size: the statuses by (method, replicate).

        Those of a cell that is new are empty.
        """
        step = self.array("status").chunks[0]
        read = lru_cache(1)(
            lambda first, size: self._cell_statuses(slice(first, first + step), size)
        )
        return lambda scenario, size: read(scenario - scenario % step, size)[scenario % step].copy()

    def _cell_statuses(self, scenarios: slice, size: int) -> list[Ints]:
        shape, found = self.manifest.shape, []
        if scenarios.start < shape["scenario"] and size < shape["n"]:
            own = slice(scenarios.start, min(scenarios.stop, shape["scenario"]))
            with self.location.guard("read"):
                fits = slice(shape["method"]), slice(shape["replicate"])
                found = list(np.array(self.array("status")[own, size, *fits]))
        return found + [np.empty((0, 0), np.int8)] * (scenarios.stop - scenarios.start - len(found))

    def status_counts(self, size: int) -> Ints:
        """An array (scenario, method, status) of how many wanted fits ended in which way."""
        shape = self.manifest.shape
        counts = np.zeros((shape["scenario"], shape["method"], len(Status)), np.int64)
        for scenario, status, wanted in self.statuses(size):
            for method, row in enumerate(status):
                counts[scenario, method] = np.bincount(row[wanted[method]], minlength=len(Status))
        return counts

    def dataset(self) -> xr.Dataset:
        """Everything stored, read lazily, with the axes in stored order."""
        manifest = self.manifest
        variables: dict[str, Any] = {"wanted": (CELL, manifest.wanted())}
        for name, variable in VARIABLES.items():
            if "/" not in name:
                variables[name] = self._lazy(name, variable, manifest.shape)
        return MethodDataset(variables, manifest.coordinates(), self.attributes)

    def _lazy(self, name: str, variable: Variable, sizes: dict[str, int]) -> xr.Variable:
        shape = tuple(sizes[dimension] for dimension in variable.dimensions)
        data = indexing.LazilyIndexedArray(_Committed(self.array(name), shape))
        return xr.Variable(variable.dimensions, data, variable.attributes)

    def curve(self, label: str, name: str) -> xr.Dataset:
        """One method's curve, with the status of its fits."""
        manifest = self.manifest
        if label not in manifest.labels:
            raise InputError(unknown("method label", label, manifest.labels))
        method = manifest.labels.index(label)
        known = manifest.methods[method][1].curves
        if name not in known:
            raise InputError(unknown("curve", name, known))
        variables = {
            array: self._lazy(f"{curves.group_of(method, name)}/{array}", variable, sizes)
            for array, variable, sizes, _ in curves.arrays_of(known[name], manifest.shape)
        }
        curve = self.dataset()[["status", "wanted"]].isel(method=method).assign(variables)
        for axis, labels in known[name].items():
            if isinstance(labels, list):
                curve = curve.rename_dims({f"{axis}_index": axis}).assign_coords({axis: labels})
        return curve.set_coords(list(known[name]))

    def study_dataset(self, *, with_messages: bool = False) -> xr.Dataset:
        """The part of the dataset that the study file now lists, in the file's order."""
        cube = self.dataset()
        if with_messages:
            cube["message"] = self._lazy(MESSAGE, VARIABLES[MESSAGE], self.manifest.shape)
        return cube.isel(self.manifest.positions())


class _Committed(BackendArray):
    """The part of an array that the manifest covers. In mid-growth the array is larger."""

    def __init__(self, array: "zarr.Array[Any]", shape: tuple[int, ...]) -> None:
        self.array, self.shape, self.dtype = array, shape, array.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        bounded = tuple(
            slice(*part.indices(size)) if isinstance(part, slice) else part
            for part, size in zip(key, self.shape, strict=True)
        )
        return np.asarray(self.array.oindex[bounded])
