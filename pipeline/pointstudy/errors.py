"""The errors that reach the user as one message, without a traceback."""

import difflib
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Place = tuple[str | int, ...]


class InputError(ValueError):
    """Something the user gave is wrong. Commands exit with status 2.

    It is a `ValueError`.

    Args:
        message: What is wrong, and if possible how to mend it.
        *place: The path of keys, within the settings being read, that the message is about.

    Attributes:
        place: That path, as a tuple. It is empty if the message is about no one setting.

    Examples:
        >>> import pointstudy
        >>> try:
        ...     pointstudy.Window.rectangle(1, 0, 0, 1)
        ... except pointstudy.InputError as error:
        ...     print(error, error.place)
        x must run from a lower to a higher number, not 1 to 0 ('x',)
    """

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place: Place = place


class RunError(RuntimeError):
    """A run cannot go on, for a reason outside the study file. Commands exit with status 1.

    It is a `RuntimeError`. Fits that were stored before it are kept, and `run` resumes from them.

    Attributes:
        args: A tuple that holds the message, as for any exception.

    Examples:
        >>> import pointstudy
        >>> try:
        ...     raise pointstudy.RunError("the disk is full")
        ... except pointstudy.RunError as error:
        ...     print(f"stopped: {error}")
        stopped: the disk is full
    """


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


def how_it_ended(process: str, code: int) -> str:
    """Why a process has ended, from its exit status, or minus the signal that ended it.

    >>> how_it_ended("the process", 3)
    'the process exited with status 3'
    """
    if code >= 0:
        return f"{process} exited with status {code}"
    if code == -signal.SIGKILL:
        return f"{process} was killed, as happens when memory runs out"
    return f"{process} crashed with signal {-code} ({signal.strsignal(-code)})"


@contextmanager
def named_place() -> Iterator[None]:
    """Start the message of an `InputError` with the name of the setting that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error.place[-1]}: {error}" if error.place else str(error)) from None
