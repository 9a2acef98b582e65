"""The errors that reach the user as one message, without a traceback."""

import difflib
from collections.abc import Iterable

Place = tuple[str | int, ...]


class InputError(ValueError):
    """Something the user gave is wrong. Commands exit with status 2.

    `place` is the path of keys, within the settings being read, that the message is about.
    """

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place: Place = place


class RunError(RuntimeError):
    """A run cannot go on, for a reason outside the study file. Commands exit with status 1."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not among `known`, and suggest the nearest.

    >>> unknown("model", "tomas", ["poisson", "thomas"])
    "unknown model 'tomas'; did you mean 'thomas'?"
    """
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {choices[nearest[0]]!r}?"
    if not choices:
        return f"unknown {kind} {name!r}; there are none to choose from here"
    return f"unknown {kind} {name!r}; choose from {', '.join(choices.values())}"


def one_line(error: BaseException) -> str:
    """An exception's type and message, short enough to store with a failed fit."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]
