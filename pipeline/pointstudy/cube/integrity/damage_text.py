"""Damage in words."""

import re
from collections.abc import Iterator

import numpy as np

from pointstudy.arrays import Flags
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.integrity.findings import UNLISTED
from pointstudy.cube.manifest import Manifest
from pointstudy.study.resolved import number_text, scenario_text

MOST_FILES_IN_A_RUN = 3
_HOLDS_TRUTH = re.compile(r"(truth|estimand|curves/\d+/[^/]+/(?!estimate/)[^/]+)/c\.")


def _replicates_text(flags: Flags) -> str:
    """The flagged replicates as a list of ranges.

    >>> _replicates_text(np.array([1, 1, 1, 0, 1], bool))
    '0–2, 4'
    """
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return ", ".join(f"{a}–{b - 1}" if b - a > 1 else str(a) for a, b in edges.tolist())


def cell_lines(damage: Damage, manifest: Manifest) -> Iterator[str]:
    """One line for each scenario, size and method that has damaged fits."""
    for (scenario, size), flags in damage.fits.items():
        for method in np.flatnonzero(flags.any(axis=1)).tolist():
            yield (
                f"scenario {scenario} ({scenario_text(manifest.scenarios[scenario])}), "
                f"n={number_text(manifest.sizes[size])}, method {manifest.labels[method]}: "
                f"replicates {_replicates_text(flags[method])}"
            )


def repair_notes(damage: Damage, stored: Manifest, planned: Manifest) -> Iterator[str]:
    """What a run says before it mends a cube."""
    if not damage.findings:
        return
    named = [str(finding) for finding in damage.findings[:MOST_FILES_IN_A_RUN]]
    if unnamed := len(damage.findings) - len(named):
        named.append(f"and {unnamed:,} more file(s)")
    yield f"the cube is damaged: {'; '.join(named)}"
    wanted, again = planned.wanted(), 0
    for cell, flags in damage.fits.items():
        is_wanted = np.arange(stored.replicates) < wanted[cell][: len(flags), None]
        again += int((flags & is_wanted).sum())
    if again:
        yield f"this means recomputing the {again:,} fits that it touches"
    if dropped := damage.count - again:
        yield f"{dropped:,} damaged fits that the study no longer asks for are pending again"
    if unlisted := sum(finding.problem == UNLISTED for finding in damage.findings):
        yield f"deleting {unlisted:,} file(s) that the checksums do not vouch for"
    elif not damage.count:
        yield "mending it; no fit is touched"
    lacks_truth = any(_HOLDS_TRUTH.match(finding.key) for finding in damage.findings)
    if lacks_truth and not wanted.all():
        yield "the true values of any cell that the study no longer lists return when it does"
