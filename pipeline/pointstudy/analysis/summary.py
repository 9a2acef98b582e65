"""The performance of every method in every cell."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.dominance import Dominance, dominated_measures, dominated_uncertainty
from pointstudy.analysis.measures import interval_measures, measure
from pointstudy.study.schema import MEASURES, Analysis


def trimming(
    cube: xr.Dataset, trim: float | Sequence[float] | None, trim_rule: str | None
) -> tuple[list[float], str]:
    """The study's own choice, unless overridden. The whole sample is always included."""
    chosen = dict(cube.attrs.get("study", {}).get("analysis", {}))
    if trim is not None:
        chosen["trim"] = np.unique(trim).tolist()
    if trim_rule is not None:
        chosen["trim_rule"] = trim_rule
    analysis = Analysis.read(chosen)
    return sorted({0.0, *analysis.trim}), analysis.trim_rule


def summarise(
    cube: xr.Dataset, *, trim: float | Sequence[float] | None = None, trim_rule: str | None = None
) -> xr.Dataset:
    """Bias, MSE and the other measures, from the fits whose status is `ok` or `boundary`.

    `value`, its Monte Carlo error `mcse`, and the count `used` have the cube's dimensions, with
    `measure` and `trim` in place of `replicate`. `failed` and `pending` count the other fits,
    and `boundary` those with that status. `dominated_by` is 1 where a few fits make most of a
    value, 2 where those on the boundary do, and otherwise 0.
    """
    trims, rule = trimming(cube, trim, trim_rule)
    blocks = Blocks(cube)
    cells = (*blocks.shape, blocks.methods)
    shape = (*cells, blocks.parameters, len(MEASURES), len(trims))
    value, mcse, used = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int32)
    dominated = np.zeros(shape, np.int8)
    failed, pending, boundary = np.zeros((3, *cells), np.int64)
    for block in blocks:
        failed[block.index], pending[block.index] = block.failed, block.pending
        boundary[block.index] = block.on_boundary.sum(axis=1)
        for parameter, truth in enumerate(block.truth.T):
            estimates = block.values("estimate", parameter)
            stated = block.values("std_error", parameter), *block.intervals(parameter)
            for method in np.flatnonzero(~np.isnan(estimates).all(axis=1)).tolist():
                # Cut to this method's own replicates, or the bootstrap would depend on the others.
                own = method, slice(block.asked[method])
                fits = [values[own] for values in (estimates, *stated)]
                edge = block.on_boundary[own]
                with np.errstate(over="ignore", invalid="ignore"):
                    by_trim = measure(fits[0], truth[method], trims, rule)
                    by_trim[0] |= interval_measures(*fits, truth=truth[method])
                    causes = dominated_measures(fits[0], edge, truth[method], trims, rule)
                    causes[0] |= dominated_uncertainty(*fits, on_boundary=edge)
                for k, found in enumerate(by_trim):
                    for name, measured in found.items():
                        at = (*block.index, method, parameter, MEASURES.index(name), k)
                        value[at], mcse[at], used[at] = measured
                        dominated[at] = causes[k].get(name, Dominance.NONE)
    inner = ("method", "parameter", "measure", "trim")
    variables = {
        "value": (inner, value),
        "mcse": (inner, mcse),
        "used": (inner, used),
        "failed": (("method",), failed),
        "pending": (("method",), pending),
        "dominated_by": (inner, dominated),
    }
    if "boundary" not in cube.coords:  # a model's parameter may have that name
        variables["boundary"] = (("method",), boundary)
    summary = blocks.dataset(variables, measure=list(MEASURES), trim=trims)
    return summary.assign_attrs(trim_rule=rule, partial=bool(pending.any()))
