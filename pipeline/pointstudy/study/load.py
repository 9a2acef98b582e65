"""From a study file to a `Study`, or to one error that names the place."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pointstudy import arithmetic
from pointstudy.errors import InputError, Place, one_line, unknown
from pointstudy.geometry import Window
from pointstudy.models import Model
from pointstudy.readers.polygons import read_polygon
from pointstudy.readers.rasters import read_covariate
from pointstudy.readers.text import read_text
from pointstudy.study import bundled, catalogue, limits, plugins
from pointstudy.study.file.schema import (
    MAX_REPLICATES,
    ModelSection,
    Named,
    StudyFile,
    WindowSection,
    check_label,
    check_name,
)
from pointstudy.study.file.source import Source, within
from pointstudy.study.limits import check_size, limit
from pointstudy.study.methods import Cell, check_method, variants
from pointstudy.study.published import read_published
from pointstudy.study.resolved import (
    Component,
    Design,
    PublishedTable,
    Scenario,
    Study,
    curve_shape,
    keys_of,
    matches,
    value_text,
)


def load_study(study: str | Path, replicates: int | None = None, seed: int | None = None) -> Study:
    """Read a study file, or the bundled study of that name. The arguments override the file."""
    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(f"replicates must be from 1 to {MAX_REPLICATES:,}, not {replicates}")
    if seed is not None and seed < 0:
        raise InputError(f"the seed must not be negative, not {seed}")
    source = Source(bundled.locate(study))
    overrides = {"replicates": replicates, "seed": seed}
    with source.located():
        file = StudyFile.read(source.data | {k: v for k, v in overrides.items() if v is not None})
        if replicates is not None and file.precision is not None and file.precision.until:
            file = file.model_copy(update={"precision": None})  # so that a trial run stays short
        try:
            return _resolve(file, source.path)
        except InputError:
            raise
        except Exception as error:
            if not file.plugins and not isinstance(error, ArithmeticError):
                raise
            raise InputError(f"checking the model and methods raised {one_line(error)}") from None


def files_named_by(path: Path) -> list[Path]:
    """The other files that a study file refers to, which need not exist yet."""
    source = Source(path)
    with source.located():
        file = StudyFile.read(source.data)
    names = [*file.plugins, file.window.polygon, *file.window.covariates.values()]
    names += [table.file for table in file.published]
    return [path.parent / name for name in names if name is not None]


def _resolve(file: StudyFile, path: Path) -> Study:
    """Look up and check all that a study file names, and expand its lists into scenarios."""
    with within("name"):
        name = check_name(path.stem if file.name is None else file.name)
    sources = {}
    for k, plugin in enumerate(file.plugins):
        with within("plugins", k):
            sources[plugin] = read_text(path.parent / plugin, plugins.MAX_BYTES)
            plugins.run_source(plugin, sources[plugin])
    with within("window"):
        window = _window(file.window, path.parent)
        sizes = sorted(file.window.n)
        limit(len(sizes), limits.MAX_SIZES, "window sizes", "n")
        grow = file.window.grow if window.kind == "space-time" else "both"
        with within("n"):
            windows = [replace(window.scaled(n, grow), keeps_limits=True) for n in sizes]
    with within("methods"):
        expanded = dict(variants(file.methods, sources))

    components, grid = {}, []
    parameters: list[str] = []
    scenarios: list[Scenario] = []
    for label, (section, place) in _model_sections(file).items():
        with within(*place):
            model, component = _model(section, sources)
            components[label] = component.model_copy(update={"lives_in": section.lives_in})
            with within("lives_in"):
                parts = [scaled.part(section.lives_in) for scaled in windows]
            own = _scenarios(section, model)
            scenarios += [{"model": label, **values} if label else {**values} for values in own]
            parameters += model.all_parameters()
            cells = len(scenarios) * len(sizes) * len(expanded)
            limit(cells, limits.MAX_CELLS, "cells (scenarios × window sizes × methods)")
        for scaled in parts:
            at_fault = place if scaled.kind in model.windows else ("window",)
            with within(*at_fault):
                model.check_window(scaled)
        with within(*place, "parameters"):
            for values in own:
                check_size(model, values, parts[-1], f", n={sizes[-1]:g}")
        for values, scenario in zip(own, scenarios[-len(own) :], strict=True):
            grid += [Cell(model, model.truth(values, w), w, scenario) for w in parts]
    _check_replicates(file, cells)

    methods = {}
    for label, (key, method, settings) in expanded.items():
        with within("methods", key):
            with within("model"):
                fitted = _model(method.model, sources) if method.model else None
            strange = [n for n in method.n or () if n not in sizes]
            if strange:
                raise InputError(f"{strange[0]:g} is not among the window's sizes", "n")
            with within("where"):
                where = _where(method.where, scenarios)
            own_grid = [cell for cell in grid if cell.window.n in (method.n or sizes)]
            own_grid = [cell for cell in own_grid if matches(cell.scenario, where)]
            entry = check_method(method.name, settings, fitted, own_grid, sources)
            methods[label] = entry.model_copy(
                update={"where": where, "only_first": method.only_first}
            )
    shapes = [curve_shape(axes) for entry in methods.values() for axes in entry.curves.values()]
    limit(sum(map(math.prod, shapes)), limits.MAX_ALL_CURVE_VALUES, "curve values", "methods")
    parameters += [target for entry in methods.values() for target in entry.expected_rates]
    study = Study(
        name=name,
        description=file.description,
        design=Design(
            seed=file.seed,
            models=components,
            window=window.describe(),
            grow=grow,
            methods=methods,
            parameters=list(dict.fromkeys(parameters)),
            plugins=sources,
            keeps_limits=True,
        ),
        scenarios=scenarios,
        sizes=sizes,
        replicates=file.replicates,
        analysis=file.analysis,
        precision=file.precision,
        timeout=file.timeout,
    )
    tables: list[PublishedTable] = []
    for k, table in enumerate(file.published):
        with within("published", k):
            published = read_published(table, path.parent, study)
            if any(earlier.table == published.table for earlier in tables):
                raise InputError("two tables have this name; set `table:` in one", "table")
            tables.append(published)
    return study.model_copy(update={"published": tables})


def _where(
    given: Mapping[str, list[float | str]], scenarios: list[Scenario]
) -> dict[str, list[float | str]]:
    """Evaluate a method's `where:`, and check that it selects some scenario."""
    where: dict[str, list[float | str]] = {}
    for key, values in given.items():
        if key not in keys_of(scenarios):
            raise InputError(unknown("parameter", key, keys_of(scenarios)), key)
        with within(key):
            where[key] = [v if key == "model" else arithmetic.number(str(v)) for v in values]
        present = {scenario.get(key) for scenario in scenarios}
        for value in where[key]:
            if value not in present:
                raise InputError(f"no scenario has the value {value_text(value)}", key)
    if not any(matches(scenario, where) for scenario in scenarios):
        raise InputError("no scenario has these values together")
    return where


def _check_replicates(file: StudyFile, cells: int) -> None:
    limit(cells * file.replicates, limits.MAX_FITS, "fits", "replicates")
    if file.precision is not None:
        if file.precision.until == "published" and not file.published:
            raise InputError("the study has no `published` table", "precision", "until")
        with within("precision", "max_replicates"):
            limit(cells * file.precision.max_replicates, limits.MAX_FITS, "fits")
            if file.precision.max_replicates < file.replicates:
                raise InputError(f"must be at least the {file.replicates} replicates to start with")


def _model_sections(file: StudyFile) -> dict[str, tuple[ModelSection, Place]]:
    """Each model's section and its place in the file, by label. A lone model's label is empty."""
    if file.model is not None and file.models:
        raise InputError("give `model:` or `models:`, not both", "models")
    if file.model is not None:
        return {"": (file.model, ("model",))}
    if not file.models:
        raise InputError("this key is required", "model")
    return {check_label(k, "models", k): (v, ("models", k)) for k, v in file.models.items()}


def _model(section: Named, sources: Mapping[str, str]) -> tuple[Model, Component]:
    """Build the model that a section names, and the record of it that the cube keeps."""
    with within("name"):
        kind, fingerprint = catalogue.find_model(section.name, sources)
    for key in section.settings:
        if key in kind.parameters and key not in kind.model_fields:
            raise InputError("values belong under the simulated model's `parameters:`", key)
    model = kind.read(section.settings)
    for key in model.all_parameters():
        if key in limits.RESERVED_NAMES or not key.isidentifier():
            raise InputError(f"a model's parameter cannot be called {key!r}; rename it", "name")
    return model, Component.of(section.name, kind, fingerprint, section.settings)


def _scenarios(section: ModelSection, model: Model) -> list[dict[str, float]]:
    """Cross the rows of `scenarios:` with the lists of `parameters:`, and check each result."""
    lists, rows = section.parameters, section.scenarios or [{}]
    limit(
        len(rows) * math.prod(map(len, lists.values())),
        limits.MAX_SCENARIOS,
        "scenarios",
        "parameters",
    )
    scenarios = []
    seen: dict[frozenset[tuple[str, float]], int] = {}
    for k, row in enumerate(rows):
        for key in row:
            if key in lists:
                raise InputError("also set under `parameters`; keep one", "scenarios", k, key)
        first = seen.setdefault(frozenset(row.items()), k)
        if first != k:
            raise InputError(f"the same as scenarios[{first}]; remove one", "scenarios", k)
        for crossed in itertools.product(*lists.values()):
            values = row | dict(zip(lists, crossed, strict=True))
            try:
                model.check(values)
            except InputError as error:
                in_row = row and not (error.place and error.place[0] in lists)
                outer: Place = ("scenarios", k) if in_row else ("parameters",)
                error.place = (*outer, *error.place)
                raise
            if row.keys() != rows[0].keys():
                raise InputError("every row must set the same parameters", "scenarios", k)
            # Adding 0 turns −0 into 0, which must not be a scenario of its own.
            scenarios.append(
                {key: values[key] + 0.0 for key in model.all_parameters() if key in values}
            )
    return scenarios


def _window(section: WindowSection, folder: Path) -> Window:
    """The study's window at n = 1, with its covariates. Files are relative to `folder`."""
    described = section.model_dump(include={"x", "y", "t"}, exclude_none=True)
    if section.polygon is not None:
        for key in ("x", "y"):
            if key in described:
                raise InputError("give a polygon or x and y, not both", key)
        with within("polygon"):
            described |= read_polygon(folder / section.polygon).describe()
    if not described:
        described = {"x": (0.0, 1.0), "y": (0.0, 1.0)}
    if ("x" in described) != ("y" in described):
        raise InputError("give both x and y", "x" if "x" in described else "y")
    window = Window.from_description(described)
    if (window.kind, section.grow) in (("temporal", "space"), ("planar", "time")):
        raise InputError(f"a {window.kind} window has no {section.grow} to grow", "grow")
    if not 1e-200 < window.volume < 1e200:
        raise InputError("the window is too small or too large to compute with; change the unit")
    with within("covariates"):
        for name, file in section.covariates.items():
            with within(name):
                raster = read_covariate(folder / file)
            window = window.with_covariates({name: raster})
    return window
