"""A study with everything looked up and expanded, as plain data for workers and for the cube."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from pointstudy.errors import RunError
from pointstudy.geometry import Window
from pointstudy.geometry.window import Growth, Part
from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study import catalogue
from pointstudy.study.file.judging import Analysis, Precision
from pointstudy.study.file.schema import Range


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number.

    >>> number_text(50.0), number_text(0.1)
    ('50', '0.1')
    """
    return repr(float(value)).removesuffix(".0")


Scenario = dict[str, float | str]
"""Parameter values, and labels: that of one of several models, or an imported table's levels."""

CurveAxes = dict[str, int | list[str]]
"""Each axis's length, or its labels."""
COVARIANCE = "covariance"


def curve_shape(axes: CurveAxes) -> tuple[int, ...]:
    return tuple(size if isinstance(size, int) else len(size) for size in axes.values())


def value_text(value: float | str | None) -> str:
    return f"{value:g}" if isinstance(value, float | int) else value or "–"


def scenario_text(values: Mapping[str, float | str]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in values.items())


def matches(scenario: Scenario, where: Mapping[str, list[float | str]]) -> bool:
    """Whether a scenario has, for each key of `where`, one of the values listed there."""
    return all(scenario.get(key) in values for key, values in where.items())


def keys_of(scenarios: Iterable[Scenario]) -> list[str]:
    """The keys that any of the scenarios has, in order of first appearance."""
    return list(dict.fromkeys(key for scenario in scenarios for key in scenario))


def text_keys(scenarios: Iterable[Scenario]) -> set[str]:
    """The keys whose values are labels, and not numbers."""
    return {key for each in scenarios for key, value in each.items() if isinstance(value, str)}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Component(Record):
    """A model or a method: all that determines its results."""

    name: str
    settings: dict[str, Any]
    """The settings that differ from their default."""
    code: str
    """A built-in's revision, or a fingerprint of a plug-in's source."""
    lives_in: Part = "whole"
    """The part of the study's window in which a model is simulated."""

    @classmethod
    def of(
        cls, name: str, kind: type[Settings], fingerprint: str | None, given: Mapping[str, Any]
    ) -> Self:
        settings = kind.canonical(given)
        return cls(name=name, settings=settings, code=_code(kind, fingerprint, settings))

    @property
    def is_built_in(self) -> bool:
        return self.code.startswith("revision")

    def describe(self) -> str:
        settings = ", ".join(f"{key}: {setting_text(v)}" for key, v in self.settings.items())
        return f"{self.name} ({settings})" if settings else self.name


def _code(kind: type[Settings], fingerprint: str | None, settings: Mapping[str, Any]) -> str:
    return fingerprint or f"revision {kind.revision_of(settings)}"


def setting_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {setting_text(v)}" for key, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(setting_text, value))}]"
    return number_text(value) if isinstance(value, float) else str(value)


class MethodEntry(Record):
    """A method of a study: its settings, what it estimates, and where it is fitted."""

    method: Component
    model: Component | None
    """The model that it fits, if that is not the simulated one."""
    expected_rates: dict[str, float | None]
    """For each thing that it estimates, the rate in n that theory expects, if there is one."""
    curves: dict[str, CurveAxes]
    sizes: list[float]
    """The window sizes at which it is fitted."""
    effort: float = 1.0
    scores: list[str] = []
    """Those of its targets that measure a fit, and estimate nothing."""
    cautions: list[str] = []
    has_default_limits: bool = False
    where: dict[str, list[float | str]] = {}
    """The values that a scenario must have for it to be fitted."""
    only_first: int | None = None

    def share_of(self, replicates: int) -> int:
        """How many of a study's replicates this method fits."""
        return min(replicates, self.only_first or replicates)

    def fits(self, scenario: Scenario, n: float) -> bool:
        return n in self.sizes and matches(scenario, self.where)

    @property
    def curve_size(self) -> int:
        return sum(math.prod(curve_shape(axes)) for axes in self.curves.values())


class Design(Record):
    """What a worker needs to compute any replicate."""

    seed: int
    models: dict[str, Component]
    """The models by label. A single model has the empty label."""
    window: dict[str, Any]
    grow: Growth
    methods: dict[str, MethodEntry]
    parameters: list[str]
    plugins: dict[str, str]
    """The text of the study's own plug-ins, by name."""
    outside_versions: dict[str, str] = {}
    """The versions of R and its packages, if a model or a method calls it."""
    keeps_limits: bool = False
    """Whether default limits come from the window at n = 1. A cube keeps its own rule."""

    @cached_property
    def base_window(self) -> Window:
        return Window.from_description(self.window)

    def window_of(self, model: Component, n: float) -> Window:
        whole = replace(self.base_window.scaled(n, self.grow), keeps_limits=self.keeps_limits)
        return whole.part(model.lives_in)

    def describe_window(self) -> str:
        sides = [
            f"[{number_text(self.window[key][0])}, {number_text(self.window[key][1])}]"
            for key in "xyt"
            if key in self.window
        ]
        window = self.base_window
        if "polygon" in self.window:
            sides.insert(
                0, f"a polygon of {len(window.region.edges):,} edges and area {window.area:.10g}"
            )
        rasters = [
            f", covariate {name} ({raster.digest[:6]})" for name, raster in window.covariates
        ]
        growth = "" if self.grow == "both" else f", growing in {self.grow}"
        return " × ".join(sides) + "".join(rasters) + growth

    def labels_at(self, scenario: Scenario, n: float) -> tuple[str, ...]:
        """The labels of the methods that are fitted in one scenario at one window size."""
        return tuple(label for label, entry in self.methods.items() if entry.fits(scenario, n))

    def simulated(self, scenario: Scenario) -> tuple[Component, dict[str, float]]:
        """A scenario's model, and its parameter values."""
        values = {key: float(value) for key, value in scenario.items() if key != "model"}
        return self.models[str(scenario.get("model", ""))], values

    def expected_points(self, scenario: Scenario, n: float) -> float:
        component, values = self.simulated(scenario)
        return self.build_model(component).expected_points(values, self.window_of(component, n))

    def build_model(self, component: Component, window: Window | None = None) -> Model:
        """A model in the `window` of the patterns that it is fitted to, or else in its own."""
        kind, fingerprint = catalogue.find_model(component.name, self.plugins)
        _check_code(component, kind, fingerprint)
        return kind.read(component.settings).suited_to(window or self.window_of(component, 1.0))

    def build_method(self, label: str, variables: Mapping[str, float]) -> Method:
        component = self.methods[label].method
        kind, fingerprint = catalogue.find_method(component.name, self.plugins)
        _check_code(component, kind, fingerprint)
        return kind.read(component.settings, variables)


def _check_code(component: Component, kind: type[Settings], fingerprint: str | None) -> None:
    if _code(kind, fingerprint, component.settings) != component.code:
        raise RunError(f"the {component.name} installed here is not the one the study was run with")


class PublishedCell(Record):
    """One published value, and the cell of the study to compare it with."""

    scenario: int
    """The position of its scenario in the study."""
    n: float
    method: str
    parameter: str
    measure: str
    trim: float
    value: float
    rounding: float
    """Half a unit of the value's last printed digit."""
    mcse: float | None
    replicates: int | None = None
    """Those behind this value, if the table gives them row by row."""
    note: str
    """The study file's explanation, should it differ."""
    post_hoc: bool = False
    """Whether its method was chosen after seeing the table."""


class PublishedTable(Record):
    table: str
    source: str
    replicates: int
    cells: list[PublishedCell]
    uncovered: list[int]
    """The lines of the rows for which the study has no cell."""


class Imported(Record):
    """Where the fits of a study come from, if another tool computed them."""

    file: str
    digest: str
    sheet: str | None = None
    looks: int = 1
    """How often the results were judged before it was decided to stop."""
    lacking: list[tuple[int, int, int, int, int]] = []
    """(scenario, n, method, parameter, count) for the estimates that usable fits lack."""


class Study(Record):
    """A checked study: its design, its scenarios and window sizes, and how it is analysed."""

    name: str
    description: str
    design: Design
    scenarios: list[Scenario]
    sizes: list[float]
    replicates: int
    analysis: Analysis
    precision: Precision | None
    timeout: float | None
    published: list[PublishedTable] = []
    ranges: dict[str, dict[str, Range]] = {}
    """By the label of each model that has any, the ranges that its values are drawn from."""
    imported: Imported | None = None
    """An imported study has no models and no window."""
    window_notes: list[str] = Field([], exclude=True)
    """What was assumed or done as the window was read. A cube keeps only the result."""

    @property
    def scenario_keys(self) -> list[str]:
        return keys_of(self.scenarios)

    @property
    def looks(self) -> int:
        """How often a run may judge its replicates, since it doubles them until they decide."""
        if self.imported is not None:
            return self.imported.looks
        if self.precision is None or self.precision.until is None:
            return 1
        return 1 + math.ceil(math.log2(self.precision.max_replicates / self.replicates))

    @property
    def cautions(self) -> list[str]:
        methods = self.design.methods.items()
        own = [f"method {label!r}: {text}" for label, entry in methods for text in entry.cautions]
        return [f"window: {note}" for note in self.window_notes] + own + self.cautions_of_cube

    @property
    def cautions_of_cube(self) -> list[str]:
        """The cautions that come from a cube's past, and not from the study file."""
        labels = [
            repr(label)
            for label, entry in self.design.methods.items()
            if entry.has_default_limits and entry.sizes[-1] > 1
        ]
        if self.design.keeps_limits or not labels:
            return []
        return [
            f"this cube goes on with default limits that grow with the window, so the theory does "
            f"not apply to {', '.join(labels)}; a new one, under another --out, has those of n = 1"
        ]

    @property
    def fits(self) -> int:
        """How many fits the study asks for, before `precision` adds any."""
        return sum(map(self.fits_at, self.sizes))

    def allows_more_time(self, earlier: "Study") -> bool:
        """Whether fits that timed out in the earlier study are worth another try."""
        return (self.timeout or math.inf) > (earlier.timeout or math.inf)

    def fits_at(self, n: float) -> int:
        return sum(
            self.design.methods[label].share_of(self.replicates)
            for scenario in self.scenarios
            for label in self.design.labels_at(scenario, n)
        )

    @property
    def most_growth(self) -> float:
        """The largest factor by which `precision` can multiply the replicates."""
        return 1 if self.precision is None else self.precision.max_replicates / self.replicates
