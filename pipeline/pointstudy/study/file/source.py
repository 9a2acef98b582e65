"""A YAML file as plain data that remembers its line numbers."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from pointstudy.errors import InputError, Place
from pointstudy.readers.text import read_text

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 20

# YAML 1.2's plain scalars. PyYAML's own rules are 1.1's, where 1e-3 is text and 010 is eight.
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?[0-9]{1,40}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TEXT_KEYS = ("name", "description", "table", "note", "source", "file", "polygon", "layer", "crs")
# Word processors and web pages put these where a plain space was typed.
_ODD_SPACES = re.compile("[\u00a0\u2007\u202f]")

_CODE_FENCE = re.compile(r"(\s*)```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)
"""What a study keeps about it when it is copied from Markdown."""


@contextmanager
def within(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of any input error."""
    try:
        yield
    except InputError as error:
        error.place = (*place, *error.place)
        raise


def keys_text(place: Place) -> str:
    """A place as messages give it.

    >>> keys_text(("model", "scenarios", 2))
    'model.scenarios[2]'
    """
    keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place)
    return keys.removeprefix(".")


class _Loader(yaml.BaseLoader):
    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        """Join escaped surrogate pairs, which JSON writers produce, into one character."""
        token = super().scan_flow_scalar(style)
        token.value = token.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return token


class Source:
    """A YAML file, with its content in `data`. Keys are always text, and may not repeat."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Place, int] = {}
        self._values = 0
        self.text = _ODD_SPACES.sub(" ", read_text(path, MAX_BYTES))
        if fenced := _CODE_FENCE.fullmatch(self.text):
            self.text = fenced[1] + fenced[2]
        try:
            root = yaml.compose(self.text, _Loader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
            raise InputError(f"{path}:{line}: not valid YAML: {error.problem}{hint}") from None
        except yaml.YAMLError:
            raise InputError(f"{path}: holds control characters; is it a text file?") from None
        except RecursionError:
            raise InputError(f"{path}: the content is nested too deeply") from None
        if root is None:
            raise InputError(f"{path}: the file is empty")
        with self.located():
            self.data = self._plain(root, ())
            if not isinstance(self.data, dict):
                raise InputError("expected lines of the form `key: value`")

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the file, the line and the keys in front of any input error's message."""
        try:
            yield
        except InputError as error:
            place = error.place
            known = place
            while known and known not in self._lines:  # a key that is missing has no line
                known = known[:-1]
            line = f":{self._lines[known]}" if known else ""
            where = f" {keys_text(place)}:" if place else ""
            raise InputError(f"{self.path}{line}:{where} {error}") from None

    def _plain(self, node: yaml.Node, place: Place) -> Any:
        """Convert a YAML node to plain data, and note the line of each value."""
        self._values += 1
        if self._values > MAX_VALUES or len(place) > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values, nested {MAX_DEPTH} deep"
            raise InputError(f"the content is past the limit of {limits}", *place[:1])
        self._lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*place, k)) for k, item in enumerate(node.value)]
        text = node.value
        if getattr(node, "style", None) or (text and place and place[-1] in _TEXT_KEYS):
            return text
        if place == ("description",):  # it may be left empty
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        """Convert a YAML mapping, with the keys that `<<` merges into it."""
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError("a key must be plain text", *place)
            key, here = key_node.value, (*place, key_node.value)
            earlier = self._lines.get(here)
            self._lines[here] = key_node.start_mark.line + 1
            if key in own:
                raise InputError(f"duplicate key, first on line {earlier}; remove one", *here)
            own[key] = self._plain(value_node, here)
        inherited = own.pop("<<", [])
        for mapping in reversed(inherited if isinstance(inherited, list) else [inherited]):
            if not isinstance(mapping, dict):
                raise InputError("only keys with values can be merged in", *place, "<<")
            merged |= mapping
        return merged | own
