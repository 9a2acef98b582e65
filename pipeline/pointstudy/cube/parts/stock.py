"""The results that parts have left in a study's folder, and which of them a cube can take."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pointstudy import version
from pointstudy.arrays import Flags, Ints
from pointstudy.cube.manifest import Plan, identity_of, method_changes, pattern_changes
from pointstudy.cube.outcome import Outcome, alike
from pointstudy.cube.parts.journal import (
    CLOSED,
    OPEN,
    PARTS,
    SET_ASIDE,
    Entry,
    Heading,
    Journal,
    read_journal,
)
from pointstudy.cube.writer import CubeWriter
from pointstudy.methods import Status
from pointstudy.study.resolved import Study

_MOST_BUFFERED_BYTES = 2**26


def journal_paths(folder: Path, parts: str = "*-of-*") -> list[Path]:
    """The journals in a study's folder that no merge has finished with."""
    paths = (folder / PARTS).glob(f"{parts}/[!.]*")
    return sorted(
        path for path in paths if path.name.endswith((CLOSED, OPEN)) and not path.is_dir()
    )


def read_journals(paths: list[Path], needs_entries: Callable[[Heading], bool]) -> list[Journal]:
    """Read some journals, and return them with the one that was started last in front."""
    journals = []
    for path in paths:
        with suppress(FileNotFoundError):  # a merge has taken it meanwhile
            journals.append(read_journal(path, needs_entries))
    return sorted(journals, key=lambda each: -each.heading.started if each.heading else 0)


def other_versions(heading: Heading, study: Study) -> str:
    """How the versions that computed a journal differ from those that the study has here."""
    outside = study.design.outside_versions
    theirs = outside | heading.study.design.outside_versions | heading.versions
    return ", ".join(
        f"{package} {theirs.get(package)}, where this has {ours}"
        for package, ours in (version.numerical() | outside).items()
        if theirs.get(package) != ours
    )


def usable_labels(heading: Heading, study: Study) -> set[str]:
    """The methods whose results in a journal are those that the study would compute."""
    old, new = heading.study.design, study.design
    if other_versions(heading, study) or old.keeps_limits != new.keeps_limits:
        return set()
    if any(pattern_changes(heading.study, old.models, heading.study.scenarios, study)):
        return set()
    return {
        label
        for label, entry in old.methods.items()
        if label in new.methods
        and not method_changes(label, entry, new.methods[label])
        and list(entry.curves.items()) == list(new.methods[label].curves.items())
    }


class _Lot(NamedTuple):
    """The usable methods of one entry of a journal."""

    journal: Journal
    heading: Heading
    entry: Entry
    columns: Ints
    """Their positions in the entry."""
    methods: Ints
    """Their positions in the cube."""


class Stock:
    """The journals in a study's folder, sorted into the cells of the cube that a plan makes."""

    def __init__(
        self, folder: Path, plan: Plan, matters: Callable[[Heading], bool] = lambda _: True
    ) -> None:
        self._folder, self._plan, manifest = folder, plan, plan.manifest
        self._study = study = manifest.study
        paths = journal_paths(folder) + journal_paths(folder, SET_ASIDE)
        self.journals = read_journals(paths, matters)
        scenarios = {identity_of(values): k for k, values in enumerate(manifest.scenarios)}
        methods = {label: k for k, label in enumerate(manifest.labels)}
        self._lots: dict[tuple[int, int], list[_Lot]] = defaultdict(list)
        for journal in self.journals:
            if (heading := journal.heading) is None or not journal.entries:
                continue
            usable = usable_labels(heading, study)
            for entry in journal.entries:
                scenario = scenarios.get(identity_of(entry.scenario))
                columns = [k for k, label in enumerate(entry.labels) if label in usable]
                if columns and scenario is not None and entry.n in manifest.sizes:
                    at = [methods[entry.labels[k]] for k in columns]
                    lot = _Lot(journal, heading, entry, np.array(columns), np.array(at))
                    self._lots[scenario, manifest.sizes.index(entry.n)].append(lot)

    def _counts(self, lot: _Lot, status: NDArray[np.int8]) -> Flags:
        """Which of a lot's fits are results, and are not to be tried again."""
        counts = status != Status.PENDING
        if self._plan.retries_at(lot.entry.n):
            counts &= status <= Status.BOUNDARY
        if self._study.allows_more_time(lot.heading.study):
            counts &= status != Status.TIMEOUT
        return counts

    def supply(
        self, scenario: int, size: int, status: Ints, wanted: Flags
    ) -> list[tuple[_Lot, Flags]]:
        """Enter into one cell's `status` the fits that journals can supply, and return them.

        The latest run's result of a fit counts, and replaces a failure that it was to try again.
        """
        supplied, still_open = [], wanted.copy()
        for lot in self._lots.get((scenario, size), ()):
            inside = lot.entry.replicates.searchsorted(status.shape[1])
            fits = np.ix_(lot.methods, lot.entry.replicates[:inside])
            theirs, ours = lot.entry.status[lot.columns, :inside], status[fits]
            lacking = ours == Status.PENDING
            if lot.heading.retry_failed:
                lacking |= ours > Status.BOUNDARY
            if (taken := lacking & still_open[fits] & self._counts(lot, theirs)).any():
                status[fits] = np.where(taken, theirs, ours)
                still_open[fits] &= ~taken
                supplied.append((lot, taken))
        return supplied

    def _outcomes(self, lot: _Lot, taken: Flags) -> Iterator[Outcome]:
        """Read the fits that were taken, with the parameters in the order of today's study."""
        outcome, ours = lot.journal.load(lot.entry), self._study.design.parameters
        values = np.full((*outcome.values.shape[:3], len(ours)), np.nan)
        for k, name in enumerate(lot.heading.study.design.parameters):
            if name in ours:
                values[..., ours.index(name)] = outcome.values[..., k]
        for columns, rows in alike(taken):
            yield replace(outcome, values=values).select(rows, lot.columns[columns])

    def hand_over(self, writer: CubeWriter) -> int:
        """Store every fit that the cube wants and lacks, and return how many there were."""
        count = buffered = 0
        for size in sorted({size for _, size in self._lots}):
            for scenario, status, wanted in writer.cube.statuses(size):
                supplied = self.supply(scenario, size, status, wanted)
                # In the order of the replicates, so that a chunk is written about once
                for lot, taken in sorted(supplied, key=lambda own: own[0].entry.replicates[0]):
                    count += int(taken.sum())
                    for outcome in self._outcomes(lot, taken):
                        writer.add(scenario, size, outcome)
                        buffered += sum(
                            a.nbytes for a in (outcome.values, *outcome.curves.values())
                        )
                    if buffered > _MOST_BUFFERED_BYTES:
                        writer.flush()
                        buffered = 0
            writer.flush()
        return count

    def retire(self, wanted: Ints) -> list[Path]:
        """Delete the journals that the cube has taken whole, and set the others aside.

        It follows `hand_over`. It returns those that it set aside, where later runs still look.
        """
        placed: dict[Path, int] = defaultdict(int)
        for (scenario, size), lots in self._lots.items():
            for lot in lots:
                is_wanted = lot.entry.replicates < wanted[scenario, size, lot.methods, None]
                placed[lot.journal.path] += int(is_wanted.sum())
        aside, moved = self._folder / PARTS / SET_ASIDE, []
        for journal in self.journals:
            path, held = journal.path, sum(entry.status.size for entry in journal.entries)
            with suppress(FileNotFoundError):
                if path.stat().st_size != journal.length:
                    continue  # its part is still running
                if journal.heading is not None and placed[path] == held:
                    path.unlink()
                elif not journal.is_set_aside:
                    aside.mkdir(exist_ok=True)
                    moved.append(path.rename(aside / f"{path.parent.name}-{path.name}"))
        for folder in (*{journal.path.parent for journal in self.journals}, self._folder / PARTS):
            with suppress(OSError):  # it is not empty
                folder.rmdir()
        self.journals, self._lots = [], {}
        return moved
