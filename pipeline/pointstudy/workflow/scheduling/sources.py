"""Finding the studies of a workflow, in which other rules may first have to make their files."""

import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pointstudy.errors import unknown
from pointstudy.study import bundled
from pointstudy.study.load import files_named_by, load_study
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options, named_twice


class NotOurs(LookupError):
    """A path has the form of one of our outputs, but names none of the studies."""


class Sources:
    """The study files that the config names. Asking for a study can raise Snakemake's signal
    that a checkpoint has to run first, so only input functions may be the first to ask.
    """

    def __init__(
        self, workflow: Any, checkpoints: Any, options: Options, prefixed: Callable[[str], str]
    ) -> None:
        self._workflow, self._checkpoints = workflow, checkpoints
        self._options, self._prefixed = options, prefixed
        self._given = {_digest(given): given for given in options.study}
        self._loaded: dict[str, Study] = {}

    def _as_made(self, path: str | Path) -> str | None:
        """A path as the rule that makes it spells it, or None if no rule does."""
        spellings = os.path.normpath(path), os.path.relpath(path), os.path.realpath(path)
        rules = self._workflow.rules
        return next((each for each in spellings if any(r.is_producer(each) for r in rules)), None)

    def _file(self, source: str) -> str:
        """A study's file. It is sought from the working folder, then under a module's prefix."""
        given = str(Path(self._given[source]).expanduser())
        for path in (given, self._prefixed(given)):
            if made := self._as_made(path):
                return made
            if Path(path).is_file():
                return os.path.normpath(path)
        return str(bundled.locate(given))

    def files(self, source: str, what: str) -> list[str]:
        """A source's study file, or for `what="all"` also the files that it names."""
        file = self._file(source)
        if what == "study":
            return [file]
        self._wait_for(source, "study")
        named = files_named_by(Path(file))
        return [file, *(self._as_made(path) or os.path.normpath(path) for path in named)]

    def made(self, source: str, what: str) -> list[str]:
        """Those of the files that other rules make."""
        return list(filter(self._as_made, self.files(source, what)))

    def _wait_for(self, source: str, what: str) -> None:
        # Only the main process knows the checkpoints. A job's own starts after them.
        if self._workflow.is_main_process and self.made(source, what):
            self._checkpoints.wait_for.get(source=source, what=what)

    def _load(self, source: str) -> Study:
        if source not in self._loaded:
            self._wait_for(source, "all")
            study = load_study(self._file(source), self._options.replicates, self._options.seed)
            if any(other.name == study.name for other in self._loaded.values()):
                raise named_twice(study.name)
            self._loaded[source] = study
        return self._loaded[source]

    def studies(self) -> Iterator[tuple[str, Study]]:
        """Each source and its study, in the config's order: one may be made from those before."""
        for source in self._given:
            yield source, self._load(source)

    def find(self, name: str) -> tuple[str, Study]:
        for source, study in self.studies():
            if study.name == name:
                return source, study
        raise NotOurs(unknown("study", name, [study.name for study in self._loaded.values()]))


def _digest(given: str) -> str:
    return hashlib.sha256(given.encode()).hexdigest()[:12]
