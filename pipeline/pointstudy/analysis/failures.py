"""The fits that failed, grouped so that a few lines describe them."""

from dataclasses import dataclass

import numpy as np

from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status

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


def failures(stored: StoredCube) -> list[Failure]:
    """The commonest kinds first."""
    manifest, messages = stored.manifest, stored.array("failures/message")
    kinds: dict[tuple[str, str, str], Failure] = {}
    for size in manifest.positions()["n"]:
        for scenario, status, wanted in stored.statuses(size):
            failed = wanted & (status > Status.BOUNDARY)
            for method in np.flatnonzero(failed.any(axis=1)).tolist():
                texts = np.asarray(messages[scenario, size, method, : status.shape[1]])
                for replicate in np.flatnonzero(failed[method]).tolist():
                    word = Status(status[method, replicate]).word
                    key = manifest.labels[method], word, str(texts[replicate])
                    if key not in kinds and len(kinds) > 50 * MOST_KINDS:
                        key = (*key[:2], "other messages")
                    where = scenario, manifest.sizes[size], replicate
                    kinds.setdefault(key, Failure(*key, *where)).count += 1
    return sorted(kinds.values(), key=lambda kind: -kind.count)[:MOST_KINDS]
