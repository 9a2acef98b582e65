"""From a study file to a `Study`, or to one error that names the place."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pointstudy import arithmetic
from pointstudy.errors import InputError, Place, one_line, unknown
from pointstudy.geometry import Window
from pointstudy.models import Model
from pointstudy.rbridge import session
from pointstudy.readers.covariates.factors import codes_as_numbers, terms_with_factors
from pointstudy.readers.text import read_text
from pointstudy.settings import Settings
from pointstudy.study import bundled, catalogue, limits, plugins
from pointstudy.study.file.labels import check_label, check_name
from pointstudy.study.file.mapping import StudyMapping
from pointstudy.study.file.schema import ModelSection, Named, StudyFile
from pointstudy.study.file.section import MAX_REPLICATES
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
from pointstudy.study.scenarios import scenarios_of
from pointstudy.study.window import in_study_words, study_window


def check_replicates_option(replicates: int | None) -> None:
    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(f"replicates must be from 1 to {MAX_REPLICATES:,}, not {replicates}")


def load_study(
    study: str | Path | Mapping[str, Any], replicates: int | None = None, seed: int | None = None
) -> Study:
    """Read a study file, the bundled study of that name, or a dict. The arguments override it."""
    check_replicates_option(replicates)
    if seed is not None and seed < 0:
        raise InputError(f"the seed must not be negative, not {seed}")
    source = StudyMapping(study) if isinstance(study, Mapping) else Source(bundled.locate(study))
    objects = source.objects if isinstance(source, StudyMapping) else {}
    overrides = {"replicates": replicates, "seed": seed}
    with source.located():
        file = StudyFile.read(source.data | {k: v for k, v in overrides.items() if v is not None})
        if replicates is not None and file.precision is not None and file.precision.until:
            file = file.model_copy(update={"precision": None})  # so that a trial run stays short
        session.close()  # an R of an earlier study may hold packages that have been upgraded since
        try:
            return _resolve(file, source.path, objects)
        except InputError:
            raise
        except Exception as error:
            if not (file.plugins or objects) and not isinstance(error, ArithmeticError):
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


def _resolve(file: StudyFile, path: Path, objects: Mapping[str, str]) -> Study:
    """Look up and check all that a study file names, and expand its lists into scenarios."""
    with within("name"):
        name = check_name(path.stem if file.name is None else file.name)
    sources = dict(objects)
    for k, plugin in enumerate(file.plugins):
        with within("plugins", k):
            sources[plugin] = read_text(path.parent / plugin, plugins.MAX_BYTES)
            list(plugins.definitions(plugin, sources[plugin]))
    with within("window"):
        window, notes = study_window(file.window, path.parent)
        sizes = sorted(file.window.n)
        limit(len(sizes), limits.MAX_SIZES, "window sizes", "n")
        grow = file.window.grow if window.kind == "space-time" else "both"
        with within("n"):
            windows = [replace(window.scaled(n, grow), keeps_limits=True) for n in sizes]
    with within("methods"):
        expanded = dict(variants(file.methods, sources))

    def build(section: Named, homes: list[Window]) -> tuple[Model, Component]:
        section = _with_factors(section, sources, window, file.window.factors, notes)
        return _model(section, sources, homes)

    sections = _model_sections(file)
    ranges = {label: section.ranges for label, (section, _) in sections.items() if section.ranges}
    if "draws" in file.model_fields_set and not ranges:
        raise InputError("no parameter has a range to draw from, such as {range: [1, 2]}", "draws")
    components, grid = {}, []
    parameters: list[str] = []
    scenarios: list[Scenario] = []
    for label, (section, place) in sections.items():
        with within(*place):
            with within("lives_in"):
                parts = [scaled.part(section.lives_in) for scaled in windows]
            model, component = build(section, parts)
            components[label] = component.model_copy(update={"lives_in": section.lives_in})
            own = scenarios_of(section, model, file.draws, file.seed)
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
            strange = [n for n in method.n or () if n not in sizes]
            if strange:
                raise InputError(f"{strange[0]:g} is not among the window's sizes", "n")
            with within("where"):
                where = _where(method.where, scenarios)
            own_grid = [cell for cell in grid if cell.window.n in (method.n or sizes)]
            own_grid = [cell for cell in own_grid if matches(cell.scenario, where)]
            with within("model"):
                homes = [cell.window for cell in own_grid]
                fitted = build(method.model, homes) if method.model else None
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
            outside_versions=_outside_versions(file, sources),
            keeps_limits=True,
        ),
        scenarios=scenarios,
        sizes=sizes,
        replicates=file.replicates,
        analysis=file.analysis,
        precision=file.precision,
        timeout=file.timeout,
        ranges=ranges,
        window_notes=list(dict.fromkeys(notes)),
    )
    tables: list[PublishedTable] = []
    for k, table in enumerate(file.published):
        with within("published", k):
            published = read_published(table, path.parent, study)
            if any(earlier.table == published.table for earlier in tables):
                raise InputError("two tables have this name; set `table:` in one", "table")
            tables.append(published)
    return study.model_copy(update={"published": tables})


def _outside_versions(file: StudyFile, sources: Mapping[str, str]) -> dict[str, str]:
    models: list[Named] = [section for section, _ in _model_sections(file).values()]
    models += [method.model for method in file.methods.values() if method.model]
    kinds: list[type[Settings]] = [catalogue.find_model(each.name, sources)[0] for each in models]
    kinds += [catalogue.find_method(each.name, sources)[0] for each in file.methods.values()]
    return dict(sorted(item for kind in kinds for item in kind.outside_versions().items()))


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


def _with_factors(
    section: Named, sources: Mapping[str, str], window: Window, factors: list[str], notes: list[str]
) -> Named:
    """A model's section with a term for each level of a factor, which the cube then keeps."""
    model = _model(section, sources, [])[0]
    notes += map(in_study_words, codes_as_numbers(model, window, factors))
    terms = terms_with_factors(model, window, factors, notes)
    if not (factors and terms):
        return section
    return section.model_copy(update={str(model.covariate_option): terms})


def _model(
    section: Named, sources: Mapping[str, str], homes: list[Window]
) -> tuple[Model, Component]:
    """Build the model that a section names for these windows, and the cube's record of it."""
    with within("name"):
        kind, fingerprint = catalogue.find_model(section.name, sources)
    for key in section.settings:
        if key in kind.parameters and key not in kind.model_fields:
            raise InputError("values belong under the simulated model's `parameters:`", key)
    given = kind.read(section.settings)
    by_kind = {home.kind: home for home in homes}
    model, *others = [given.suited_to(home) for home in by_kind.values()] or [given]
    if any(type(other) is not type(model) for other in others):
        raise InputError(
            f"{model.name} has other parameters in a {' than in a '.join(by_kind)} window; fit "
            "each under a label of its own, with `where:`"
        )
    for key in model.all_parameters():
        if key in limits.RESERVED_NAMES or not key.isidentifier():
            raise InputError(f"a model's parameter cannot be called {key!r}; rename it", "name")
    return model, Component.of(section.name, type(model), fingerprint, section.settings)
