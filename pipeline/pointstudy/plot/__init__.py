"""The report's figures as matplotlib figures, for a cube or any selection from one.

Each function takes a cube from `run` or `open_cube`, perhaps after `sel` or `isel`. Its figure
shows itself in a notebook, and `figure.savefig(path)` saves it.
"""

import itertools

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pointstudy.analysis.comparison import compare
from pointstudy.analysis.curves import summarise_curves
from pointstudy.analysis.ranking import rank, shown_best
from pointstudy.errors import InputError, unknown
from pointstudy.methods.conditional.intensity_path import TRUE_PATH
from pointstudy.plot.selection import Selection, measured
from pointstudy.report import curves as curve_figures
from pointstudy.report import diagnostics, figures, ranges
from pointstudy.report.canvas import house_style
from pointstudy.report.grids import Target, having
from pointstudy.study.experiment import Experiment
from pointstudy.study.file.judging import INTERVAL_MEASURES, MEASURES
from pointstudy.study.resolved import scenario_text

__all__ = [
    "against_parameters",
    "best_methods",
    "coverage",
    "curves",
    "intensity_paths",
    "nested_loop",
    "overview",
    "patterns",
    "performance",
    "qq",
    "zips",
]

_MOST_PATTERNS, _MOST_ZIPS = 4, 12


def _having(summary: xr.Dataset, targets: list[Target], measure: str) -> list[Target]:
    if measure not in MEASURES:
        raise InputError(unknown("measure", measure, MEASURES))
    if found := having(measure, summary, targets):
        return found
    why = (
        "; it needs standard errors or intervals, and trim=0"
        if measure in INTERVAL_MEASURES
        else ""
    )
    raise InputError(f"the selection has no {measure}{why}")


@house_style()
def performance(cube: xr.Dataset, *, trim: float = 0.0) -> Figure:
    """Draw the bias, the MSE and the RMSE against the window size.

    Args:
        cube: A cube or a selection. Each scenario and method is a series, and there may be 20.
        trim: The fraction of the estimates to leave out, by the study's rule.

    Returns:
        The figure, with a column for each parameter. Bars span two Monte Carlo errors each way.

    Examples:
        >>> import pointstudy
        >>> cube = pointstudy.open_cube("results/tiny")
        >>> pointstudy.plot.performance(cube.sel(intensity=100)).savefig("performance.pdf")
    """
    selection = Selection(cube)
    series = selection.as_one_scenario()
    entries, names = selection.study.design.methods, series["parameter"].values
    rates = [
        list(map(entries[label].expected_rates.get, names)) for label in series["label"].values
    ]
    expected = xr.DataArray(np.array(rates, float), {"parameter": names}, ("method", "parameter"))
    return figures.performance(*measured(series, trim), expected)


@house_style()
def qq(cube: xr.Dataset) -> Figure:
    """Draw normal QQ plots of the estimates, centred by their median and scaled by their quartiles.

    Args:
        cube: A cube or a selection. Each scenario and method is a series, and there may be 20.

    Returns:
        The figure, with a row for each window size and a column for each parameter.

    Examples:
        >>> import pointstudy
        >>> len(pointstudy.plot.qq(pointstudy.open_cube("results/tiny")).axes)
        1
    """
    series = Selection(cube).as_one_scenario()
    return figures.normal_quantiles(series, measured(series, 0)[1])


@house_style()
def coverage(cube: xr.Dataset) -> Figure:
    """Draw the coverage of intervals, and the stated over the actual standard error, against n.

    Args:
        cube: A cube or a selection. Each scenario and method is a series, and there may be 20.

    Returns:
        The figure, with a column for each parameter that has intervals.

    Examples:
        >>> import pointstudy
        >>> len(pointstudy.plot.coverage(pointstudy.open_cube("results/tiny")).axes)
        2
    """
    summary, targets = measured(Selection(cube).as_one_scenario(), 0)
    return diagnostics.coverage(summary, _having(summary, targets, "coverage"))


@house_style()
def zips(cube: xr.Dataset) -> Figure:
    """Draw every replicate's interval, ranked by how far it is from the truth.

    Args:
        cube: A cube or a selection, with intervals in at most 12 cells.

    Returns:
        The figure, with a row for each scenario, size and method. Intervals that miss are red.

    Examples:
        >>> import pointstudy
        >>> len(pointstudy.plot.zips(pointstudy.open_cube("results/tiny")).axes)
        2
    """
    series = Selection(cube).as_one_scenario()
    summary, targets = measured(series, 0)
    targets = _having(summary, targets, "coverage")
    given = (summary["used"].sel(measure="coverage") > 0).any("parameter")
    cells = [(size, method) for size, method in np.argwhere(given.values).tolist()]
    if len(cells) > _MOST_ZIPS:
        raise InputError(f"{len(cells)} cells have intervals; select at most {_MOST_ZIPS}")
    return diagnostics.zips(series, targets, cells)


@house_style()
def overview(cube: xr.Dataset, measure: str = "mse", *, trim: float = 0.0) -> Figure:
    """Draw the MSE or the bias in every scenario, with a row for each method.

    Args:
        cube: A cube or a selection.
        measure: Either "mse" or "bias". It is relative wherever no true value is 0, unless the
            cube was imported.
        trim: The fraction of the estimates to leave out, by the study's rule.

    Returns:
        The figure, with a colour for each window size.

    Examples:
        >>> import pointstudy
        >>> len(pointstudy.plot.overview(pointstudy.open_cube("results/tiny"), "bias").axes)
        3
    """
    if measure not in ("mse", "bias"):
        raise InputError(unknown("measure", measure, ("mse", "bias")))
    return figures.overview(*measured(Selection(cube).cube, trim), measure)


@house_style()
def nested_loop(cube: xr.Dataset, *, trim: float = 0.0) -> Figure:
    """Draw one parameter's MSE in every scenario and size, in the order of nested loops.

    Args:
        cube: A cube or a selection. Of its parameters, the first that is estimated is drawn.
        trim: The fraction of the estimates to leave out, by the study's rule.

    Returns:
        The figure, with the values of the loops below the MSE.

    Examples:
        >>> import pointstudy
        >>> cube = pointstudy.open_cube("results/tiny")
        >>> pointstudy.plot.nested_loop(cube.sel(parameter="intensity")).axes[0].get_ylabel()
        'intensity: relative MSE'
    """
    selection = Selection(cube)
    summary, targets = measured(selection.cube, trim)
    if not selection.varying and summary.sizes["n"] == 1:
        raise InputError("nested loops need more than one scenario or window size")
    return diagnostics.nested_loop(summary, targets[0], selection.scenarios, selection.varying)


@house_style()
def against_parameters(cube: xr.Dataset, measure: str = "mse", *, trim: float = 0.0) -> Figure:
    """Draw a measure against each parameter that varies between the scenarios.

    Args:
        cube: A cube or a selection, whose scenarios are drawn from ranges or lie on a grid.
        measure: Any measure of summary.csv. "mse" and "bias" are relative wherever no true value
            is 0, unless the cube was imported.
        trim: The fraction of the estimates to leave out, by the study's rule.

    Returns:
        The figure, with a row for each window size and estimated parameter.

    Examples:
        >>> import pointstudy
        >>> cube = pointstudy.open_cube("results/tiny")
        >>> pointstudy.plot.against_parameters(cube, "coverage").axes[0].get_xlabel()
        'intensity'
    """
    selection = Selection(cube)
    summary, targets = measured(selection.cube, trim)
    targets = _having(summary, targets, measure)
    return ranges.against_parameters(summary, targets, measure, selection.scales())


@house_style()
def best_methods(cube: xr.Dataset, *, trim: float = 0.0) -> Figure:
    """Map the scenarios in which one of the selected methods is shown to have the lowest MSE.

    Args:
        cube: A cube or a selection, whose scenarios are drawn from ranges or lie on a grid.
        trim: The fraction of the estimates to leave out, by the study's rule.

    Returns:
        The figure, with a column for each pair of parameters that vary. Grey is undecided.

    Examples:
        >>> import pointstudy
        >>> figure = pointstudy.plot.best_methods(pointstudy.open_cube("results/tiny"))
        >>> figure.legends[0].get_texts()[-1].get_text()
        'undecided'
    """
    selection = Selection(cube)
    summary, targets = measured(selection.cube, trim)
    summary["failed"] = summary["failed"] + selection.lacking()
    best = shown_best(summary, rank(summary, compare(selection.cube, trim).sel(trim=trim)))
    return ranges.best_methods(best, selection.methods, targets, selection.scales())


@house_style()
def curves(cube: xr.Dataset) -> Figure:
    """Draw each curve's mean estimate, the band between its quartiles, and the truth.

    Args:
        cube: A cube or a selection, whose scenarios, sizes and methods have at most 16 curves.

    Returns:
        The figure, with a panel for each curve. A surface is shown by three sections.

    Examples:
        >>> import pointstudy
        >>> len(pointstudy.plot.curves(pointstudy.open_cube("results/tiny")).axes)
        2
    """
    selection = Selection(cube)
    most = curve_figures.MOST_PANELS
    found = list(itertools.islice(summarise_curves(selection.stored, selection.cube), most + 1))
    if not 0 < len(found) <= most:
        held = "more" if found else "none"
        raise InputError(f"the selection must hold from 1 to {most} curves, and holds {held}")
    scenarios, named = selection.stored.manifest.study.scenarios, []
    for each in found:
        place = {key: scenarios[each.scenario].get(key, "") for key in selection.varying}
        place |= {"n": each.n} if selection.cube.sizes["n"] > 1 else {}
        title = ", ".join(filter(None, [each.method, scenario_text(place)]))
        named.append(each._replace(method=title))
    return curve_figures.against_theory(named)


@house_style()
def intensity_paths(cube: xr.Dataset) -> Figure:
    """Draw each method's estimate of one replicate's random intensity, against the true path.

    Args:
        cube: A cube or a selection with methods such as `intensity_filter`. Its first scenario and
            replicate are drawn, at its largest size.

    Returns:
        The figure, with a row for each such method.

    Examples:
        >>> import pointstudy
        >>> pointstudy.plot.intensity_paths(pointstudy.open_cube("results/tiny"))
        Traceback (most recent call last):
        pointstudy.errors.InputError: no selected method has kept a path of the intensity
    """
    selection = Selection(cube)
    entries, stored = selection.study.design.methods, selection.stored
    labels = [label for label in selection.methods if TRUE_PATH in entries[label].curves]
    if not labels:
        raise InputError("no selected method has kept a path of the intensity")
    n, replicate = selection.cube["n"].values[-1], selection.cube["replicate"].values[0]
    return curve_figures.paths(stored, selection.numbers[0], n, replicate, labels)


@house_style()
def patterns(cube: xr.Dataset) -> Figure:
    """Simulate again, and draw, the first four patterns of a selection.

    This runs the code of any plug-in that the cube holds.

    Args:
        cube: A cube or a selection. Its scenarios are gone through first, then its sizes, and
            then its replicates.

    Returns:
        The figure, with a panel for each pattern.

    Examples:
        >>> import pointstudy
        >>> cube = pointstudy.open_cube("results/tiny")
        >>> len(pointstudy.plot.patterns(cube.sel(replicate=7)).axes)
        2
    """
    selection = Selection(cube)
    if selection.study.imported is not None:
        raise InputError("this cube was imported, so there is no model to simulate")
    sizes, replicates = (selection.cube[name].values.tolist() for name in ("n", "replicate"))
    cells = itertools.product(replicates, sizes, enumerate(selection.scenarios))
    drawn = []
    for replicate, n, (k, scenario) in itertools.islice(cells, _MOST_PATTERNS):
        title = f"Scenario {selection.numbers[k]}, n = {n:g}\nreplicate {replicate}"
        drawn.append((title, Experiment(selection.study.design, scenario, n).simulate(replicate)))
    return figures.sample_patterns(drawn)
