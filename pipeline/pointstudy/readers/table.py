"""Delimited text, as people and spreadsheets save it."""

import csv
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from pointstudy.errors import InputError
from pointstudy.readers.text import read_text

MAX_BYTES = 20_000_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


class Row(NamedTuple):
    line: int
    fields: dict[str, str]
    """By the header's text, trimmed."""


def plain_number(text: str) -> str | None:
    """A number in Python's spelling with all its digits kept, or None if the text is no number.

    >>> plain_number("−0,070"), plain_number("1E4"), plain_number("mce")
    ('-0.070', '1e4', None)
    """
    spelt = text.strip().lower().replace("−", "-").replace(",", ".")
    return spelt if _NUMBER.fullmatch(spelt) else None


def _split(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        for fields in reader:
            if any(trimmed := [field.strip() for field in fields]) and trimmed[0][:1] != "#":
                yield reader.line_num, trimmed
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None


def read_rows(path: Path, required: Collection[str]) -> list[Row]:
    """The rows below the first that names the required columns, in any letter case."""
    text = read_text(path, MAX_BYTES)
    for delimiter in ",;\t| ":
        lines = _split(text, delimiter, path)
        for _, header in lines:
            if set(required) <= {name.lower() for name in header}:
                named = [name.lower() for name in header if name]
                for name in (name for name in named if named.count(name) > 1):
                    raise InputError(f"{path}: two columns are called {name!r}")
                return [_row(path, line, header, fields) for line, fields in lines]
    raise InputError(f"{path}: found no header with the columns {', '.join(required)}")


def _row(path: Path, line: int, header: list[str], fields: list[str]) -> Row:
    if any(fields[len(header) :]):
        raise InputError(f"{path}:{line}: this row has more fields than the header")
    padded = zip(header, fields + [""] * len(header), strict=False)
    return Row(line, {name: field for name, field in padded if name})
