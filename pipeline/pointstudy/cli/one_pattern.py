"""What `fit` and `simulate` do and print."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from pointstudy import api, arithmetic
from pointstudy.errors import InputError, unknown
from pointstudy.files import write_text
from pointstudy.geometry.window import check_covariate_name
from pointstudy.methods.fitted import Fitted
from pointstudy.models.hard_core import HardCore
from pointstudy.readers.pattern import assemble_pattern, given_window, numeric_period
from pointstudy.readers.points import Reading
from pointstudy.readers.rasters import read_covariate
from pointstudy.study import catalogue

MOST_POINTS_WITH_ERRORS = 50_000


def assignments(texts: Sequence[str], flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for key, sign, _ in pairs:
        if not (sign and key.strip()):
            raise InputError(f"{flag} takes NAME=VALUE, not {key!r}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def _settings(texts: Sequence[str]) -> dict[str, Any]:
    settings = {}
    for key, text in assignments(texts, "--set").items():
        try:
            settings[key] = yaml.safe_load(text)
        except yaml.YAMLError:
            raise InputError(f"--set {key}: cannot read {text!r}") from None
    return settings


def _split(
    model: str, sets: Sequence[str], covariates: Iterable[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The model with its options, and the other settings. Covariates are the default trend."""
    settings, options = _settings(sets), catalogue.find_model(model, {})[0].model_fields
    own = {key: value for key, value in settings.items() if key in options}
    trend = {"trend": names} if (names := list(covariates)) else {}
    return {"name": model, **trend, **own}, {k: v for k, v in settings.items() if k not in own}


def simulate_pattern(
    model: str,
    window: str,
    period: str | None,
    sets: Sequence[str],
    covariates: Sequence[str],
    seed: int | None,
    out: Path | None,
) -> None:
    files = assignments(covariates, "--covariate")
    family, given = _split(model, sets, files)
    values = {key: arithmetic.number(str(value)) for key, value in given.items()}
    rasters = {name: read_covariate(Path(file)) for name, file in files.items()}
    where = given_window(window).with_covariates(rasters)
    if period is not None:
        where = replace(where, time=numeric_period(period.split(",")))
    pattern = api.simulate(family, values, where, seed=seed)
    coordinates = pattern.coordinates()
    rows = np.column_stack(list(coordinates.values())).tolist()
    text = "\n".join([",".join(coordinates), *(",".join(map(repr, row)) for row in rows), ""])
    if out is None:
        sys.stdout.write(text)
    else:
        write_text(out, text)
        print(f"Wrote {len(pattern):,} points to {out}", file=sys.stderr)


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
    return json.dumps(content, indent=1)


def fit_file(
    file: Path,
    window: str | None,
    model: str,
    method: str | None,
    sets: Sequence[str],
    covariates: Sequence[str],
    period: str | None,
    reading: Reading,
    seed: int,
) -> Fitted:
    rasters = assignments(covariates, "--covariate")
    options, settings = _split(model, sets, rasters)
    for name in rasters:
        check_covariate_name(name)
    family = api.build_model(options)
    kind = catalogue.find_method(method or catalogue.default_method(family), {})[0]
    if kind.name == "maximum_likelihood":
        settings.pop("std_errors", None)  # they cost nothing, and always come
    for key in settings.keys() - kind.model_fields.keys():
        raise InputError(unknown("setting", key, [*kind.model_fields, *type(family).model_fields]))
    if not kind.model_construct().targets(family):
        raise InputError(f"{kind.name} estimates curves; use it in a study, or in Python")
    if family.windows == ("planar",) and (period or reading.t):
        raise InputError(f"{model} is planar, and takes neither --period nor --t")
    timed = "planar" not in family.windows or any(
        "t" in arithmetic.names(z) for _, z in getattr(family, "trend", ())
    )
    pattern = assemble_pattern(
        file, window, reading, timed, period.split(",") if period else None, rasters
    )
    if "std_errors" in kind.model_fields and "std_errors" not in settings:
        if len(pattern) <= MOST_POINTS_WITH_ERRORS:
            settings["std_errors"] = "bootstrap" if isinstance(family, HardCore) else True
        else:
            reading.notes.append(
                "standard errors take a hundred times as long; ask with --set std_errors=true"
            )
    for note in reading.notes:
        print(f"note: {note}", file=sys.stderr)
    return api.fit_pattern(pattern, family, kind.name, settings, seed, tuple(reading.notes))


def show_fit(
    fitted: Fitted, file: Path, as_json: bool, report: Path | None, study: Path | None
) -> None:
    print(_as_json(fitted) if as_json else fitted, flush=True)
    if report is not None:
        from pointstudy.report.pattern_page import write_fit_page

        if report.exists() and report.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"{report} exists, and is not a page; choose another name for --report"
            )
        write_fit_page(fitted, file.name, report)
        print(f"Report: {report}", file=sys.stderr)
    if study is not None:
        from pointstudy.study.from_fit import write_study

        print(f"Wrote {', '.join(map(str, write_study(fitted, study)))}", file=sys.stderr)
