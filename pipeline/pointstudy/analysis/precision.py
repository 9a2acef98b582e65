"""Which cells need another round of replicates."""

from collections import defaultdict

import numpy as np

from pointstudy.analysis.results import Results
from pointstudy.analysis.summary import summarise
from pointstudy.cube.reader import StoredCube
from pointstudy.study.file.judging import Precision

Round = dict[tuple[int, int, int], int]
"""The replicates to ask of each (scenario, n, method), by their positions in the cube."""


def next_round(stored: StoredCube, size: int) -> Round:
    """What `precision` asks for, now that one size and all below it are computed.

    A decision rests on one method's own first replicates in one scenario, so it does not depend on
    timing, on the other methods and scenarios, or on what else is stored.
    """
    manifest = stored.manifest
    if (precision := manifest.study.precision) is None:
        return {}
    if precision.until is None:
        return _towards_error(stored, size, precision)
    # A verdict needs all the sizes.
    is_last = size == manifest.positions()["n"][-1]
    return _towards_verdicts(Results(stored), precision) if is_last else {}


def _towards_error(stored: StoredCube, size: int, precision: Precision) -> Round:
    """Twice the replicates for each cell whose Monte Carlo error is too large."""
    assert precision.mcse is not None
    wanted = stored.manifest.wanted()[:, size]
    most = [entry.share_of(precision.max_replicates) for _, entry in stored.manifest.methods]
    open_cells = (wanted > 0) & (wanted < most)
    scenarios = np.flatnonzero(open_cells.any(axis=1))
    summary = summarise(stored.dataset().isel(scenario=scenarios, n=size), trim=precision.trim)
    mcse = summary["mcse"].sel(measure=precision.measure, trim=precision.trim)
    # With fewer than two estimates there is no error to judge by.
    unknown = (wanted[scenarios] < 2) | (summary["used"].max(["parameter", "measure", "trim"]) == 1)
    short = ((mcse > precision.mcse).any("parameter") | unknown).values & open_cells[scenarios]
    more: Round = {}
    for row, method in np.argwhere(short).tolist():
        scenario = int(scenarios[row])
        more[scenario, size, method] = min(2 * int(wanted[scenario, method]), most[method])
    return more


def _towards_verdicts(results: Results, precision: Precision) -> Round:
    """Ask for more replicates at the sizes at which a method is undecided.

    They all go to twice the most that any size of that method has. They move in step so that a
    rate, which joins them, is looked at no more often than one size.
    """
    open_sizes: dict[tuple[int, str], set[float]] = defaultdict(set)
    if precision.until == "decided":
        for verdict in results.verdicts:
            open_sizes[verdict.scenario, verdict.method] |= verdict.open_sizes
    for row in results.reproduction:
        if row.rests_on_our_error and not row.cell.post_hoc:
            open_sizes[row.cell.scenario, row.cell.method].add(row.cell.n)
    manifest = results.stored.manifest
    wanted, scenarios = manifest.wanted(), manifest.positions()["scenario"]
    more: Round = {}
    for (position, label), sizes in open_sizes.items():
        scenario, method = scenarios[position], manifest.labels.index(label)
        most = manifest.methods[method][1].share_of(precision.max_replicates)
        target = min(2 * int(wanted[scenario, :, method].max()), most)
        for size in map(manifest.sizes.index, sizes):
            if wanted[scenario, size, method] < target:
                more[scenario, size, method] = target
    return more
