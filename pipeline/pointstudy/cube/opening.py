"""Opening the cube that a user names, so that damage never passes for results."""

import os
import sys
import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr

from pointstudy.cube.files.location import Location
from pointstudy.cube.files.store import Damaged
from pointstudy.cube.integrity.damage import find_damage, require_current_checksums
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import InputError
from pointstudy.study.resolved import keys_of


def find_cube(path: str | os.PathLike[str]) -> StoredCube:
    stored = StoredCube.open_if_any(Location.find(path))
    if stored is None:
        raise InputError(f"{path}: no cube here; give a study's folder, such as results/quickstart")
    return stored


def _print_warning(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def open_checked(
    path: str | os.PathLike[str],
    warn: Callable[[str], None] = _print_warning,
    *,
    at_once: bool = False,
) -> StoredCube:
    """Files are checked as they are read, or `at_once`. Format 1 allows only the latter."""
    stored = find_cube(path)
    if at_once or not stored.has_checksums:
        findings = find_damage(stored).findings
        if harmful := [each for each in findings if each.is_certain and not each.is_harmless]:
            more = f", and {len(harmful) - 1:,} more file(s)" if len(harmful) > 1 else ""
            raise Damaged.at(stored.location, f"{harmful[0]}{more}")
        for finding in findings:
            warn(f"{stored.location.address}: {finding}; running the study again mends it")
    else:
        with stored.location.guard("read"):
            require_current_checksums(stored)
    return stored


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=4)


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a cube, or the cube of a study's output folder, as a lazy dataset.

    The model's parameters index the `scenario` dimension, so that
    `cube.sel(kappa=25, n=2, method="mce-k")` works. `wanted` holds the number of replicates that
    the study file now asks of each cell. Reading a damaged part raises `InputError`.
    """
    stored = open_checked(path, _warn)
    return _indexed(stored.dataset(), stored.manifest)


def open_curve(path: str | os.PathLike[str], method: str, curve: str) -> xr.Dataset:
    """Open one method's curve or surface, or its `covariance`, indexed like the cube."""
    stored = open_checked(path, _warn)
    return _indexed(stored.curve(method, curve), stored.manifest)


def _indexed(cube: xr.Dataset, manifest: Manifest) -> xr.Dataset:
    names = keys_of(manifest.scenarios)
    cube = cube.isel(n=np.argsort(manifest.sizes))
    if len(names) > 1:
        cube = cube.drop_vars("scenario")
    return cube.set_xindex(names) if names else cube
