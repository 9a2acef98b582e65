"""Which versions computed what.

The root's `history` has an entry for each set of versions that wrote to the cube, and the array
`COMPUTED_BY` has each fit's entry.
"""

from collections import Counter
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pointstudy import version
from pointstudy.arrays import Ints
from pointstudy.cube.layout import COMPUTED_BY, FORMAT_VERSION
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.study.resolved import Study

_MOST_CHANGES_TOLD = 6
UNKNOWN = -1
"""Format 1 did not say which of several entries computed a fit."""


def entries(cube: StoredCube) -> list[dict[str, Any]]:
    return list(cube.attributes.get("history", []))


def _installed(study: Study) -> dict[str, str]:
    return version.everything() | study.design.outside_versions


def is_current(cube: StoredCube, study: Study) -> bool:
    """Whether the versions that the study would be computed with were the last to write."""
    history = entries(cube)
    return bool(history) and history[-1]["versions"].items() >= _installed(study).items()


def only_adds(cube: StoredCube, study: Study) -> bool:
    """Whether the study's versions are those that last wrote, with at most R as a newcomer."""
    history = entries(cube)
    is_same = bool(history) and history[-1]["versions"].items() >= version.everything().items()
    return is_same and not changes(cube, study)


def continued(cube: StoredCube, study: Study) -> list[dict[str, Any]]:
    """The history, ending with the versions that are installed."""
    if is_current(cube, study):
        return entries(cube)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    entry = {"since": now, "versions": _installed(study), "format_version": FORMAT_VERSION}
    return [*entries(cube), entry]


def changes(cube: StoredCube, study: Study) -> str:
    """How the installed versions differ from the last that wrote."""
    old, new = cube.attributes.get("versions", {}), _installed(study)
    changed = [name for name in new if old.get(name, new[name]) != new[name]]
    told = [f"{name} {old[name]} → {new[name]}" for name in changed]
    if len(told) > _MOST_CHANGES_TOLD:
        told[_MOST_CHANGES_TOLD - 1 :] = [f"and {len(told) - _MOST_CHANGES_TOLD + 1} more"]
    return ", ".join(told)


def statuses_and_entries(cube: StoredCube, scenario: int, size: int) -> tuple[Ints, Ints]:
    """Each fit's status and history entry in one scenario and size, by (method, replicate)."""
    shape = cube.manifest.shape
    cell = scenario, size, slice(shape["method"]), slice(shape["replicate"])
    status = np.asarray(cube.array("status")[cell])
    if cube.attributes["format_version"] == 1:
        return status, np.full(status.shape, 0 if len(entries(cube)) == 1 else UNKNOWN)
    return status, np.asarray(cube.array(COMPUTED_BY)[cell])


def mark_unknown(cube: StoredCube) -> None:
    """Fill `COMPUTED_BY` for a cube of format 1."""
    if len(entries(cube)) == 1:
        return
    for cell in np.ndindex(cube.manifest.shape["scenario"], cube.manifest.shape["n"]):
        is_stored = np.asarray(cube.array("status")[cell]) != Status.PENDING
        cube.array(COMPUTED_BY)[cell] = np.where(is_stored, UNKNOWN, 0)


def count_fits(cube: StoredCube) -> Counter[int]:
    """How many stored fits each entry computed."""
    counts: Counter[int] = Counter()
    for cell in np.ndindex(cube.manifest.shape["scenario"], cube.manifest.shape["n"]):
        status, computed_by = statuses_and_entries(cube, *cell)
        found, numbers = np.unique(computed_by[status != Status.PENDING], return_counts=True)
        counts.update(dict(zip(found.tolist(), numbers.tolist(), strict=True)))
    return counts
