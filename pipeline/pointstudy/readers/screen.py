"""The points that are left as odd rows are dropped, with a note on each step."""

import numpy as np

from pointstudy.arrays import Flags, Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window, ties
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.table import Table


class Screen:
    def __init__(self, table: Table, coordinates: dict[str, Floats], reading: Reading) -> None:
        self.table, self.reading, self.notes = table, reading, reading.notes
        self.at = dict(coordinates)
        """The coordinates of the points that are left, by axis."""
        self.rows = np.arange(table.lines.size)
        """The table's row for each of those points."""
        self.time_blur = 0.0

    def pattern(self, window: Window) -> Pattern:
        kept = Pattern(window, **self.at, check=False)
        kept.blur["t"] = self.time_blur
        return kept

    def found(self, odd: Flags, what: str) -> str:
        """Say how many points are odd, and where in the file the first one is."""
        return f"{odd.sum():,} {what}, the first at {self.table.place(self.rows[odd.argmax()])}"

    def handle(self, odd: Flags, what: str, drop: bool, flag: str, fatal: bool = True) -> None:
        """Drop the odd points if `drop`. Otherwise refuse them if `fatal`, or keep them."""
        if odd.any():
            found = self.found(odd, what)
            if drop:
                self.notes.append(f"dropped {found}")
                self.at = {axis: values[~odd] for axis, values in self.at.items()}
                self.rows = self.rows[~odd]
            elif fatal:
                raise InputError(f"{found}; {flag} drops them")
            else:
                self.notes.append(f"kept {found}; {flag} drops them")
        if not self.rows.size:
            raise InputError(f"{self.table.source}: no points are left")

    def handle_missing(self, odd: Flags, what: str) -> None:
        self.handle(odd, what, self.reading.drop_missing, "--drop-missing")

    def handle_outside(self, odd: Flags, what: str) -> None:
        self.handle(odd, f"point(s) outside {what}", self.reading.drop_outside, "--drop-outside")

    def handle_duplicates(self) -> None:
        drop = self.reading.drop_duplicates
        if "x" in self.at or drop:  # tied times have a note of their own
            repeated = ties.repeats(*self.at.values())
            self.handle(repeated, "duplicated point(s)", drop, "--drop-duplicates", fatal=False)
