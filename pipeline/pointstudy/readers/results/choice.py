"""Which columns of a table hold what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pointstudy.errors import InputError
from pointstudy.readers.tables.columns import called
from pointstudy.readers.tables.table import Table

EXPORTED = (
    *("n", "method", "replicate", "parameter", "estimate", "std_error", "lower", "upper"),
    *("truth", "status", "seconds", "expected_rate", "is_score", "message"),
)
"""The columns of an export, which follow those that define its scenarios."""
_ALWAYS_EXPORTED = EXPORTED[: EXPORTED.index("status") + 1]


@dataclass(frozen=True)
class Choice:
    """Columns by their names or numbers. Several estimates stand side by side in a wide table."""

    estimate: Sequence[str] = ()
    std_error: Sequence[str] = ()
    lower: Sequence[str] = ()
    upper: Sequence[str] = ()
    truth: Sequence[str] = ()
    """Columns, or the true values themselves."""
    method: str | None = None
    replicate: str | None = None
    n: str | None = None
    parameter: str | None = None
    by: Sequence[str] = ()
    is_export: bool = False

    def is_header(self, fields: list[str]) -> bool:
        """Whether a row names the columns, as it does if it names the first estimate."""
        name = self.estimate[0] if self.estimate else "estimate"
        return not name.isdecimal() and bool(called(fields, name))

    @property
    def is_one_column(self) -> bool:
        """Whether a file of a single column would do."""
        others = (self.method, self.replicate, self.n, self.parameter, self.by, self.std_error)
        is_first = [name == "1" or not name.isdecimal() for name in self.estimate]
        return is_first == [True] and not any(others)

    def has_no_keys(self, table: Table) -> bool:
        """Whether the table has no column that a failed fit's row would still fill."""
        keys = (self.method, self.replicate, self.n, self.parameter, self.by)
        return bool(self.estimate) and not any(keys) and "" not in (table.header or [])

    @property
    def estimates_are_parameters(self) -> bool:
        """Whether each column of estimates is a parameter. Otherwise each is a method."""
        if self.parameter is not None:
            return False
        return self.method is not None or len(self.truth) == len(self.estimate)

    def completed(self, table: Table) -> "Choice":
        """Fill in what an export says for itself, and check that the choices fit together."""
        choice, header = self, table.header or []
        start = header.index("n") if "n" in header else len(header)
        is_export = tuple(header[start : start + len(_ALWAYS_EXPORTED)]) == _ALWAYS_EXPORTED
        if is_export and list(self.estimate) in ([], ["estimate"]):
            taken = {self.method, self.replicate, self.n, self.parameter}
            choice = replace(
                self,
                estimate=["estimate"],
                std_error=self.std_error or ["std_error"],
                lower=self.lower or ["lower"],
                upper=self.upper or ["upper"],
                truth=self.truth or ["truth"],
                method=self.method or "method",
                replicate=self.replicate or "replicate",
                n=self.n or "n",
                parameter=self.parameter or "parameter",
                by=self.by or [name for name in header[:start] if name and name not in taken],
                is_export=True,
            )
        choice._check(table)
        return choice

    def _check(self, table: Table) -> None:
        count = len(self.estimate)
        if not count:
            names = ", ".join(filter(None, table.header or [])) or "those numbered from 1"
            raise InputError(
                f"{table.source}: name the column of estimates with --estimate; it has {names}"
            )
        if not self.truth:
            raise InputError("give the true value, or the column that holds it, with --truth")
        if len(self.truth) not in (1, count):
            raise InputError(f"give --truth once, or once for each of the {count} --estimate")
        for flag in ("std_error", "lower", "upper"):
            if len(getattr(self, flag)) not in (0, count):
                raise InputError(
                    f"give --{flag.replace('_', '-')} once for each of the {count} --estimate, "
                    "in the same order, or not at all"
                )
        if len(self.lower) != len(self.upper):
            raise InputError("an interval needs both --lower and --upper")
        if count > 1 and self.method is not None and self.parameter is not None:
            raise InputError(
                "several --estimate are either the methods or the parameters, so leave out "
                "--method or --parameter"
            )
