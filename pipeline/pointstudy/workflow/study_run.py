"""One study's output folder during a run."""

import shutil
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pointstudy.analysis.results import Results
from pointstudy.cube import lock
from pointstudy.cube.location import POINTER, Location
from pointstudy.cube.manifest import Plan, new_edition, plan_growth
from pointstudy.cube.reader import StoredCube
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import InputError
from pointstudy.files import write_text
from pointstudy.methods import Status
from pointstudy.study.resolved import Study, number_text

RULES = "rules-2"
"""Change this when the tables of an unchanged cube change, so that the next run rewrites them."""


class StudyRun:
    """Making one only reads, so a dry run or a refused study leaves no trace."""

    def __init__(self, study: Study, out: Path, store: str | None, recompute: bool) -> None:
        self.study, self.folder, self._recompute = study, out.absolute() / study.name, recompute
        if blocking := next((p for p in (self.folder, *self.folder.parents) if p.is_file()), None):
            raise InputError(
                f"{blocking} is a file, where a folder is needed; choose another --out"
            )
        self.location = Location.for_output(self.folder, store)
        self._lock: lock.FileLock | lock.Lease | None = None
        stored = StoredCube.open_if_any(self.location)
        self.edition = self._plan(stored).manifest.edition
        if stored is not None and self._marked_but_pending(stored):
            self.edition = new_edition()

    def _plan(self, stored: StoredCube | None) -> Plan:
        try:
            return plan_growth(stored.manifest if stored else None, self.study, self._recompute)
        except InputError as error:
            raise InputError(f"{self.folder}: {error}") from None

    def _marked_but_pending(self, stored: StoredCube) -> bool:
        """As when an older copy of the cube has been put back."""
        return any(
            stored.status_counts(stored.manifest.sizes.index(n))[..., Status.PENDING].any()
            for n in self.study.sizes
            if self.is_done(n)
        )

    def marker(self, n: float) -> str:
        return f".pointstudy/{self.edition}/{RULES}/n={number_text(n)}.done"

    def is_done(self, n: float) -> bool:
        return (self.folder / self.marker(n)).exists()

    def acquire(self) -> None:
        self._lock = self._lock or lock.acquire(self.location)

    def release(self) -> None:
        if self._lock is not None:
            self._lock.release()

    @cached_property
    def writer(self) -> CubeWriter:
        assert self._lock is not None
        # Planned again under the lock, since another run may have written in the meantime.
        plan = self._plan(StoredCube.open_if_any(self.location))
        plan = replace(plan, manifest=plan.manifest.model_copy(update={"edition": self.edition}))
        for markers in self.folder.glob(".pointstudy/*"):
            if markers.name != self.edition:
                shutil.rmtree(markers)
        if self.location.is_remote:
            write_text(self.folder / POINTER, self.location.address + "\n")
        return CubeWriter(self.location, plan, self._lock.check)

    @cached_property
    def results(self) -> Results:
        return Results(StoredCube.open(self.location.address))
