"""Which part computes which replicate."""

import re
from collections.abc import Iterable
from itertools import groupby, product
from typing import NamedTuple, Self

import numpy as np

from pointstudy.arrays import Ints
from pointstudy.cube.manifest import Manifest
from pointstudy.errors import InputError

MOST_PARTS = 10_000
_GOLDEN_STEP = 2654435769
"""The golden section of 2³². Its multiples spread evenly, however many in a row are taken."""


class Part(NamedTuple):
    """One of `total` parts, numbered from 1."""

    number: int
    total: int

    @classmethod
    def read(cls, text: str) -> Self:
        """Read a part as `--part` spells it, or as its folder is named.

        >>> Part.read("2/8"), Part.read("2-of-8").name
        (Part(number=2, total=8), '2-of-8')
        """
        found = re.fullmatch(r"\s*([0-9]{1,9})(?:/|-of-)([0-9]{1,9})\s*", text)
        if found is None or not 1 <= int(found[1]) <= int(found[2]) <= MOST_PARTS:
            raise InputError(
                f"--part must be I/N, with I from 1 to N and N at most {MOST_PARTS:,}, such as "
                f"2/8, not {text!r}"
            )
        return cls(int(found[1]), int(found[2]))

    @property
    def name(self) -> str:
        return f"{self.number}-of-{self.total}"

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


def parts_text(parts: Iterable[Part]) -> str:
    """Name some parts, with three or more in a row as a range.

    >>> parts_text([Part(k, 9) for k in (1, 2, 3, 5, 6)]), parts_text([Part(2, 3)])
    ('parts 1/9 to 3/9, 5/9, 6/9', 'part 2/3')
    """
    ordered, names = sorted(parts, key=lambda part: (part.total, part.number)), []
    for _, pairs in groupby(enumerate(ordered), lambda p: (p[1].total, p[1].number - p[0])):
        row = [str(part) for _, part in pairs]
        names += row if len(row) < 3 else [f"{row[0]} to {row[-1]}"]
    return f"{'part' if len(ordered) == 1 else 'parts'} {', '.join(names)}"


class Split:
    """Deals the replicates of each scenario and size to the parts in turn, like cards.

    So the shares are even whatever each cell and method costs, and also of the replicates that a
    study gains later. Each cell starts at another part, which evens out the remainders.
    """

    def __init__(self, manifest: Manifest, total: int) -> None:
        at, self.total = manifest.positions(), total
        self._first = {
            (scenario, size): (k * _GOLDEN_STEP % 2**32) * total >> 32
            for k, (size, scenario) in enumerate(product(at["n"], at["scenario"]))
        }

    def owners(self, scenario: int, size: int, replicates: int) -> Ints:
        """The number of the part that computes each of a cell's first replicates."""
        return (np.arange(replicates) + self._first[scenario, size]) % self.total + 1
