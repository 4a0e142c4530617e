"""The files that a command names: wildcards among its inputs, and the safety of its output."""

import glob
import os
from typing import Any

from plainpolicy.errors import InputError
from plainpolicy.formats.files import check_out

_INPUTS = ("model", "models", "plan", "costs", "stages", "vectors", "records", "history")


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments with wildcards expanded, once its output is known to be safe."""
    inputs = {name: _expanded(given[name]) for name in _INPUTS if given.get(name)}
    check_out(given.get("out"), *inputs.values())
    return given | inputs


def _expanded(given: str | list[str]) -> str | list[str]:
    if not isinstance(given, str):
        return [match for word in given for match in _matches(word)]
    if len(found := _matches(given)) > 1:
        problem = f"{len(found)} files match, from {found[0]} to {found[-1]}, but one is needed."
        raise InputError(problem, "Give the name of one.", file=given)
    return found[0]


def _matches(word: str) -> list[str]:
    """Windows' shells leave wildcards to the program. Matches come in alphabetical order."""
    if not {"*", "?", "["} & set(word) or os.path.lexists(word):
        return [word]
    if found := sorted(glob.glob(os.path.expanduser(word)), key=str.casefold):  # noqa: PTH111, PTH207
        return found
    raise InputError(
        "There is no such file, and none matches.", "Check the name and the folder.", file=word
    )
