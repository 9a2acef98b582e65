"""A finding, and the small pieces of English that findings are made of."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.report.grids import Cell, marked, with_error


class Finding(NamedTuple):
    """A few sentences on one topic. All of it is plain text."""

    topic: str
    sentences: Sequence[str]
    """The first can stand for them all."""
    figure: str
    """The part of the report that shows it."""
    view: tuple[tuple[str, str], ...] = ()
    """The choices in the explorer that show it."""
    command: str = ""

    @property
    def text(self) -> str:
        return " ".join(self.sentences)


def listed(names: Iterable[str], last: str = "and", most: int | None = None) -> str:
    """Join names as English does. With `most`, the rest are only counted.

    >>> listed("abc"), listed("ab", "or"), listed("abcde", most=2)
    ('a, b and c', 'a or b', 'a, b and 3 more')
    """
    names = list(names)
    if most is not None and len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def agreeing(subjects: Sequence[object] | int, one: str, several: str) -> str:
    """The form of a word that agrees with its subjects, or with their number."""
    return one if (subjects if isinstance(subjects, int) else len(subjects)) == 1 else several


def counted(count: int, noun: str) -> str:
    return f"{count:,} {agreeing(count, noun, noun + 's')}"


def command_path(folder: str) -> str:
    """A folder as one word of a command, which no shell or option parser misreads."""
    return shlex.quote(f"./{folder}" if folder.startswith("-") else folder)


def share(count: int, total: int, noun: str) -> str:
    """Say in how many of some things a claim holds, after a space, unless there is just one.

    >>> share(2, 2, "case"), share(3, 9, "case"), share(1, 1, "case")
    (' in both cases', ' in 3 of 9 cases', '')
    """
    if total == 1:
        return ""
    if count < total:
        return f" in {count:,} of {total:,} {noun}s"
    return f" in both {noun}s" if total == 2 else f" in all {total:,} {noun}s"


def span(values: Floats, errors: Floats, dominated: Flags | None = None) -> str:
    """The lowest and the highest of some measures, each with its Monte Carlo error.

    >>> span(np.array([1.5, np.nan, 1.2]), np.array([0.1, np.nan, 0.021]))
    '1.200 (0.021) to 1.50 (0.10)'
    """
    if np.isnan(values).all():
        return "an unknown number of"
    ends = []
    for k in (np.nanargmin(values), np.nanargmax(values)):
        cell = with_error(float(values.flat[k]), float(errors.flat[k]))
        if np.isinf(values.flat[k]):
            cell = Cell("∞")
        ends.append(str(marked(cell, dominated is not None and bool(dominated.flat[k]))))
    return " to ".join(dict.fromkeys(ends))
