"""A study that is given in Python, as a dict in which a `name` may be a function or a class."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy.errors import InputError, Place
from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study import catalogue
from pointstudy.study.file.source import MAX_DEPTH, keys_text, within
from pointstudy.study.plugins import objects


def _base_at(place: Place) -> type[Settings] | None:
    """What the section at this place names, if it names a model or a method."""
    match place:
        case ("methods", _):
            return Method
        case ("model",) | ("models", _) | ("methods", _, "model"):
            return Model
    return None


class StudyMapping:
    """Like a `Source`, it has plain `data`. `objects` holds its functions and classes."""

    path = Path("study")
    """Other files are sought from the working folder, and this is the default name."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.objects: dict[str, str] = {}
        self._names: dict[int, str] = {}
        with self.located():
            self.data = self._plain(given, ())

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the keys in front of any input error's message."""
        try:
            yield
        except InputError as error:
            where = f"{keys_text(error.place)}: " if error.place else ""
            raise InputError(f"{where}{error}") from None

    def _plain(self, value: Any, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise InputError("the content is nested too deeply", *place[:1])
        section = place[:-1] if place[-1:] == ("name",) and not _base_at(place) else place
        if (base := _base_at(section)) and (callable(value) or isinstance(value, Settings)):
            with within(*place):
                return self._name_of(value, base, str(section[-1]))
        if isinstance(value, np.ndarray | np.generic):
            return self._plain(value.tolist(), place)
        if isinstance(value, Mapping):
            return {str(key): self._plain(v, (*place, str(key))) for key, v in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._plain(item, (*place, k)) for k, item in enumerate(value)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if value is None or isinstance(value, bool | int | float | str):
            return value
        raise InputError(
            "should be what a study file can hold: a number, text, a path, a list or a dict, not "
            f"a {type(value).__name__}",
            *place,
        )

    def _name_of(self, value: Any, base: type[Settings], label: str) -> str:
        """Keep a function or a class as a plug-in, and return the name under which it is found."""
        if not callable(value) or catalogue.is_built_in(value, base):
            return str(catalogue.class_of(value, base).name)
        if id(value) not in self._names:
            name = catalogue.name_of(value, label)
            if name + objects.ENDING in self.objects:  # as two closures of one function
                name = f"{name}-{label}"
            self.objects[name + objects.ENDING] = objects.as_text(name, value, base)
            self._names[id(value)] = name
        return self._names[id(value)]
