"""A finding, and the words for its counts and measures."""

from collections.abc import Sequence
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


def span(
    values: Floats, errors: Floats, dominated: Flags | None = None, *, unknown: str = "unknown"
) -> str:
    """The lowest and the highest of some measures, each with its Monte Carlo error.

    >>> span(np.array([1.5, np.nan, 1.2]), np.array([0.1, np.nan, 0.021]))
    '1.200 (0.021) to 1.50 (0.10)'
    """
    if np.isnan(values).all():
        return unknown
    ends = []
    for k in (np.nanargmin(values), np.nanargmax(values)):
        cell = with_error(float(values.flat[k]), float(errors.flat[k]))
        if np.isinf(values.flat[k]):
            cell = Cell("∞")
        ends.append(str(marked(cell, dominated is not None and bool(dominated.flat[k]))))
    return " to ".join(dict.fromkeys(ends))
