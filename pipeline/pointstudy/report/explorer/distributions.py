"""The distribution of each cell's estimates, in as few numbers as a histogram and QQ plot need."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.theory.evidence import QUARTILES_APART
from pointstudy.arrays import Floats, Ints
from pointstudy.report.explorer.packing import rounded

_REACH = 6
"""How many robust standard deviations the histogram reaches to each side of the median."""


class Detail(NamedTuple):
    """How much is kept of each cell. With no `bits`, no number is rounded."""

    bits: int | None
    """The binary digits that a measure keeps beyond its Monte Carlo error."""
    quantiles: int
    bins: int
    worst: int

    @classmethod
    def for_cells(cls, count: int) -> "Detail":
        """The most detail that keeps the page under 10 MB."""
        if count <= 5000:
            return cls(None, 81, 40, 10)
        return cls(10, 33, 24, 5) if count <= 20_000 else cls(6, 13, 12, 3)


def _sketch(estimates: Floats, truth: float, detail: Detail) -> dict[str, Any]:
    """Describe one cell's estimates, which are by replicate with NaN for a missing one."""
    from scipy.special import ndtr, ndtri

    replicates = np.flatnonzero(~np.isnan(estimates))
    ordered = np.sort(estimates[replicates])
    count = ordered.size
    low, middle, high = ordered[[count // 4, count // 2, 3 * count // 4]]
    spread = (high - low) / QUARTILES_APART
    ranks = np.arange(count)
    if count > detail.quantiles:  # evenly along the normal scores, so that the tails are kept
        scores = np.linspace(-1, 1, detail.quantiles) * ndtri(1 - 0.5 / count)
        ranks = np.unique(np.round(ndtr(scores) * count - 0.5).astype(int))
    reach = _REACH * spread or np.inf
    ends = np.array([max(ordered[0], middle - reach), min(ordered[-1], middle + reach)])
    bins = min(detail.bins, max(int(2 * np.sqrt(count)), 3))
    inside = ordered[(ends[0] <= ordered) & (ordered <= ends[1])]
    places = np.nan_to_num((inside - ends[0]) / (ends[1] - ends[0])) * bins
    distances = abs(estimates[replicates] - (middle if np.isnan(truth) else truth))
    worst = replicates[np.argsort(-distances, kind="stable")[: detail.worst]]
    return {
        "line": rounded(np.array([middle, spread]), spread, detail.bits),
        "scores": rounded(ndtri((ranks + 0.5) / count), 1, detail.bits),
        "quantiles": rounded(ordered[ranks], spread, detail.bits),
        "ends": rounded(ends, spread, detail.bits),
        "counts": np.bincount(places.astype(int).clip(0, bins - 1), minlength=bins),
        "worst": worst,
        "worst_estimates": rounded(estimates[worst], spread, detail.bits and detail.bits + 6),
    }


def sketches(cube: xr.Dataset, rows: Ints, detail: Detail) -> dict[str, Floats]:
    """Arrays by row and item, padded with NaN.

    `rows` has the row of each (scenario, n, method, parameter), or −1 where there is none.
    """
    widths = {"line": 2, "ends": 2, "counts": detail.bins, "first_failed": 1}
    widths |= dict.fromkeys(("scores", "quantiles"), detail.quantiles)
    widths |= dict.fromkeys(("worst", "worst_estimates"), detail.worst)
    count = int(rows.max(initial=-1)) + 1
    found: dict[str, Floats] = {
        name: np.full((count, width), np.nan) for name, width in widths.items()
    }
    for block in Blocks(cube):
        own = rows[block.index]
        for parameter in np.flatnonzero((own >= 0).any(axis=0)).tolist():
            estimates = block.values("estimate", parameter)
            for method in np.flatnonzero(own[:, parameter] >= 0).tolist():
                row = own[method, parameter]
                if block.failed[method]:
                    found["first_failed"][row] = block.has_failed[method].argmax()
                if np.isnan(estimates[method]).all():
                    continue
                with np.errstate(all="ignore"):
                    sketch = _sketch(estimates[method], block.truth[method, parameter], detail)
                for name, values in sketch.items():
                    found[name][row, : values.size] = values
    return found
