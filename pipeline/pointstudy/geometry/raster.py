"""Covariates that are given on a grid of pixels."""

import base64
import hashlib
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointstudy.arrays import Floats, frozen
from pointstudy.errors import InputError
from pointstudy.geometry.region import Rectangle

MAX_PIXELS = 4_000_000
PIXELS_OF_GRACE = 2
"""A grid is often cut or masked to the window, and then just misses parts of its edge."""


@dataclass(frozen=True)
class Raster:
    """A function that is constant on each pixel of a grid over `extent`.

    >>> Raster.of([[1, 2], [3, 4]], (0, 2, 0, 2)).at(np.array([1.5]), np.array([0.5]))
    array([2.])
    """

    values: Floats = field(compare=False, repr=False)
    extent: Rectangle
    digest: str

    @classmethod
    def of(cls, values: ArrayLike, bounds: tuple[float, float, float, float]) -> "Raster":
        """Rows run along x, from the lowest y up. NaN marks a missing value."""
        table = np.asarray(values, dtype=float)
        if table.ndim != 2 or not 0 < table.size <= MAX_PIXELS:
            raise InputError(f"a covariate must be a table of 1 to {MAX_PIXELS:,} pixels")
        if not np.isfinite(table).any():
            raise InputError("every value of the covariate is missing")
        return cls._exactly(
            np.where(np.isfinite(table), table, np.nan), Rectangle(*map(float, bounds))
        )

    def filled(self, pixels: float = PIXELS_OF_GRACE) -> "Raster":
        """Missing values replaced by the nearest one, if that is within so many pixels."""
        if not (missing := np.isnan(self.values)).any():
            return self
        from scipy.ndimage import distance_transform_edt

        gaps, nearest = distance_transform_edt(missing, return_indices=True)
        return self._exactly(
            np.where(gaps <= pixels, self.values[tuple(nearest)], np.nan), self.extent
        )

    @classmethod
    def _exactly(cls, table: Floats, extent: Rectangle) -> "Raster":
        digest = hashlib.sha256(f"{table.shape}".encode() + table.tobytes()).hexdigest()
        return cls(frozen(table), extent, digest)

    def pixel_ends(self) -> tuple[Floats, Floats]:
        (rows, columns), bounds = self.values.shape, self.extent.bounds
        return np.linspace(*bounds[:2], columns + 1), np.linspace(*bounds[2:], rows + 1)

    def at(self, x: Floats, y: Floats) -> Floats:
        """The value of the nearest pixel, or NaN far outside the grid."""
        (rows, columns), extent = self.values.shape, self.extent
        column = (x - extent.x_min) * (columns / extent.sides[0])
        row = (y - extent.y_min) * (rows / extent.sides[1])
        found = self.values[
            row.clip(0, rows - 1).astype(int), column.clip(0, columns - 1).astype(int)
        ]
        beyond = np.maximum(abs(column - columns / 2) - columns / 2, abs(row - rows / 2) - rows / 2)
        return np.where(beyond > PIXELS_OF_GRACE, np.nan, found)

    def scaled(self, factor: float) -> "Raster":
        return replace(self, extent=self.extent.scaled(factor))

    def describe(self) -> dict[str, Any]:
        packed = base64.b64encode(zlib.compress(self.values.astype("<f8").tobytes(), 1)).decode()
        return {"bounds": list(self.extent.bounds), "rows": len(self.values), "values": packed}

    @classmethod
    def from_description(cls, described: dict[str, Any]) -> "Raster":
        values = np.frombuffer(zlib.decompress(base64.b64decode(described["values"])), "<f8")
        return cls._exactly(values.reshape(described["rows"], -1), Rectangle(*described["bounds"]))
