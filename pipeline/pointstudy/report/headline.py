"""The one table that sums a study up."""

import math

import numpy as np
import xarray as xr

from pointstudy.analysis.results import Results
from pointstudy.arrays import Floats
from pointstudy.report.findings import contests
from pointstudy.report.grids import TITLES, Cell, Grid, Rows, marked, with_error

_REDRAWS = 400


def median_with_error(values: Floats, errors: Floats) -> tuple[float, float]:
    """The median of independent measures, and its spread when each is redrawn within its error.

    >>> median_with_error(np.array([1.0, 3.0]), np.array([0.6, 0.8]))
    (2.0, 0.5)
    """
    with np.errstate(all="ignore"):
        if values.size <= 2:
            return float(values.mean()), math.hypot(*errors) / values.size
        # The error of a wild measure is as large as itself, yet it could not fall to the median.
        errors = np.minimum(errors, np.quantile(errors, 0.75, method="lower") * 3)
        noise = np.random.default_rng(0).standard_normal((_REDRAWS, values.size))
        return float(np.median(values)), float(np.median(values + errors * noise, axis=1).std())


def _median_cell(table: xr.Dataset) -> Cell:
    value, mcse, dominated = (table[name].values for name in ("value", "mcse", "dominated_by"))
    known = ~np.isnan(value)
    if not known.any():
        return Cell("–")
    cell = with_error(*median_with_error(value[known], mcse[known]))
    return marked(cell, (dominated[known] > 0).mean() >= 0.5)


def headline(results: Results) -> Grid:
    """Each method's measures at the size of the ranking, as medians over the scenarios."""
    study, held = results.study, contests(results)
    is_relative = all(each.target.relative for each in held)
    measures = ["rel_bias", "rel_mse"] if is_relative else ["bias", "mse"]
    mse = measures[-1]
    if results.summary["used"].sel(measure="coverage").any():
        measures.append("coverage")
    sizes = {each.size_text for each in held}
    counts = {int(count) for each in held for count in each.has_mse.sum(axis=1) if count}
    shows_counts = any(count < len(study.scenarios) for count in counts)
    rows: Rows = []
    for contest in held:
        at = {"parameter": contest.target.name, "trim": 0}
        summary = contest.at_its_sizes(results.summary[["value", "mcse", "dominated_by"]].sel(at))
        for k in np.flatnonzero(contest.has_mse.any(axis=1)):
            cells = {m: _median_cell(summary.isel(method=k).sel(measure=m)) for m in measures}
            is_always_best = bool((contest.best == k).all())
            cells[mse] = cells[mse]._replace(bold=is_always_best)
            keys = [contest.target.name, contest.labels[k]]
            if len(sizes) > 1:
                keys.append(contest.size_text.removeprefix("n = "))
            if shows_counts:
                keys.append(f"{contest.has_mse[k].sum():,}")
            rows.append((keys, list(cells.values())))
    heads, parts = ["parameter", "method"], ["All estimates"]
    if len(sizes) > 1:
        heads.append("n")
    elif sizes and len(study.sizes) > 1:
        parts[0] += f" at {min(sizes)}"
    if shows_counts:
        heads.append("scenarios")
        parts.append("median over each row's scenarios")
    elif len(study.scenarios) > 1:
        parts.append(f"median of {len(study.scenarios):,} scenarios")
    titles = ["coverage" if name == "coverage" else TITLES[name] for name in measures]
    return Grid("headline", ", ".join(parts), heads, titles, rows)
