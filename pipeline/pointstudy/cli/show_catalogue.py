"""What `list` prints."""

import shlex
import textwrap
from collections.abc import Iterator

from pointstudy.methods import Method
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models import Model
from pointstudy.models.base import built_in_models
from pointstudy.settings import Settings
from pointstudy.study import bundled, catalogue
from pointstudy.study.file.source import Source
from pointstudy.study.resolved import setting_text


def _entry(name: str, text: str, indent: int) -> str:
    first = f"{' ' * indent}{name}  ".ljust(24)
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * 24)


def _settings(kind: type[Settings]) -> Iterator[str]:
    for key, field in kind.model_fields.items():
        sentences = [field.description or ""]
        if choices := kind.choices(key):
            sentences.append(f"Takes {', '.join(choices)}.")
        if not field.is_required() and field.default not in (None, {}, (), []):
            default = list(field.default) if isinstance(field.default, tuple) else field.default
            sentences.append(f"Default: {setting_text(default)}.")
        yield _entry(key, " ".join(sentences), 4)


def _needs_no_model(method: type[Method]) -> bool:
    return Model in method.needed_abilities


def _model_lines(model: type[Model]) -> Iterator[str]:
    yield _entry(model.name, model.summary(), 2)
    fitting = [
        f"{name} (the default)" if name == model.default_method else name
        for name, method in built_in_methods().items()
        if method.suits_model(model) and not _needs_no_model(method)
    ]
    yield _entry("", f"Fitted by: {', '.join(fitting) or 'no built-in method'}.", 2)
    yield f"{' ' * 24}Example: {example_command(model)}"  # on one line, to be pasted
    for name, parameter in model.parameters.items():
        yield _entry(name, f"Parameter: {parameter.meaning}.", 4)
    yield from _settings(model)


def example_command(model: type[Model]) -> str:
    """The command that simulates a model's example."""
    words = ["pointstudy", "simulate", "--model", model.name]
    if "planar" not in model.windows:
        words += ["--window", "0,1,0,1,0,1" if "space-time" in model.windows else "0,1"]
    for key, value in model.example_values.items():
        words += ["--set", f"{key}={setting_text(value)}"]
    return shlex.join(words)


def _method_lines(method: type[Method]) -> Iterator[str]:
    yield _entry(method.name, method.summary(), 2)
    if _needs_no_model(method):
        suited = f"any model in a {' or '.join(method.needed_windows)} window"
    else:
        suited = ", ".join(
            name for name, model in built_in_models().items() if method.suits_model(model)
        )
    yield _entry("", f"For: {suited}.", 2)
    yield from _settings(method)


def _installed_lines(base: type[Settings]) -> Iterator[str]:
    for name, entry in catalogue.installed(base).items():
        yield _entry(name, f"Installed from {entry.value}.", 2)


def catalogue_lines() -> Iterator[str]:
    yield "Bundled studies"
    for name, path in bundled.studies().items():
        yield _entry(name, Source(path).data["description"], 2)
    yield "\nModels"
    for model in built_in_models().values():
        yield from _model_lines(model)
    yield from _installed_lines(Model)
    yield "\nMethods"
    for method in built_in_methods().values():
        yield from _method_lines(method)
    yield from _installed_lines(Method)


def show_catalogue() -> None:
    print("\n".join(catalogue_lines()))
