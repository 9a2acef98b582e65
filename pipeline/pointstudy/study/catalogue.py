"""Find models and methods by name: built in, in a study's own files, or at an entry point."""

import importlib
import inspect
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from pointstudy.errors import InputError, one_line, unknown
from pointstudy.methods import Method
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models import Model
from pointstudy.models.base import built_in_models
from pointstudy.settings import Settings
from pointstudy.study import plugins
from pointstudy.study.plugins.definition import Definition, usable
from pointstudy.study.plugins.python_files import fingerprint

ENTRY_POINT_GROUPS = {Model: "pointstudy.models", Method: "pointstudy.methods"}

_RESERVED_NAMES = """
    area_interaction brownian_sheet_cox cauchy_cluster gamma_shot_noise hard_core hawkes
    inhomogeneous_poisson inverse_gaussian_shot_noise lgcp matern_cluster matern_hard_core_1
    matern_hard_core_2 ou_cox poisson space_time_shot_noise step_poisson strauss thomas
    asymptotic_variance composite_likelihood envelope_test intensity_filter kernel_intensity
    maximum_likelihood minimum_contrast moller_ghorbani one_sided_kernel palm_likelihood
    poisson_scaling prior_mean projection_contrast pseudolikelihood q2_test refined_contrast
    second_order_curves space_time_contrast stoyan_grabarnik validation_curves
""".split()  # noqa: SIM905
"""The first release's built-ins. A later one gives way to a plug-in, which may be the older."""


def installed(base: type[Settings]) -> dict[str, metadata.EntryPoint]:
    """The models or methods that installed packages offer, by name."""
    return {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINT_GROUPS[base])}


def _built_ins(base: type[Settings]) -> dict[str, Any]:
    return built_in_models() if base is Model else built_in_methods()


def is_built_in(value: Any, base: type[Settings]) -> bool:
    return isinstance(value, type) and value in _built_ins(base).values()


def name_of(value: Any, otherwise: str) -> str:
    """What to call a user's class or function. A lambda or a partial has no name of its own."""
    own = vars(value).get("name") if isinstance(value, type) else None
    name = str(own or getattr(value, "__name__", ""))
    return name if own or name.isidentifier() else otherwise


def class_of(given: Any, base: type[Settings]) -> Any:
    """The class of a model or method that is given by its name, as a function or as a class."""
    if callable(given):
        return usable(name_of(given, "the function"), given, base)
    if isinstance(given, Settings):
        raise InputError(f"give the class {type(given).__name__}, with any settings beside it")
    return _find(base, str(given), ())[0]


@cache
def _find(
    base: type[Settings], name: str, files: tuple[tuple[str, str], ...]
) -> tuple[Any, str | None]:
    """The model or method of this name, and its fingerprint, which is None for a built-in."""
    ours = _built_ins(base)
    own: dict[str, list[tuple[str, Definition]]] = {}
    for file, text in files:
        for definition in plugins.definitions(file, text):
            if definition.base is base:
                own.setdefault(definition.name, []).append((file, definition))

    surely_meant = [each for each in own.get(name, []) if not each[1].gives_way]
    if name in own and (surely_meant or name in ours or name in installed(base)):
        own[name] = surely_meant

    places = [file for file, _ in own.get(name, [])]
    is_reserved = name in ours and name in _RESERVED_NAMES
    if is_reserved:
        places.append("pointstudy")
    if len(places) > 1:
        raise InputError(f"{name} is defined in both {places[0]} and {places[1]}; rename one")
    if is_reserved:
        return ours[name], None
    if own.get(name):
        return own[name][0][1].build()
    entries = installed(base)
    if name not in entries:
        if name in ours:
            return ours[name], None
        problem = unknown(base.__name__.lower(), name, [*ours, *own, *entries])
        if not files:
            problem += " (for one of your own, a study lists its file under `plugins:`)"
        raise InputError(plugins.near_miss(name, base, files) or problem)
    try:
        value = entries[name].load()
        source = inspect.getsource(importlib.import_module(value.__module__))
    except Exception as error:
        raise InputError(
            f"the installed plug-in {name} failed to load: {one_line(error)}"
        ) from None
    return usable(name, value, base), fingerprint(source, value.__name__)


def find_model(name: str, files: Mapping[str, str]) -> tuple[type[Model], str | None]:
    """The model's class, and a plug-in's fingerprint. `files` holds the study's own sources."""
    return _find(Model, name, tuple(files.items()))


def find_method(name: str, files: Mapping[str, str]) -> tuple[type[Method], str | None]:
    """The method's class, and a plug-in's fingerprint."""
    return _find(Method, name, tuple(files.items()))
