"""Running studies, and simulating and fitting single patterns, from Python."""

import inspect
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pointstudy.errors import InputError, RunError, unknown
from pointstudy.geometry import Pattern
from pointstudy.geometry.ties import untied
from pointstudy.methods import Context
from pointstudy.methods.defaults import default_method
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.trust import distrust
from pointstudy.models import Model
from pointstudy.readers.pattern import assemble_pattern, given_window
from pointstudy.readers.points import Reading
from pointstudy.study import catalogue
from pointstudy.study.limits import check_size
from pointstudy.study.load import load_study

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_READING = set(inspect.signature(Reading).parameters)


def run(
    study: str | Path,
    out: str | Path = "results",
    *,
    workers: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    cluster: str | Path | None = None,
    store: str | None = None,
    recompute: bool = False,
    retry_failed: bool = False,
    report: bool = True,
) -> "xr.Dataset":
    """Run or resume a study as `pointstudy run` does, and return its cube."""
    from pointstudy.cube.opening import open_cube

    name = load_study(study, replicates, seed).name
    options = {"out": out, "workers": workers, "replicates": replicates, "seed": seed}
    options |= {"scheduler": scheduler, "cluster": cluster, "store": store}
    flags = [f"--{key}={value}" for key, value in options.items() if value is not None]
    switches = {"--recompute": recompute, "--retry-failed": retry_failed, "--no-report": not report}
    flags += [switch for switch, is_on in switches.items() if is_on]
    # Snakemake takes over the working folder, signals and event loop, so it gets its own process.
    command = [sys.executable, "-P", "-m", "pointstudy", "run", *flags, "--", str(study)]
    problem = ""
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        try:
            for line in child.stdout or ():
                if line.startswith("error: "):
                    problem = line.removeprefix("error: ").strip()
                else:
                    print(line, end="")
        except BaseException:
            child.terminate()
            raise
    if child.returncode:
        raise (InputError if child.returncode == 2 else RunError)(problem or "the run failed")
    return open_cube(Path(out).expanduser() / name)


def build_model(model: str | Mapping[str, Any] | Model, covariates: Iterable[str] = ()) -> Model:
    """The covariates are the model's trend, or its like, unless its options say otherwise."""
    if isinstance(model, Model):
        return model
    options: dict[str, Any] = {"name": model} if isinstance(model, str) else dict(model)
    with _named_place():
        kind = catalogue.find_model(str(options.pop("name", "")), {})[0]
        if kind.covariate_option and (names := list(covariates)):
            options.setdefault(kind.covariate_option, names)
        return kind.read(options)


def simulate(
    model: str | Mapping[str, Any] | Model,
    parameters: Mapping[str, float],
    window: Any = (0, 1, 0, 1),
    *,
    seed: int | np.random.Generator | None = None,
) -> Pattern:
    """One pattern. A model with options is given as in a study file, as a dict with its `name`.

    The window is (x_min, x_max, y_min, y_max), two times, or both; a file; a shapely
    polygon; or a `Window`.

    >>> simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, seed=1).window.area
    1.0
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
    """Points from a file, an array, or a pandas or GeoPandas frame, checked against their window.

    The window is as for `simulate`, or "bbox", "hull" or "time". The options are those of
    `pointstudy fit`, as in `x="easting", drop_outside=True`. Its notes are warnings here.
    """
    for key in options.keys() - _READING:
        raise InputError(unknown("option", key, sorted(_READING)))
    reading = Reading(**options)
    pattern = assemble_pattern(points, window, reading, timed, period, covariates or {})
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return pattern


class FitResult(Fitted):
    """What `fit` returns. It prints as a table."""

    def plot(self) -> "Figure":
        """The pattern, its intensity, and observed against fitted curves, as a pyplot figure."""
        from matplotlib import pyplot

        from pointstudy.report.pattern_page import draw_fit

        return draw_fit(self, pyplot.figure())


def fit(
    pattern: Any,
    model: str | Mapping[str, Any] | Model,
    method: str | None = None,
    *,
    window: Any = None,
    seed: int | np.random.Generator | None = 0,
    **settings: Any,
) -> FitResult:
    """Fit a model to a `Pattern`, or to anything that `read_pattern` takes, in `window`.

    The other keywords are the method's settings, such as `std_errors=True`, and the options of
    `read_pattern`. With `covariates`, a model that sets no trend has them as its trend.

    >>> pattern = simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, (0, 4, 0, 4), seed=1)
    >>> round(fit(pattern, "thomas", r_max=0.1).estimates["sigma"], 2)
    0.02
    """
    options = {k: settings.pop(k) for k in settings.keys() & {*_READING, "period", "covariates"}}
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
    method: str,
    settings: Mapping[str, Any],
    seed: int | np.random.Generator | None,
    notes: tuple[str, ...] = (),
) -> FitResult:
    with _named_place():
        estimator = catalogue.find_method(method, {})[0].read(settings)
        model.check_window(pattern.window)
        estimator.check(model, pattern.window)
        if estimator.wants_truth():
            raise InputError("only a study knows the true parameters")
        notes += tuple(estimator.cautions(model, pattern.window))
        pattern, done = untied(pattern, model.minds_ties_in)
        notes += tuple(done)
        estimator = estimator.for_one_pattern(pattern, model)
        found = estimator.fit(pattern, Context(model, lambda: np.random.default_rng(seed)))
        notes += tuple(distrust(found, pattern, model, estimator))
    return FitResult(**vars(found), pattern=pattern, model=model, method=estimator, notes=notes)


@contextmanager
def _named_place() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error.place[-1]}: {error}" if error.place else str(error)) from None
