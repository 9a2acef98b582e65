"""The `methods:` of a study file, expanded and checked in every cell."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Window, quadrature
from pointstudy.methods import Method, Regime
from pointstudy.models import Model
from pointstudy.study import catalogue
from pointstudy.study.file.labels import check_label
from pointstudy.study.file.schema import MethodSection
from pointstudy.study.file.source import within
from pointstudy.study.limits import MAX_CURVE_VALUES, MAX_METHODS, RESERVED_NAMES, limit
from pointstudy.study.meanings import false_friends
from pointstudy.study.resolved import (
    COVARIANCE,
    Component,
    CurveAxes,
    MethodEntry,
    Scenario,
    curve_shape,
    setting_text,
)

Variant = tuple[str, MethodSection, dict[str, Any]]
"""A method's key in the study file, its section, and one combination of its settings."""

_MOST_GROWTH = 1.25
"""A term counts as bounded if its range grows by at most this factor over the window sizes."""


class Cell(NamedTuple):
    """One scenario at one window size, in which a method is checked."""

    model: Model
    truth: dict[str, float]
    window: Window
    scenario: Scenario


def variants(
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
        for setting, values in lists.items():
            if not values:
                raise InputError("the list is empty", key, setting)
        limit(len(labels) + math.prod(map(len, lists.values())), MAX_METHODS, "methods", key)
        for crossed in itertools.product(*lists.values()):
            label = "-".join([key, *(setting_text(v).replace(" ", "") for v in crossed)])
            if check_label(label, key) in labels:
                raise InputError(f"the label {label!r} is used twice; rename one", key)
            labels.add(label)
            yield label, (key, section, section.settings | dict(zip(lists, crossed, strict=True)))


def _curves(method: Method, model: Model, window: Window) -> dict[str, CurveAxes]:
    """The axes of each curve that a method returns, checked for their names and size."""
    curves: dict[str, CurveAxes] = {}
    for name, axes in method.curves(model, window).items():
        for word in (name, *axes):
            if not word.isidentifier() or word in RESERVED_NAMES or word == COVARIANCE:
                raise InputError(f"a curve or its axis cannot be called {word!r}; rename it")
        curves[name] = {axis: len(values) for axis, values in axes.items()}
    size = sum(math.prod(curve_shape(axes)) for axes in curves.values())
    limit(size, MAX_CURVE_VALUES, "values in the curves of one fit")
    return curves


def _unbounded_terms(model: Model, smallest: Window, largest: Window) -> Iterator[str]:
    """A caution for each term of the trend whose range grows with the window."""

    def spread(term: str, window: Window) -> float:
        places = quadrature.spread_evenly(window, 1024)[0]
        return float(np.ptp(quadrature.evaluate(term, window, places)))

    for _, term in model.trend_terms():
        if spread(term, largest) > _MOST_GROWTH * spread(term, smallest):
            yield (
                f"the trend's term {term!r} ranges ever wider as the window grows, while the "
                "theory is for bounded terms; divide coordinates by n, or make them periodic"
            )


def check_method(
    name: str,
    settings: Mapping[str, Any],
    fitted: tuple[Model, Component] | None,
    grid: Sequence[Cell],
    sources: Mapping[str, str],
) -> MethodEntry:
    """Check a method in every cell, and record what it estimates and what to beware of.

    `fitted` is the model to fit, if that is not the simulated one.
    """
    kind, fingerprint = catalogue.find_method(name, sources)
    if not any(kind.is_arithmetic(key, value) for key, value in settings.items()):
        # The settings are the same in every scenario, so one for each model and size will do.
        grid = list({(id(cell.model), cell.window.n): cell for cell in grid}.values())
    rates: dict[str, float | None] = {}
    # These two serve as sets that keep their order.
    scores: dict[str, None] = {}
    cautions: dict[str, None] = {}
    curves: dict[str, CurveAxes] | None = None
    has_default_limits = False
    sizes = sorted({cell.window.n for cell in grid})
    smallest = {id(cell.model): cell.window for cell in grid if cell.window.n == sizes[0]}
    for simulated, truth, window, _ in grid:
        model = simulated if fitted is None else fitted[0]
        with within("model"):
            model.check_window(window)
        method = kind.read(settings, {**truth, "n": window.n})
        method.check(model, window)
        if fitted and method.wants_truth():
            raise InputError(f"the simulated model has no true {model.name} parameters", "model")
        for target in method.targets(model):
            rate = method.expected_rate(target, model, Regime.of(window))
            rates[target] = rate if rates.get(target, rate) == rate else None
        scores |= dict.fromkeys([*method.scores(model, simulated), *simulated.simulation_checks()])
        cautions |= dict.fromkeys(method.cautions(model, window))
        has_default_limits |= method.has_default_limits(window)
        if window.n == sizes[-1] > sizes[0]:
            first = kind.read(settings, {**truth, "n": sizes[0]})
            cautions |= dict.fromkeys(method.theory_cautions(model, window, first))
            before = smallest.get(id(simulated), window)
            cautions |= dict.fromkeys(_unbounded_terms(model, before, window))
        unscored = [k for k in false_friends(simulated, model, truth, window) if k in rates]
        if unscored:
            caution = (
                f"no bias, MSE or coverage is given for {', '.join(unscored)}: in the simulated "
                f"{simulated.name} model, the same name stands for something else"
            )
            cautions[caution] = None
        curves_here = _curves(method, model, window)
        if curves is not None and curves != curves_here:
            raise InputError("its curves must have the same shape in every scenario and window")
        curves = curves_here
    curves = curves or {}
    if method.gives_covariance() and len(rates) > 1:
        curves[COVARIANCE] = {"row": list(rates), "column": list(rates)}
    return MethodEntry(
        method=Component.of(name, kind, fingerprint, settings),
        model=None if fitted is None else fitted[1],
        expected_rates=rates | scores,
        scores=list(scores),
        cautions=list(cautions),
        curves=curves,
        effort=method.effort(),
        sizes=sizes,
        has_default_limits=has_default_limits,
    )
