"""Which files of a cube are damaged, and which fits went with them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from pointstudy.arrays import Flags
from pointstudy.cube import curves
from pointstudy.cube.files.checksums import GROUP, METADATA, SPARE
from pointstudy.cube.files.storage import for_each
from pointstudy.cube.files.store import CheckedFiles
from pointstudy.cube.integrity import format_1
from pointstudy.cube.integrity.findings import Finding, Region, chunk_of, only, region_of
from pointstudy.cube.layout import FIT, FIT_ARRAYS
from pointstudy.cube.reader import BeyondRepair, StoredCube
from pointstudy.methods import Status


@dataclass(frozen=True)
class Damage:
    """The damaged files of a cube, and the fits that they held."""

    findings: list[Finding] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    """Where to compute again. Truths and coordinates need no fit, as the manifest gives them."""
    fits: dict[tuple[int, int], Flags] = field(default_factory=dict)
    """By scenario and size, which (method, replicate) in those regions were stored."""

    @property
    def count(self) -> int:
        return sum(int(flags.sum()) for flags in self.fits.values())


def find_damage(stored: StoredCube) -> Damage:
    """Check every file of a cube. From then on, `stored` reads the damaged ones as absent."""
    with stored.location.guard("read"):
        if stored.has_checksums:
            require_current_checksums(stored)
            findings = list(_against_checksums(stored.files))
        else:
            findings = format_1.check_content(stored)
        stored.files.lost |= {each.key for each in findings if not each.is_harmless}
        regions = {key: own for key in stored.files.lost if (own := _region(stored, key))}
        return Damage(findings, list(regions.values()), _stored_within(stored, regions))


def require_current_checksums(stored: StoredCube) -> None:
    """Refuse checksums from before a growth: mending by them would delete all added since."""
    root, root_problem = stored.files.examine(METADATA)
    status, status_problem = stored.files.examine(f"status/{METADATA}")
    if not (root_problem and status_problem):
        return
    try:
        contents = json.loads(root or b"")["attributes"]["contents"]
        shape = [len(contents[axis]) for axis in ("scenarios", "sizes", "methods")]
        shape.append(contents["replicates"])
        agree = shape == json.loads(status or b"")["shape"]
    except (ValueError, LookupError, TypeError):
        return
    if agree and any(np.greater(shape, [stored.manifest.shape[axis] for axis in FIT])):
        raise BeyondRepair(stored.location, f"it has grown since the checksums in {GROUP}/")


def _against_checksums(files: CheckedFiles) -> Iterator[Finding]:
    assert files.checksums is not None
    if files.checksums.copy_is_damaged and files.checksums.behind is not None:
        yield Finding(files.checksums.behind, "is lost or altered, but has a sound copy", True)
    listed = files.names()
    strays = {
        key
        for key in files.storage.list()
        if (chunk := chunk_of(key)) and f"{chunk[0]}/{METADATA}" in listed
    }
    keys = sorted(listed | strays)
    for key, problem in zip(keys, for_each(keys, lambda key: files.examine(key)[1]), strict=True):
        if problem is not None and files.spare(key) is not None:
            yield Finding(key, f"{problem}, but has a sound copy", is_harmless=True)
        elif problem is not None:
            yield Finding(key, problem, is_harmless=key == SPARE)


def _region(stored: StoredCube, key: str) -> Region | None:
    """The fits that a lost file held, or None if it held none."""
    name, place = chunk_of(key) or (key.removesuffix(f"/{METADATA}"), None)
    methods = {f"{group}/estimate": k for k, group, _ in curves.stored_curves(stored.manifest)}
    if name not in (*FIT_ARRAYS, "points", *methods):
        return None
    if f"{name}/{METADATA}" in stored.files.lost:
        if name not in methods:
            raise BeyondRepair(stored.location, f"{name}/{METADATA} is lost or altered")
        region = Region()
    elif place is None:
        return None
    elif stored.has_checksums and key not in stored.files.names() and name != "status":
        return None  # no fit that is listed as stored has a value there
    else:
        region = region_of(stored.array(name), place)
    if name in methods:
        return region._replace(method=only(methods[name]))
    return region


def _stored_within(stored: StoredCube, regions: dict[str, Region]) -> dict[tuple[int, int], Flags]:
    """Flag the fits that were stored in the damaged regions, by scenario and size.

    Where the statuses themselves are lost, every fit that the study wants may have been.
    """
    shape, wanted = stored.manifest.shape, stored.manifest.wanted()
    by_cell: dict[tuple[int, int], list[str]] = defaultdict(list)
    for key, region in regions.items():
        for cell in product(range(shape["scenario"])[region.scenario], range(shape["n"])[region.n]):
            by_cell[cell].append(key)
    fits = {}
    for cell, keys in sorted(by_cell.items()):
        status = stored.array("status")[(*cell, slice(shape["method"]), slice(shape["replicate"]))]
        is_wanted = np.arange(shape["replicate"]) < wanted[cell][:, None]
        flags = np.zeros_like(is_wanted)
        for key in keys:
            held = is_wanted if key.startswith("status/") else np.asarray(status) != Status.PENDING
            at = regions[key].method, regions[key].replicate
            flags[at] |= held[at]
        if flags.any():
            fits[cell] = flags
    return fits
