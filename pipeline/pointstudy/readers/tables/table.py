"""A table in memory, whatever it was read from."""

import itertools
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Ints
from pointstudy.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
HEAD = 200
"""So many rows settle a table's layout, and a footer may have as many."""
MISSING = frozenset(
    {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "-", ".", "?", "nat", "\\n"}
)

Row = tuple[int, list[str]]
"""A row's line number and fields."""
IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Table:
    """Columns of text, or of numbers and dates where the format has types."""

    source: str
    header: list[str] | None
    columns: list[Any]
    lines: Ints
    delimiter: str = ""
    units: list[str] = field(default_factory=list)
    """The fields of a row of units under the header, if there was one."""
    notes: list[str] = field(default_factory=list)
    """What was left out or chosen as the table was read."""
    typed: Set[str] = frozenset()
    """The texts that stand for a workbook's true numbers, whose point is always a decimal one."""

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.source}:{self.lines[row]}"

    def name_of(self, column: int) -> str:
        """A column's name, or its number from 1 if it has none."""
        return (self.header[column] if self.header else "") or str(column + 1)

    def select(self, kept: Flags) -> "Table":
        columns = [
            each[kept] if isinstance(each, np.ndarray) else list(itertools.compress(each, kept))
            for each in self.columns
        ]
        return replace(self, columns=columns, lines=self.lines[kept])


def from_frame(frame: Any, source: str) -> Table:
    columns = [frame.iloc[:, k].to_numpy() for k in range(frame.shape[1])]
    return Table(source, [str(name).strip() for name in frame], columns, np.arange(len(frame)) + 1)


def check_rows(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source}: the table has more than the limit of {MAX_ROWS:,} rows")


def is_missing(value: Any) -> bool:
    return str(value).strip().lower() in MISSING


def first_given(column: Any, count: int = 1000) -> list[str]:
    """A column's first values that are not missing, as text."""
    texts = (str(value).strip() for value in column)
    return list(itertools.islice((text for text in texts if text.lower() not in MISSING), count))
