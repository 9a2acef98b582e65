"""The user's choices about a file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pointstudy.errors import InputError

_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _text(choice: Any) -> str | None:
    return None if choice is None else str(choice)


@dataclass
class Reading:
    """The user's choices about a file, and the notes that reading it leaves."""

    x: str | None = None
    y: str | None = None
    t: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    planar: bool = False
    drop_missing: bool = False
    drop_outside: bool = False
    drop_duplicates: bool = False
    time_step: float | None = None
    fill_gaps: bool = False
    crs: Any = None
    where: Any = ()
    sheet: str | None = None
    layer: str | None = None
    window_layer: str | None = None
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        # Each of these may be chosen by its number.
        self.x, self.y, self.t = _text(self.x), _text(self.y), _text(self.t)
        self.sheet, self.layer = _text(self.sheet), _text(self.layer)
        self.window_layer = _text(self.window_layer)
        if not 0 <= (self.time_step or 0) < np.inf:
            raise InputError(f"the time step must be 0 or more, not {self.time_step}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is a point or a comma, not {self.decimal!r}")
        if self.planar and self.crs is not None:
            raise InputError("--planar takes the coordinates as they are, so leave out --crs")
        if self.delimiter is not None:
            self.delimiter = _DELIMITER_WORDS.get(str(self.delimiter).lower(), str(self.delimiter))
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
                raise InputError(
                    f"the delimiter is one character, `tab` or `space`, not {self.delimiter!r}"
                )
