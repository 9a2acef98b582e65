"""Fits at which a machine failed. They stay pending, and go to other workers if there are any."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pointstudy.cube.manifest import Manifest
from pointstudy.cube.outcome import Outcome
from pointstudy.runner.batch import Stretch
from pointstudy.study.resolved import scenario_text

MOST_CAUSES = 3


class Setback(NamedTuple):
    """Fits that a machine failed at, with the position of their window size and the cause."""

    size: int
    stretch: Stretch
    cause: str


def setbacks_in(outcome: Outcome, stretch: Stretch, size: int) -> Iterator[Setback]:
    """An outcome's setbacks: one for each run of replicates that lack the same methods."""

    def lacking(replicate: int) -> tuple[str, ...]:
        return tuple(label for label in outcome.labels if (replicate, label) in outcome.setbacks)

    if not outcome.setbacks:
        return
    for labels, run in itertools.groupby(outcome.replicates.tolist(), lacking):
        if labels:
            replicates = list(run)
            undone = replace(stretch, labels=labels, replicates=np.array(replicates))
            yield Setback(size, undone, outcome.setbacks[replicates[0], labels[0]])


class Shortcomings:
    """The methods at which each worker has failed, by its address."""

    def __init__(self) -> None:
        self._labels: dict[str, set[str]] = defaultdict(set)

    def note(self, worker: str, labels: Iterable[str]) -> None:
        self._labels[worker].update(labels)

    def better_workers(self, workers: Collection[str], labels: Collection[str]) -> list[str]:
        """The workers that have failed at none of the methods, or none if all are alike."""
        better = [worker for worker in workers if self._labels[worker].isdisjoint(labels)]
        return better if len(better) < len(workers) else []


def _first_fit(setback: Setback) -> tuple[int, int, int]:
    return setback.size, setback.stretch.scenario, setback.stretch.replicates[0]


def describe(setbacks: Iterable[Setback], manifest: Manifest) -> str:
    """The commonest causes, each with its count and its first fit."""
    by_cause: dict[str, list[Setback]] = defaultdict(list)
    for setback in sorted(setbacks, key=_first_fit):
        by_cause[setback.cause].append(setback)
    counts = {cause: sum(s.stretch.fits for s in own) for cause, own in by_cause.items()}
    parts = []
    for cause in sorted(counts, key=lambda cause: -counts[cause])[:MOST_CAUSES]:
        size, first, _ = by_cause[cause][0]
        where = f"{scenario_text(manifest.scenarios[first.scenario])}, n={manifest.sizes[size]:g}"
        parts.append(
            f"{counts[cause]:,} × {cause} (first: method {first.labels[0]!r} on replicate "
            f"{first.replicates[0]} of {where})"
        )
    if len(counts) > MOST_CAUSES:
        parts.append("and others")
    return "; ".join(parts)


def still_pending(setbacks: list[Setback], manifest: Manifest) -> str:
    """Say that some fits are left for a later run, and why. Empty if there are none."""
    if not setbacks:
        return ""
    count = sum(setback.stretch.fits for setback in setbacks)
    return (
        f"{manifest.study.name}: {count:,} fit(s) are still pending, because the machine failed "
        f"and not the method: {describe(setbacks, manifest)}. Mend the cause, and the same "
        "command tries those fits again"
    )
