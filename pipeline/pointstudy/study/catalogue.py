"""Find models and methods by name: built in, in a study's own files, or at an entry point."""

import importlib
import inspect
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from pointstudy.discovery import defined_in, is_named
from pointstudy.errors import InputError, one_line, unknown
from pointstudy.methods import Method
from pointstudy.methods.defaults import built_in_methods
from pointstudy.methods.function import as_method
from pointstudy.models import Model
from pointstudy.models.base import built_in_models
from pointstudy.settings import Settings
from pointstudy.study import plugins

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


def _usable(name: str, value: Any, base: type[Settings]) -> Any:
    """Check a user's model or method, and wrap a plain function as a method."""
    if base is Method and callable(value) and not isinstance(value, type):
        return as_method(name, value)
    if not is_named(value, base):
        raise InputError(f"{name} must be a subclass of {base.__name__} that sets `name`")
    if inspect.isabstract(value):
        raise InputError(f"{name} must define {', '.join(sorted(value.__abstractmethods__))}")
    if base is Model and not hasattr(value, "parameters"):
        raise InputError(f"{name} must set `parameters`")
    return value


@cache
def _find(
    base: type[Settings], name: str, files: tuple[tuple[str, str], ...]
) -> tuple[Any, str | None]:
    """The model or method of this name, and its fingerprint, which is None for a built-in."""
    ours = built_in_models() if base is Model else built_in_methods()
    # By name: each definition's value, file, source text and identifier
    own: dict[str, list[tuple[Any, str, str, str]]] = {}
    for file, source in files:
        for identifier, value in defined_in(plugins.run_source(file, source)):
            is_function = base is Method and callable(value) and not isinstance(value, type)
            if is_function or is_named(value, base):
                key = identifier if is_function else value.name
                own.setdefault(key, []).append((value, file, source, identifier))

    places = [file for _, file, _, _ in own.get(name, [])]
    is_reserved = name in ours and name in _RESERVED_NAMES
    if is_reserved:
        places.append("pointstudy")
    if len(places) > 1:
        raise InputError(f"{name} is defined in both {places[0]} and {places[1]}; rename one")
    if is_reserved:
        return ours[name], None
    if name in own:
        value, _, source, identifier = own[name][0]
        return _usable(name, value, base), plugins.fingerprint(source, identifier)
    entries = installed(base)
    if name not in entries:
        if name in ours:
            return ours[name], None
        raise InputError(unknown(base.__name__.lower(), name, [*ours, *own, *entries]))
    try:
        value = entries[name].load()
        source = inspect.getsource(importlib.import_module(value.__module__))
    except Exception as error:
        raise InputError(
            f"the installed plug-in {name} failed to load: {one_line(error)}"
        ) from None
    return _usable(name, value, base), plugins.fingerprint(source, value.__name__)


def find_model(name: str, files: Mapping[str, str]) -> tuple[type[Model], str | None]:
    """The model's class, and a plug-in's fingerprint. `files` holds the study's own sources."""
    return _find(Model, name, tuple(files.items()))


def find_method(name: str, files: Mapping[str, str]) -> tuple[type[Method], str | None]:
    """The method's class, and a plug-in's fingerprint."""
    return _find(Method, name, tuple(files.items()))
