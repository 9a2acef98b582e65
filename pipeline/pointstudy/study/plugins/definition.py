"""A model or a method that a plug-in defines, and what its results can depend on."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from pointstudy.discovery import is_named
from pointstudy.errors import InputError
from pointstudy.methods import Method
from pointstudy.methods.function import as_method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study.plugins.function_model import as_model


class Definition(NamedTuple):
    base: type[Settings]
    name: str
    build: Callable[[], tuple[Any, str]]
    """Gives its class and its fingerprint. A helper that no study names is never built."""
    gives_way: bool = False
    """Whether it counts only if nothing else has its name, since it may be a mere helper."""


class Statement(NamedTuple):
    """One top-level statement of a file."""

    lines: range
    """The numbers of its lines, from 1."""
    defines: str
    """The name that it defines, if it does nothing else and only that name leads to it."""
    mentions: set[str]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def unreached(
    statements: Sequence[Statement], name: str, lookups: Iterable[str]
) -> list[Statement]:
    """The definitions that nothing leads to from `name`, or from the file's other statements.

    There are none if the code uses one of the `lookups`, which can reach a name unseen.
    """
    unused = [statement for statement in statements if statement.defines]
    reached = {name}.union(*(each.mentions for each in statements if not each.defines))
    while found := [statement for statement in unused if statement.defines in reached]:
        unused = [statement for statement in unused if statement.defines not in reached]
        reached = reached.union(*(statement.mentions for statement in found))
    return unused if reached.isdisjoint(lookups) else []


def is_function(value: Any) -> bool:
    return callable(value) and not isinstance(value, type)


def usable(name: str, value: Any, base: type[Settings]) -> Any:
    """Check a user's model or method in Python, and wrap a plain function as one."""
    if is_function(value):
        return as_method(name, value) if base is Method else as_model(name, value)
    if not is_named(value, base):
        raise InputError(f"{name} must be a subclass of {base.__name__} that sets `name`")
    if inspect.isabstract(value):
        raise InputError(f"{name} must define {', '.join(sorted(value.__abstractmethods__))}")
    if base is Model and not hasattr(value, "parameters"):
        raise InputError(f"{name} must set `parameters`")
    return value
