"""The columns that tell rows apart: methods, parameters, scenarios and replicates."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from pointstudy.arrays import Ints
from pointstudy.errors import InputError
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table

# Fewer than stand for a missing number, since a method or a level may be called "none"
_ABSENT = ("", "NA", "NaN", "nan", "<NA>", ".")


class Levels(NamedTuple):
    """A column's distinct values in order of first appearance, and each row's place among them."""

    codes: Ints
    values: list[Any]

    @classmethod
    def constant(cls, value: Any, rows: int) -> "Levels":
        return cls(np.zeros(rows, np.int64), [value])

    def renamed(self, values: list[Any]) -> "Levels":
        """The levels with other values, of which any that are equal become one."""
        places = {value: k for k, value in enumerate(dict.fromkeys(values))}
        return Levels(np.array([places[value] for value in values])[self.codes], list(places))

    def first_row(self, value: Any) -> int:
        return int(np.argmax(self.codes == self.values.index(value)))


def _text(value: Any) -> str:
    is_number = isinstance(value, float | np.floating)
    return str(value).removesuffix(".0") if is_number else normalize("NFC", str(value).strip())


def texts(table: Table, column: int) -> Levels:
    """A column as text, in which a null is empty."""
    import pandas as pd

    cells = table.columns[column]
    codes, distinct = pd.factorize(np.asarray(cells, getattr(cells, "dtype", object)))
    values = list(map(_text, distinct))
    if (codes < 0).any():
        codes, values = np.where(codes < 0, len(values), codes), [*values, ""]
    return Levels(codes, values).renamed(values)


def labels(table: Table, column: int, what: str) -> Levels:
    """A column that gives every row a label."""
    found = texts(table, column)
    for absent in ("", "NA") if what != "method" else ("",):
        if absent in found.values:
            raise InputError(
                f"{table.place(found.first_row(absent))}: this row has no {what} in the column "
                f"{table.name_of(column)}"
            )
    return found


def values(table: Table, column: int, decimal: str | None) -> Levels:
    """A column as numbers, with None for a missing one, or else as text."""
    found = texts(table, column)
    given = [text for text in found.values if text not in _ABSENT]
    distinct = Table(table.source, None, [given], np.arange(len(given)), table.delimiter)
    try:
        (parsed,) = numbers(distinct, [0], decimal)
    except InputError:
        parsed = np.array([np.nan])
    as_numbers = dict(zip(given, parsed.tolist(), strict=False))
    # Long codes, such as seeds, can differ and yet round to one number.
    is_code = not np.isfinite(parsed).all() or (abs(parsed) >= 2**53).any()
    # So can the versions 1.1 and 1.10, whereas 1 and 1.0 are one.
    fractions = [value for value in parsed.tolist() if value % 1]
    if is_code or len(set(fractions)) < len(fractions):
        return found.renamed([text or "NA" for text in found.values])
    return found.renamed([as_numbers.get(text) for text in found.values])


def near_twins(values: Iterable[Any]) -> tuple[str, str] | None:
    """Two labels that differ only as a slip of the hand would make them, if there are any.

    >>> near_twins(["Weibull", "exp", "weibull."]), near_twins(["b", "B", "p1", "p.1"])
    (('Weibull', 'weibull.'), None)
    """
    seen: dict[str, str] = {}
    for label in (value for value in values if isinstance(value, str) and len(value) > 1):
        plain = " ".join(normalize("NFKC", label).casefold().split()).rstrip(".")
        first = seen.setdefault(re.sub(r"(\d[.,]\d+?)0+$", r"\1", plain), label)
        if first != label:
            return first, label
    return None


def combined(parts: list[Ints], rows: int) -> tuple[Ints, Ints]:
    """Number the combinations of some codes in order of appearance, and give each's first row."""
    import pandas as pd

    codes = np.zeros(rows, np.int64)
    for part in parts:
        codes = pd.factorize(codes * (part.max() + 1) + part)[0]
    return codes, np.unique(codes, return_index=True)[1]
