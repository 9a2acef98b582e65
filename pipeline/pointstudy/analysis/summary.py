"""The performance of every method in every cell."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.dominance import Dominance, dominated_measures, dominated_uncertainty
from pointstudy.analysis.measures import interval_measures, mean_of, measure
from pointstudy.study.file.judging import MEASURES, Analysis


def trimming(
    cube: xr.Dataset, trim: float | Sequence[float] | None, trim_rule: str | None
) -> tuple[list[float], str]:
    """The fractions to trim and the rule for it: those given, or else the study's own.

    The fraction 0, for the whole sample, is always included.
    """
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
    """Measure the bias, MSE and other performance of every method in every cell of a study.

    Only the fits whose status is `ok` or `boundary` count.

    Args:
        cube: A cube, from `run` or `open_cube`.
        trim: One or more fractions of the fits to leave out. The whole sample is always summarised
            too, as `trim=0`. By default the fractions are the study's own.
        trim_rule: Which fits to leave out: the "farthest" from the truth, or half from each of the
            "tails". By default it is the study's own rule.

    Returns:
        An xarray dataset. `value`, its Monte Carlo error `mcse`, and the count `used` have the
        cube's dimensions, with `measure` and `trim` in place of `replicate`. `failed` and `pending`
        count the other fits, and `boundary` those with that status. `dominated_by` is 1 where a
        few fits make most of a value, 2 where those on the boundary do, and otherwise 0.
        docs/diagnostics.md defines the measures.

    Raises:
        InputError: If `trim` or `trim_rule` is not valid.

    Examples:
        This summarises the results of the example in `help(pointstudy.run)`.

        >>> import pointstudy
        >>> summary = pointstudy.summarise(pointstudy.open_cube("results/tiny"), trim=0.1)
        >>> summary["trim"].values.tolist()
        [0.0, 0.1]
        >>> cell = summary.sel(intensity=100, n=1, method="mle", parameter="intensity", trim=0)
        >>> mean = cell.sel(measure="mean")
        >>> round(mean["value"].item(), -2), mean["used"].item()
        (100.0, 10)
    """
    trims, rule = trimming(cube, trim, trim_rule)
    blocks = Blocks(cube)
    cells = (*blocks.shape, blocks.methods)
    shape = (*cells, blocks.parameters, len(MEASURES), len(trims))
    value = np.full(shape, np.nan)
    mcse = np.full(shape, np.nan)
    used = np.zeros(shape, np.int32)
    dominated = np.zeros(shape, np.int8)
    failed, pending, boundary = np.zeros((3, *cells), np.int64)
    for block in blocks:
        failed[block.index], pending[block.index] = block.failed, block.pending
        boundary[block.index] = block.on_boundary.sum(axis=1)
        for parameter, truth in enumerate(block.truth.T):
            estimates = block.values("estimate", parameter)
            std_errors = block.values("std_error", parameter)
            lower, upper = block.intervals(parameter)
            for method in np.flatnonzero(~np.isnan(estimates).all(axis=1)).tolist():
                # Cut to this method's own replicates, or the bootstrap would depend on the others.
                own = np.s_[method, : block.asked[method]]
                fits = [values[own] for values in (estimates, std_errors, lower, upper)]
                edge = block.on_boundary[own]
                with np.errstate(over="ignore", invalid="ignore"):
                    by_trim = measure(estimates[own], truth[method], trims, rule)
                    by_trim[0] |= interval_measures(*fits, truth=truth[method])
                    causes = dominated_measures(estimates[own], edge, truth[method], trims, rule)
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


def timing(cube: xr.Dataset) -> xr.Dataset:
    """The mean seconds of a fit, whether or not it succeeded."""
    blocks = Blocks(cube)
    found = np.full((*blocks.shape, blocks.methods, 3), np.nan)
    for block in blocks:
        for method, seconds in enumerate(block.seconds()):
            timed = seconds[~np.isnan(seconds)]
            if timed.size:
                found[(*block.index, method)] = mean_of(timed)
    value, mcse, used = np.moveaxis(found, -1, 0)
    inner = ("method",)
    table = blocks.dataset({"value": (inner, value), "mcse": (inner, mcse), "used": (inner, used)})
    return table.drop_vars("parameter")
