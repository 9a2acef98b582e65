"""Reading a cube, also while it is being written or after a crash."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from xarray.backends import BackendArray
from xarray.core import indexing
from zarr.core.sync import sync

from pointstudy.arrays import Flags, Ints
from pointstudy.cube import curves
from pointstudy.cube.labelled import MethodDataset
from pointstudy.cube.layout import CELL, FORMAT_VERSION, VARIABLES, Variable
from pointstudy.cube.location import Location
from pointstudy.cube.manifest import Manifest
from pointstudy.errors import InputError, unknown
from pointstudy.methods import Status
from pointstudy.study.resolved import keys_of


def _holds_files(location: Location) -> bool:
    if location.is_remote:
        return not sync(location.store(read_only=True).is_empty(""))
    path = Path(location.address)
    return path.is_file() or any(file.suffix != ".partial" for file in path.glob("*"))


def _unreadable(location: Location, why: str) -> InputError:
    return InputError(f"{location.address} {why}; it was left as it is")


class StoredCube:
    """A cube's manifest and arrays."""

    def __init__(self, location: Location, group: zarr.Group, manifest: Manifest) -> None:
        self.location, self.group, self.manifest = location, group, manifest
        self._arrays: dict[str, zarr.Array[Any]] = {}

    @classmethod
    def open_if_any(cls, location: Location) -> "StoredCube | None":
        """None if there is no cube yet, or only the start of one."""
        with location.guard("read"):
            if not _holds_files(location):
                return None
            try:
                group = zarr.open_group(
                    location.store(read_only=True), mode="r", zarr_format=3, use_consolidated=False
                )
                attributes: dict[str, Any] = dict(group.attrs)
                if (version := attributes["format_version"]) != FORMAT_VERSION:
                    why = f"has format version {version}, which needs a newer pointstudy"
                    raise _unreadable(location, why)
                if "contents" not in attributes:
                    return None
                manifest = Manifest(study=attributes["study"], **attributes["contents"])
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, NotADirectoryError):
                raise _unreadable(location, "is damaged, or is not a pointstudy cube") from None
        return cls(location, group, manifest)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "StoredCube":
        stored = cls.open_if_any(Location.find(path))
        if stored is None:
            raise InputError(
                f"{path}: no cube here; give a study's folder, such as results/quickstart"
            )
        return stored

    def array(self, name: str) -> "zarr.Array[Any]":
        if name not in self._arrays:
            try:
                self._arrays[name] = zarr.open_array(self.group.store, path=name, zarr_format=3)
            except ValueError:
                raise _unreadable(self.location, f"is damaged: {name} is missing") from None
        return self._arrays[name]

    def statuses(self, size: int) -> Iterator[tuple[int, Ints, Flags]]:
        """For each of the study's scenarios at one size: each fit's status, and if it is wanted."""
        manifest, array = self.manifest, self.array("status")
        wanted = manifest.wanted()[:, size]
        first, block = -1, np.empty(0, np.int64)
        for scenario in np.flatnonzero(wanted.any(axis=1)).tolist():
            if first != (start := scenario - scenario % array.chunks[0]):
                first, rows = start, slice(start, start + array.chunks[0])
                with self.location.guard("read"):
                    block = np.asarray(array[rows, size, : wanted.shape[1], : wanted[rows].max()])
            status = block[scenario - first]
            yield scenario, status, np.arange(status.shape[1]) < wanted[scenario, :, None]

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
        return MethodDataset(variables, manifest.coordinates(), dict(self.group.attrs))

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
        if name not in (known := manifest.methods[method][1].curves):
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

    def study_dataset(self) -> xr.Dataset:
        """What the study file now lists, in its order."""
        return self.dataset().isel(self.manifest.positions())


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


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a cube, or the cube of a study's output folder, as a lazy dataset.

    The model's parameters index the `scenario` dimension, so that
    `cube.sel(kappa=25, n=2, method="mce-k")` works. `wanted` holds the number of replicates that
    the study file now asks of each cell.
    """
    stored = StoredCube.open(path)
    return _indexed(stored.dataset(), stored.manifest)


def open_curve(path: str | os.PathLike[str], method: str, curve: str) -> xr.Dataset:
    """Open one method's curve or surface, or its `covariance`, indexed like the cube."""
    stored = StoredCube.open(path)
    return _indexed(stored.curve(method, curve), stored.manifest)


def _indexed(cube: xr.Dataset, manifest: Manifest) -> xr.Dataset:
    names = keys_of(manifest.scenarios)
    cube = cube.isel(n=np.argsort(manifest.sizes))
    if len(names) > 1:
        cube = cube.drop_vars("scenario")
    return cube.set_xindex(names) if names else cube
