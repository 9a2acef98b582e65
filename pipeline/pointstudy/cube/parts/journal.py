"""The file to which one run of one part appends its results.

No two runs share a file and nothing is rewritten, so parts need no lock. A cube for each part
would repeat every chunk N times. The file starts with a heading, and a run that ends in order
repeats the heading at the end and drops `.open` from the name.
"""

import io
import json
import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pointstudy.arrays import Ints
from pointstudy.cube.files.location import Location
from pointstudy.cube.manifest import Manifest
from pointstudy.cube.outcome import ARRAYS, Outcome, joined
from pointstudy.cube.parts import records
from pointstudy.cube.parts.share import Part
from pointstudy.cube.writer import FLUSH_SECONDS, LONGEST_FLUSH_SECONDS
from pointstudy.errors import RunError
from pointstudy.files import flush_to_device
from pointstudy.study.resolved import Record, Scenario, Study

PARTS = "parts"
SET_ASIDE = "set-aside"
CLOSED, OPEN = ".journal", ".journal.open"
AT_STAKE = 0.01
"""Saves are spaced so that a kill costs about this share of the time that the run has taken."""
_HEADING, _OUTCOME = b"heading 1\n", b"outcome 1\n"


class Heading(Record):
    """What a run of a part computed, and with what."""

    part: Part
    study: Study
    versions: dict[str, str]
    started: float
    retry_failed: bool
    replaces: str | None
    """With --recompute, a digest of the manifest of the cube whose results may be replaced."""
    store: str | None

    @cached_property
    def study_text(self) -> str:
        return self.study.model_dump_json()


class Entry(NamedTuple):
    """Where in a journal an outcome is, and which fits it holds."""

    offset: int
    scenario: Scenario
    n: float
    labels: tuple[str, ...]
    replicates: Ints
    status: NDArray[np.int8]
    """How each fit ended, by (method, replicate)."""


def _packed(scenario: Scenario, n: float, outcome: Outcome) -> bytes:
    messages = [[*fit, text] for fit, text in outcome.messages.items()]
    facts = [scenario, n, outcome.labels, messages, list(outcome.curves)]
    content = io.BytesIO()
    content.write(_OUTCOME + json.dumps(facts).encode() + b"\n")
    for array in [*(getattr(outcome, name) for name in ARRAYS), *outcome.curves.values()]:
        np.save(content, array, allow_pickle=False)
    return content.getvalue()


def _unpacked(record: bytes) -> tuple[Scenario, float, Outcome]:
    content = io.BytesIO(record.removeprefix(_OUTCOME))
    scenario, n, labels, messages, with_curves = json.loads(content.readline())
    arrays: dict[str, Any] = {name: np.load(content) for name in ARRAYS}
    curves = {label: np.load(content) for label in with_curves}
    texts = {(replicate, label): text for replicate, label, text in messages}
    return scenario, n, Outcome(tuple(labels), **arrays, messages=texts, curves=curves)


class JournalWriter:
    """Takes a part's outcomes in place of the cube's writer."""

    def __init__(self, folder: Path, heading: Heading, manifest: Manifest) -> None:
        self.manifest = manifest
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:8]}{OPEN}"
        self._path = folder / PARTS / heading.part.name / name
        self._guard = Location(str(self._path.parent)).guard
        text = json.dumps(heading.model_dump(mode="json"))
        self._heading = records.framed(_HEADING + text.encode())
        self._buffer: dict[tuple[int, int, tuple[str, ...]], list[Outcome]] = {}
        self._began, self._is_whole = time.monotonic(), True
        self._append(b"")

    def add(self, scenario: int, size: int, outcome: Outcome) -> None:
        self._buffer.setdefault((scenario, size, outcome.labels), []).append(outcome)

    def flush_if_due(self) -> None:
        if time.monotonic() > self._due:
            self.flush()

    def flush(self) -> None:
        buffer, self._buffer = self._buffer, {}
        scenarios, sizes = self.manifest.scenarios, self.manifest.sizes
        packed = (_packed(scenarios[s], sizes[n], joined(own)) for (s, n, _), own in buffer.items())
        self._append(b"".join(map(records.framed, packed)))

    def close(self) -> None:
        """Mark the journal as whole, unless a save failed and may have left half a record."""
        if self._is_whole:
            self._append(self._heading)
            with self._guard("write"), suppress(FileNotFoundError):  # a merge has just taken it
                self._path.rename(self._path.with_suffix(""))

    def _append(self, content: bytes) -> None:
        was_whole, self._is_whole = self._is_whole, False
        with self._guard("write"):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # Opened anew each time, since a merge takes away the journals that it has stored.
            with self._path.open("ab") as file:
                is_new = file.tell() == 0
                file.write(self._heading + content if is_new else content)
            flush_to_device(self._path)
            for folder in self._path.parents[:3] if is_new else ():
                flush_to_device(folder)
        self._is_whole = was_whole
        pause = AT_STAKE * (time.monotonic() - self._began)
        self._due = time.monotonic() + min(max(pause, FLUSH_SECONDS), LONGEST_FLUSH_SECONDS)


@dataclass
class Journal:
    """What can be read of a journal. Without a heading, nothing in it can be trusted."""

    path: Path
    heading: Heading | None = None
    entries: list[Entry] = field(default_factory=list)
    damage: str = ""
    length: int = 0
    """Its bytes when it was read."""

    @property
    def is_open(self) -> bool:
        return self.path.name.endswith(OPEN)

    @property
    def is_set_aside(self) -> bool:
        return self.path.parent.name == SET_ASIDE

    def open(self) -> BinaryIO:
        try:
            return self.path.open("rb")
        except FileNotFoundError:
            if not self.is_open:
                raise
        self.path = self.path.with_suffix("")  # its run has ended meanwhile
        return self.path.open("rb")

    def load(self, entry: Entry) -> Outcome:
        with self.open() as file:
            record = records.read_at(file, entry.offset)
        if record is None:
            raise RunError(f"{self.path} changed while it was read; run the same command again")
        return _unpacked(record)[2]


def _heading_in(record: bytes | None) -> Heading | None:
    if record is not None and record.startswith(_HEADING):
        with suppress(ValueError):  # another release may describe a study otherwise
            return Heading.model_validate(json.loads(record.removeprefix(_HEADING)))
    return None


def read_journal(path: Path, needs_entries: Callable[[Heading], bool]) -> Journal:
    """Read a journal's heading, and go on to check and list its records if they are needed."""
    journal, kinds = Journal(path), []
    with journal.open() as file:
        journal.length = os.fstat(file.fileno()).st_size
        for offset, record in records.read_all(file):
            if (heading := _heading_in(record)) is not None:
                kinds.append("heading")
                journal.heading = heading
                if not needs_entries(heading):
                    return journal
            elif record is not None and record.startswith(_OUTCOME):
                kinds.append("outcome")
                scenario, n, own = _unpacked(record)
                entry = Entry(offset, scenario, n, own.labels, own.replicates, own.status.T)
                journal.entries.append(entry)
            else:
                kinds.append("unreadable")
    if journal.is_open and kinds[-1:] == ["unreadable"]:  # a kill in mid-save leaves this
        kinds.pop()
    has_its_end = len(kinds) > 1 and kinds[-1] == "heading"
    if "unreadable" in kinds or not (journal.is_open or has_its_end):
        journal.damage = f"{journal.path.name} is {'cut or altered' if kinds else 'empty'}"
    return journal
