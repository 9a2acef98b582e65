"""From a study file to a `Study`, or to one error that names the place."""

import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, one_line
from pointstudy.geometry import Window
from pointstudy.models import Model
from pointstudy.readers.text import read_text
from pointstudy.study import bundled, catalogue, plugins
from pointstudy.study.resolved import (
    Component,
    Design,
    MethodEntry,
    Study,
    build_window,
    scenario_text,
    setting_text,
)
from pointstudy.study.schema import (
    MAX_REPLICATES,
    MethodSection,
    ModelSection,
    Named,
    StudyFile,
    WindowSection,
    check_label,
    check_name,
)
from pointstudy.study.source import Source, within

MAX_SCENARIOS = 10_000
MAX_SIZES = 100
MAX_METHODS = 100
MAX_CELLS = 100_000
MAX_FITS = 1_000_000_000
MAX_POINTS = 10_000_000
MAX_SIMULATED_POINTS = 100_000_000

# A model's parameters become coordinates of the cube and columns of the tables, beside these.
RESERVED_NAMES = frozenset(
    [
        "scenario",
        "n",
        "method",
        "replicate",
        "parameter",
        "estimate",
        "std_error",
        "status",
        "seconds",
        "points",
        "truth",
        "wanted",
        "measure",
        "trim",
        "value",
        "mcse",
        "used",
        "failed",
        "versus",
        "pair",
        "pending",
        "partial",
        "table",
        "published",
        "z",
        "verdict",
        "note",
    ]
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
        try:
            return _resolve(file, source.path)
        except InputError:
            raise
        except Exception as error:
            if not file.plugins and not isinstance(error, ArithmeticError):
                raise
            raise InputError(f"checking the model and methods raised {one_line(error)}") from None


def _limit(count: float, limit: int, what: str, *place: str) -> None:
    if not count <= limit:
        shown = f"{count:,.0f}" if count < 1e15 else f"{min(count, 1e300):.3g}"
        raise InputError(f"{shown} {what} is past the limit of {limit:,}", *place)


def _resolve(file: StudyFile, path: Path) -> Study:
    with within("name"):
        name = check_name(path.stem if file.name is None else file.name)
    sources = {}
    for k, plugin in enumerate(file.plugins):
        with within("plugins", k):
            sources[plugin] = read_text(path.parent / plugin, plugins.MAX_BYTES)
            plugins.run_source(plugin, sources[plugin])
    with within("model"):
        model, simulated = _model(file.model, sources)
        scenarios = _scenarios(file.model, model)
    with within("window"):
        window = _window(file.window)
        model.check_window(window)
    sizes, grow = file.window.n, file.window.grow
    _limit(len(sizes), MAX_SIZES, "window sizes", "window", "n")
    with within("methods"):
        variants = dict(_variants(file.methods, sources))
    cells = len(scenarios) * len(sizes) * len(variants)
    _limit(cells, MAX_CELLS, "cells (scenarios × window sizes × methods)", "model")
    _limit(cells * file.replicates, MAX_FITS, "fits", "replicates")
    if file.precision is not None:
        with within("precision", "max_replicates"):
            _limit(cells * file.precision.max_replicates, MAX_FITS, "fits")
            if file.precision.max_replicates < file.replicates:
                raise InputError(f"must be at least the {file.replicates} replicates to start with")

    with within("window", "n"):
        windows = {n: window.scaled(n, grow) for n in sizes}
    for values in scenarios:
        check_size(model, values, windows[max(sizes)], f", n={max(sizes):g}")
    volume_exponent = round(math.log2(window.scaled(2, grow).volume / window.volume))
    grid = [(model.truth(v, windows[n]), n, windows[n]) for v in scenarios for n in sizes]
    methods = {}
    for label, (key, section, settings) in variants.items():
        with within("methods", key):
            with within("model"):
                fitted = _model(section.model, sources) if section.model else (model, simulated)
                fitted[0].check_window(window)
            methods[label] = _method(
                section.name, settings, *fitted, grid, sources, volume_exponent
            )

    targets = [target for entry in methods.values() for target in entry.expected_rates]
    return Study(
        name=name,
        description=file.description,
        design=Design(
            seed=file.seed,
            model=simulated,
            window=window.describe(),
            grow=grow if window.kind == "space-time" else "both",
            methods=methods,
            parameters=list(dict.fromkeys([*model.parameters, *targets])),
            plugins=sources,
        ),
        scenarios=scenarios,
        sizes=sorted(sizes),
        replicates=file.replicates,
        analysis=file.analysis,
        precision=file.precision,
        timeout=file.timeout,
    )


def _model(section: Named, sources: Mapping[str, str]) -> tuple[Model, Component]:
    with within("name"):
        kind, code = catalogue.find_model(section.name, sources)
    for key in section.settings.keys() & kind.parameters.keys() - kind.model_fields.keys():
        raise InputError("values belong under the simulated model's `parameters:`", key)
    model = kind.read(section.settings)
    for key in model.parameters:
        if key in RESERVED_NAMES or not key.isidentifier():
            raise InputError(f"a model's parameter cannot be called {key!r}; rename it", "name")
    return model, Component(name=section.name, settings=kind.canonical(section.settings), code=code)


def _scenarios(section: ModelSection, model: Model) -> list[dict[str, float]]:
    lists, rows = section.parameters, section.scenarios or [{}]
    _limit(
        len(rows) * math.prod(map(len, lists.values())), MAX_SCENARIOS, "scenarios", "parameters"
    )
    scenarios = []
    seen: dict[frozenset[tuple[str, float]], int] = {}
    for k, row in enumerate(rows):
        for key in row.keys() & lists.keys():
            raise InputError("also set under `parameters`; keep one", "scenarios", k, key)
        if (first := seen.setdefault(frozenset(row.items()), k)) != k:
            raise InputError(f"the same as scenarios[{first}]; remove one", "scenarios", k)
        for crossed in itertools.product(*lists.values()):
            values = row | dict(zip(lists, crossed, strict=True))
            try:
                model.check(values)
            except InputError as error:
                in_row = row and not (error.place and error.place[0] in lists)
                error.place = (*(("scenarios", k) if in_row else ("parameters",)), *error.place)
                raise
            if row.keys() != rows[0].keys():
                raise InputError("every row must set the same parameters", "scenarios", k)
            # Adding 0 turns −0 into 0, which must not be a scenario of its own.
            scenarios.append({key: values[key] + 0.0 for key in model.parameters if key in values})
    return scenarios


def _window(section: WindowSection) -> Window:
    described = section.model_dump(include={"x", "y", "t"}, exclude_none=True)
    if not described:
        described = {"x": (0.0, 1.0), "y": (0.0, 1.0)}
    if ("x" in described) != ("y" in described):
        raise InputError("give both x and y", "x" if "x" in described else "y")
    window = build_window(described)
    if window.kind == {"space": "temporal", "time": "planar"}.get(section.grow):
        raise InputError(f"a {window.kind} window has no {section.grow} to grow", "grow")
    if not 1e-200 < window.volume < 1e200:
        raise InputError("the window is too small or too large to compute with; change the unit")
    return window


def check_size(model: Model, values: Mapping[str, float], window: Window, size: str = "") -> None:
    where = f"at {scenario_text(values)}{size}"
    place = ("model", "parameters")
    _limit(model.expected_points(values, window), MAX_POINTS, f"expected points {where}", *place)
    work = model.expected_work(values, window)
    _limit(work, MAX_SIMULATED_POINTS, f"points to simulate and thin {where}", *place)


Variant = tuple[str, MethodSection, dict[str, Any]]


def _variants(
    sections: Mapping[str, MethodSection], sources: Mapping[str, str]
) -> Iterator[tuple[str, Variant]]:
    """One method for each combination of listed settings, labelled with the values."""
    labels: set[str] = set()
    for key, section in sections.items():
        with within(key, "name"):
            kind, _ = catalogue.find_method(section.name, sources)
        lists = {
            setting: values
            for setting, values in section.settings.items()
            if isinstance(values, list)
            and setting in kind.model_fields
            and not kind.takes_list(setting)
        }
        for setting in (setting for setting, values in lists.items() if not values):
            raise InputError("the list is empty", key, setting)
        _limit(len(labels) + math.prod(map(len, lists.values())), MAX_METHODS, "methods", key)
        for crossed in itertools.product(*lists.values()):
            label = "-".join([key, *(setting_text(v).replace(" ", "") for v in crossed)])
            if check_label(label, key) in labels:
                raise InputError(f"the label {label!r} is used twice; rename one", key)
            labels.add(label)
            yield label, (key, section, section.settings | dict(zip(lists, crossed, strict=True)))


def _method(
    name: str,
    settings: Mapping[str, Any],
    model: Model,
    fitted: Component,
    grid: list[tuple[dict[str, float], float, Window]],
    sources: Mapping[str, str],
    volume_exponent: float,
) -> MethodEntry:
    """Check a method in every cell, since its settings may depend on the cell."""
    kind, code = catalogue.find_method(name, sources)
    varies = any(kind.is_arithmetic(key, value) for key, value in settings.items())
    for truth, n, window in grid if varies else {cell[1]: cell for cell in grid}.values():
        method = kind.read(settings, {**truth, "n": n})
        method.check(model, window)
        if method.wants_truth() and not model.parameters.keys() <= truth.keys():
            raise InputError(f"the simulated model has no true {model.name} parameters", "start")
    return MethodEntry(
        method=Component(name=name, settings=kind.canonical(settings), code=code),
        model=fitted,
        expected_rates={t: method.expected_rate(t, volume_exponent) for t in method.targets(model)},
    )
