"""Stationary Gaussian fields on a grid, by circulant embedding (Wood and Chan 1994)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError

MOST_CELLS = 40_000_000
TOLERANCE = 1e-6
"""The largest error allowed in any correlation, from wrapping and from negative eigenvalues."""


@dataclass(frozen=True)
class FieldGrid:
    """Cells along x and y, and their sides in the unit that `correlation` takes."""

    cells: tuple[int, int]
    steps: tuple[float, float]
    correlation: Callable[[Floats], Floats]

    def first_torus(self) -> tuple[int, int]:
        """Twice the grid, or the grid and the correlation's range if that is less."""
        distances = 2.0 ** np.arange(-2, 12, 0.125)
        reach = distances[np.argmax(self.correlation(distances) < TOLERANCE / 10)]
        x, y = (
            cells + min(cells, math.ceil(reach / step))
            for cells, step in zip(self.cells, self.steps, strict=True)
        )
        return x, y


def check_cells(count: float) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"the Gaussian field needs an embedding of {count:,.0f} cells, past the limit of "
            f"{MOST_CELLS:,}; set fewer `cells`, or a lower `resolution`"
        )


@lru_cache(maxsize=4)
def amplitudes(grid: FieldGrid) -> Floats:
    """The Fourier coefficients' standard deviations, on a torus that grows until they exist."""
    from scipy import fft

    torus = grid.first_torus()
    while True:
        check_cells(math.prod(torus))
        rows, columns = (2 * fft.next_fast_len(math.ceil(size / 2), real=True) for size in torus)
        x, y = (
            np.arange(size // 2 + 1) * h
            for size, h in zip((rows, columns), grid.steps, strict=True)
        )
        # The transform of an even function is the cosine transform of one quadrant.
        quadrant = fft.dctn(grid.correlation(np.hypot(x[:, None], y)), type=1)
        if -4 * quadrant[quadrant < 0].sum() <= TOLERANCE * rows * columns:
            break
        shorter = min(rows * grid.steps[0], columns * grid.steps[1])
        torus = (
            max(rows, math.ceil(1.4 * shorter / grid.steps[0])),
            max(columns, math.ceil(1.4 * shorter / grid.steps[1])),
        )
    variances = np.vstack([quadrant, quadrant[-2:0:-1]]).clip(0) / (2 * rows * columns)
    variances[:, [0, -1]] *= 2  # the real transform drops these columns' imaginary halves
    return np.sqrt(variances)


def draw_field(grid: FieldGrid, rng: np.random.Generator) -> Floats:
    """Values of mean 0 and variance 1 at the cells' centres, as an array (x, y)."""
    from scipy import fft

    spread = amplitudes(grid)
    spectrum = rng.standard_normal((len(spread), 2 * spread.shape[1])).view(complex)
    spectrum *= spread
    rows = fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)[: grid.cells[0]]
    return fft.irfft(rows, axis=1, norm="forward", overwrite_x=True)[:, : grid.cells[1]]
