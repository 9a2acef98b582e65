"""The fits that failed, grouped so that a few lines describe them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pointstudy.arrays import Ints
from pointstudy.cube.layout import MESSAGE
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status
from pointstudy.study.resolved import Study

MOST_KINDS = 20


@dataclass
class Failure:
    """Fits of one method with one status and message, and where the first is."""

    method: str
    status: str
    message: str
    scenario: int
    n: float
    replicate: int
    count: int = 0


def lacking_counts(study: Study) -> Ints:
    """How many imported fits lack the estimate of a parameter, though they gave others.

    The axes are the study's scenarios, sizes, methods and parameters.
    """
    design = study.design
    shape = len(study.scenarios), len(study.sizes), len(design.methods), len(design.parameters)
    counts = np.zeros(shape, np.int64)
    for *at, count in study.imported.lacking if study.imported else ():
        counts[tuple(at)] = count
    return counts


def lacking_estimates(cube: xr.Dataset, study: Study) -> xr.DataArray:
    """Those counts, labelled as the study's whole cube is."""
    return cube["estimand"].copy(data=lacking_counts(study))


def failures(stored: StoredCube) -> list[Failure]:
    """Group the failed fits by method, status and message, with the commonest kind first."""
    manifest, messages = stored.manifest, stored.array(MESSAGE)
    kinds: dict[tuple[str, str, str], Failure] = {}
    for size in manifest.positions()["n"]:
        for scenario, status, wanted in stored.statuses(size):
            failed = wanted & (status > Status.BOUNDARY)
            for method in np.flatnonzero(failed.any(axis=1)).tolist():
                texts = np.asarray(messages[scenario, size, method, : status.shape[1]])
                for replicate in np.flatnonzero(failed[method]).tolist():
                    word = Status(status[method, replicate]).word
                    label, text = manifest.labels[method], str(texts[replicate])
                    if (label, word, text) not in kinds and len(kinds) > 50 * MOST_KINDS:
                        text = "other messages"
                    key = label, word, text
                    if key not in kinds:
                        n = manifest.sizes[size]
                        kinds[key] = Failure(label, word, text, scenario, n, replicate)
                    kinds[key].count += 1
    return sorted(kinds.values(), key=lambda kind: -kind.count)[:MOST_KINDS]
