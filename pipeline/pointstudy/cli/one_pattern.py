"""What `fit` and `simulate` do and print."""

import json
import math
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from pointstudy import activity, api, arithmetic
from pointstudy.errors import InputError, unknown
from pointstudy.files import write_text
from pointstudy.geometry.window import check_covariate_name
from pointstudy.methods import Status
from pointstudy.methods.defaults import built_in_methods, default_method
from pointstudy.methods.fitted import Fitted
from pointstudy.models import Model
from pointstudy.readers.covariates.factors import model_with_factors, with_factors
from pointstudy.readers.covariates.rasters import raster_text, read_raster
from pointstudy.readers.lone_window import window_alone
from pointstudy.readers.pattern import assemble_pattern
from pointstudy.readers.points import coordinates_text
from pointstudy.readers.reading import Reading
from pointstudy.readers.times.period import numeric_period
from pointstudy.study import catalogue


def assignments(texts: Sequence[str], flag: str) -> dict[str, str]:
    """Read the NAME=VALUE texts of a repeated option. `flag` names it in an error."""
    pairs = [text.partition("=") for text in texts]
    for key, sign, _ in pairs:
        if not (sign and key.strip()):
            raise InputError(f"{flag} takes NAME=VALUE, not {key!r}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def _settings(texts: Sequence[str]) -> dict[str, Any]:
    """Read the values of --set as YAML, so that they can be numbers and lists."""
    settings = {}
    for key, text in assignments(texts, "--set").items():
        try:
            settings[key] = yaml.safe_load(text)
        except yaml.YAMLError:
            raise InputError(f"--set {key}: cannot read {text!r}") from None
    return settings


def _split(
    model: str, sets: Sequence[str], covariates: Iterable[str]
) -> tuple[Model, dict[str, Any]]:
    """Build the model from its options in --set, and return it with the remaining settings."""
    settings = _settings(sets)
    options = catalogue.find_model(model, {})[0].model_fields
    own = {key: settings.pop(key) for key in settings.keys() & options.keys()}
    for name in covariates:
        check_covariate_name(name)
    return api.build_model({"name": model, **own}, covariates), settings


def _print_notes(reading: Reading) -> None:
    for note in reading.notes:
        print(f"note: {note}", file=sys.stderr)


def simulate_pattern(
    model: str,
    window: str,
    period: str | None,
    sets: Sequence[str],
    covariates: Sequence[str],
    factors: Sequence[str],
    reading: Reading,
    seed: int | None,
    out: Path | None,
) -> None:
    """Simulate one pattern, and print it or save it with any rasters that the model drew."""
    files = assignments(covariates, "--covariate")
    family, given = _split(model, sets, files)
    values = {key: arithmetic.number(str(value)) for key, value in given.items()}
    with activity.shown("reading the window"):
        rasters = {name: read_raster(Path(file), name, reading) for name, file in files.items()}
        placed = window_alone(window, rasters, reading)
    where = placed.window
    family = model_with_factors(family, where, factors, reading.notes)
    _print_notes(reading)
    if period is not None:
        where = replace(where, time=numeric_period(period.split(",")))
    with warnings.catch_warnings(record=True) as caught:
        pattern = api.simulate(family, values, where, seed=seed)
    for each in caught:
        print(f"warning: {each.message}", file=sys.stderr)
    text = coordinates_text(placed.as_given(pattern))
    drawn = [(k, raster) for k, raster in pattern.window.covariates if k not in rasters]
    if out is None:
        sys.stdout.write(text)
        for name, _ in drawn:
            print(f"note: a fit needs the {name} too; --out saves it", file=sys.stderr)
        return
    write_text(out, text)
    print(f"Wrote {len(pattern):,} points to {out}", file=sys.stderr)
    for name, raster in drawn:
        file = out.with_name(f"{out.stem}-{name}.asc")
        write_text(file, raster_text(raster))
        print(f"Wrote the {name} to {file}", file=sys.stderr)


def _as_json(fitted: Fitted) -> str:
    def finite(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    content = {
        "status": fitted.status.word,
        "points": len(fitted.pattern),
        "model": fitted.model.name,
        "method": fitted.method.name,
        "estimates": {key: finite(value) for key, value in fitted.estimates.items()},
        "std_errors": {key: finite(value) for key, value in fitted.std_errors.items()},
        "intervals": {key: list(map(finite, ends)) for key, ends in fitted.intervals.items()},
        "message": fitted.explanation,
        "notes": fitted.notes,
    }
    if (log_likelihood := fitted.log_likelihood) is not None:
        content |= {"log_likelihood": log_likelihood, "aic": fitted.aic}
    if fitted.sampled:
        content["chains"] = {
            name: {"r_hat": finite(r_hat), "effective_draws": effective}
            for name, (r_hat, effective) in fitted.sampled.agreement.items()
        }
    if fitted.curves:
        axes = fitted.method.curves(fitted.model, fitted.pattern.window)
        content["curves"] = {
            name: {
                key: np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
                for key, values in {**axes[name], "value": curve}.items()
            }
            for name, curve in fitted.curves.items()
        }
    return json.dumps(content, indent=1)


def fit_file(
    file: Path,
    window: str | None,
    model: str,
    method: str | None,
    sets: Sequence[str],
    covariates: Sequence[str],
    factors: Sequence[str],
    period: str | None,
    reading: Reading,
    seed: int,
) -> Fitted:
    """Read a pattern from a file and fit the model, printing notes and warnings on the way."""
    rasters = assignments(covariates, "--covariate")
    family, settings = _split(model, sets, rasters)
    kind = catalogue.find_method(method or default_method(family), {})[0]
    if kind.has_free_errors:
        settings.pop("std_errors", None)
    for key in settings:
        if key not in kind.model_fields:
            known = [*kind.model_fields, *type(family).model_fields]
            raise InputError(unknown("setting", key, known))
    if family.windows == ("planar",) and (period or reading.t):
        raise InputError(f"{model} is planar, and takes neither --period nor --t")
    if rasters and not family.covariate_option:
        reading.notes.append(f"{model} takes no covariates, and ignores {', '.join(rasters)}")
    ends = period.split(",") if period else None
    with activity.shown(f"reading {file}"):
        pattern = assemble_pattern(file, window, reading, family.needs_times(), ends, rasters)
        pattern, family = with_factors(pattern, family, factors, reading.notes)
    with_errors = kind.asking_for_errors(family)
    if with_errors and "std_errors" not in settings:
        if len(pattern) <= family.most_points_with_errors:
            settings |= with_errors
        else:
            reading.notes.append(
                "standard errors take a hundred times as long; ask with --set std_errors=true"
            )
    if "keep_curves" in kind.model_fields:
        settings.setdefault("keep_curves", True)
    _print_notes(reading)
    fitted = api.fit_pattern(pattern, family, kind.name, settings, seed, tuple(reading.notes))
    for caution in fitted.notes[len(reading.notes) :]:
        print(f"warning: {caution}", file=sys.stderr)
    return fitted


def offer_other_methods(fitted: Fitted) -> None:
    if fitted.status == Status.OK:
        for other in built_in_methods().values():
            if offer := other.offer_for(fitted.model, fitted.pattern.window):
                print(f"tip: {offer}; ask with --method {other.name}", file=sys.stderr)


def _explain_parameters(fitted: Fitted) -> None:
    """Say what the estimates stand for, but for those whose meaning a trend has changed."""
    model = fitted.fitted_process.model
    for name, parameter in model.all_parameters().items():
        is_own = name in model.parameters and not model.meaning_of(name).given
        if is_own and name in fitted.estimates:
            print(f"note: {name} is {parameter.meaning.partition(';')[0]}", file=sys.stderr)


def show_fit(
    fitted: Fitted, file: Path, as_json: bool, report: Path | None, study: Path | None
) -> None:
    """Print a fit, and write its page and its study file if they are asked for."""
    print(_as_json(fitted) if as_json else fitted, flush=True)
    if fitted.status == Status.OK and not as_json:
        _explain_parameters(fitted)
    if fitted.curves and not (as_json or report):
        print(f"note: --json prints the curves: {', '.join(fitted.curves)}", file=sys.stderr)
    # The page takes longest, and so comes last.
    if study is not None:
        from pointstudy.study.from_fit import write_study

        print(f"Wrote {', '.join(map(str, write_study(fitted, study)))}", file=sys.stderr)
    if report is not None:
        if report.exists() and report.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"{report} exists, and is not a page; choose another name for --report"
            )
        with activity.shown("making the report"):
            from pointstudy.report.one_fit.page import write_fit_page

            write_fit_page(fitted, file.name, report)
        if report.suffix.lower() not in (".html", ".htm"):
            print("note: the report is a web page, whatever its name ends in", file=sys.stderr)
        print(f"Report: {report}", file=sys.stderr)
