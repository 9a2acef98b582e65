"""Every public name is documented: in words, with its parameters, its result and an example."""

import enum
import importlib
import inspect
import re
from functools import cached_property

import pytest
from pydantic import BaseModel

from pointstudy import Pattern, Window, read_pattern
from pointstudy.api import FitResult
from pointstudy.geometry import Raster, Rectangle, Region
from pointstudy.readers.reading import Reading
from support import ROOT

MODULES = [
    "pointstudy",
    "pointstudy.geometry",
    "pointstudy.models",
    "pointstudy.models.cluster",
    "pointstudy.methods",
    "pointstudy.plot",
    "pointstudy.summaries",
]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
}
ALSO_DOCUMENTED = {
    thing.__qualname__: thing
    for thing in (FitResult, Window.rectangle, Window.polygon, Window.with_covariates, Raster.of)
}
DOCUMENTED = PUBLIC | ALSO_DOCUMENTED


def section(text, title):
    """The indented lines under a title such as `Args:`."""
    found = re.search(rf"^{title}:\n((?: +.*\n|\n)*)", text + "\n", re.MULTILINE)
    return found[1].strip("\n") if found else ""


def entries(text, title):
    """The names that a section describes."""
    return set(re.findall(r"^    \*{0,2}(\w+): \S", section(text, title), re.MULTILINE))


def names_to_describe(thing):
    """The parameters of a function or a class, or the members of an enum."""
    if inspect.isclass(thing):
        if issubclass(thing, enum.Enum):
            return list(thing.__members__)
        if issubclass(thing, BaseModel):
            return [name for name, field in thing.model_fields.items() if not field.description]
        if issubclass(thing, Exception) and not inspect.isfunction(thing.__init__):
            return []
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def opens_in_words(text):
    """Whether the first line is a sentence that starts with words, and not with a formula."""
    first_line = text.partition("\n")[0]
    return bool(re.fullmatch(r"[A-Z][a-z']*,? [^=]{10}.*\.", first_line))


def gaps_in(thing):
    """What the docstring lacks. One that a class only inherits does not count."""
    text = inspect.cleandoc(thing.__doc__ or "")
    described = entries(text, "Args")
    if inspect.isclass(thing):
        described |= entries(text, "Attributes")
    gaps = []
    if not opens_in_words(text):
        gaps.append("an opening sentence")
    gaps += [f"an entry for {name}" for name in names_to_describe(thing) if name not in described]
    if not inspect.isclass(thing) and not section(text, "Returns"):
        gaps.append("Returns")
    if ">>> " not in section(text, "Examples") or "+SKIP" in text:
        gaps.append("an example that runs")
    return gaps


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_is_documented(name):
    assert gaps_in(DOCUMENTED[name]) == []


def test_the_check_finds_what_a_planted_function_lacks():
    def bare(pattern):
        pass

    def partly(pattern, r, **options):
        """K(r) = Σ e(x, y)/λ².

        Args:
            pattern: The points.

        Examples:
            r: This is not under Args, and is no example.
        """

    first, last = ["an opening sentence"], ["Returns", "an example that runs"]
    assert gaps_in(bare) == [*first, "an entry for pattern", *last]
    assert gaps_in(partly) == [*first, "an entry for r", "an entry for options", *last]


def test_read_pattern_describes_every_reading_option():
    described = entries(inspect.getdoc(read_pattern), "Keyword Args")
    assert described == set(inspect.signature(Reading).parameters)


@pytest.mark.parametrize("kind", [Pattern, Window, Region, Rectangle, Raster])
def test_the_methods_of_a_geometry_class_are_described_and_name_their_arguments(kind):
    for name, member in inspect.getmembers(kind):
        is_property = isinstance(member, property | cached_property)
        if name.startswith("_") or not (is_property or inspect.isroutine(member)):
            continue
        text = inspect.getdoc(member)
        assert text, name
        if not is_property:
            for argument in names_to_describe(member):
                assert re.search(rf"\b{argument}\b", text), (name, argument)


@pytest.mark.parametrize("module", MODULES)
def test_the_reference_lists_exactly_the_public_names(module):
    page = (ROOT / "docs/python.md").read_text()
    under_heading = page.partition(f"\n## `{module}`\n")[2].partition("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)` \|", under_heading, re.MULTILINE)
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)
