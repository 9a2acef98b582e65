"""A Sphinx extension that writes the reference from the schemas, the help and the docstrings."""

import importlib
import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from pointstudy.cli.commands import app
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models.base import built_in_models

ROOT = Path(__file__).parents[2]
MODULES = ("", ".geometry", ".plot", ".summaries", ".models", ".models.cluster", ".methods")
_KINDS = {"integer": "a whole number", "number": "a number", "string": "text", "array": "a list"}
_KINDS |= {"boolean": "true or false", "object": "a mapping"}
Schema = dict[str, Any]


def _as_text(prose: str) -> str:
    """Outside backticks, the stars, bars and brackets of a formula are not markup."""
    pieces = re.split(r"(`[^`]*`)", prose)
    return "".join(
        piece if piece.startswith("`") else re.sub(r"([*|<\[])", r"\\\1", piece) for piece in pieces
    )


def _kinds(schema: Schema) -> Iterator[str]:
    if "$ref" in schema:
        yield "a mapping"
    elif "enum" in schema or "const" in schema:
        yield from (f"`{value}`" for value in schema.get("enum", [schema.get("const")]))
    elif options := schema.get("anyOf", schema.get("oneOf")):
        for option in options:
            yield from _kinds(option)
    else:
        kinds = schema.get("type", [])
        yield from (
            _KINDS[k] for k in ([kinds] if isinstance(kinds, str) else kinds) if k in _KINDS
        )


def _keys(schema: Schema) -> Iterator[str]:
    """A table of a mapping's keys."""
    yield "| Key | Takes | Default | Meaning |\n| --- | --- | --- | --- |"
    for key, own in schema["properties"].items():
        default = own.get("default")
        shown = "" if default in (None, "", [], {}) or isinstance(default, dict) else default
        if shown != "":
            shown = f"`{shown if isinstance(shown, str) else json.dumps(shown)}`"
        shown = "required" if key in schema.get("required", ()) else shown
        takes = "; ".join(dict.fromkeys(_kinds(own)))
        meaning = " ".join(_as_text(own.get("description", "")).split())
        yield f"| `{key}` | {takes} | {shown} | {meaning} |"
    yield ""


def study_keys() -> Iterator[str]:
    schema = json.loads((ROOT / "studies/study.schema.json").read_text())
    yield "# Keys of a study file\n\n[The study file](../study-file.md) shows them in use.\n"
    yield from _keys(schema)
    places = {
        "ModelSection": "model",
        "WindowSection": "window",
        "MethodSection": "methods.LABEL",
        "Analysis": "analysis",
        "Precision": "precision",
        "PublishedSection": "published",
        "Note": "published.notes",
    }
    for name, place in places.items():
        yield f"## `{place}`\n"
        yield from _keys(schema["$defs"][name])
    config = json.loads((ROOT / "profiles/config.schema.json").read_text())
    yield "## The configuration of the rules\n\nThese keys go under `pointstudy` in the "
    yield "configuration of [your own workflow](../snakemake.md).\n"
    yield from _keys(config["properties"]["pointstudy"])


def _catalogue(title: str, classes: dict[str, Any]) -> Iterator[str]:
    yield f"# {title}\n"
    for name, kind in sorted(classes.items()):
        yield f"## `{name}`\n\n{_as_text(inspect.getdoc(kind) or '')}\n"
        for key, parameter in getattr(kind, "parameters", {}).items():
            yield f"- `{key}` is {_as_text(parameter.meaning)}."
        yield ""
        if kind.model_fields:
            yield from _keys(kind.model_json_schema())


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    root = group.context_class(group, info_name="pointstudy", terminal_width=96)
    yield "# Commands\n\nThis is what each command prints for `--help`.\n"
    for name, command in group.commands.items():
        if not command.hidden:
            context = command.context_class(command, root, info_name=name)
            yield f"## `pointstudy {name}`\n\n```text\n{command.get_help(context)}\n```\n"


def python_names() -> Iterator[str]:
    yield "Functions and classes\n=====================\n"
    for module in (importlib.import_module(f"pointstudy{name}") for name in MODULES):
        yield f"``{module.__name__}``\n{'-' * 40}\n"
        for name in module.__all__:
            thing = getattr(module, name)
            homes = (importlib.import_module(f"pointstudy{other}") for other in MODULES[1:])
            if module.__name__ == "pointstudy" and any(name in home.__all__ for home in homes):
                continue
            yield from _entry(f"{module.__name__}.{name}", thing)
        if module.__name__ == "pointstudy":
            result = importlib.import_module("pointstudy.api").FitResult
            yield from _entry("pointstudy.api.FitResult", result)


def _entry(name: str, thing: Any) -> Iterator[str]:
    if inspect.isclass(thing):
        own = [key for key in vars(thing) if not key.startswith(("_", "model_"))]
        kinds = (classmethod, property, type(_entry))
        members = [key for key in own if isinstance(vars(thing)[key], kinds)]
        members = [key for key in members if getattr(thing, key).__doc__]
        yield f".. autoclass:: {name}" + (f"\n   :members: {', '.join(members)}" if members else "")
    elif not inspect.ismodule(thing):
        yield f".. autofunction:: {name}"
    yield ""


def _write_pages(app: Any) -> None:
    pages = {
        "study-keys.md": study_keys(),
        "model-options.md": _catalogue("Parameters and options of models", built_in_models()),
        "method-settings.md": _catalogue("Settings of methods", built_in_methods()),
        "commands.md": commands(),
        "python.rst": python_names(),
    }
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    for name, lines in pages.items():
        (folder / name).write_text("\n".join(lines))


def _escape_formulas(
    app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """reStructuredText would take |W| for a substitution."""
    is_example = False
    for k, line in enumerate(lines):
        is_example = line.lstrip().startswith(">>>") or (is_example and bool(line.strip()))
        if not is_example:
            lines[k] = re.sub(r"(`[^`]*`)|\|", lambda found: found[1] or r"\|", line)


def setup(app: Any) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("autodoc-process-docstring", _escape_formulas)
