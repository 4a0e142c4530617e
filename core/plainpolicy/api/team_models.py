"""Teams' models in and out: from files, from uploads and from the built-in cases.

This imports no solver, and ``api/models.py`` only inside functions, so either may import it.
"""

from __future__ import annotations

import gzip
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from plainpolicy.domains import all_cases
from plainpolicy.errors import InputError, suggest
from plainpolicy.formats import dpomdp
from plainpolicy.formats.files import naming, read_bytes
from plainpolicy.formats.text import decode, is_guessed, quoted
from plainpolicy.model import Model
from plainpolicy.model.team import TeamModel

TeamSource: TypeAlias = TeamModel | str | os.PathLike[str]
"""A team's model, the path of its file, or the name of a built-in case."""

_NEEDED = (
    "A team's model says what each member can do and see: give a .dpomdp file, "
    "or a built-in team such as 'two-patrols'."
)


def is_team(source: object) -> bool:
    """Whether ``source`` is a team's model, the name of a team's case, or a .dpomdp file.

    >>> is_team("dec-tiger"), is_team("classic-tiger"), is_team("no such file")
    (True, False, False)
    """
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, TeamModel)
    if not os.path.isfile(source):  # noqa: PTH113 - It never raises. A pipe is left unread.
        return any(case.kind == "team" and case.name == _case_name(source) for case in all_cases())
    try:
        return holds_team(read_bytes(source), os.fspath(source))
    except InputError:
        return False


def holds_team(data: bytes | str, name: str) -> bool:
    """Whether a file is a team's: by its content, or by its name if the content does not say."""
    named = name.lower().removesuffix(".gz").endswith(dpomdp.EXTENSION)
    try:
        text = decode(data)
    except InputError:
        return named
    return dpomdp.looks_like_team(text) or (named and not _reads_alone(data, name))


def load_team(
    source: TeamSource,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: str | Sequence[float] | None = None,
) -> TeamModel:
    """A team from a file or a built-in case, with any settings changed as ``load`` changes them.

    >>> load_team("dec-tiger", horizon=3).shared
    <Model: 2 states, 9 actions, 4 observations>
    """
    from plainpolicy.api.models import load

    team = _open(source)
    shared = load(team.shared, horizon=horizon, discount=discount, start=start)
    return team if shared is team.shared else team.replace(shared=shared)


def loads_team(data: bytes | str, name: str) -> TeamModel:
    """The team in the content of a file. ``name`` is its title, and is never used as a path."""
    with naming(name):
        return _read(data, name)


def dumps_team(team: TeamSource, name: str = "") -> tuple[bytes, tuple[str, ...]]:
    """A .dpomdp file, gzipped if ``name`` ends in .gz, and notices of what it cannot hold."""
    data, notices = dpomdp.write(_open(team))
    return gzip.compress(data, mtime=0) if name.lower().endswith(".gz") else data, notices


def inspect_team(team: TeamSource) -> dict[str, Any]:
    """What ``inspect`` gives for the shared-information model, and each member's own names.

    >>> inspect_team("dec-tiger")["members"][0]["observations"]
    ['hear-left', 'hear-right']
    """
    from plainpolicy.api.models import inspect

    found = _open(team)
    summary = inspect(found.shared)
    members = [
        {"name": each.name, "actions": list(each.actions), "observations": list(each.observations)}
        for each in found.members
    ]
    return {"format": summary["format"], "title": summary["title"], "members": members} | summary


def _case_name(source: object) -> str:
    return source.lower() if isinstance(source, str) else ""


def _open(source: object) -> TeamModel:
    if isinstance(source, TeamModel):
        return source
    if isinstance(source, Model):
        raise InputError("This model has one decision maker.", _NEEDED, file=source.labels.title)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} is not a team's model.", _NEEDED)
    path = os.fspath(source)
    if isinstance(source, str) and not os.path.isfile(path):  # noqa: PTH113 - It never raises.
        cases = {case.name: case for case in all_cases()}
        if (case := cases.get(_case_name(source))) is not None:
            if case.kind != "team":
                raise InputError("This case is not about a team.", _NEEDED, file=case.name)
            team: TeamModel = case.build()
            return team
        if not set(path) & set("./\\") and not os.path.exists(path):  # noqa: PTH110
            names = [name for name, case in cases.items() if case.kind == "team"]
            raise InputError(f"There is no file or built-in case '{path}'.", suggest(path, names))
    with naming(path):
        return _read(read_bytes(path), Path(path).name)


def _read(data: bytes | str, title: str) -> TeamModel:
    try:
        text = decode(data)
        team = dpomdp.read(text)
    except InputError:
        if not holds_team(data, "") and _reads_alone(data, title):
            raise InputError("This model has one decision maker.", _NEEDED) from None
        raise
    notices = team.notices
    own = (name for m in team.members for name in (m.name, *m.actions, *m.observations))
    doubtful = next((name for name in (*team.states, *own) if not name.isascii()), None)
    if doubtful is not None and is_guessed(data):
        notices += (
            f"The file is not UTF-8, so the letters in names such as {quoted(doubtful)} were "
            "guessed. If they look wrong, save it as UTF-8.",
        )
    return team.replace(labels=replace(team.labels, title=title), notices=notices)


def _reads_alone(data: bytes | str, name: str) -> bool:
    """Whether the content is a sound model with one decision maker."""
    from plainpolicy.formats.models import read_model

    try:
        read_model(data, name)
    except InputError:
        return False
    return True
