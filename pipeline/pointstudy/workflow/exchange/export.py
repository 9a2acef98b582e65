"""The estimates of a cube as one table, with a row for each fit and parameter."""

import itertools
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.failures import lacking_estimates
from pointstudy.analysis.tables import write_csv
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.cube.opening import open_checked
from pointstudy.errors import InputError
from pointstudy.files import replacing
from pointstudy.methods import Status
from pointstudy.readers.results.choice import EXPORTED
from pointstudy.study.file.judging import Analysis
from pointstudy.study.resolved import MethodEntry, Study, number_text, text_keys
from pointstudy.workflow.exchange.netcdf import write_netcdf
from pointstudy.workflow.outputs import refuse_own_file

Batch = dict[str, Any]
"""Some rows, as an array for each column."""
_TEXTS = ("method", "parameter", "status", "message")
_LACKING = "estimates lacking"
_ROWS_AT_ONCE = 100_000
_WORDS = np.array([status.word for status in Status], object)


def _batches_of(cell: xr.Dataset, entry: MethodEntry, study: Study) -> Iterator[Batch]:
    """One method's rows in one scenario and size. A failed fit keeps its rows, with no numbers."""
    rates = entry.expected_rates
    names = np.array([name for name in study.design.parameters if name in rates], object)
    cell = cell.sel(parameter=names).isel(replicate=slice(int(cell["wanted"])))
    truths, expected = cell["estimand"].values, np.array([rates[name] for name in names], float)
    lacking = cell[_LACKING].values
    step = _ROWS_AT_ONCE // max(names.size, 1)
    for first in range(0, cell.sizes["replicate"] if names.size else 0, step):
        part = cell.isel(replicate=slice(first, first + step))
        values = np.stack([part[name].values for name in PER_PARAMETER], axis=-1)
        status = part["status"].values
        is_usable = np.isin(status, [Status.OK, Status.BOUNDARY])
        values[~is_usable] = np.nan
        has_row = ~is_usable[:, None] | ~np.isnan(values[..., 0])
        if study.imported:
            # An estimate that the table had as missing counts as a failure, and so keeps a row.
            is_blank = is_usable[:, None] & ~has_row
            is_blank &= is_blank.cumsum(axis=0) <= lacking
            lacking = lacking - is_blank.sum(axis=0)
            has_row = (has_row | is_blank) & (status != Status.PENDING)[:, None]
        row, k = np.nonzero(has_row)
        yield {
            "replicate": first + row,
            "parameter": names[k],
            **dict(zip(PER_PARAMETER, values[row, k].T, strict=True)),
            "truth": truths[k],
            "status": _WORDS[status[row]],
            "seconds": part["seconds"].values[row].astype(float),
            "expected_rate": expected[k],
            "is_score": np.isin(names, entry.scores).astype(int)[k],
            "message": part["message"].values[row].astype(object),
        }


def batches(cube: xr.Dataset, study: Study) -> Iterator[Batch]:
    """The rows of the fits that the study asks for, from a cube that has each fit's `message`."""
    keys = study.scenario_keys
    cube = cube.assign({_LACKING: lacking_estimates(cube, study)})
    for (k, scenario), n in itertools.product(enumerate(study.scenarios), study.sizes):
        for label in study.design.labels_at(scenario, n):
            cell = cube.isel(scenario=k).sel({"n": n, "method": label})
            place = {key: scenario.get(key, np.nan) for key in keys} | {"n": n, "method": label}
            for batch in _batches_of(cell, study.design.methods[label], study):
                rows = batch["replicate"].size
                yield batch | {
                    name: np.full(rows, value, object if isinstance(value, str) else float)
                    for name, value in place.items()
                }


def _write_parquet(path: Path, header: list[str], texts: set[str], rows: Iterable[Batch]) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    types = dict.fromkeys(texts, pa.string()) | {"replicate": pa.int64(), "is_score": pa.int8()}
    schema = pa.schema([(name, types.get(name, pa.float64())) for name in header])
    with replacing(path) as draft, parquet.ParquetWriter(draft, schema) as writer:
        held: list[Any] = []  # a group of rows for each small cell would make the file slow to read
        count = 0
        for batch in rows:
            columns = [pa.array(batch[own.name], own.type, from_pandas=True) for own in schema]
            held.append(pa.record_batch(columns, schema=schema))
            count += held[-1].num_rows
            if count >= _ROWS_AT_ONCE:
                writer.write_table(pa.Table.from_batches(held))
                held, count = [], 0
        writer.write_table(pa.Table.from_batches(held, schema))


def _import_command(path: Path, study: Study) -> str:
    """The command that reads an export back, with the study's settings that no column holds."""
    words, analysis, usual = ["pointstudy", "import", str(path)], study.analysis, Analysis.read({})
    if sorted({0.0, *analysis.trim}) != usual.trim:
        words += [word for trim in analysis.trim for word in ("--trim", number_text(trim))]
    if analysis.trim_rule != usual.trim_rule:
        words += ["--trim-rule", analysis.trim_rule]
    if study.looks > 1:
        words += ["--looks", str(study.looks)]
    return shlex.join(words)


def export_cube(folder: str, path: Path) -> str:
    """Write a study's fits in the format that the path ends in, and say how to import them."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet", ".nc"):
        raise InputError(f"--out must end in .csv, .parquet or .nc (for netCDF), and not be {path}")
    stored = open_checked(folder)
    study, cube = stored.manifest.study, stored.study_dataset(with_messages=True)
    refuse_own_file(path, study)
    header = [*study.scenario_keys, *EXPORTED]
    if suffix == ".nc":
        write_netcdf(stored, path)
    elif suffix == ".parquet":
        _write_parquet(path, header, {*_TEXTS, *text_keys(study.scenarios)}, batches(cube, study))
    else:
        columns = ([batch[name].tolist() for name in header] for batch in batches(cube, study))
        write_csv(path, header, (row for own in columns for row in zip(*own, strict=True)))
    return _import_command(path, study)
