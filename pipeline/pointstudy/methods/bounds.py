"""Settings that give parameters two ends each, such as the `bounds` within which to search."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, WithJsonSchema

from pointstudy import arithmetic
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Window
from pointstudy.methods.base import Method
from pointstudy.models import Model
from pointstudy.models.base import Values

Bounds = Mapping[str, tuple[float, float]]

_EXAMPLE = "two ends for each name, such as {kappa: [10, 100]}"
_ENDS = {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2}
_ON_BOUND = 1e-6


def _ends(given: Any, *key: str) -> dict[str, list[str]]:
    """The two ends for each name, as text that may be arithmetic. `key` is the setting's."""
    if not isinstance(given, Mapping):
        raise InputError(f"should be {_EXAMPLE}, not {given!r}", *key)
    for name, ends in given.items():
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"should be {_EXAMPLE}, not {name}: {ends!r}", *key)
        if any(str(end).lstrip("+-") == "inf" for end in ends):
            raise InputError(f"both of {name}'s ends must be finite", *key)
    return {str(name): [str(end) for end in given[name]] for name in sorted(given, key=str)}


def _rows(given: Any) -> list[tuple[str, float, float]]:
    rows = [(name, float(low), float(high)) for name, (low, high) in _ends(given).items()]
    for name, low, high in rows:
        if not low < high:
            raise InputError(f"{name}'s lower end, {low:g}, must be below its upper, {high:g}")
    return rows


Ranges = Annotated[
    tuple[tuple[str, float, float], ...],
    BeforeValidator(_rows),
    WithJsonSchema({"type": "object", "additionalProperties": _ENDS}),
]
"""Written as two ends for each name, and kept as rows so that the settings can be hashed."""


class RangesMethod(Method):
    """A method with settings of the type `Ranges`, whose ends may be arithmetic."""

    range_settings: ClassVar[tuple[str, ...]]

    @classmethod
    def is_arithmetic(cls, key: str, value: Any) -> bool:
        return key in cls.range_settings or super().is_arithmetic(key, value)

    @classmethod
    def evaluate_setting(cls, key: str, value: Any, variables: Mapping[str, float] | None) -> Any:
        if key not in cls.range_settings:
            return super().evaluate_setting(key, value, variables)
        return {
            name: [arithmetic.number(end, variables) for end in ends]
            for name, ends in _ends(value, key).items()
        }

    @classmethod
    def spell_setting(cls, key: str, value: Any) -> Any:
        if key not in cls.range_settings:
            return super().spell_setting(key, value)
        ends = _ends(value, key)
        return {name: [arithmetic.canonical(end) for end in ends[name]] for name in ends} or ()


class BoundedMethod(RangesMethod):
    """A method whose search can be confined."""

    range_settings = ("bounds",)

    bounds: Ranges = Field(
        (),
        description="Search only between these ends, as in {kappa: [kappa / 3, 3 * kappa]}. A fit "
        "that stops at one has the status `boundary`.",
    )

    @property
    def bounds_by_name(self) -> Bounds:
        return {name: (low, high) for name, low, high in self.bounds}

    def searched(self, model: Model) -> Collection[str]:
        """The targets that the search itself decides."""
        return model.all_parameters()

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        parameters, searched = model.all_parameters(), self.searched(model)
        for name, (low, high) in self.bounds_by_name.items():
            if name not in self.targets(model):
                raise InputError(unknown("parameter", name, searched), "bounds")
            if name not in searched:
                raise InputError(
                    f"{self.name} does not search for {name}, so it cannot be bounded", "bounds"
                )
            if name in parameters and not (
                parameters[name].low < high and low < parameters[name].high
            ):
                raise InputError(f"{name} must be {parameters[name].allowed()}", "bounds")


def is_inside(values: Values, bounds: Bounds) -> bool:
    return all(low <= values[name] <= high for name, (low, high) in bounds.items())


def at_bounds(values: Values, bounds: Bounds) -> str:
    """Which estimates lie on a bound, in words."""
    return "; ".join(
        f"{name} is at its {side} bound"
        for name, ends in bounds.items()
        for side, end in zip(("lower", "upper"), ends, strict=True)
        if abs(values[name] - end) <= _ON_BOUND * abs(end)
    )


def clipped(values: Values, bounds: Bounds) -> dict[str, float]:
    return {**values, **{k: min(max(values[k], low), high) for k, (low, high) in bounds.items()}}
