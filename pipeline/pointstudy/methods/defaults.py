"""The built-in methods, and the one to use when none is named."""

from pointstudy.discovery import built_in
from pointstudy.errors import InputError
from pointstudy.methods.base import Method
from pointstudy.models import Model


def built_in_methods() -> dict[str, type[Method]]:
    return built_in("pointstudy.methods", Method)


def default_method(model: Model) -> str:
    """For a built-in, the one that did best across the bundled studies with its default limits."""
    if model.default_method is None:
        raise InputError(f"{model.name} has no `default_method`, so name the method that fits it")
    return model.default_method


def default_for(model: Model) -> Method:
    """The model's default method, with its default settings."""
    return built_in_methods()[default_method(model)]()
