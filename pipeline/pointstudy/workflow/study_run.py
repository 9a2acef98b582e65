"""One study's output folder during a run."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pointstudy.analysis.results import Results
from pointstudy.cube import history
from pointstudy.cube.files import lock
from pointstudy.cube.files.location import POINTER, Location
from pointstudy.cube.integrity.damage import Damage, find_damage
from pointstudy.cube.integrity.damage_text import repair_notes
from pointstudy.cube.manifest import Plan, new_edition, plan_afresh, plan_growth
from pointstudy.cube.opening import find_cube
from pointstudy.cube.reader import BeyondRepair, StoredCube
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import InputError
from pointstudy.files import write_text
from pointstudy.methods import Status
from pointstudy.study.resolved import Study, number_text

RULES = "rules-2"
"""Change this when the tables of an unchanged cube change, so that the next run rewrites them."""


class Survey(NamedTuple):
    """What is stored, and what the run will make of it."""

    stored: StoredCube | None
    plan: Plan
    damage: Damage


class StudyRun:
    """One study's folder, cube and lock.

    Making one only reads, so a dry run or a refused study leaves no trace.
    """

    def __init__(
        self, study: Study, out: Path, store: str | None, *, recompute: bool, retry_failed: bool
    ) -> None:
        self.study, self.folder = study, out.absolute() / study.name
        self.recompute, self._retry_failed = recompute, retry_failed
        for path in (self.folder, *self.folder.parents):
            if path.is_file():
                raise InputError(
                    f"{path} is a file, where a folder is needed; choose another --out"
                )
        self.location = Location.for_output(self.folder, store)
        self._lock: lock.Lease | None = None
        survey = self.survey()
        self.edition = survey.plan.manifest.edition
        if self._markers_mislead(survey):
            self.edition = new_edition()

    def survey(self) -> Survey:
        try:
            stored = StoredCube.open_if_any(self.location)
            plan = self._plan(stored)
            if stored is None or plan.start_afresh:
                return Survey(None, plan, Damage())
            return Survey(stored, plan, find_damage(stored))
        except BeyondRepair:
            if not self.recompute:
                raise
            return Survey(None, plan_afresh(self.study), Damage())

    def _plan(self, stored: StoredCube | None) -> Plan:
        try:
            plan = plan_growth(stored.manifest if stored else None, self.study, self.recompute)
        except InputError as error:
            raise InputError(f"{self.folder}: {error}") from None
        return replace(plan, retry_failed=self._retry_failed)

    def _markers_mislead(self, survey: Survey) -> bool:
        """Whether there is work where markers say none, as when an older copy was put back."""
        stored = survey.stored
        if stored is None:
            return False
        if survey.damage.findings or not history.is_current(stored):
            return True
        for n in filter(self.is_done, self.study.sizes):
            counts = stored.status_counts(stored.manifest.sizes.index(n))
            has_failures = counts[..., Status.BOUNDARY + 1 :].any()
            if counts[..., Status.PENDING].any() or (self._retry_failed and has_failures):
                return True
        return False

    def marker(self, n: float) -> str:
        """The file, within the output folder, that marks a window size as done."""
        return f".pointstudy/{self.edition}/{RULES}/n={number_text(n)}.done"

    def is_done(self, n: float) -> bool:
        return (self.folder / self.marker(n)).exists()

    def acquire(self) -> None:
        self._lock = self._lock or lock.acquire(self.location)

    def release(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def open_writer(self, survey: Survey, say: Callable[[str], None]) -> CubeWriter:
        """Start writing the cube as the survey plans.

        The survey must have been made under the lock: another run may have written till then.
        """
        assert self._lock is not None
        plan, damage = survey.plan, survey.damage
        plan = replace(plan, manifest=plan.manifest.model_copy(update={"edition": self.edition}))
        for markers in self.folder.glob(".pointstudy/*"):
            if markers.name != self.edition:
                shutil.rmtree(markers)
        if self.location.is_remote:
            write_text(self.folder / POINTER, self.location.address + "\n")
        if survey.stored is not None:
            for line in repair_notes(damage, survey.stored.manifest, plan.manifest):
                say(line)
        return CubeWriter(self.location, plan, self._lock.check, damage)

    @cached_property
    def results(self) -> Results:
        return Results(find_cube(self.location.address))
