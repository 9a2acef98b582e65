"""Running studies, and simulating and fitting single patterns, from Python."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern
from pointstudy.geometry.ties import untied
from pointstudy.methods import Context, Method
from pointstudy.methods.defaults import default_method
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.returns import check_returned
from pointstudy.methods.trust import distrust
from pointstudy.models import Model
from pointstudy.readers.pattern import assemble_pattern, given_window
from pointstudy.readers.points import Reading
from pointstudy.runner.fit_progress import fit_progress
from pointstudy.study import catalogue
from pointstudy.study.limits import check_size

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client
    from matplotlib.figure import Figure

GivenModel = str | Mapping[str, Any] | Model | Callable[..., Any]

_READING = set(inspect.signature(Reading).parameters)


def run(
    study: str | Path | Mapping[str, Any],
    out: str | Path = "results",
    *,
    workers: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scheduler: "str | Client | None" = None,
    client: "Client | None" = None,
    cluster: str | Path | None = None,
    store: str | None = None,
    recompute: bool = False,
    retry_failed: bool = False,
    report: bool = True,
) -> "xr.Dataset":
    """Run or resume a study as `pointstudy run` does, and return its cube.

    Fits that are already stored are kept, so a second call computes only what is missing. The
    progress is shown, after the address of Dask's dashboard if that extra is installed. An
    interrupt saves the finished fits, and then raises `KeyboardInterrupt`.

    Args:
        study: The path of a study file, the name of a bundled study such as "quickstart", or a
            dict with a study file's keys. In a dict, the `name` of a method or a model may be a
            function or a class, and paths are relative to the working folder.
        out: The folder for the results. They go to `<out>/<the study's name>/`.
        workers: The number of local processes. By default there is one for each core.
        replicates: The number of replicates, in place of the file's. It also turns off the file's
            `precision: {until: ...}`.
        seed: The seed, in place of the file's.
        scheduler: The address of a running Dask scheduler, whose workers then do the fits.
        client: A Dask `Client` that you already have, whose workers then do the fits. It is left
            open. They need the same pointstudy. It may also be given as `scheduler`.
        cluster: The path of a file that describes batch jobs to start, which then do the fits.
        store: A URL `s3://bucket/prefix` under which to keep the cube.
        recompute: Whether to replace the stored results that a change to the study touches.
        retry_failed: Whether to try every failed fit again, on the same pattern.
        report: Whether to make the report, as well as the CSV tables.

    Returns:
        The cube of all the fits, as `open_cube` gives it. It reads the stored fits as they are
        used, so keep `cube.load()` to compare with a later `recompute=True`.

    Raises:
        InputError: If the study file or an argument is wrong.
        RunError: If the run cannot go on for another reason.

    Examples:
        >>> import pointstudy
        >>> def count(pattern):
        ...     return {"intensity": len(pattern) / pattern.window.area}
        >>> study = {
        ...     "name": "tiny",
        ...     "replicates": 10,
        ...     "model": {"name": "poisson", "parameters": {"intensity": [100, 200]}},
        ...     "methods": {
        ...         "mle": {"name": "maximum_likelihood"},
        ...         "mine": {"name": count},
        ...         "curves": {
        ...             "name": "second_order_curves", "statistics": "K", "r_max": 0.2, "steps": 4
        ...         },
        ...     },
        ... }
        >>> cube = pointstudy.run(study, workers=1, report=False)  # doctest: +ELLIPSIS
        Dask's dashboard: http://127.0.0.1:.../status
        tiny: n=1 done; 60 of 60 fits
        ...
        >>> cube.sizes["scenario"], cube.sizes["method"], cube.sizes["replicate"]
        (2, 3, 10)
    """
    from pointstudy.cube.opening import open_cube
    from pointstudy.study.load import load_study
    from pointstudy.workflow.from_python import run_from_python
    from pointstudy.workflow.options import Options

    if client is None and not isinstance(scheduler, str | None):
        client, scheduler = scheduler, None
    source = "the study" if isinstance(study, Mapping) else study
    given = {"study": source, "out": out, "replicates": replicates, "seed": seed, "store": store}
    where = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
    switches = {"recompute": recompute, "retry_failed": retry_failed, "report": report}
    with _named_place():
        options = Options.read({**given, **where, **switches})
    if len(options.study) > 1:
        raise InputError("study: give one study, and call `run` again for each other")
    origin = study if isinstance(study, Mapping) else options.study[0]
    loaded = load_study(origin, options.replicates, options.seed)
    run_from_python(loaded, options, client)
    return open_cube(options.folder_of(loaded))


def build_model(model: GivenModel, covariates: Iterable[str] = ()) -> Model:
    """Make a model from its name, its class or its function, or from a dict with its options.

    The named covariates become the model's trend, or whichever option takes that part, unless the
    options set it.
    """
    if isinstance(model, Model):
        return model
    options: dict[str, Any] = dict(model) if isinstance(model, Mapping) else {"name": model}
    with _named_place():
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
) -> Pattern:
    """Simulate one pattern from a model.

    A warning is given if the simulator doubts its result, as when a Markov chain has not settled.

    Args:
        model: The model's name, a `Model`, or your own class or function. A model with options is
            given as in a study file, as a dict with its `name`. The command `pointstudy list`
            shows the names.
        parameters: The value of each of the model's parameters, by name.
        window: The bounds (x_min, x_max, y_min, y_max), or (t_min, t_max), or all six; the path of
            a polygon's file; a shapely polygon; or a `Window`. The default is the unit square.
        seed: A seed or a NumPy generator. Without one, every call gives a new pattern.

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
    family, where = build_model(model), given_window(window)
    with _named_place():
        family.check(parameters)
        family.check_window(where)
        check_size(family, parameters, where)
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

    Args:
        points: The path of a CSV, text, xlsx, Parquet or GeoJSON file; a pandas or GeoPandas
            frame; or an array with the columns x, y and perhaps t, or of times alone.
        window: Where the points were observed, which must be given. It is anything that `simulate`
            takes; "bbox" or "hull" for the points' bounding box or convex hull; or "time" for
            times alone.
        timed: Whether to read times as well as places. They are read anyway if the window has
            times, or if `period` or `t` is given.
        period: The start and the end of the time observed, as numbers or as dates, with the last
            day included. By default it is the window's, or runs from the first event to the last.
            Dates become days since its start.
        covariates: Covariates by name. Each is a `Raster`, or the path of an ESRI ASCII grid or a
            GeoTIFF. To use one in a fit, name it in the model's `trend`.
        **options: Any of the reading options below.

    Keyword Args:
        x: The column of the x coordinates, by its name or its number from 1. By default it is
            found by a usual name, such as `x` or `easting`.
        y: The column of the y coordinates, likewise.
        t: The column of the times, likewise.
        decimal: The decimal mark, "." or ",", where the numbers do not settle it.
        day_first: Whether 01/02/2020 is the first of February, where the dates do not settle it.
        planar: Whether to take the coordinates as planar though they look like longitude and
            latitude, which are otherwise refused.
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
    pattern = assemble_pattern(points, window, reading, timed, period, covariates or {})
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return pattern


class FitResult(Fitted):
    """A model fitted to one pattern, as `fit` returns it. It prints as a table.

    Look at `status` before using the estimates: `explanation` says what it means for this fit.
    `simulate(seed)` draws a new pattern from the fitted model, and `plot()` draws the fit.

    Attributes:
        estimates: The estimates, by name.
        std_errors: Their standard errors, by name. It is empty if none were computed.
        status: How the fit ended, as a `Status`.
        message: Why it did not end `OK`, or what else the user should know.
        intervals: The ends of the method's 95 % intervals, by name. Without one, a standard error
            stands for the estimate ± 1.96 of it.
        covariance: The covariance matrix of the estimates in `std_errors`, in that order, or None.
        curves: The curves that the method estimates, by name.
        process: What was fitted, if the model and the estimates do not say it. `fitted_process`
            gives it in either case.
        sampled: What a method's Markov chains drew, or None. `draws` gives it as a dataset.
        pattern: The pattern that was fitted, after any ties were spread.
        model: The `Model` that was fitted.
        method: The `Method` that fitted it, with its settings.
        notes: The cautions about this fit, which `fit` also gives as warnings.

    Examples:
        >>> import pointstudy
        >>> points = [[0.2, 0.3], [0.9, 0.1], [1.4, 0.8], [1.7, 0.4]]
        >>> result = pointstudy.fit(points, "poisson", window=(0, 2, 0, 1))
        >>> result.headline
        'poisson fitted to 4 points by maximum_likelihood: ok'
        >>> round(result.estimates["intensity"], 3), round(result.std_errors["intensity"], 3)
        (2.0, 1.0)
        >>> result.simulate(seed=1).window.area
        2.0
    """

    @property
    def draws(self) -> "xr.Dataset":
        """The posterior draws of `full_likelihood`, by `chain` and `draw`, as ArviZ reads them.

        There is a variable for each estimate, with its `r_hat` and `effective_draws` as attributes.
        The coordinate `clusters` counts the parents that have an offspring in the pattern.
        """
        import xarray as xr

        if (sampled := self.sampled) is None:
            raise InputError(f"this fit by {self.method.name} has no draws")
        axes, variables = ("chain", "draw"), {}
        for name, table in sampled.values.items():
            r_hat, effective = sampled.agreement[name]
            variables[name] = axes, table, {"r_hat": r_hat, "effective_draws": effective}
        numbers = dict(zip(axes, map(np.arange, sampled.clusters.shape), strict=True))
        return xr.Dataset(variables, {**numbers, "clusters": (axes, sampled.clusters.astype(int))})

    def plot(self) -> "Figure":
        """Draw the pattern, its intensity, and observed against fitted curves in a new figure."""
        from matplotlib import pyplot

        from pointstudy.report.pattern_page import draw_fit

        return draw_fit(self, pyplot.figure())


def fit(
    pattern: Any,
    model: GivenModel,
    method: str | Callable[..., Any] | None = None,
    *,
    window: Any = None,
    seed: int | np.random.Generator | None = 0,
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
    fitted = fit_pattern(pattern, family, method or default_method(family), settings, seed)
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
    with _named_place():
        estimator = catalogue.class_of(method, Method).read(settings)
        model.check_window(pattern.window)
        estimator.check(model, pattern.window)
        if estimator.wants_truth():
            raise InputError("only a study knows the true parameters")
        notes += tuple(estimator.cautions(model, pattern.window))
        pattern, done = untied(pattern, model.minds_ties_in)
        notes += tuple(done)
        estimator = estimator.for_one_pattern(pattern, model)
        with fit_progress() as show_progress:
            context = Context(model, lambda: np.random.default_rng(seed), None, show_progress)
            found = estimator.fit(pattern, context)
        try:
            check_returned(found)
        except (TypeError, ValueError) as error:
            raise InputError(f"{estimator.name}: {error}") from None
        notes += tuple(distrust(found, pattern, model, estimator))
    return FitResult(**vars(found), pattern=pattern, model=model, method=estimator, notes=notes)


@contextmanager
def _named_place() -> Iterator[None]:
    """Start the message of an `InputError` with the name of the setting that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error.place[-1]}: {error}" if error.place else str(error)) from None
