"""Making stored fits pending again."""

from collections.abc import Iterator

import numpy as np

from pointstudy.cube import curves, machine_failures
from pointstudy.cube.files.checksums import METADATA
from pointstudy.cube.files.store import WritableFiles
from pointstudy.cube.integrity.findings import Region, chunk_of, only
from pointstudy.cube.layout import FIT_ARRAYS, MESSAGE, VARIABLES
from pointstudy.cube.manifest import Plan
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status


def forget(cube: StoredCube, files: WritableFiles, regions: list[Region]) -> None:
    """Make the fits in some regions pending, and blank their values.

    The statuses go in a save of their own, so that no fit is ever half there.
    """
    for region in regions:
        cube.array("status").oindex[region] = Status.PENDING
    files.save()
    sound = files.names() - files.lost
    filled = {chunk[0] for key in sound if (chunk := chunk_of(key))}
    filled = {name for name in filled if f"{name}/{METADATA}" in sound}
    methods = range(len(cube.manifest.methods))
    for region in regions:
        for name in filled.intersection(FIT_ARRAYS) - {"status"}:
            cube.array(name).oindex[region] = VARIABLES[name].fill
        for method, group, _ in curves.stored_curves(cube.manifest):
            if method in methods[region.method] and (name := f"{group}/estimate") in filled:
                cube.array(name).oindex[region.scenario, region.n, region.replicate] = np.nan


def retried(cube: StoredCube, plan: Plan) -> Iterator[Region]:
    """The failed fits that the plan tries again."""
    is_format_1 = cube.attributes["format_version"] == 1
    if not (plan.retry_timeouts or plan.retry_failed or is_format_1):
        return
    shape, wanted = cube.manifest.shape, plan.manifest.wanted()
    for scenario, size in np.ndindex(shape["scenario"], shape["n"]):
        cell = scenario, size, slice(shape["method"]), slice(shape["replicate"])
        status = np.asarray(cube.array("status")[cell])
        is_wanted = np.arange(shape["replicate"]) < wanted[cell[:3]][:, None]
        again = np.zeros_like(is_wanted)
        if plan.retry_timeouts:  # also those not wanted now, as the old limit is not kept
            again |= status == Status.TIMEOUT
        if plan.retries_at(cube.manifest.sizes[size]):
            again |= is_wanted & (status > Status.BOUNDARY)
        if is_format_1 and (errors := status == Status.ERROR).any():  # unlisted ones too
            messages = np.asarray(cube.array(MESSAGE)[cell])[errors]
            again[errors] |= np.array([machine_failures.is_told_by(text) for text in messages])
        for method in np.flatnonzero(again.any(axis=1)).tolist():
            yield Region(only(scenario), only(size), only(method), np.flatnonzero(again[method]))
