"""Reading, simulating and fitting single patterns from Python."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pointstudy import activity
from pointstudy.api.result import FitResult
from pointstudy.core.compiling import ahead
from pointstudy.cores import spreading
from pointstudy.errors import InputError, named_place, unknown
from pointstudy.geometry import Pattern, Window
from pointstudy.geometry.ties import untied
from pointstudy.methods import Context, Method
from pointstudy.methods.defaults import default_method
from pointstudy.methods.returns import check_returned
from pointstudy.methods.trust import distrust
from pointstudy.models import Model
from pointstudy.readers.covariates.factors import with_factors
from pointstudy.readers.lone_window import window_alone
from pointstudy.readers.pattern import assemble_pattern
from pointstudy.readers.reading import Reading
from pointstudy.study import catalogue
from pointstudy.study.limits import check_size

GivenModel = str | Mapping[str, Any] | Model | Callable[..., Any]

_READING = set(inspect.signature(Reading).parameters)


def build_model(model: GivenModel, covariates: Iterable[str] = ()) -> Model:
    """Make a model from its name, its class or its function, or from a dict with its options.

    The named covariates become the model's trend, or whichever option takes that part, unless the
    options set it.
    """
    if isinstance(model, Model):
        return model
    options: dict[str, Any] = dict(model) if isinstance(model, Mapping) else {"name": model}
    with named_place():
        kind = catalogue.class_of(options.pop("name", ""), Model)
        if kind.covariate_option and (names := list(covariates)):
            options.setdefault(kind.covariate_option, names)
        return kind.read(options)


def simulate(
    model: GivenModel,
    parameters: Mapping[str, float],
    window: Any = (0, 1, 0, 1),
    *,
    seed: int | np.random.Generator | None = None,
    crs: Any = None,
    planar: bool = False,
) -> Pattern:
    """Simulate one pattern from a model.

    A warning is given if the simulator doubts its result, as when a Markov chain has not settled.

    Args:
        model: The model's name, a `Model`, or your own class or function. A model with options is
            given as in a study file, as a dict with its `name`. The command `pointstudy list`
            shows the names.
        parameters: The value of each of the model's parameters, by name.
        window: The bounds (x_min, x_max, y_min, y_max), or (t_min, t_max), or all six; the path of
            a file of polygons; shapely or GeoPandas polygons; or a `Window`. The default is the
            unit square. One in longitude and latitude is projected, and the unit is then the metre.
        seed: A seed or a NumPy generator. Without one, every call gives a new pattern.
        crs: The coordinate system of a window that declares none, such as "EPSG:4326".
        planar: Whether to take the window's coordinates as they are, whatever it declares.

    Returns:
        The simulated `Pattern`.

    Raises:
        InputError: If the model is unknown, the parameters or the window do not suit it, or the
            pattern would be too large.

    Examples:
        >>> import pointstudy
        >>> clusters = {"kappa": 50, "nu": 6, "sigma": 0.02}
        >>> pattern = pointstudy.simulate("thomas", clusters, (0, 2, 0, 1), seed=1)
        >>> pattern.window.kind, pattern.window.area
        ('planar', 2.0)
        >>> pointstudy.simulate("poisson", {"intensity": 5}, (0, 100), seed=1).window.kind
        'temporal'
    """
    family, reading = build_model(model), Reading(crs=crs, planar=planar)
    is_ready = isinstance(window, Window) and crs is None
    where = window if is_ready else window_alone(window, {}, reading).window
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    with named_place():
        family = family.suited_to(where)
        family.check(parameters)
        family.check_window(where)
        check_size(family, parameters, where)
    with activity.shown("simulating"):
        pattern = family.simulate(parameters, where, np.random.default_rng(seed))
    if doubt := family.simulation_doubt(pattern):
        warnings.warn(doubt, stacklevel=2)
    return pattern


def read_pattern(
    points: Any,
    window: Any = None,
    *,
    timed: bool = False,
    period: Sequence[Any] | None = None,
    covariates: Mapping[str, Any] | None = None,
    **options: Any,
) -> Pattern:
    """Read points from a file, an array or a data frame, and check them against their window.

    Whatever is dropped, moved or assumed is reported as a warning. Messages name an option as the
    command `pointstudy fit` spells it, so `--drop-outside` stands for `drop_outside=True`.
    Longitude and latitude are projected, and the pattern is then in metres.

    Args:
        points: The path of a table (text, xlsx or Parquet) or a GIS file (GeoJSON, shapefile,
            GeoPackage or GeoParquet), perhaps compressed; a pandas or GeoPandas frame; or an array
            with the columns x, y and perhaps t, or of times alone.
        window: Where the points were observed, which must be given. It is anything that `simulate`
            takes; "bbox" or "hull" for the points' bounding box or convex hull; or "time" for
            times alone.
        timed: Whether to read times as well as places. They are read anyway if the window has
            times, or if `period` or `t` is given.
        period: The start and the end of the time observed, as numbers or as dates, with the last
            day included. By default it is the window's, or runs from the first event to the last.
            Dates become days since its start.
        covariates: Covariates by name. Each is a `Raster`; the path of an ESRI ASCII grid or a
            GeoTIFF; or a file or frame with x, y and a value on a grid. To use one in a fit, name
            it in the model's `trend`.
        **options: Any of the reading options below.

    Keyword Args:
        x: The column of the x coordinates, by its name or its number from 1. By default it is
            found by a usual name, such as `x` or `easting`.
        y: The column of the y coordinates, likewise.
        t: The column of the times, likewise.
        decimal: The decimal mark, "." or ",", where the numbers do not settle it.
        day_first: Whether 01/02/2020 is the first of February, where the dates do not settle it.
        where: Which rows to keep: a condition such as "mag>=3", a list of them, or a dict of the
            values that columns must have, such as {"species": "acru"}.
        crs: The coordinate system of whatever declares none, as pyproj takes it: "EPSG:27700".
        planar: Whether to take all coordinates as they are, even if they look like longitude and
            latitude or declare a system.
        sheet: The sheet of a workbook, by its name or its number from 1. By default it is the
            first that has the columns.
        layer: The layer of the points, or their file in a zip archive, if there are several.
        window_layer: The layer of the window, likewise.
        delimiter: The character between a text file's fields, or "tab" or "space". By default it
            is the one that parses the rows consistently.
        drop_missing: Whether to drop rows that lack a coordinate, which are otherwise an error.
        drop_outside: Whether to drop points outside the window or the period, which are otherwise
            an error.
        drop_duplicates: Whether to keep only the first of several equal points. By default all
            are kept.
        time_step: The step to which tied times were rounded, and within which they are spread at
            random. By default it is guessed from the times, and 0 keeps the ties.
        fill_gaps: Whether to fill every gap in a covariate from the nearest pixel. By default only
            gaps of up to two pixels are filled, and a point in a wider one is an error.

    Returns:
        The `Pattern`, whose window holds the covariates.

    Raises:
        InputError: If the points cannot be read, or do not agree with the window or the options.

    Examples:
        >>> import pandas as pd
        >>> import pointstudy
        >>> trees = pd.DataFrame({"across": [2.0, 5.5, 9.0], "up": [1.0, 4.0, 3.5]})
        >>> pattern = pointstudy.read_pattern(trees, (0, 10, 0, 5), x="across", y="up")
        >>> pattern
        <planar pattern of 3 points>
        >>> pattern.x.tolist()
        [2.0, 5.5, 9.0]
    """
    unknown_options = [key for key in options if key not in _READING]
    if unknown_options:
        raise InputError(unknown("option", unknown_options[0], sorted(_READING)))
    reading = Reading(**options)
    with activity.shown("reading the points"):
        pattern = assemble_pattern(points, window, reading, timed, period, covariates or {})
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return pattern


def fit(
    pattern: Any,
    model: GivenModel,
    method: str | Callable[..., Any] | None = None,
    *,
    window: Any = None,
    seed: int | np.random.Generator | None = 0,
    factors: str | Sequence[str] = (),
    **settings: Any,
) -> FitResult:
    """Fit a model to one pattern.

    A fit that fails raises no error, but says so in its `status`. A warning is given where the
    estimates may mislead, and where tied places or times had to be spread at random.

    Args:
        pattern: A `Pattern`, or any points that `read_pattern` takes.
        model: The model's name, a dict of its `name` and options, a `Model`, or your own class.
        method: The method's name, or your own function or subclass of `Method`. By default it is a
            quick one that suits the model. For a cluster process, "full_likelihood" is more
            precise. `pointstudy list` shows them all.
        window: The window of points that are not yet a `Pattern`, as for `read_pattern`.
        seed: A seed or a NumPy generator for whatever the method simulates, such as the patterns
            behind standard errors.
        factors: The covariates whose values are codes of categories. In the trend, each gets a
            coefficient such as `beta_soil_2` for every code but the lowest.
        **settings: The method's settings, such as `std_errors=True`. Points that are not yet a
            `Pattern` also take `period`, `covariates` and the options of `read_pattern`. With
            `covariates`, a model that sets no trend has them as its trend.

    Returns:
        A `FitResult`, with the estimates and how the fit ended.

    Raises:
        InputError: If the points cannot be read, a name or a setting is wrong, or the method
            cannot fit this model in this window.

    Examples:
        >>> import pointstudy
        >>> clusters = {"kappa": 50, "nu": 6, "sigma": 0.02}
        >>> pattern = pointstudy.simulate("thomas", clusters, (0, 4, 0, 4), seed=1)
        >>> result = pointstudy.fit(pattern, "thomas", "minimum_contrast", r_max=0.1)
        >>> result.status.word, round(result.estimates["sigma"], 2)
        ('ok', 0.02)
    """
    for_reading = _READING | {"period", "covariates"}
    options = {key: value for key, value in settings.items() if key in for_reading}
    settings = {key: value for key, value in settings.items() if key not in for_reading}
    family = build_model(model, options.get("covariates") or ())
    if not isinstance(pattern, Pattern):
        pattern = read_pattern(pattern, window, timed=family.needs_times(), **options)
    elif window is not None or options:
        raise InputError("a Pattern has been read already, and has its window")
    notes: list[str] = []
    names = [factors] if isinstance(factors, str) else factors
    pattern, family = with_factors(pattern, family, names, notes)
    method = method or default_method(family)
    fitted = fit_pattern(pattern, family, method, settings, seed, tuple(notes))
    for caution in fitted.notes:
        warnings.warn(caution, stacklevel=2)
    return fitted


def fit_pattern(
    pattern: Pattern,
    model: Model,
    method: str | Callable[..., Any],
    settings: Mapping[str, Any],
    seed: int | np.random.Generator | None,
    notes: tuple[str, ...] = (),
) -> FitResult:
    """Fit a pattern that has been read. Cautions are added to `notes`, and are not warnings."""
    with named_place(), activity.shown("fitting"), spreading():
        estimator = catalogue.class_of(method, Method).read(settings)
        model = model.suited_to(pattern.window)
        model.check_window(pattern.window)
        estimator.check(model, pattern.window)
        if estimator.wants_truth():
            raise InputError("only a study knows the true parameters")
        notes += tuple(estimator.cautions(model, pattern.window))
        pattern, done = untied(pattern, model.minds_ties_in)
        notes += tuple(done)
        estimator = estimator.for_one_pattern(pattern, model)
        context = Context(model, lambda: np.random.default_rng(seed), None, activity.say)
        ahead.load_with_helpers(estimator.usual_kernels(model))
        found = estimator.fit(pattern, context)
        try:
            check_returned(found)
        except (TypeError, ValueError) as error:
            raise InputError(f"{estimator.name}: {error}") from None
        notes += tuple(distrust(found, pattern, model, estimator))
    return FitResult(**vars(found), pattern=pattern, model=model, method=estimator, notes=notes)
