"""Functions and classes from a Python session, such as a notebook's cells, as plug-ins.

Each is pickled with all that it refers to, apart from what a worker can import.
"""

import base64
import functools
import inspect
import io
import json
import linecache
import pickle
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import cloudpickle

from pointstudy.errors import InputError, one_line
from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study.plugins.contents import CACHED, Contents
from pointstudy.study.plugins.definition import Definition, is_function, usable

ENDING = " (from Python)"
MAX_BYTES = 20_000_000
_BASES: dict[str, type[Settings]] = {"Method": Method, "Model": Model}


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle would send only the name of a cell's function that has a cache."""
        if isinstance(value, CACHED) and not Contents.is_importable(value):
            return _cached_again, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _pickled(value: Any, contents: Contents) -> bytes:
    buffer = io.BytesIO()
    with ExitStack() as undo:
        for module in contents.local_modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        # An annotation that is text could not be looked up where its names are not sent.
        is_own_function = is_function(value) and not Contents.is_importable(value)
        signature = inspect.signature(value, eval_str=True) if is_own_function else None
        _Pickler(buffer).dump((value, signature))
    return buffer.getvalue()


def as_text(name: str, value: Any, base: type[Settings]) -> str:
    """A function or a class as a plug-in's text."""
    usable(name, value, base)
    try:
        contents = Contents(value)
        raw = _pickled(value, contents)
    except Exception as error:
        why = str(error) if isinstance(error, InputError) else one_line(error)
        raise InputError(f"{name} cannot be sent to the workers: {why}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"{name} and what it refers to take {len(raw) / 1e6:,.0f} MB, past the limit of "
            f"{MAX_BYTES / 1e6:g} MB; let it read large data from a file"
        )
    return json.dumps(
        {
            "name": name,
            "base": base.__name__,
            "fingerprint": contents.fingerprint,
            "source": contents.source_lines,
            "pickle": base64.b64encode(raw).decode(),
        }
    )


def definitions(text: str) -> Iterator[Definition]:
    held = json.loads(text)
    name, base = held["name"], _BASES[held["base"]]

    def build() -> tuple[Any, str]:
        for file, own in held["source"].items():  # for the lines of a traceback
            lines = [own.get(str(k + 1), "\n") for k in range(max(map(int, own)))]
            if not linecache.getlines(file):
                linecache.cache[file] = (0, None, lines, file)
        try:
            value, signature = pickle.loads(base64.b64decode(held["pickle"]))
            if signature is not None:
                value = functools.partial(value)
                vars(value)["__signature__"] = signature
        except Exception as error:
            raise InputError(f"{name} cannot be loaded here: {one_line(error)}") from None
        return usable(name, value, base), held["fingerprint"]

    yield Definition(base, name, build)
