"""Our results beside published ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from pointstudy.study.resolved import PublishedCell, PublishedTable, Study

ERRORS = 3.0
VERDICTS = ("agrees", "better", "differs")
_LOWER_IS_BETTER = ("bias", "rel_bias", "mse", "rel_mse", "rmse")


class Judged(NamedTuple):
    table: str
    cell: PublishedCell
    value: float
    mcse: float
    z: float
    verdict: str
    note: str


def judge(
    table: PublishedTable, cell: PublishedCell, value: float, mcse: float, fits: int
) -> Judged:
    """A cell agrees within three errors of the two runs combined, plus half its last digit.

    The published run's error, unless it is given, is ours rescaled to its number of replicates.
    """
    if math.isnan(value + mcse):
        return Judged(
            table.table, cell, value, mcse, math.nan, "differs", "Too few fits to compare."
        )
    theirs = mcse * math.sqrt(fits / table.replicates) if cell.mcse is None else cell.mcse
    error, gap = math.hypot(mcse, theirs), value - cell.value
    margin = ERRORS * error + cell.rounding
    if abs(gap) <= margin:
        vague = cell.measure.endswith("mse") and margin > max(value, cell.value)
        verdict, note = "agrees", "The Monte Carlo error is too large to say much." * vague
    elif cell.measure in _LOWER_IS_BETTER and abs(value) < abs(cell.value) - margin:
        verdict, note = "better", ""
    else:
        verdict, note = "differs", cell.note
    z = gap / error if error else math.copysign(math.inf, gap) if gap else 0.0
    return Judged(table.table, cell, value, mcse, z, verdict, note)


def reproduce(study: Study, summary: xr.Dataset) -> Iterator[Judged]:
    """`summary` has the study's own scenarios, in its order."""
    axes = ("n", "method", "parameter", "measure", "trim")
    value, mcse, used = (summary[name].values for name in ("value", "mcse", "used"))
    for table in study.published:
        for cell in table.cells:
            at = (cell.scenario, *(summary.indexes[k].get_loc(getattr(cell, k)) for k in axes))
            yield judge(table, cell, float(value[at]), float(mcse[at]), int(used[at[:-1]][0]))
