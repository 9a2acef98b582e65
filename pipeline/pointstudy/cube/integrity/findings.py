"""A damaged file, and the fits that a file holds."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

from pointstudy.arrays import Ints
from pointstudy.cube.layout import FIT

if TYPE_CHECKING:
    import zarr

EVERY = slice(None)
UNLISTED = "is not among the checksums"
_CHUNK_KEY = re.compile(r"(.+)/c((?:\.\d+)+)")


class Finding(NamedTuple):
    """A damaged file, and what is wrong with it."""

    key: str
    problem: str
    is_harmless: bool = False
    """Whether what is read stays as it was written, since the file has a spare or is one."""
    is_certain: bool = True
    """Whether the damage is beyond doubt, as it always is where there are checksums."""

    def __str__(self) -> str:
        return f"{self.key} {self.problem}"


class Region(NamedTuple):
    """A block of fits, by their positions in the cube."""

    scenario: slice = EVERY
    n: slice = EVERY
    method: slice = EVERY
    replicate: slice | Ints = EVERY


def only(position: int) -> slice:
    return slice(position, position + 1)


def chunk_of(key: str) -> tuple[str, tuple[int, ...]] | None:
    """The array that a key belongs to and the chunk's place in it, or None if it is no chunk.

    >>> chunk_of("failures/message/c.0.2.0.1"), chunk_of("status/zarr.json")
    (('failures/message', (0, 2, 0, 1)), None)
    """
    found = _CHUNK_KEY.fullmatch(key)
    if found is None:
        return None
    array, indices = found[1], found[2].removeprefix(".").split(".")
    return array, tuple(map(int, indices))


def chunk_key(name: str, place: tuple[int, ...]) -> str:
    return f"{name}/c.{'.'.join(map(str, place))}"


def chunk_slices(chunks: tuple[int, ...], place: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(slice(k * step, (k + 1) * step) for k, step in zip(place, chunks, strict=False))


def region_of(array: "zarr.Array[Any]", place: tuple[int, ...]) -> Region:
    """The fits that a chunk is part of. Along a dimension that the array lacks, that is all."""
    dimensions = getattr(array.metadata, "dimension_names", ())
    slices = zip(dimensions, chunk_slices(array.chunks, place), strict=False)
    return Region(**{name: span for name, span in slices if name in FIT})
