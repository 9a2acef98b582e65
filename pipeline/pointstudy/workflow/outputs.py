"""The files that are made from a cube."""

import importlib
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from pointstudy.analysis import tables
from pointstudy.analysis.results import Results
from pointstudy.cube.files.location import output_folder
from pointstudy.cube.opening import open_checked
from pointstudy.study.resolved import COVARIANCE, Study

REPORT = "report.html"
EXHIBITS = ".pointstudy/exhibits"
"""Copies of the report's figures and tables, for Snakemake's own report."""
TABLES: dict[str, Callable[[Results, Path], None]] = {
    "summary.csv": tables.write_summary,
    "comparisons.csv": tables.write_comparisons,
    "asymptotics.csv": tables.write_asymptotics,
    "verdicts.csv": tables.write_verdicts,
    "seconds.csv": tables.write_timing,
    "curves.csv": tables.write_curves,
    "reproduction.csv": tables.write_reproduction,
}
_SLOW_TO_LOAD = ("scipy.stats", "dask.array", "pointstudy.core.bootstrap")
"""The modules that the tables need, at half a second each. xarray loads the second."""


def load_ahead() -> None:
    """Import one more slow module, while the driver waits for a batch and the next is queued."""
    missing = [name for name in _SLOW_TO_LOAD if name not in sys.modules]
    if missing:
        importlib.import_module(missing[0])


def tables_of(study: Study) -> list[str]:
    """The names of the tables that a study gets."""
    curves = {name for entry in study.design.methods.values() for name in entry.curves}
    curves.discard(COVARIANCE)
    absent = {"reproduction.csv": not study.published, "curves.csv": not curves}
    return [name for name in TABLES if not absent.get(name)]


def write_output(results: Results, path: Path, *, run_plugins: bool) -> None:
    if path.name == REPORT:
        from pointstudy.report.page import write_report

        written = write_report(results, path, run_plugins=run_plugins)
        _copy_exhibits(path.parent, written)
    else:
        TABLES[path.name](results, path)


def _copy_exhibits(folder: Path, names: list[str]) -> None:
    shutil.rmtree(folder / EXHIBITS, ignore_errors=True)
    for name in names:
        (folder / EXHIBITS / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, folder / EXHIBITS / name)


def write_one(folder: Path, name: str) -> None:
    """Write one file from the cube that a run has just completed."""
    write_output(Results(open_checked(folder)), folder / name, run_plugins=True)


def write_all(path: str) -> Path:
    """Write every file beside a cube as it is now, and return the report's path."""
    results, folder = Results(open_checked(path, at_once=True)), output_folder(path)
    for name in (*tables_of(results.study), REPORT):
        write_output(results, folder / name, run_plugins=False)
    return folder / REPORT
