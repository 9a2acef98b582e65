"""From a table of any study's results to a study's folder."""

import hashlib
import math
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pointstudy import activity
from pointstudy.cube.files import lock
from pointstudy.cube.files.location import CUBE, POINTER, Location, require_room_for
from pointstudy.cube.manifest import Plan
from pointstudy.cube.parts.stock import journal_paths
from pointstudy.cube.reader import BeyondRepair, StoredCube
from pointstudy.errors import InputError
from pointstudy.files import flush_to_device
from pointstudy.readers.files import open_file
from pointstudy.readers.reading import Reading
from pointstudy.readers.results.choice import EXPORTED, Choice
from pointstudy.readers.results.entries import read_entries
from pointstudy.readers.results.gaps import with_empty_rows
from pointstudy.readers.selection import selected
from pointstudy.readers.tables.formats import parse_table
from pointstudy.readers.tables.table import MAX_BYTES, Table, check_rows
from pointstudy.study.file.judging import Analysis
from pointstudy.study.file.labels import check_name
from pointstudy.study.resolved import Imported
from pointstudy.workflow.exchange.export import batches
from pointstudy.workflow.exchange.imported_cube import ImportedCube
from pointstudy.workflow.exchange.netcdf import is_netcdf, open_netcdf
from pointstudy.workflow.outputs import PAGES, TABLES, remove_report

_DRAFT, _REPLACED = ".importing", ".replaced"
_ELSEWHERE = "choose another --name or --out"


@dataclass(frozen=True)
class Order:
    """What to import, and how to analyse it."""

    file: Path
    choice: Choice
    reading: Reading
    analysis: Analysis
    out: Path
    name: str | None = None
    rate: float | None = None
    looks: int = 1
    replace: bool = False

    def folder(self) -> Path:
        stem = Path(re.sub(r"\.(gz|bz2|xz)$", "", self.file.name, flags=re.IGNORECASE)).stem
        name = stem if self.name is None else self.name
        try:
            return self.out.expanduser() / check_name(name)
        except InputError:
            raise InputError(
                f"{name!r} cannot name the output folder; give a --name that does not start with "
                "a dot and holds none of / \\ { } < >"
            ) from None


def _from_netcdf(path: Path) -> Table:
    cube, study = open_netcdf(path)
    header, parts, rows = [*study.scenario_keys, *EXPORTED], [], 0
    for batch in batches(cube, study):
        parts.append(batch)
        check_rows(rows := rows + batch["replicate"].size, str(path))
    if not rows:
        raise InputError(f"{path}: the cube holds no estimate of a parameter")
    columns = [np.concatenate([batch[name] for batch in parts]) for name in header]
    return Table(str(path), header, columns, np.arange(rows) + 1)


def _read(order: Order) -> tuple[Table, str]:
    """The table, and the digest of its file."""
    choice, reading = order.choice, order.reading
    if is_netcdf(order.file):
        with order.file.open("rb") as content:
            return _from_netcdf(order.file), hashlib.file_digest(content, "sha256").hexdigest()
    file = open_file(order.file, MAX_BYTES, "table", reading.layer)
    table = parse_table(
        file, choice.is_header, choice.is_one_column, reading.sheet, reading.delimiter
    )
    if choice.has_no_keys(table):
        table = with_empty_rows(table, file.text() if file.format == "text" else "", table.notes)
    return table, hashlib.sha256(file.raw).hexdigest()


def _check_place(folder: Path, origin: Imported, order: Order) -> None:
    """Refuse a folder in which an import would cost what cannot be had again from this file."""
    in_the_way = [folder / name for name in (*TABLES, *PAGES) if (folder / name).exists()]
    if any(map(order.file.samefile, in_the_way)):
        raise InputError(f"the output in {folder} would overwrite {order.file}; {_ELSEWHERE}")
    require_room_for(folder, _ELSEWHERE)
    is_run = (folder / POINTER).exists() or bool(journal_paths(folder))
    try:
        stored = None if is_run else StoredCube.open_if_any(Location(str(folder / CUBE)))
    except BeyondRepair:
        raise InputError(f"{folder} holds a damaged cube; remove it, or {_ELSEWHERE}") from None
    earlier = None if stored is None else stored.manifest.study.imported
    if is_run or (stored is not None and earlier is None):
        raise InputError(f"{folder} holds a study that pointstudy ran; {_ELSEWHERE}")
    if order.replace:
        return
    if earlier is None and in_the_way:
        raise InputError(f"{in_the_way[0]} would be overwritten; pass --replace, or {_ELSEWHERE}")
    if earlier is not None and (earlier.digest, earlier.sheet) != (origin.digest, origin.sheet):
        raise InputError(
            f"{folder} holds the import of another table, from {earlier.file}; pass --replace, or "
            f"{_ELSEWHERE}"
        )


def _store(cube: ImportedCube, plan: Plan, folder: Path, lease: lock.Lease) -> None:
    """Write the cube aside and then move it in, since half of one would pass for a smaller one."""
    draft, replaced, place = folder / _DRAFT, folder / _REPLACED, folder / CUBE
    try:
        shutil.rmtree(draft, ignore_errors=True)
        cube.write(Location(str(draft)), plan, lease.check)
        if place.exists():
            shutil.rmtree(replaced, ignore_errors=True)
            place.rename(replaced)
        remove_report(folder)
        draft.rename(place)
        flush_to_device(folder)
        shutil.rmtree(replaced, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def import_table(order: Order) -> Path:
    """Make a cube from a table, and return its folder. Notes are left in the order's `reading`."""
    if order.rate is not None and not -math.inf < order.rate < 0:
        raise InputError(f"--rate must be a negative number, such as -0.5, not {order.rate:g}")
    if order.looks < 1:
        raise InputError(f"--looks must be 1 or more, not {order.looks}")
    folder, reading = order.folder(), order.reading
    with activity.step(f"reading {order.file}"):
        table, digest = _read(order)
        reading.notes.extend(table.notes)
        choice = order.choice.completed(table)
        entries = read_entries(selected(table, reading), choice, reading.decimal, reading.notes)
    cube = ImportedCube(entries)
    origin = Imported(file=order.file.name, digest=digest, sheet=reading.sheet, looks=order.looks)
    plan = cube.plan(folder.name, origin, order.analysis, order.rate, reading.notes)
    _check_place(folder, origin, order)  # so that a refusal leaves no trace
    lease = lock.acquire(Location(str(folder / CUBE)))
    try:
        _check_place(folder, origin, order)
        with activity.step("storing the cube"):
            _store(cube, plan, folder, lease)
    finally:
        lease.release()
    return folder
