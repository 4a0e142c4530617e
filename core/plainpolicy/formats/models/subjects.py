"""Model files whether they hold one decision maker or a team, and uploaded files as a problem."""

import gzip
from dataclasses import replace
from functools import partial

from plainpolicy.errors import InputError
from plainpolicy.formats.files import naming
from plainpolicy.formats.models import dpomdp, dpomdp_writer
from plainpolicy.formats.models.registry import (
    EXTENSIONS,
    READABLE,
    Content,
    noting_guess,
    read_model,
    write_model,
)
from plainpolicy.formats.text import decode
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.subject import SiteModels, Subject, first_model
from plainpolicy.model.team import TeamModel


def read_subject(
    data: bytes | str, name: str, expect_team: bool = False, discount: float | None = None
) -> Model | TeamModel:
    """What the file called ``name`` holds. The name is its title, and is never used as a path."""
    try:
        model = read_model(data, name, discount)
    except InputError:
        if not (expect_team or _named_as_team(name) or _looks_like_team(data)):
            raise
    else:
        # A title that is the name of an earlier file would send messages to the wrong one.
        title = model.labels.title
        own_title = title and not title.lower().removesuffix(".gz").endswith(READABLE)
        return model if own_title else _titled(model, name)
    team = dpomdp.read(decode(data), discount)
    names = (name for m in team.members for name in (m.name, *m.actions, *m.observations))
    return team.replace(shared=_titled(noting_guess(team.shared, Content(data), names), name))


def write_subject(subject: Model | TeamModel, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The file that a name or an extension calls for, and notices of what it cannot hold."""
    if isinstance(subject, Model):
        if _named_as_team(f".{name}"):
            problem = "A .dpomdp file is for a team, and this model has one decision maker."
            raise InputError(problem, f"End the name with one of: {', '.join(EXTENSIONS)}.")
        return write_model(subject, name)
    if _named_as_team(f".{name}"):
        data, notices = dpomdp_writer.write(subject)
        return gzip.compress(data, mtime=0) if name.lower().endswith(".gz") else data, notices
    data, notices = write_model(subject.shared, name)
    shared = (
        "Only a .dpomdp file can hold a team. This is the model of one decision maker who sees "
        "all that the members see, and who can therefore earn more."
    )
    return data, (shared, *notices)


def files_problem(
    *files: Upload, expect_team: bool = False, discount: float | None = None
) -> Problem:
    """The problem in one file, or in one file for each site. The files are read at once.

    ``discount`` serves for a file that gives none.
    """
    subjects = []
    for file in files:
        with naming(file.name):
            subjects.append(subject := read_subject(file.data, file.name, expect_team, discount))
            if isinstance(subject, TeamModel) and len(files) > 1:
                raise InputError("A team cannot be one of several sites.", "Open it alone.")
    whole = subjects[0] if len(files) == 1 else SiteModels(map(first_model, subjects))
    name = ", ".join(subject.labels.title for subject in subjects)
    return Problem(partial(_as_read, whole), name=name, files=files)


def _as_read(subject: Subject) -> Subject:
    return subject


def _titled(model: Model, title: str) -> Model:
    return model.replace(labels=replace(model.labels, title=title))


def _named_as_team(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(dpomdp.EXTENSION)


def _looks_like_team(data: bytes | str) -> bool:
    try:
        return dpomdp.looks_like_team(decode(data))
    except InputError:
        return False
