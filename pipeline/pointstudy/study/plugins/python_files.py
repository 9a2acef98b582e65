"""Users' Python files: running them, and noticing when they change."""

import ast
import linecache
import sys
import traceback
from collections.abc import Iterator
from functools import cache, partial
from types import ModuleType
from typing import Any

from pointstudy.discovery import defined_in, is_named
from pointstudy.errors import InputError, one_line
from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study.plugins.definition import (
    Definition,
    Statement,
    digest,
    is_function,
    unreached,
    usable,
)


@cache
def run_source(file: str, source: str) -> ModuleType:
    """Run a file's text as a module. Workers get the text, so they need not see the file."""
    module = ModuleType(f"pointstudy_plugin_{digest(source)}")
    module.__file__ = file
    sys.modules[module.__name__] = module
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        where = f"{file}:{lines[-1]}" if lines else file
        raise InputError(f"{where} failed to load: {one_line(error)}") from None
    return module


def _statement(node: ast.stmt) -> Statement:
    """Its mentions are its names and constants. A string, too, may name a definition."""
    names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    names |= {str(part.value) for part in ast.walk(node) if isinstance(part, ast.Constant)}
    lines = range(node.lineno, (node.end_lineno or 0) + 1)
    if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.decorator_list:
        return Statement(lines, node.name, names)
    return Statement(lines, "", names)


def fingerprint(source: str, name: str) -> str:
    """A digest of the text that the definition `name` can depend on.

    That is all of it but blank lines and the other definitions that nothing leads to, so that
    adding a method to a file does not put the stored results of its neighbours in doubt.
    """
    statements = list(map(_statement, ast.parse(source).body))
    unused = unreached(statements, name, ("globals", "eval", "vars", "__name__"))
    skipped = {k for statement in unused for k in statement.lines}
    lines = enumerate(source.split("\n"), start=1)
    return digest("\n".join(line for k, line in lines if k not in skipped and line.strip()))


def _takes_window_first(function: Any) -> bool:
    code = getattr(function, "__code__", None)
    return code is not None and code.co_varnames[: code.co_argcount][:1] == ("window",)


def definitions(file: str, source: str) -> Iterator[Definition]:
    """The file's named classes, and its functions. One that starts with `window` is a model too."""

    def build(base: type[Settings], name: str, identifier: str, value: Any) -> tuple[Any, str]:
        return usable(name, value, base), fingerprint(source, identifier)

    for identifier, value in defined_in(run_source(file, source)):
        for base in (Method, Model):
            if is_named(value, base):
                name = value.name
            elif is_function(value) and (base is Method or _takes_window_first(value)):
                name = identifier
            else:
                continue
            gives_way = base is Model and is_function(value)
            yield Definition(base, name, partial(build, base, name, identifier, value), gives_way)
