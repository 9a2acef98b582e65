"""The files that are made from a cube."""

import importlib
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from pointstudy.analysis import tables
from pointstudy.analysis.results import Results
from pointstudy.cores import cores_for_one_fit
from pointstudy.cube.files.location import holds_cube, output_folder
from pointstudy.cube.opening import open_checked
from pointstudy.errors import InputError
from pointstudy.study.resolved import COVARIANCE, Study

REPORT, EXPLORER = "report.html", "explore.html"
PAGES = (REPORT, EXPLORER, "design.tex", "design.bib")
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


def outputs_of(study: Study, with_report: bool) -> list[str]:
    return [*tables_of(study), REPORT] if with_report else tables_of(study)


def refuse_own_file(path: Path, study: Study) -> None:
    """Keep an output from taking the place of a study's own table, or of the file it came from."""
    if path.name in (*TABLES, *PAGES) and holds_cube(path.parent):
        raise InputError(f"{path} is one of that study's own tables; choose another --out")
    if study.imported is not None and path.name == study.imported.file and path.exists():
        raise InputError(f"{path} may be the file that was imported; choose another --out")


def remove_report(folder: Path) -> None:
    """Delete the pages, and the figures and tables that were written with them."""
    exhibits = [f"{copy.parent.name}/{copy.name}" for copy in (folder / EXHIBITS).glob("*/*")]
    for name in (*PAGES, *exhibits):
        (folder / name).unlink(missing_ok=True)
    shutil.rmtree(folder / EXHIBITS, ignore_errors=True)


def write_output(results: Results, path: Path, named: Path, *, run_plugins: bool) -> None:
    """Write a table, or the report and the explorer, whose commands call the folder `named`."""
    if path.name == REPORT:
        from pointstudy.report.explorer.page import write_explorer
        from pointstudy.report.findings import findings
        from pointstudy.report.page import write_report

        found = findings(results, str(named))
        write_explorer(results, found, path.with_name(EXPLORER), str(named))
        written = write_report(results, found, path, run_plugins=run_plugins)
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
    write_output(Results(open_checked(folder)), folder / name, folder, run_plugins=True)


def write_all(path: str, *, with_report: bool = True) -> Results:
    """Write every file beside a cube as it is now."""
    results = Results(open_checked(path, at_once=True), cores_for_one_fit())
    folder = output_folder(path)
    for name in outputs_of(results.study, with_report):
        write_output(results, folder / name, folder, run_plugins=False)
    return results
