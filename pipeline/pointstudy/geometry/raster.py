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
    """A covariate that is constant on each pixel of a grid. Make one with `Raster.of`.

    Attributes:
        values: The read-only table of pixels. Rows run along x, from the lowest y up, and NaN marks
            a missing value.
        extent: The `Rectangle` that the grid covers.
        digest: A hash of the values, by which rasters are compared.

    Examples:
        >>> import numpy as np
        >>> from pointstudy.geometry import Raster
        >>> elevation = Raster.of([[1, 2], [3, 4]], (0, 2, 0, 2))
        >>> elevation.at(np.array([1.5]), np.array([0.5]))
        array([2.])
    """

    values: Floats = field(compare=False, repr=False)
    extent: Rectangle
    digest: str

    @classmethod
    def of(cls, values: ArrayLike, bounds: tuple[float, float, float, float]) -> "Raster":
        """Make a raster from a table of pixels.

        Args:
            values: A table of at most 4 million numbers. Rows run along x, from the lowest y up, so
                an image must be turned upside down. NaN or infinity marks a missing value.
            bounds: The outer edges of the grid, as (x_min, x_max, y_min, y_max).

        Returns:
            The raster, with its own copy of the values.

        Raises:
            InputError: If the values are not such a table, or all of them are missing.

        Examples:
            >>> Raster.of([[1, 2, 3], [4, 5, 6]], (0, 30, 0, 20)).extent.area
            600.0
        """
        table = np.asarray(values, dtype=float)
        if table.ndim != 2 or not 0 < table.size <= MAX_PIXELS:
            raise InputError(f"a covariate must be a table of 1 to {MAX_PIXELS:,} pixels")
        if not np.isfinite(table).any():
            raise InputError("every value of the covariate is missing")
        return cls._exactly(
            np.where(np.isfinite(table), table, np.nan), Rectangle(*map(float, bounds))
        )

    def filled(self, pixels: float = PIXELS_OF_GRACE) -> "Raster":
        """A raster in which each missing value takes the nearest one within so many `pixels`."""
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
        """The x of the lines that bound the columns, and the y of those that bound the rows."""
        x, y = self.extent.grid_lines(self.values.shape[::-1])
        return x, y

    def at(self, x: Floats, y: Floats) -> Floats:
        """The value of the pixel nearest each point (`x`, `y`), or NaN far outside the grid."""
        rows, columns = self.values.shape
        extent = self.extent
        column = (x - extent.x_min) * (columns / extent.sides[0])
        row = (y - extent.y_min) * (rows / extent.sides[1])
        found = self.values[
            row.clip(0, rows - 1).astype(int), column.clip(0, columns - 1).astype(int)
        ]
        beyond = np.maximum(abs(column - columns / 2) - columns / 2, abs(row - rows / 2) - rows / 2)
        return np.where(beyond > PIXELS_OF_GRACE, np.nan, found)

    def scaled(self, factor: float) -> "Raster":
        """The same pixels over an extent whose coordinates are multiplied by `factor`."""
        return replace(self, extent=self.extent.scaled(factor))

    def describe(self) -> dict[str, Any]:
        """Plain data that hold the whole raster, with its values compressed."""
        packed = base64.b64encode(zlib.compress(self.values.astype("<f8").tobytes(), 1)).decode()
        return {"bounds": list(self.extent.bounds), "rows": len(self.values), "values": packed}

    @classmethod
    def from_description(cls, described: dict[str, Any]) -> "Raster":
        """Rebuild a raster from `described`, the data that `describe` gave."""
        values = np.frombuffer(zlib.decompress(base64.b64decode(described["values"])), "<f8")
        return cls._exactly(values.reshape(described["rows"], -1), Rectangle(*described["bounds"]))
