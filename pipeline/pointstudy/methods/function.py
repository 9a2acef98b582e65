"""A plain function as a method."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

from pydantic import Field, create_model

from pointstudy.errors import InputError, one_line
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, Fit, Method
from pointstudy.models import Model

_FROM_CONTEXT = ("model", "rng")


class FunctionMethod(Method):
    """Calls `function(pattern, **settings)`, with `model` and `rng` too if it takes them."""

    function: ClassVar[Callable[..., Any]]
    context_arguments: ClassVar[tuple[str, ...]]

    estimates: tuple[str, ...] = Field(
        (), description="What it returns besides the model's parameters and the intensity."
    )

    def targets(self, model: Model) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().targets(model), "intensity", *self.estimates]))

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        settings = {key: value for key, value in self if key != "estimates"}
        settings |= {key: getattr(context, key) for key in self.context_arguments}
        result = type(self).function(pattern, **settings)
        return Fit(result) if isinstance(result, Mapping) else result


def field_of(argument: inspect.Parameter) -> tuple[Any, Any]:
    """The type and the default of the setting that an argument becomes."""
    default = ... if argument.default is argument.empty else argument.default
    if argument.annotation is not argument.empty:
        return argument.annotation, default
    if isinstance(default, bool | str | list | tuple | dict):
        return type(default), default
    return int | float | None if default is None else int | float, default


def named_arguments(
    name: str, function: Callable[..., Any], first: str
) -> dict[str, inspect.Parameter]:
    """A function's arguments after the `first`, which is the pattern or the window."""
    try:
        arguments = list(inspect.signature(function, eval_str=True).parameters.values())
    except Exception as error:
        raise InputError(f"cannot read the arguments of {name}: {one_line(error)}") from None
    if not arguments:
        raise InputError(f"{name} must take the {first} as its first argument")
    return {a.name: a for a in arguments[1:] if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)}


def check_setting_names(name: str, keys: Iterable[str], also_taken: tuple[str, ...] = ()) -> None:
    for key in keys:
        is_taken = key in ("name", "n", "estimates", "function", *also_taken)
        if is_taken or key[0] == "_" or hasattr(Method, key):
            raise InputError(f"{name} cannot have an argument called {key!r}; rename it")


def as_method(name: str, function: Callable[..., Any]) -> type[Method]:
    """A method whose settings are the function's arguments after the pattern."""
    named = named_arguments(name, function, "pattern")
    fields: dict[str, Any] = {k: field_of(a) for k, a in named.items() if k not in _FROM_CONTEXT}
    check_setting_names(name, fields)
    method = create_model(name, __base__=FunctionMethod, __doc__=function.__doc__, **fields)
    method.name, method.function = name, function
    method.context_arguments = tuple(key for key in _FROM_CONTEXT if key in named)
    return method
