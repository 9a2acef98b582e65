"""One study's output folder during a run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from pointstudy.analysis.results import Results
from pointstudy.cores import cores_for_one_fit
from pointstudy.cube import history
from pointstudy.cube.files import lock
from pointstudy.cube.files.location import POINTER, READY, Location, require_room_for
from pointstudy.cube.integrity.damage import Damage, find_damage
from pointstudy.cube.integrity.damage_text import repair_notes
from pointstudy.cube.manifest import Plan, plan_afresh, plan_growth
from pointstudy.cube.opening import find_cube
from pointstudy.cube.parts.stock import Stock, journal_paths
from pointstudy.cube.reader import BeyondRepair, StoredCube
from pointstudy.cube.writer import CubeWriter
from pointstudy.errors import InputError
from pointstudy.files import write_text
from pointstudy.study.resolved import Study
from pointstudy.workflow.lacking import Counts, Survey, count_lacking

TABLES_REVISION = 2
"""Raise this when the tables of an unchanged cube change, so that the next run rewrites them."""


def now_text() -> str:
    """The time, which a marker file holds since Snakemake ignores one that is rewritten alike."""
    return datetime.now(UTC).isoformat()


def refuse_imported(stored: Study, folder: Path) -> None:
    if stored.imported is not None:
        raise InputError(
            f"{folder} holds the import of {stored.imported.file}, which a run cannot add to and "
            "never replaces; run a study under another `name:` or --out"
        )


@dataclass(frozen=True)
class Work:
    """What a run has to do for a study."""

    lacking: Counts
    is_due: bool
    """Whether the cube has to be written to, even if no fit is lacking."""


@dataclass
class StudyRun:
    """One study's folder, cube and lock. Nothing is written before the lock is taken."""

    study: Study
    folder: Path
    store: str | None = None
    recompute: bool = False
    retry_failed: bool = False
    only_n: float | None = None
    table_cores: int | None = None

    def __post_init__(self) -> None:
        self.folder_as_named, self.folder = self.folder, self.folder.absolute()
        require_room_for(self.folder, "choose another --out")
        self.location = Location.for_output(self.folder, self.store)
        self._lock: lock.Lease | None = None
        self._work: dict[int, Work] = {}

    def survey(self) -> Survey:
        try:
            stored = StoredCube.open_if_any(self.location)
            if stored is not None:
                refuse_imported(stored.manifest.study, self.folder)
            plan = self._plan(stored)
            if stored is None or plan.start_afresh:
                return Survey(None, plan, Damage())
            return Survey(stored, plan, find_damage(stored))
        except BeyondRepair:
            if not self.recompute:
                raise
            return Survey(None, self.as_asked(plan_afresh(self.study)), Damage())

    def _plan(self, stored: StoredCube | None) -> Plan:
        try:
            plan = plan_growth(stored.manifest if stored else None, self.study, self.recompute)
        except InputError as error:
            raise InputError(f"{self.folder}: {error}") from None
        return self.as_asked(plan)

    def as_asked(self, plan: Plan) -> Plan:
        return replace(plan, retry_failed=self.retry_failed, only_n=self.only_n)

    def work(self, parts: int = 1) -> Work:
        """What there was to do when this was first asked. It raises if the study is refused."""
        if parts not in self._work:
            survey = self.survey()
            lacking = count_lacking(survey, Stock(self.folder, survey.plan), parts)
            self._work[parts] = Work(lacking, bool(lacking) or not self._is_at_rest(survey))
        return self._work[parts]

    def _is_at_rest(self, survey: Survey) -> bool:
        """Whether the cube is sound, and as the last run of this very study left it."""
        stored, plan, damage = survey
        if stored is None or damage.findings or not history.is_current(stored, self.study):
            return False
        ready = self.folder / READY
        said = ready.read_text(errors="replace") if ready.is_file() else ""
        return said.startswith(_ready_text(plan.manifest.edition)) and not journal_paths(
            self.folder
        )

    def mark_ready(self, edition: str | None) -> None:
        """Write the file that stands for the cube. Without an edition, the cube is partial."""
        text = "This cube is partial" if edition is None else _ready_text(edition)
        write_text(self.folder / READY, f"{text}, as of {now_text()}.\n")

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
        stored, plan, damage = survey
        (self.folder / READY).unlink(missing_ok=True)
        if self.location.is_remote:
            write_text(self.folder / POINTER, self.location.address + "\n")
        if stored is not None:
            for line in repair_notes(damage, stored.manifest, plan.manifest):
                say(line)
        return CubeWriter(self.location, plan, self._lock.check, damage)

    @cached_property
    def results(self) -> Results:
        return Results(find_cube(self.location.address), self.table_cores or cores_for_one_fit())


def _ready_text(edition: str) -> str:
    return (
        f"Edition {edition} of this cube is complete, for revision {TABLES_REVISION} of the tables"
    )
