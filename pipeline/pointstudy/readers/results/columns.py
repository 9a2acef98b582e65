"""The chosen columns of a table of results, each with an entry for each fit and parameter."""

import re
from typing import Any

import numpy as np

from pointstudy.arrays import Flags, Floats, Ints
from pointstudy.errors import InputError, unknown
from pointstudy.methods import Status
from pointstudy.readers.results import levels
from pointstudy.readers.results.choice import Choice
from pointstudy.readers.results.gaps import with_marks_blanked
from pointstudy.readers.results.levels import Levels, combined
from pointstudy.readers.tables.columns import find_chosen
from pointstudy.readers.tables.numbers import decimal_mark, numbers, plain_number
from pointstudy.readers.tables.table import Table, first_given

_BY_NUMBER = "column:"
_UNNAMED_METHOD, _UNNAMED_PARAMETER = "imported", "estimate"


class ColumnReader:
    """Reads the chosen columns of one table, and keeps track of those that it has used."""

    def __init__(self, table: Table, choice: Choice, decimal: str | None) -> None:
        self.table, self.choice, self.decimal = table, choice, decimal
        self.rows, self.width = table.lines.size, len(choice.estimate)
        self.flags: dict[int, str] = {}

    def column(self, name: str, flag: str) -> int:
        found = find_chosen(self.table, name, flag)
        if flag != "--truth" and found in self.flags:  # the truth often defines the scenarios too
            raise InputError(
                f"the column {self.table.name_of(found)} is given twice, as {self.flags[found]} "
                f"and as {flag}"
            )
        self.flags.setdefault(found, flag)
        return found

    def settle_decimal_mark(self, estimates: list[int]) -> None:
        """Let the estimates tell the mark for all columns: alone, 2.000 could be either number."""
        texts = (text for k in estimates for text in first_given(self.table.columns[k]))
        if self.decimal is None and any(re.search(r"[.,]\d", text) for text in texts):
            self.decimal = decimal_mark(self.table, estimates) if self.table.delimiter else None

    def place(self, entry: int) -> str:
        return self.table.place(entry % self.rows)

    def places(self, first: int, second: int) -> str:
        """Two rows, for a message."""
        word = "lines" if self.table.delimiter else "rows"
        one, other = (self.table.lines[entry % self.rows] for entry in (first, second))
        return f"{self.table.source}: {word} {one} and {other}"

    def repeated(self, found: Levels) -> Levels:
        """The levels of the rows, once for each column of estimates."""
        return found._replace(codes=np.tile(found.codes, self.width))

    def labels(self, name: str, what: str) -> Levels:
        found = levels.labels(self.table, self.column(name, f"--{what}"), what)
        return self.repeated(self._unguarded(found))

    def _unguarded(self, found: Levels) -> Levels:
        """Take off the apostrophe with which an exported CSV file guards text from spreadsheets."""
        if not (self.choice.is_export and self.table.delimiter):
            return found
        guarded = tuple(f"'{sign}" for sign in "=+-@")
        return found.renamed([v[1:] if str(v).startswith(guarded) else v for v in found.values])

    def scenarios_and_sizes(self) -> tuple[Levels, Levels]:
        table, keys = self.table, {}
        size = None if self.choice.n is None else self.column(self.choice.n, "--n")
        for name in self.choice.by:
            column = self.column(name, "--by")
            found = self._unguarded(levels.values(table, column, self.decimal))
            own = table.name_of(column)
            is_size = own == "n" and all(isinstance(v, float) and v > 0 for v in found.values)
            if is_size and size is None:
                size = column
            elif own in keys:
                raise InputError(f"two of the --by columns are called {own}; rename one")
            else:
                keys[own] = found
        codes, first = combined([found.codes for found in keys.values()], self.rows)
        scenarios = [
            {key: own.values[own.codes[row]] for key, own in keys.items()} for row in first
        ]
        scenarios = [{key: v for key, v in each.items() if v is not None} for each in scenarios]
        return self.repeated(Levels(codes, scenarios)), self.repeated(self._sizes(size))

    def _sizes(self, column: int | None) -> Levels:
        if column is None:
            return Levels.constant(1.0, self.rows)
        (sizes,) = numbers(self.table, [column], self.decimal)
        if not (is_sound := np.isfinite(sizes) & (sizes > 0)).all():
            raise InputError(
                f"{self.place(int(is_sound.argmin()))}: n must be a positive number; give a column "
                "that is no size as --by"
            )
        distinct, codes = np.unique(sizes, return_inverse=True)
        return Levels(codes, distinct.tolist())

    def methods_and_parameters(self, estimates: list[int]) -> tuple[Levels, Levels]:
        choice, entries = self.choice, self.rows * self.width
        names = list(map(self.table.name_of, estimates))
        if len(set(names)) < len(names):
            raise InputError("two of the --estimate columns have one name; rename one")
        columns = Levels(np.repeat(np.arange(self.width), self.rows), names)
        method = Levels.constant(_UNNAMED_METHOD, entries)
        parameter = Levels.constant(_UNNAMED_PARAMETER, entries)
        if choice.estimates_are_parameters:
            parameter = columns
        elif choice.method is None:
            method = columns
        if choice.method is not None:
            method = self.labels(choice.method, "method")
        if choice.parameter is not None:
            parameter = self.labels(choice.parameter, "parameter")
        return method, parameter

    def measurements(self, estimates: list[int]) -> tuple[Floats, Floats]:
        """The estimates with their errors and intervals, and the true values."""
        choice, missing = self.choice, np.full(self.rows * self.width, np.nan)
        groups = [estimates]
        for flag in ("std_error", "lower", "upper"):
            names = getattr(choice, flag)
            groups.append([self.column(name, f"--{flag.replace('_', '-')}") for name in names])
        given = [self._constant(text) for text in choice.truth]
        texts = [text for text, value in zip(choice.truth, given, strict=True) if value is None]
        columns = [k for group in groups for k in group] + [
            self.column(t.removeprefix(_BY_NUMBER), "--truth") for t in texts
        ]
        read = iter(numbers(with_marks_blanked(self.table, columns), columns, self.decimal))
        values = [np.concatenate([next(read) for _ in own]) if own else missing for own in groups]
        truths = [next(read) if value is None else np.full(self.rows, value) for value in given]
        return np.column_stack(values), np.resize(np.concatenate(truths), missing.size)

    def _constant(self, text: str) -> float | None:
        """The true value that --truth gives, or None if it names a column."""
        if text in (self.table.header or []) or text.startswith(_BY_NUMBER):
            return None
        is_numbered = self.choice.estimate[0].isdecimal() and text.isdecimal()
        if is_numbered and 1 <= int(text) <= len(self.table.columns):
            raise InputError(
                f"--truth {text} could be a value or a column; write {text}.0 or {_BY_NUMBER}{text}"
            )
        try:
            value = float(plain_number(text, "." if "." in text else ","))
        except ValueError:
            return None
        if not np.isfinite(value):
            raise InputError(f"--truth must be a finite number or a column, not {text}")
        return value

    def replicates(self, cell: Ints, series: Ints) -> Ints:
        """Number the replicates within each cell. A series is one method's one parameter there."""
        import pandas as pd

        if self.choice.replicate is None:
            return np.asarray(pd.Series(series).groupby(series).cumcount())
        column = self.column(self.choice.replicate, "--replicate")
        levels.labels(self.table, column, "replicate")
        found = self.repeated(levels.values(self.table, column, self.decimal))
        order = sorted(range(len(found.values)), key=lambda k: _in_order(found.values[k]))
        ranks = pd.Series(np.argsort(order)[found.codes]).groupby(cell).rank(method="dense")
        return np.asarray(ranks, np.int64) - 1

    def exported(self, name: str) -> int | None:
        header = self.table.header or []
        return self.column(name, name) if self.choice.is_export and name in header else None

    def exported_numbers(self, name: str) -> Floats:
        if (column := self.exported(name)) is None:
            return np.full(self.rows * self.width, np.nan)
        return numbers(self.table, [column], self.decimal)[0]

    def outcomes(self) -> tuple[Ints, Levels]:
        """How an export says that each fit ended. Any other table does not say."""
        entries, words = self.rows * self.width, {each.word: int(each) for each in Status}
        status, message = np.full(entries, int(Status.OK)), Levels.constant("", entries)
        if (column := self.exported("status")) is not None:
            found = levels.texts(self.table, column)
            for word in found.values:
                if word not in words:
                    place = self.place(found.first_row(word))
                    raise InputError(f"{place}: {unknown('status', word, words)}")
            status = np.array([words[word] for word in found.values])[found.codes]
        if (column := self.exported("message")) is not None:
            message = self._unguarded(levels.texts(self.table, column))
        return status, message

    def unused(self) -> list[int]:
        header = self.table.header  # in which R's row names have no name
        named = [k for k in range(len(self.table.columns)) if header is None or header[k]]
        return [k for k in named if k not in self.flags]

    def refuse(self, is_wrong: Flags, problem: str) -> None:
        if is_wrong.any():
            raise InputError(f"{self.place(int(is_wrong.argmax()))}: {problem}")


def _in_order(value: Any) -> tuple[bool, Any]:
    return value is None, value
