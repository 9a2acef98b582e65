"""Every option and argument explains itself in whole sentences."""

from typing import Annotated

import pytest
import typer
from typer.main import get_command

from pointstudy.cli import main
from pointstudy.cli.commands import app

FEWEST_WORDS = 5


def is_sentence(text):
    if not text:
        return False
    return text[0].isupper() and text.endswith(".") and len(text.split()) >= FEWEST_WORDS


def helps(application):
    """The help of every option and argument, by the names of its command and itself."""
    root = get_command(application)
    commands = {"": root, **root.commands}
    return {
        (name, parameter.name): parameter.help
        for name, command in commands.items()
        for parameter in command.params
    }


def unexplained(application):
    return [key for key, text in helps(application).items() if not is_sentence(text)]


def test_every_option_and_argument_has_a_sentence_of_help():
    assert {("", "version"), ("run", "studies"), ("fit", "drop_missing")} <= helps(app).keys()
    assert unexplained(app) == []


@pytest.mark.parametrize("kind", [typer.Option, typer.Argument])
@pytest.mark.parametrize(
    "text",
    [None, "Rows with a gap.", "leave out rows with a gap.", "Leave out rows with a gap"],
    ids=["missing", "short", "no capital", "no full stop"],
)
def test_planted_bad_help_is_found(kind, text):
    planted = typer.Typer(add_completion=False)

    @planted.command()
    def good(value: Annotated[str, kind(help="Leave out rows with a gap.")]): ...

    @planted.command()
    def bad(value: Annotated[str, kind(help=text)]): ...

    assert unexplained(planted) == [("bad", "value")]


def test_a_library_that_fails_under_r_gets_the_remedy(monkeypatch, capsys):
    def fail(**_):
        raise ImportError("undefined symbol")

    monkeypatch.setattr("pointstudy.cli.commands.app", fail)
    monkeypatch.setattr("gc.set_threshold", lambda *_: None)
    monkeypatch.setenv("LD_LIBRARY_PATH", "/usr/lib/R/lib")
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(ImportError):
        main()
    monkeypatch.setenv("R_HOME", "/usr/lib/R")
    with pytest.raises(SystemExit):
        main()
    assert 'env = "LD_LIBRARY_PATH="' in capsys.readouterr().err
