"""Opening the cube that a user names, so that damage never passes for results."""

import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from pointstudy.cube.files.location import Location
from pointstudy.cube.files.store import Damaged
from pointstudy.cube.integrity.damage import find_damage, require_current_checksums
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.parts.stock import journal_paths
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import InputError
from pointstudy.study.resolved import keys_of


def find_cube(path: str | os.PathLike[str]) -> StoredCube:
    """Open the cube at this path, or in this study's folder, without looking for damage."""
    stored = StoredCube.open_if_any(Location.find(path))
    if stored is None and journal_paths(Path(path)):
        raise InputError(f"{path}: holds parts, and no cube until `pointstudy merge` joins them")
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
    """Open a cube so that damage raises an error, or goes to `warn` if it does no certain harm.

    Each file is checked when it is read. With `at_once`, and always for a cube of format 1, all
    the files are checked now.
    """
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
    """Open the stored fits of a study as an xarray dataset, which is read only as it is used.

    Args:
        path: A study's output folder, such as "results/quickstart", or the cube within it.

    Returns:
        The cube. `estimate`, `std_error`, `lower` and `upper` have the dimensions `scenario`, `n`,
        `method`, `replicate` and `parameter`, and `status` holds each fit's `Status` as a number.
        `wanted` holds the number of replicates that the study file now asks of each cell. The
        model's parameters index `scenario`, so that `cube.sel(kappa=25, n=2, method="mce-k")`
        works. docs/cube.md lists the other variables.

    Raises:
        InputError: If there is no cube at the path, or later, when a damaged part is read.

    Examples:
        This opens the results of the example in `help(pointstudy.run)`.

        >>> import pointstudy
        >>> cube = pointstudy.open_cube("results/tiny")
        >>> fits = cube["estimate"].sel(intensity=100, n=1, method="mle", parameter="intensity")
        >>> fits.sizes["replicate"], round(float(fits.mean()), -2)
        (10, 100.0)
    """
    stored = open_checked(path, _warn)
    cube = _indexed(stored.dataset(), stored.manifest)
    address = stored.location.address
    cube.encoding["source"] = (
        address if stored.location.is_remote else str(Path(address).absolute())
    )
    return cube


def open_curve(path: str | os.PathLike[str], method: str, curve: str) -> xr.Dataset:
    """Open a curve or a surface that one method of a study estimated in every replicate.

    Args:
        path: A study's output folder, such as "results/quickstart", or the cube within it.
        method: The method's label in the study file.
        curve: The curve's name, such as "K", or "covariance" for the covariance matrices of the
            method's estimates.

    Returns:
        An xarray dataset that is indexed like the cube, with the curve's `estimate`, its `truth`,
        and each fit's `status`. An axis such as `r` can differ between cells, so it is a
        coordinate along the dimension `r_index`.

    Raises:
        InputError: If there is no such cube, method or curve, or when a damaged part is read.

    Examples:
        This opens the results of the example in `help(pointstudy.run)`.

        >>> import pointstudy
        >>> k = pointstudy.open_curve("results/tiny", "curves", "K").sel(intensity=100, n=1)
        >>> k["r"].values.ravel().round(2).tolist()
        [0.05, 0.1, 0.15, 0.2]
        >>> k["estimate"].sizes["replicate"], k["estimate"].sizes["r_index"]
        (10, 4)
    """
    stored = open_checked(path, _warn)
    return _indexed(stored.curve(method, curve), stored.manifest)


def _indexed(cube: xr.Dataset, manifest: Manifest) -> xr.Dataset:
    """Sort the window sizes, and let the model's parameters select the scenarios."""
    names = keys_of(manifest.scenarios)
    cube = cube.isel(n=np.argsort(manifest.sizes))
    if len(names) > 1:
        cube = cube.drop_vars("scenario")
    return cube.set_xindex(names) if names else cube
