"""Users' own models and methods: in Python files, in R files, or as objects in a Python session.

A study holds each plug-in as text under a name, whose ending tells the kind. So it reaches the
workers and the cube with the rest of the study.
"""

from collections.abc import Iterable, Iterator

from pointstudy.methods import Method
from pointstudy.settings import Settings
from pointstudy.study.plugins import objects, python_files, r_files
from pointstudy.study.plugins.definition import Definition

MAX_BYTES = 1_000_000


def definitions(file: str, text: str) -> Iterator[Definition]:
    """Run a plug-in, and give the models and methods that it defines."""
    if is_object(file):
        return objects.definitions(text)
    if _is_in_r(file):
        return r_files.definitions(file, text)
    return python_files.definitions(file, text)


def is_object(file: str) -> bool:
    return file.endswith(objects.ENDING)


def _is_in_r(file: str) -> bool:
    return file.lower().endswith(".r")


def near_miss(name: str, base: type[Settings], files: Iterable[tuple[str, str]]) -> str:
    """Why an R file lacks the model or method that a study may take it to have, if it does."""
    kind, first = ("method", "pattern") if base is Method else ("model", "window")
    for file, text in files:
        if _is_in_r(file) and name in r_files.functions_in(file, text):
            return (
                f"{name} in {file} is no {kind}, since its first argument is not called `{first}`"
            )
        if _is_in_r(file) and not r_files.functions_in(file, text):
            return f"unknown {kind} {name!r}, and {file} defines no function"
    return ""
