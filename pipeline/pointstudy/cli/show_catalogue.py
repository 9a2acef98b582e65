"""What `list` prints."""

import textwrap
from collections.abc import Iterator

from pointstudy.methods import Method
from pointstudy.models import Model
from pointstudy.settings import Settings
from pointstudy.study import bundled, catalogue
from pointstudy.study.resolved import setting_text
from pointstudy.study.source import Source


def _entry(name: str, text: str, indent: int) -> str:
    first = f"{' ' * indent}{name}  ".ljust(24)
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * 24)


def _describe(kind: type[Settings]) -> Iterator[str]:
    yield _entry(kind.name, kind.summary(), 2)
    if issubclass(kind, Model):
        for name, parameter in kind.parameters.items():
            yield _entry(name, f"Parameter: {parameter.meaning}.", 4)
    for key, field in kind.model_fields.items():
        choices = f" Takes {', '.join(kind.choices(key))}." if kind.choices(key) else ""
        plain = not field.is_required() and field.default not in (None, {}, (), [])
        default = f" Default: {setting_text(field.default)}." if plain else ""
        yield _entry(key, f"{field.description}{choices}{default}", 4)


def show_catalogue() -> None:
    print("Bundled studies")
    for name, path in bundled.studies().items():
        print(_entry(name, Source(path).data["description"], 2))
    for title, base, kinds in (
        ("Models", Model, catalogue.built_in_models()),
        ("Methods", Method, catalogue.built_in_methods()),
    ):
        print(f"\n{title}")
        for kind in kinds.values():
            print("\n".join(_describe(kind)))
        for name, entry in catalogue.installed(base).items():
            print(_entry(name, f"Installed from {entry.value}.", 2))
