"""A plain function as a model."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, create_model

from pointstudy import arithmetic
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.function import field_of, named_arguments
from pointstudy.models import Model, Parameter
from pointstudy.models.base import Values

_GUESSED_POINTS = 100
"""At n = 1, where the intensity is not given. It only serves the time left."""


class FunctionModel(Model):
    """A simulator whose required arguments are parameters, and whose others are options."""

    has_bare_parameters = True

    mean_intensity: str | float | None = Field(
        None,
        description="Give the mean number of points per unit volume as arithmetic in the "
        "parameters, so that it is checked and estimates of `intensity` are scored.",
    )

    @property
    def _knows_intensity(self) -> bool:
        return self.mean_intensity is not None or "intensity" in self.parameters

    def arguments_at(self, values: Values) -> dict[str, Any]:
        given = self.model_fields_set - {"mean_intensity"}
        return {**values, **{key: value for key, value in self if key in given}}

    def intensity(self, values: Values) -> float:
        if self.mean_intensity is None:
            return values.get("intensity", math.nan)
        return arithmetic.number(str(self.mean_intensity), values)

    def derived(self) -> Mapping[str, Parameter]:
        return super().derived() if self._knows_intensity else {}

    def truth(self, values: Values, window: Window) -> dict[str, float]:
        return super().truth(values, window) if self._knows_intensity else dict(values)

    def expected_points(self, values: Values, window: Window) -> float:
        if self._knows_intensity:
            return super().expected_points(values, window)
        return _GUESSED_POINTS * window.n**2


def model_class(
    name: str, base: type[FunctionModel], parameters: Iterable[str], options: dict[str, Any]
) -> Any:
    """A subclass of `base`. `options` holds the type and the default of each."""
    for key in options:
        is_taken = key in ("name", "parameters", "scenarios", "lives_in", "mean_intensity")
        if is_taken or key[0] == "_" or hasattr(base, key):
            raise InputError(
                f"{name} cannot have an option called {key!r}; rename it, or remove its default "
                "to make it a parameter"
            )
    model = create_model(name, __base__=base, **options)
    model.name = name
    model.parameters = {
        key: Parameter("an argument without a default", -math.inf) for key in parameters
    }
    return model


class _PythonModel(FunctionModel):
    windows = ("planar", "temporal", "space-time")
    simulating_function: ClassVar[Callable[..., Pattern]]

    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        return type(self).simulating_function(window, rng=rng, **self.arguments_at(values))


def as_model(name: str, function: Callable[..., Any]) -> type[Model]:
    """A model that calls `function(window, rng=rng, **parameters, **options)`."""
    named = named_arguments(name, function, "window")
    if named.pop("rng", None) is None:
        raise InputError(
            f"as a model, {name} must take the window and then `rng`, from which alone it draws"
        )
    parameters = [key for key, each in named.items() if each.default is each.empty]
    options = {key: field_of(each) for key, each in named.items() if key not in parameters}
    model = model_class(name, _PythonModel, parameters, options)
    model.simulating_function = function
    return model
