"""Finding a table's columns by their names."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from pointstudy.errors import InputError, unknown
from pointstudy.readers.tables.table import Table

_SHOWN = 1000


def plain(name: str) -> str:
    """A column's name in lower case, without its unit, spaces or punctuation.

    >>> plain(" X_coord (m)")
    'xcoord'
    """
    return re.sub(r"[(\[].*|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> tuple[str, ...]:
    """The words of a column's name in lower case, without its unit.

    >>> words("decimalLongitude"), words("LAT_WGS84 (°)")
    (('decimal', 'longitude'), ('lat', 'wgs', '84'))
    """
    name = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", name))
    return tuple(re.findall(r"\d+|[^\W\d_]+", re.sub("([a-z])([A-Z])", r"\1 \2", name).casefold()))


def unit_of(name: str) -> str:
    """The unit of length with which a column's name ends, if any."""
    found = re.search(r"[(\[_ ]([kcmnuµμ]?m|px|ft)[)\]]?$", name)
    return re.sub("[µμ]", "u", found[1]) if found else ""


def called(header: Sequence[str], name: str) -> list[int]:
    """The columns with this name. R calls its row names X, so the exact spelling goes first."""
    found = [k for k, own in enumerate(header) if own == name]
    if not found and plain(name):
        found = [k for k, own in enumerate(header) if plain(own) == plain(name)]
    return found


def find_named(table: Table, names: Iterable[str], flag: str) -> int | None:
    """The column with the first of these names that any has. `flag` chooses between twins."""
    for name in names:
        found = called(table.header or [], name)
        if len(found) > 1:
            raise InputError(
                f"{table.source}: columns {found[0] + 1} and {found[1] + 1} are both called "
                f"{name}; choose one by its number, with {flag}"
            )
        if found:
            return found[0]
    return None


def find_chosen(table: Table, chosen: str, flag: str) -> int:
    """The column that the user chose with `flag`, by its name or its number from 1."""
    header = table.header or []
    if chosen.isdecimal() and chosen not in header:
        if not 1 <= int(chosen) <= len(table.columns):
            raise InputError(
                f"{table.source}: {flag} {chosen}: there are {len(table.columns)} columns"
            )
        return int(chosen) - 1
    found = find_named(table, [chosen], flag)
    if found is None:
        raise InputError(f"{table.source}: {unknown('column', chosen, filter(None, header))}")
    return found


def unnamed_columns(table: Table) -> list[int]:
    """The columns that could be coordinates: all that are neither empty nor row numbers."""
    first = [str(value) for value in table.columns[0][:_SHOWN]]
    from_zero = [str(k) for k in range(len(first))]
    from_one = [str(k + 1) for k in range(len(first))]
    numbers_the_rows = first in (from_zero, from_one) and len(table.columns) > 2
    start = 1 if numbers_the_rows else 0
    return [k for k in range(start, len(table.columns)) if any(map(str, table.columns[k]))]
