"""What a release has offered stays on offer. Add to the list; never take from it."""

import inspect
import json
from pathlib import Path

import typer

import plainpolicy
from plainpolicy.cli import _application

ROOT = Path(__file__).parents[2]
PROMISED = ROOT / "tests/samples/public-surface.json"


def surface():
    from pages.shell.navigation import PAGES

    functions = {name: getattr(plainpolicy, name) for name in plainpolicy.__all__}
    commands = typer.main.get_command(_application()).commands
    return {
        "names": plainpolicy.__all__,
        "pages": list(PAGES),
        **{
            f"{name}()": list(inspect.signature(function).parameters)
            for name, function in functions.items()
            if inspect.isfunction(function)
        },
        **{
            f"plainpolicy {name}": [flag for p in command.params for flag in p.opts if "--" in flag]
            for name, command in commands.items()
        },
    }


def test_nothing_that_was_offered_has_gone():
    now = surface()
    for what, promised in json.loads(PROMISED.read_text()).items():
        assert set(promised) <= set(now[what]), what


def test_the_manual_names_everything_public():
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in plainpolicy.__all__ if f"`{name}`" not in page] == []
