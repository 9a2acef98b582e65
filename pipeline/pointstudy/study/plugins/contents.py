"""All that a function or a class from a Python session refers to, and a fingerprint of it.

A pickle will not do as a fingerprint, since it differs between sessions: it holds the names of
cells, line numbers, the order of sets and random identifiers.
"""

import dis
import hashlib
import inspect
import json
import linecache
import random
import subprocess
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from pydantic import BaseModel

from pointstudy.errors import InputError, one_line

CACHED: Any = type(cache(print))
_GLOBAL_GENERATORS = vars(np.random.mtrand)["_rand"], vars(random)["_inst"]
"""SciPy's distributions, for one, hold these. Their state is no part of any function."""
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_PYDANTIC_OWN = ("__pydantic_", "__class_vars__", "__private_attributes__", "__signature__")
_NO_MEANING = (
    *("__module__", "__dict__", "__weakref__", "__firstlineno__", "__static_attributes__"),
    *("__abstractmethods__", "_abc_impl", "__slotnames__", "__dataclass_fields__", *_PYDANTIC_OWN),
)
"""The attributes of a class that only say where it stands, or that follow from the others."""


@cache
def _workers_path() -> set[Path]:
    """Where a computing process looks for modules: not beside the notebook, as this one does."""
    command = [sys.executable, "-P", "-c", "import json, sys; print(json.dumps(sys.path))"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {Path(folder).resolve() for folder in json.loads(printed.splitlines()[-1])}


def _is_installed(name: str) -> bool:
    top = name.partition(".")[0]
    module = sys.modules.get(top)
    if module is None or top == "__main__":
        return False
    if top == "pointstudy" or top in sys.builtin_module_names:
        return True
    places = list(getattr(module, "__path__", ())) or [getattr(module, "__file__", None)]
    return any(place and Path(place).parent.resolve() in _workers_path() for place in places)


def _global_names(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


class Contents:
    """Walks from one function or class through all that it can reach."""

    def __init__(self, root: Any) -> None:
        self.local_modules: set[ModuleType] = set()
        """The modules that are imported here, but not installed."""
        self.source_lines: dict[str, dict[int, str]] = {}
        """The text of the functions, as far as it is known, by file and line."""
        self._root = root
        self._open: list[int] = []
        # Each value is kept with its digest, or its id could pass to another.
        self._done: dict[int, tuple[Any, str]] = {}
        self.fingerprint = self._digest(root)[:16]

    @staticmethod
    def is_importable(value: Any) -> bool:
        """Whether a worker finds this function or class under its name."""
        module = getattr(value, "__module__", None)
        if not (isinstance(module, str) and _is_installed(module)):
            return False
        found: Any = sys.modules.get(module)
        for word in getattr(value, "__qualname__", "").split("."):
            found = getattr(found, word, None)
        return found is value or (isinstance(value, type) and module == "builtins")

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) in self._open:
            return f"{self._open[::-1].index(id(value))} up"
        if id(value) not in self._done:
            self._open.append(id(value))
            parts = [self._digest(part) for part in self._parts(value)]
            self._open.pop()
            self._done[id(value)] = value, hashlib.sha256(repr(parts).encode()).hexdigest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return [kind.__name__, *value]
        if kind in (dict, MappingProxyType):
            return ["dict", *value.items()]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self._digest, value))]
        if kind is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if isinstance(value, CodeType):
            return self._code_parts(value)
        if callable(value) and value is not self._root and self.is_importable(value):
            return [value.__module__.partition(".")[0], value.__qualname__]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, classmethod | staticmethod | CACHED):
            return [kind.__name__, value.__wrapped__]
        if kind.__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            return [kind.__name__, value.__wrapped__, getattr(value, "targetoptions", None)]
        if any(value is generator for generator in _GLOBAL_GENERATORS):
            return ["a global generator"]
        return self._pickled_parts(value)

    def _note_module(self, name: str) -> None:
        if name != "__main__" and name in sys.modules and not _is_installed(name):
            self.local_modules.add(sys.modules[name])

    def _module_parts(self, module: ModuleType) -> list[Any]:
        if _is_installed(module.__name__):
            return ["module", module.__name__]
        self._note_module(module.__name__)
        return [(key, value) for key, value in sorted(vars(module).items()) if key[:2] != "__"]

    def _code_parts(self, code: CodeType) -> list[Any]:
        for _, _, number in code.co_lines():
            if number and (line := linecache.getline(code.co_filename, number)):
                self.source_lines.setdefault(code.co_filename, {})[number] = line
        for step in dis.get_instructions(code):
            name = step.argval if step.opname == "IMPORT_NAME" else None
            if name and name in sys.modules and not _is_installed(name):
                raise InputError(f"{name} is not installed, so import it outside the function")
        arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
        names = code.co_names, code.co_varnames, code.co_freevars
        return [code.co_code, code.co_exceptiontable, code.co_consts, *arguments, *names]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        self._note_module(function.__module__)
        code, scope = function.__code__, function.__globals__
        reached = {name: scope[name] for name in sorted(_global_names(code)) if name in scope}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            reached[f"{name} "] = cell.cell_contents
        digests = []
        for name, value in reached.items():
            try:
                digests.append((name, self._digest(value)))
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"it refers to `{name.strip()}`: {one_line(error)}") from None
        defaults = function.__defaults__, function.__kwdefaults__
        return [code, digests, *defaults, function.__annotations__, vars(function)]

    def _class_parts(self, kind: type) -> list[Any]:
        self._note_module(kind.__module__)
        own = {key: v for key, v in sorted(vars(kind).items()) if not key.startswith(_NO_MEANING)}
        own.pop("__annotations__", None)
        declared = self._declared_parts(kind) if issubclass(kind, BaseModel) else []
        return [kind.__name__, kind.__bases__, own, declared]

    def _declared_parts(self, kind: type[BaseModel]) -> list[Any]:
        """What pydantic has moved out of a class's body: its fields, and what validators check."""
        kind.model_rebuild(raise_errors=False)  # else annotations change when it is first used
        fields = {key: kind.model_fields.get(key) for key in inspect.get_annotations(kind)}
        parts: list[Any] = [
            (key, field.annotation, field.metadata, field.default, field.default_factory)
            for key, field in fields.items()
            if field is not None
        ]
        private = sorted(kind.__private_attributes__.items())
        parts += [(key, each.default, each.default_factory) for key, each in private]
        decorators = kind.__pydantic_decorators__
        validators = decorators.field_validators | decorators.model_validators
        return parts + [(key, each.info) for key, each in validators.items() if key in vars(kind)]

    def _pickled_parts(self, value: Any) -> list[Any]:
        """What pickling would keep of any other object."""
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]
