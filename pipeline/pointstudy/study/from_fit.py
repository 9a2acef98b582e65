"""A study file that starts from a fit: the fitted model, in the user's own window."""

from pathlib import Path
from typing import Any

import yaml

from pointstudy.errors import InputError
from pointstudy.files import write_text
from pointstudy.methods import Regime, Status
from pointstudy.methods.defaults import default_method
from pointstudy.methods.fitted import Fitted
from pointstudy.models import ConditionalModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.readers.covariates.rasters import raster_text
from pointstudy.study import catalogue
from pointstudy.study.file.labels import check_name


def _methods(fitted: Fitted) -> dict[str, dict[str, Any]]:
    """The study's `methods:`, which are the fitted method and its usual rivals."""
    model = fitted.model
    usual = catalogue.find_method(default_method(model), {})[0].read({})
    about = fitted.method, model, fitted.estimates, fitted.pattern.window
    # A method that samples is too slow to be anyone's usual rival.
    own = fitted.method.rivals_in_study(*about) if fitted.sampled else {}
    return usual.rivals_in_study(*about) | own


def _window(fitted: Fitted, path: Path) -> tuple[dict[str, Any], dict[Path, str]]:
    """The study's `window:`, and the files beside it that this names."""
    window, files = fitted.pattern.window, {}
    section = window.describe(pixels=False)
    if "polygon" in section:
        section["polygon"] = f"{path.stem}-window.wkt"
        files[path.with_name(section["polygon"])] = window.region.wkt + "\n"  # type: ignore[attr-defined]
    for name, raster in window.covariates:
        file = f"{path.stem}-{name}.asc"
        section.setdefault("covariates", {})[name] = file
        files[path.with_name(file)] = raster_text(raster)
    if isinstance(fitted.model, ConditionalModel) and not isinstance(fitted.model, StationaryModel):
        fixed = fitted.model.fixed_axes()
        if window.time is None or "t" in fixed:
            return section | {"n": [1] if fixed else [1, 2, 4]}, files
        return section | {"n": [1, 2, 4], "grow": "time"}, files
    power = sum(Regime.of(window))
    sizes = [1, 1.5, 2, 3, 4] if power == 3 else [1, 2, 4]
    most = fitted.model.most_points_in_study
    fewer = [n for n in sizes if len(fitted.pattern) * n**power <= most]
    return section | {"n": fewer if len(fewer) > 1 else [0.5, 1]}, files


def write_study(fitted: Fitted, path: Path) -> list[Path]:
    """Write a study of the fitted model, and return its files. No file is replaced."""
    if fitted.status != Status.OK:
        raise InputError(f"a fit with the status {fitted.status.word} cannot start a study")
    if not fitted.is_complete or fitted.process:
        raise InputError(f"{fitted.method.name} gives no parameters to start a study from")
    model = fitted.model
    values = {
        name: float(f"{fitted.estimates[name]:.6g}")
        for name in model.all_parameters()
        if name not in model.redundant_parameters
    }
    window, files = _window(fitted, path)
    study = {
        "name": check_name(path.stem),
        "description": f"The {model.name} model as fitted to {len(fitted.pattern):,} points.",
        "seed": 1,
        "replicates": 200,
        "model": {"name": model.name, **model.options_in_study(), "parameters": values},
        "window": window,
        "methods": _methods(fitted),
        "analysis": {"wanted_error": 0.1},
    }
    text = yaml.safe_dump(
        study, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    files[path] = (
        f"# wanted_error is the relative RMSE that the report finds a window size for.\n{text}"
    )
    for file in files:
        if file.exists():
            raise InputError(f"{file} already exists; choose another name for --study")
    for file, content in files.items():
        write_text(file, content)
    return list(files)
