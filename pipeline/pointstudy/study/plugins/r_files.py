"""Users' R files: their functions as methods and models, and noticing when they change."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np
from pydantic import create_model

from pointstudy import arithmetic
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods import Context, Fit, Method
from pointstudy.methods.function import FunctionMethod, check_setting_names
from pointstudy.methods.in_r import fit_in_r
from pointstudy.models import Model
from pointstudy.models.base import Values
from pointstudy.rbridge import session
from pointstudy.rbridge.session import RFile
from pointstudy.settings import Settings
from pointstudy.study.plugins.definition import Definition, Statement, digest, unreached
from pointstudy.study.plugins.function_model import FunctionModel, model_class

_FROM_WINDOW = ("covariates", "period")
_LOOKUPS = ("get", "get0", "mget", "eval", "ls", "do.call", "match.fun", "as.name", "as.symbol")
_LEFT_TO_R = object()
"""Stands for a default that R works out. No value in a study file equals it."""


class _RSettings(Settings):
    """The arguments of an R function. One of type `Any` has no default that tells its type."""

    r_file: ClassVar[RFile]
    asked_of_window: ClassVar[tuple[str, ...]]

    @classmethod
    def outside_versions(cls) -> Mapping[str, str]:
        return session.versions(cls.r_file)

    @classmethod
    def is_arithmetic(cls, key: str, value: Any) -> bool:
        field = cls.model_fields.get(key)
        if field is None or field.annotation is not Any or not isinstance(value, str):
            return super().is_arithmetic(key, value)
        try:
            arithmetic.evaluate(value, dict.fromkeys(arithmetic.names(value), 1.0))
        except InputError:
            return False
        return True

    @classmethod
    def evaluate_setting(cls, key: str, value: Any, variables: Mapping[str, float] | None) -> Any:
        if cls.model_fields[key].annotation is not Any:
            return super().evaluate_setting(key, value, variables)
        if value.isidentifier() and value not in (variables or {}) and arithmetic.names(value):
            return value
        try:
            return arithmetic.number(value, variables)
        except InputError as error:
            hint = "for text, give the argument a default that is text"
            raise InputError(f"{error} ({hint})") from None


class _RMethod(FunctionMethod, _RSettings):
    def fit(self, pattern: Pattern, context: Context) -> Fit:
        given = self.model_fields_set - {"estimates"}
        settings = {key: value for key, value in self if key in given}
        if self.context_arguments:
            settings["model"] = {"name": context.model.name, **context.model.options_in_study()}
        return fit_in_r(
            self.r_file, self.name, pattern, context.rng, settings, self.asked_of_window
        )


class _RModel(FunctionModel, _RSettings):
    def simulate(self, values: Values, window: Window, rng: np.random.Generator) -> Pattern:
        at = session.call(
            self.r_file,
            self.name,
            window,
            rng,
            points=None,
            settings=self.arguments_at(values),
            asked=self.asked_of_window,
        )
        order = np.argsort(at["t"], kind="stable") if "t" in at else slice(None)
        try:
            return Pattern(window, **{axis: at[axis][order] for axis in "xyt" if axis in at})
        except InputError as error:
            raise ValueError(f"{error}; cut a ppp to its window by X[window]") from None


def _field(default: Mapping[str, Any]) -> tuple[Any, Any]:
    """A setting's type and default, from what R says of an argument's default."""
    kind = default["kind"][0]
    if kind != "constant":
        return Any, {"required": ..., "null": None, "computed": _LEFT_TO_R}[kind]
    values = np.asarray(default["value"]).tolist()
    first = values[0]
    if len(values) > 1:
        # Several texts are the choices of `match.arg`, so a list of them gives a method for each.
        is_text = isinstance(first, str)
        return Any if is_text else list[Any] | float, _LEFT_TO_R
    return type(first) | None if isinstance(first, bool | str) else int | float | None, first


def _fingerprint(file: RFile, name: str) -> str:
    """A digest of the lines that the function can depend on."""
    found = session.load(file)
    statements = []
    for each in found["expressions"]:
        (defines,), (first, last) = each["defines"], each["lines"]
        # R finds a method such as print.mine, or an operator, by a name that no code holds.
        is_plain = defines.isidentifier()
        statement = Statement(
            range(first, last + 1), defines if is_plain else "", set(each["mentions"])
        )
        statements.append(statement)
    unused = unreached(statements, name, _LOOKUPS)
    kept = {k for statement in statements if statement not in unused for k in statement.lines}
    lines = enumerate(file.text.split("\n"), start=1)
    return digest("\n".join(line for k, line in lines if k in kept))


def _base_of(arguments: Mapping[str, Any]) -> type[Settings] | None:
    return {"pattern": Method, "window": Model}.get(next(iter(arguments), ""))


def _method_class(name: str, fields: dict[str, Any]) -> Any:
    asks_for_model = "model" in fields and fields["model"][1] is ...
    if asks_for_model:
        del fields["model"]
    check_setting_names(name, fields, also_taken=("model", "where", "only_first"))
    method = create_model(name, __base__=_RMethod, **fields)
    method.name, method.context_arguments = name, ("model",) if asks_for_model else ()
    return method


def _build(file: RFile, name: str, arguments: Mapping[str, Any]) -> tuple[Any, str]:
    named = {key: arguments[key] for key in list(arguments)[1:] if key != "..."}
    fields: dict[str, Any] = {k: _field(each) for k, each in named.items() if k not in _FROM_WINDOW}
    if _base_of(arguments) is Method:
        kind = _method_class(name, fields)
    else:
        parameters = [key for key, (_, default) in fields.items() if default is ...]
        options = {key: field for key, field in fields.items() if key not in parameters}
        kind = model_class(name, _RModel, parameters, options)
        if "period" in named:
            is_optional = named["period"]["kind"] != ["required"]
            kind.windows = ("temporal", "space-time", *(["planar"] if is_optional else []))
    kind.r_file = file
    kind.asked_of_window = tuple(key for key in _FROM_WINDOW if key in named)
    return kind, _fingerprint(file, name)


def functions_in(name: str, text: str) -> dict[str, Any]:
    """The arguments of each of a file's top-level functions."""
    return dict(session.load(RFile(name, text))["functions"])


def definitions(name: str, text: str) -> Iterator[Definition]:
    """The functions whose first argument is `pattern`, as methods, or `window`, as models."""
    file = RFile(name, text)
    for function, arguments in functions_in(name, text).items():
        if base := _base_of(arguments):
            yield Definition(base, function, partial(_build, file, function, arguments))
