"""Which fits neither the cube nor any part holds, found without writing anything."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Flags, Ints
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.integrity.findings import Region
from pointstudy.cube.integrity.forgetting import retried
from pointstudy.cube.manifest import Plan
from pointstudy.cube.parts.share import Split
from pointstudy.cube.parts.stock import Stock
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status

Counts = dict[tuple[float, int], int]
"""How many fits are lacking, by window size and the number of the part. Zeros are left out."""


class Survey(NamedTuple):
    """What is stored, and what the run will make of it."""

    stored: StoredCube | None
    plan: Plan
    damage: Damage


def lacking_fits(survey: Survey, stock: Stock | None) -> Iterator[tuple[int, int, Flags]]:
    """For each scenario and size, the (method, replicate) that a writer would find pending."""
    stored, plan, damage = survey
    manifest = plan.manifest
    again: dict[tuple[int, int], list[Region]] = defaultdict(list)
    for region in retried(stored, plan) if stored else ():
        again[region.scenario.start, region.n.start].append(region)
    counts, read = manifest.wanted(), stored.status_reader() if stored else None
    for size, scenario in np.argwhere(counts.any(axis=2).T).tolist():
        if plan.only_n not in (None, manifest.sizes[size]):
            continue
        wanted: Flags = np.arange(counts[scenario, size].max()) < counts[scenario, size, :, None]
        status: Ints = np.full(wanted.shape, Status.PENDING)
        if read is not None:
            held = read(scenario, size)
            if (damaged := damage.fits.get((scenario, size))) is not None:
                held[damaged] = Status.PENDING
            for region in again[scenario, size]:
                held[region.method, region.replicate] = Status.PENDING
            held = held[:, : status.shape[1]]
            status[: held.shape[0], : held.shape[1]] = held
            status[list(plan.stale_methods)] = Status.PENDING
        if stock is not None:
            stock.supply(scenario, size, status, wanted)
        if (lacking := wanted & (status == Status.PENDING)).any():
            yield scenario, size, lacking


def count_lacking(survey: Survey, stock: Stock | None, parts: int) -> Counts:
    manifest = survey.plan.manifest
    split, counts = Split(manifest, parts), np.zeros((len(manifest.sizes), parts + 1))
    for scenario, size, lacking in lacking_fits(survey, stock):
        owners = split.owners(scenario, size, lacking.shape[1])
        counts[size] += np.bincount(owners, lacking.sum(axis=0), parts + 1)
    found = np.argwhere(counts).tolist()
    return {(manifest.sizes[size], part): int(counts[size, part]) for size, part in found}
