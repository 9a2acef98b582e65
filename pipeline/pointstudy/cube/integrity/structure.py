"""What the manifest alone determines: the arrays' shapes, the coordinates and the true values."""

import itertools
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import zarr

from pointstudy.cube import curves
from pointstudy.cube.files.checksums import GROUP, METADATA
from pointstudy.cube.layout import VARIABLES, Variable, chunk_sizes
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.reader import StoredCube
from pointstudy.study.experiment import Experiment
from pointstudy.study.limits import RESERVED_NAMES
from pointstudy.study.resolved import keys_of

# Flat keys such as c.0.1.0.0: a folder for each cell would multiply the files.
_KEYS: Any = {"name": "default", "separator": "."}


def _fit(
    cube: StoredCube, name: str, variable: Variable, sizes: dict[str, int], chunks: dict[str, int]
) -> None:
    """Create an array, or resize it."""
    shape = tuple(sizes[dimension] for dimension in variable.dimensions)
    for group in map(str, reversed(PurePosixPath(name).parents[:-1])):
        if cube.files.read(f"{group}/{METADATA}") is None:
            zarr.create_group(cube.store, path=group)
    if cube.files.read(f"{name}/{METADATA}") is None:
        zarr.create_array(
            cube.store,
            name=name,
            shape=shape,
            chunks=tuple(chunks[dimension] for dimension in variable.dimensions),
            dtype=variable.dtype,
            fill_value=variable.fill,
            dimension_names=variable.dimensions,
            chunk_key_encoding=_KEYS,
            attributes=variable.attributes,
            overwrite=True,  # chunks without their metadata may have another shape
        )
    array = cube.array(name)
    if array.shape != shape:
        array.resize(shape)
    if dict(array.attrs) != variable.attributes:
        array.attrs.put(variable.attributes)


def _can_name_array(key: str) -> bool:
    """Whether a user's column can name a folder, even where the file system ignores case.

    Only other tools read the arrays of coordinates. `open_cube` takes them from the manifest.
    """
    taken = (RESERVED_NAMES - {"model"}) | {GROUP}
    return key.isascii() and key.isidentifier() and key[0] != "_" and key.lower() not in taken


def fit_arrays(cube: StoredCube, manifest: Manifest) -> None:
    """Give every array the shape that the manifest calls for, and write the coordinates.

    This also undoes a growth that was cut short, since nothing was stored in its cells.
    """
    sizes, chunks = manifest.shape, chunk_sizes(manifest.shape)
    keys = keys_of(manifest.scenarios)
    left_out = [key for key in keys if manifest.study.imported and not _can_name_array(key)]
    coordinates = {"coordinates": " ".join(key for key in keys if key not in left_out)}
    for name, variable in VARIABLES.items():
        attributes = variable.attributes | ({} if "/" in name else coordinates)
        own_chunks = chunks if "replicate" in variable.dimensions else sizes
        _fit(cube, name, variable._replace(attributes=attributes), sizes, own_chunks)
    for name, (dimension, values) in manifest.coordinates().items():
        if name in left_out:
            continue
        dtype = str if values.dtype == object else values.dtype
        chunk = {dimension: 65536 if name == "replicate" else 1024}
        _fit(cube, name, Variable((dimension,), dtype, None, {}), sizes, chunk)
        cube.array(name)[:] = values
    for _, group, axes in curves.stored_curves(manifest):
        for name, variable, own_sizes, own_chunks in curves.arrays_of(axes, sizes):
            _fit(cube, f"{group}/{name}", variable, own_sizes, own_chunks)


def write_truth(cube: StoredCube, manifest: Manifest) -> None:
    """Store the true values, and the axes of the curves, for every cell of the study."""
    study, at, names = manifest.study, manifest.positions(), manifest.parameters
    truth, estimand = (np.asarray(cube.array(name)[:]) for name in ("truth", "estimand"))
    for scenario, size in itertools.product(at["scenario"], at["n"]):
        experiment = Experiment(study.design, manifest.scenarios[scenario], manifest.sizes[size])
        truth[scenario, size] = [experiment.truth.get(name, np.nan) for name in names]
        for method, label in zip(at["method"], study.design.methods, strict=True):
            if not study.design.methods[label].fits(manifest.scenarios[scenario], experiment.n):
                continue
            own, estimator = experiment.estimands(label), experiment.prepare(label)
            estimand[scenario, size, method] = [own.get(name, np.nan) for name in names]
            for curve, axes in estimator.method.curves(estimator.model, experiment.window).items():
                for name, values in {**axes, "truth": own.get(curve, np.nan)}.items():
                    cube.array(f"{curves.group_of(method, curve)}/{name}")[scenario, size] = values
    cube.array("truth")[:], cube.array("estimand")[:] = truth, estimand
