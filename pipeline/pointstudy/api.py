"""Running studies, and simulating and fitting single patterns, from Python."""

import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pointstudy.errors import InputError, RunError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods import Context, Fit
from pointstudy.models import Model
from pointstudy.study import catalogue
from pointstudy.study.limits import check_size
from pointstudy.study.load import load_study

if TYPE_CHECKING:
    import xarray as xr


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
    report: bool = True,
) -> "xr.Dataset":
    """Run or resume a study as `pointstudy run` does, and return its cube."""
    from pointstudy.cube.reader import open_cube

    name = load_study(study, replicates, seed).name
    options = {"out": out, "workers": workers, "replicates": replicates, "seed": seed}
    options |= {"scheduler": scheduler, "cluster": cluster, "store": store}
    flags = [f"--{key}={value}" for key, value in options.items() if value is not None]
    flags += ["--recompute"] * recompute + ["--no-report"] * (not report)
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


def _model(model: str | Mapping[str, Any] | Model) -> Model:
    if isinstance(model, Model):
        return model
    options = {"name": model} if isinstance(model, str) else dict(model)
    return catalogue.find_model(str(options.pop("name", "")), {})[0].read(options)


def _window(window: Window | Sequence[float]) -> Window:
    if isinstance(window, Window):
        return window
    if len(window) != 4:
        raise InputError("a window is a Window, or (x_min, x_max, y_min, y_max)")
    return Window.rectangle(*window)


def simulate(
    model: str | Mapping[str, Any] | Model,
    parameters: Mapping[str, float],
    window: Window | Sequence[float] = (0, 1, 0, 1),
    *,
    seed: int | np.random.Generator | None = None,
) -> Pattern:
    """One pattern. A model with options is given as in a study file, as a dict with its `name`.

    >>> simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, seed=1).window.area
    1.0
    """
    family, where = _model(model), _window(window)
    with _named_place():
        family.check(parameters)
        family.check_window(where)
        check_size(family, parameters, where)
    return family.simulate(parameters, where, np.random.default_rng(seed))


def fit(
    pattern: Pattern,
    model: str | Mapping[str, Any] | Model,
    method: str = "minimum_contrast",
    *,
    seed: int | np.random.Generator | None = 0,
    **settings: Any,
) -> Fit:
    """Fit a model to one pattern. The keywords are the method's settings.

    >>> pattern = simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, (0, 4, 0, 4), seed=1)
    >>> round(fit(pattern, "thomas", r_max=0.1).estimates["sigma"], 2)
    0.02
    """
    if not isinstance(pattern, Pattern):
        raise InputError(f"fit needs a Pattern, not {type(pattern).__name__}")
    family = _model(model)
    with _named_place():
        estimator = catalogue.find_method(method, {})[0].read(settings)
        family.check_window(pattern.window)
        estimator.check(family, pattern.window)
    if estimator.wants_truth():
        raise InputError("only a study knows the true parameters to start from")
    return estimator.fit(pattern, Context(family, lambda: np.random.default_rng(seed)))


@contextmanager
def _named_place() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error.place[-1]}: {error}" if error.place else str(error)) from None
