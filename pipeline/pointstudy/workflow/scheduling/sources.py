"""Finding the studies of a workflow, in which other rules may first have to make their files."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, unknown
from pointstudy.study import bundled
from pointstudy.study.file.labels import check_name
from pointstudy.study.file.source import Source
from pointstudy.study.load import files_named_by, load_study
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options, named_twice

ANY_NAME = "[^/.][^/]*"


class NotOurs(LookupError):
    """A path has the form of one of our outputs, but names none of the studies."""


class Sources:
    """The study files that the config names.

    Asking for a study can raise Snakemake's signal that a checkpoint has to run first, so only an
    input function may be the first to ask.
    """

    def __init__(
        self,
        workflow: Any,
        checkpoint: Callable[[str], Any],
        options: Options,
        prefixed: Callable[[str], str],
    ) -> None:
        self._workflow, self._checkpoint = workflow, checkpoint
        self._options, self._prefixed = options, prefixed
        self._given = {_digest(given): given for given in options.study}
        self._loaded: dict[str, Study] = {}
        self._names = {source: self._name_as_it_stands(source) for source in self._given}
        known = [name for name in self._names.values() if name is not None]
        if twice := [name for name in known if known.count(name) > 1]:
            raise named_twice(twice[0])

    def _spellings(self, source: str) -> tuple[str, str]:
        """A study's file is sought from the working folder, and then under a module's prefix."""
        given = str(Path(self._given[source]).expanduser())
        return given, self._prefixed(given)

    def _name_as_it_stands(self, source: str) -> str | None:
        """The name of a study whose file is there already. Loading it tells its faults."""
        for path in self._spellings(source):
            with suppress(InputError):
                file = bundled.locate(path)
                return check_name(str(Source(file).data.get("name") or file.stem))
        return None

    @property
    def source_pattern(self) -> str:
        return "|".join(self._given)

    @property
    def name_pattern(self) -> str:
        """The folders that the rules claim: any, while a study file is still to be made."""
        if None in self._names.values():
            return ANY_NAME
        return "|".join(re.escape(str(name)) for name in self._names.values())

    def _as_made(self, path: str | Path) -> str | None:
        """A path as the rule that makes it spells it, or None if no rule does."""
        spellings = os.path.normpath(path), os.path.relpath(path), os.path.realpath(path)
        rules = self._workflow.rules
        return next((each for each in spellings if any(r.is_producer(each) for r in rules)), None)

    def _file(self, source: str) -> str:
        for path in self._spellings(source):
            if made := self._as_made(path):
                return made
            if Path(path).is_file():
                return os.path.normpath(path)
        return str(bundled.locate(self._spellings(source)[0]))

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
            self._checkpoint("wait_for").get(source=source, what=what)

    def _load(self, source: str) -> Study:
        if source not in self._loaded:
            self._wait_for(source, "all")
            study = load_study(self._file(source), self._options.replicates, self._options.seed)
            if any(other.name == study.name for other in self._loaded.values()):
                raise named_twice(study.name)
            self._loaded[source] = study
        return self._loaded[source]

    def studies(self) -> list[Study]:
        return [self._load(source) for source in self._given]

    def find(self, name: str) -> tuple[str, Study]:
        """A study and its source. It waits for no other, which may be made from its results."""
        likely = [source for source, own in self._names.items() if own == name]
        for source in likely or [source for source, own in self._names.items() if own is None]:
            if (study := self._load(source)).name == name:
                return source, study
        raise NotOurs(unknown("study", name, [study.name for study in self._loaded.values()]))


def _digest(given: str) -> str:
    return hashlib.sha256(given.encode()).hexdigest()[:12]
