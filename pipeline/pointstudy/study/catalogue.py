"""Find models and methods by name: built in, in a study's own files, or at an entry point."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from types import ModuleType
from typing import Any, TypeVar

from pointstudy import methods, models
from pointstudy.errors import InputError, one_line, unknown
from pointstudy.methods import Method
from pointstudy.methods.function import as_method
from pointstudy.models import ConditionalModel, Model
from pointstudy.settings import Settings
from pointstudy.study import plugins

ENTRY_POINT_GROUPS = {Model: "pointstudy.models", Method: "pointstudy.methods"}

Kind = TypeVar("Kind", bound=Settings)


def _defined_in(module: ModuleType) -> Iterator[tuple[str, Any]]:
    for identifier, value in vars(module).items():
        if getattr(value, "__module__", None) == module.__name__ and identifier[0] != "_":
            yield identifier, value


def _is_named(value: Any, base: type[Settings]) -> bool:
    return isinstance(value, type) and issubclass(value, base) and "name" in vars(value)


def _built_in(package: ModuleType, base: type[Kind]) -> dict[str, type[Kind]]:
    modules = (
        importlib.import_module(found.name)
        for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    )
    kinds = (value for module in modules for _, value in _defined_in(module))
    return dict(sorted((kind.name, kind) for kind in kinds if _is_named(kind, base)))


@cache
def built_in_models() -> dict[str, type[Model]]:
    return _built_in(models, Model)  # type: ignore[type-abstract]


@cache
def built_in_methods() -> dict[str, type[Method]]:
    return _built_in(methods, Method)  # type: ignore[type-abstract]


def installed(base: type[Settings]) -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINT_GROUPS[base])}


def _usable(name: str, value: Any, base: type[Settings]) -> Any:
    if base is Method and callable(value) and not isinstance(value, type):
        return as_method(name, value)
    if not _is_named(value, base):
        raise InputError(f"{name} must be a subclass of {base.__name__} that sets `name`")
    if inspect.isabstract(value):
        raise InputError(f"{name} must define {', '.join(sorted(value.__abstractmethods__))}")
    if base is Model and not hasattr(value, "parameters"):
        raise InputError(f"{name} must set `parameters`")
    return value


@cache
def _find(base: type[Settings], name: str, files: tuple[tuple[str, str], ...]) -> tuple[Any, str]:
    built_in = built_in_models() if base is Model else built_in_methods()
    own: dict[str, list[tuple[Any, str, str, str]]] = {}
    for file, source in files:
        for identifier, value in _defined_in(plugins.run_source(file, source)):
            is_function = base is Method and callable(value) and not isinstance(value, type)
            if is_function or _is_named(value, base):
                key = identifier if is_function else value.name
                own.setdefault(key, []).append((value, file, source, identifier))

    places = [file for _, file, _, _ in own.get(name, [])] + ["pointstudy"] * (name in built_in)
    if len(places) > 1:
        raise InputError(f"{name} is defined in both {places[0]} and {places[1]}; rename one")
    if name in built_in:
        return built_in[name], f"revision {built_in[name].revision}"
    if name in own:
        value, _, source, identifier = own[name][0]
        return _usable(name, value, base), plugins.fingerprint(source, identifier)
    entries = installed(base)
    if name not in entries:
        raise InputError(unknown(base.__name__.lower(), name, [*built_in, *own, *entries]))
    try:
        value = entries[name].load()
        source = inspect.getsource(importlib.import_module(value.__module__))
    except Exception as error:
        raise InputError(
            f"the installed plug-in {name} failed to load: {one_line(error)}"
        ) from None
    return _usable(name, value, base), plugins.fingerprint(source, value.__name__)


def find_model(name: str, files: Mapping[str, str]) -> tuple[type[Model], str]:
    """The model's class, and a fingerprint of its code. `files` holds the study's own sources."""
    return _find(Model, name, tuple(files.items()))


def find_method(name: str, files: Mapping[str, str]) -> tuple[type[Method], str]:
    """The method's class, and a fingerprint of its code."""
    return _find(Method, name, tuple(files.items()))


def default_method(model: Model) -> str:
    """The one that did best, with limits chosen from the data, across the bundled studies."""
    if isinstance(model, ConditionalModel):
        return "maximum_likelihood"
    return "minimum_contrast" if "planar" in model.windows else "palm_likelihood"
