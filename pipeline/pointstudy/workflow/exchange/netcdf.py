"""A whole cube as one netCDF-4 file, which is written a chunk at a time."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.cube import curves
from pointstudy.cube.layout import CELL, MESSAGE, VARIABLES, Variable
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import InputError, one_line
from pointstudy.files import replacing
from pointstudy.study.resolved import Study, keys_of

_MANIFEST = "pointstudy_manifest"
_CACHE_BYTES = 1_000_000
"""Each chunk is written once, so the library need not keep many."""
_SIGNATURE = b"\x89HDF"


def _copy(
    stored: StoredCube, name: str, variable: Variable, sizes: dict[str, int], into: Any
) -> Any:
    """Copy one array to a group. Chunks that hold only the fill value take no room."""
    array, is_text = stored.array(name), variable.dtype is str
    shape = [sizes[dimension] for dimension in variable.dimensions]
    chunks = tuple(max(min(pair), 1) for pair in zip(array.chunks, shape, strict=True))
    is_float = not is_text and np.dtype(variable.dtype).kind == "f"
    copy = into.createVariable(
        name.rpartition("/")[2],
        variable.dtype,
        variable.dimensions,
        compression=None if is_text else "zlib",
        complevel=1,
        chunksizes=chunks,
        fill_value=np.nan if is_float else None,  # readers would turn integers with one into floats
    )
    copy.setncatts(variable.attributes)
    copy.set_var_chunk_cache(_CACHE_BYTES)
    starts = [range(0, size, chunk) for size, chunk in zip(shape, chunks, strict=True)]
    for corner in itertools.product(*starts):
        part = tuple(
            slice(start, min(start + chunk, size))
            for start, chunk, size in zip(corner, chunks, shape, strict=True)
        )
        values = np.asarray(array[part])
        if not ((is_text and (values == "").all()) or (is_float and np.isnan(values).all())):
            copy[part] = values.astype(object) if is_text else values
    return copy


def _add_labels(group: Any, name: str, dimension: str, values: Any) -> None:
    dtype = str if values.dtype == object else values.dtype
    group.createVariable(name, dtype, (dimension,))[:] = values


def _variable_name(key: str) -> str:
    """A scenario's key as netCDF can hold it."""
    return re.sub(r"^\W|[/\s]", "_", key)


def write_netcdf(stored: StoredCube, path: Path) -> None:
    """Write everything stored, with the messages and the curves in groups as in the cube."""
    import netCDF4

    manifest = stored.manifest
    keys = " ".join(map(_variable_name, keys_of(manifest.scenarios)))
    with replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:
        file.setncattr("title", manifest.study.name)
        file.setncattr(_MANIFEST, manifest.model_dump_json())
        file.setncattr("pointstudy_history", json.dumps(stored.attributes.get("history", [])))
        for dimension, size in manifest.shape.items():
            file.createDimension(dimension, size)
        for name, (dimension, values) in manifest.coordinates().items():
            _add_labels(file, _variable_name(name), dimension, values)
        file.createVariable("wanted", "int64", CELL)[:] = manifest.wanted()
        for name, variable in VARIABLES.items():
            if "/" not in name:
                copy = _copy(stored, name, variable, manifest.shape, file)
                if keys:
                    copy.setncattr("coordinates", keys)
        _copy(stored, MESSAGE, VARIABLES[MESSAGE], manifest.shape, file.createGroup("failures"))
        for method, place, axes in curves.stored_curves(manifest):
            group = file.createGroup(place)
            group.setncattr("method", manifest.labels[method])
            for name, variable, sizes, _ in curves.arrays_of(axes, manifest.shape):
                for dimension in variable.dimensions:
                    if dimension not in manifest.shape and dimension not in group.dimensions:
                        group.createDimension(dimension, sizes[dimension])
                _copy(stored, f"{place}/{name}", variable, sizes, group)
            for axis, labels in axes.items():
                if isinstance(labels, list):
                    _add_labels(group, f"{axis}_index", f"{axis}_index", np.array(labels, object))


def is_netcdf(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def open_netcdf(path: Path) -> tuple[xr.Dataset, Study]:
    """An exported cube with each fit's `message`, cut to what its study asks for."""
    try:
        cube = xr.open_dataset(path, engine="netcdf4")
        if _MANIFEST not in cube.attrs:
            raise InputError(
                f"{path}: this netCDF or HDF file is no export of pointstudy; save it as a table"
            )
        manifest = Manifest.model_validate_json(cube.attrs[_MANIFEST])
        messages = xr.open_dataset(path, engine="netcdf4", group="failures")["message"]
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, LookupError) as error:
        raise InputError(f"{path}: cannot read it as netCDF: {one_line(error)}") from None
    return cube.assign(message=messages.variable).isel(manifest.positions()), manifest.study
