"""Which cells need another round of replicates."""

import numpy as np

from pointstudy.analysis.summary import summarise
from pointstudy.cube.reader import StoredCube


def next_round(stored: StoredCube, size: int) -> dict[tuple[int, int, int], int]:
    """Twice the replicates for each (scenario, n, method) whose Monte Carlo error is too large.

    A decision rests on the cell's own first replicates alone, so it does not depend on timing, on
    the other cells, or on what else is stored.
    """
    manifest = stored.manifest
    if (precision := manifest.study.precision) is None:
        return {}
    wanted = manifest.wanted()[:, size]
    open_cells = (wanted > 0) & (wanted < precision.max_replicates)
    scenarios = np.flatnonzero(open_cells.any(axis=1))
    summary = summarise(stored.dataset().isel(scenario=scenarios, n=size), trim=precision.trim)
    mcse = summary["mcse"].sel(measure=precision.measure, trim=precision.trim)
    # With fewer than two estimates there is no error to judge by.
    unknown = (wanted[scenarios] < 2) | (summary["used"].max(["parameter", "measure", "trim"]) == 1)
    short = ((mcse > precision.mcse).any("parameter") | unknown).values & open_cells[scenarios]
    return {
        (scenario, size, method): min(2 * int(wanted[scenario, method]), precision.max_replicates)
        for row, method in np.argwhere(short).tolist()
        for scenario in [int(scenarios[row])]
    }
