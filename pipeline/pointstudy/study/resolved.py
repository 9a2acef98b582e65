"""A study with everything looked up and expanded, as plain data for workers and for the cube."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from pydantic import BaseModel, ConfigDict

from pointstudy.errors import RunError
from pointstudy.geometry import Rectangle, Window
from pointstudy.geometry.window import Growth
from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.study import catalogue
from pointstudy.study.schema import Analysis, Precision


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number.

    >>> number_text(50.0), number_text(0.1)
    ('50', '0.1')
    """
    return repr(float(value)).removesuffix(".0")


def scenario_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key}={value:g}" for key, value in values.items())


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Component(Record):
    """A model or a method: all that determines its results."""

    name: str
    settings: dict[str, Any]
    """Only those that differ from their default."""
    code: str

    def describe(self) -> str:
        settings = ", ".join(f"{key}: {setting_text(v)}" for key, v in self.settings.items())
        return f"{self.name} ({settings})" if settings else self.name


def setting_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value) if isinstance(value, float) else str(value)


class MethodEntry(Record):
    method: Component
    model: Component
    """The model that it fits."""
    expected_rates: dict[str, float | None]
    """By the name of each thing that it estimates."""


class Design(Record):
    """What a worker needs to compute any replicate."""

    seed: int
    model: Component
    window: dict[str, Any]
    grow: Growth
    methods: dict[str, MethodEntry]
    parameters: list[str]
    plugins: dict[str, str]
    """The text of the study's own Python files, by name."""

    @cached_property
    def base_window(self) -> Window:
        return build_window(self.window)

    def window_of_size(self, n: float) -> Window:
        return self.base_window.scaled(n, self.grow)

    def describe_window(self) -> str:
        sides = [
            f"[{number_text(self.window[key][0])}, {number_text(self.window[key][1])}]"
            for key in "xyt"
            if key in self.window
        ]
        return " × ".join(sides) + ("" if self.grow == "both" else f", growing in {self.grow}")

    def build_model(self, component: Component) -> Model:
        kind, code = catalogue.find_model(component.name, self.plugins)
        _check_code(component, code)
        return kind.read(component.settings)

    def build_method(self, label: str, variables: Mapping[str, float]) -> Method:
        component = self.methods[label].method
        kind, code = catalogue.find_method(component.name, self.plugins)
        _check_code(component, code)
        return kind.read(component.settings, variables)


def build_window(described: Mapping[str, Any]) -> Window:
    """The inverse of `Window.describe`."""
    space = Rectangle(*described["x"], *described["y"]) if "x" in described else None
    return Window(space, tuple(described["t"]) if "t" in described else None)


def _check_code(component: Component, code: str) -> None:
    if code != component.code:
        raise RunError(f"the {component.name} installed here is not the one the study was run with")


class Study(Record):
    name: str
    description: str
    design: Design
    scenarios: list[dict[str, float]]
    sizes: list[float]
    replicates: int
    analysis: Analysis
    precision: Precision | None
    timeout: float | None

    @property
    def cells(self) -> int:
        return len(self.scenarios) * len(self.sizes) * len(self.design.methods)
