"""Users' Python files: running them, and noticing when they change."""

import ast
import hashlib
import linecache
import sys
import traceback
from functools import cache
from types import ModuleType

from pointstudy.errors import InputError, one_line

MAX_BYTES = 1_000_000


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def run_source(file: str, source: str) -> ModuleType:
    """Run a file's text as a module. Workers get the text, so they need not see the file."""
    module = ModuleType(f"pointstudy_plugin_{_digest(source)}")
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


def _mentions(node: ast.AST) -> set[str]:
    """The names and constants in some code. A string, too, may name a definition."""
    names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    return names | {str(part.value) for part in ast.walk(node) if isinstance(part, ast.Constant)}


def fingerprint(source: str, name: str) -> str:
    """A digest of the text that the definition `name` can depend on.

    That is all of it but blank lines and the other definitions that nothing leads to, so that
    adding a method to a file does not put the stored results of its neighbours in doubt.
    """
    unused: dict[ast.stmt, str] = {}
    reached = {name}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.decorator_list:
            unused[node] = node.name
        else:
            reached |= _mentions(node)
    while found := [node for node, defined in unused.items() if defined in reached]:
        for node in found:
            reached |= _mentions(node)
            del unused[node]
    if reached & {"globals", "eval", "vars", "__name__"}:
        unused = {}
    skipped = {k for node in unused for k in range(node.lineno, (node.end_lineno or 0) + 1)}
    lines = enumerate(source.split("\n"), start=1)
    return _digest("\n".join(line for k, line in lines if k not in skipped and line.strip()))
