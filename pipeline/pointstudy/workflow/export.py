"""The estimates of a cube as one table, with a row for each fit and parameter."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.tables import write_csv
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.opening import open_checked
from pointstudy.errors import InputError
from pointstudy.methods import Status
from pointstudy.study.resolved import MethodEntry

COLUMNS = ("n", "method", "replicate", "parameter", *PER_PARAMETER, "truth", "status")
_REPLICATES_AT_ONCE = 20_000


def _rows_of(cell: xr.Dataset, entry: MethodEntry) -> Iterator[list[Any]]:
    """One method's rows in one scenario and size. A failed fit keeps its rows, with no numbers."""
    names = list(entry.expected_rates)
    cell = cell.sel(parameter=names).isel(replicate=slice(int(cell["wanted"])))
    truths, words = cell["estimand"].values.tolist(), [status.word for status in Status]
    for first in range(0, cell.sizes["replicate"], _REPLICATES_AT_ONCE):
        part = cell.isel(replicate=slice(first, first + _REPLICATES_AT_ONCE))
        values = np.stack([part[name].values for name in PER_PARAMETER], axis=-1)
        status = part["status"].values
        is_usable = np.isin(status, [Status.OK, Status.BOUNDARY])
        values[~is_usable] = np.nan
        for row, k in np.argwhere(~is_usable[:, None] | ~np.isnan(values[..., 0])).tolist():
            numbers = values[row, k].tolist()
            yield [first + row, names[k], *numbers, truths[k], words[status[row]]]


def export_estimates(folder: str, path: Path) -> None:
    """Write the fits that the study file now asks for, a cell at a time."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"--out must name a CSV file, such as estimates.csv, not {path}")
    stored = open_checked(folder)
    study, cube = stored.manifest.study, stored.study_dataset()
    keys = study.scenario_keys

    def rows() -> Iterator[list[Any]]:
        for (k, scenario), n in itertools.product(enumerate(study.scenarios), study.sizes):
            for label in study.design.labels_at(scenario, n):
                cell = cube.isel(scenario=k).sel({"n": n, "method": label})
                place = [*map(scenario.get, keys), n, label]
                yield from ([*place, *row] for row in _rows_of(cell, study.design.methods[label]))

    write_csv(path, [*keys, *COLUMNS], rows())
