"""Studies in and out, and the model that a study's source describes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from plainpolicy.api import models
from plainpolicy.api.team_models import holds_team, load_team, loads_team
from plainpolicy.domains import find_case
from plainpolicy.errors import InputError
from plainpolicy.formats import study as study_file
from plainpolicy.formats.files import PathLike, naming, read_bytes, write_atomically
from plainpolicy.formats.plans import sized_for
from plainpolicy.formats.study import (
    EXTENSION,
    Problem,
    Remembered,
    Source,
    Study,
    Upload,
    holds_study,
)
from plainpolicy.formats.text import quoted
from plainpolicy.model import Model
from plainpolicy.model.model import require_value
from plainpolicy.model.team import TeamModel
from plainpolicy.policy.plans import Graph, Plan, Sites, Team, Vectors

__all__ = [
    "EXTENSION",
    "Problem",
    "Remembered",
    "Source",
    "Study",
    "Upload",
    "as_given",
    "build",
    "dumps_study",
    "holds_study",
    "load_study",
    "loads_study",
    "save_study",
    "study_of",
    "title_of",
]

Call: TypeAlias = Callable[..., Any]
"""``call(function, *args, **options)``: how a step is run. The explorer puts its cache here."""


def _directly(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    return function(*args, **options)


def load_study(path: PathLike) -> Study:
    """The study in a file, with its source and each of its plans checked."""
    return loads_study(read_bytes(path), os.fspath(path))


def loads_study(data: bytes, name: str = "") -> Study:
    """The study in the content of a file. ``name`` is used in messages only.

    >>> loads_study(dumps_study(study_of("sumatran-tiger"))).source.case
    'sumatran-tiger'
    """
    with naming(name):
        study = study_file.read(data)
        build(study.source)
        for label, (problem, result) in study.plans.items():
            with study_file.within(f"plan {quoted(label)}"):
                _check_fit(problem, result.policy)
        return study


def save_study(study: Study, out: PathLike) -> None:
    """Write a study, whole or not at all."""
    write_atomically(out, dumps_study(study))


def dumps_study(study: Study) -> bytes:
    """The content of a study's file."""
    if not isinstance(study, Study):
        remedy = "Give what load_study or study_of returns."
        raise InputError(f"A {type(study).__name__} is not a study.", remedy)
    return study_file.write(study)


def study_of(given: Study | Problem | PathLike) -> Study:
    """A study from its file; or a fresh one of a model, a team, sites, a file or a case.

    This is the one function here that takes a name for a path, so no page may call it.
    """
    if isinstance(given, Study):
        return given
    if isinstance(given, Model | TeamModel):
        return Study(Source(edited=given))
    if isinstance(given, tuple | list) and given:
        sites = tuple(map(models.load, given))
        return Study(Source(edited=sites if len(sites) > 1 else sites[0]))
    if not isinstance(given, str | os.PathLike):
        remedy = "Give a study, a model, the path of a file, or the name of a built-in case."
        raise InputError(f"A {type(given).__name__} is not a model or a study.", remedy)
    if isinstance(given, str) and not os.path.isfile(given):  # noqa: PTH113 - It never raises.
        if given.lower() in (case.name for case in models.cases()):
            return Study(Source(given.lower()))
        if not os.path.exists(given):  # noqa: PTH110
            models.load(given)  # It refuses the name, and suggests a case.
    path, data = os.fspath(given), read_bytes(given)
    if holds_study(data, path):
        return loads_study(data, path)
    return Study(Source(files=(Upload(os.path.basename(path), data),)))  # noqa: PTH119


def title_of(source: Source) -> str:
    """What to call the model. It may be a user's text."""
    title = find_case(source.case).title if source.case else ", ".join(f.name for f in source.files)
    if source.edited is None:
        return title
    if title:
        return f"{title} (edited)"
    parts = source.edited if isinstance(source.edited, tuple) else (source.edited,)
    return ", ".join(dict.fromkeys(part.labels.title or "Your model" for part in parts))


def as_given(source: Source, call: Call = _directly) -> Any:
    """The Model, TeamModel or tuple of site Models, before horizon, discount and start are set."""
    if source.edited is not None:
        return source.edited
    if source.case:
        return call(_built, source.case, source.parameters)
    loaded = tuple(call(_read, file.data, file.name) for file in source.files)
    if len(loaded) == 1:
        return loaded[0]
    for file, model in zip(source.files, loaded, strict=True):
        if isinstance(model, TeamModel):
            raise InputError(
                "A team cannot be one of several sites.", "Open it alone.", file=file.name
            )
    return loaded


def build(source: Source, call: Call = _directly) -> Any:
    """What ``source`` describes, ready to be solved. A team may still lack its horizon."""
    wanted = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    changes = {name: to for name, to in wanted.items() if to is not None}

    def ready(model: Model | TeamModel) -> Any:
        load = load_team if isinstance(model, TeamModel) else models.load
        model = call(load, model, **changes) if changes else model
        if isinstance(model, Model):
            require_value(model)
        return model

    title_of(source)  # The case must exist even where edits have taken its place.
    given = as_given(source, call)
    return tuple(map(ready, given)) if isinstance(given, tuple) else ready(given)


def _built(case: str, parameters: Mapping[str, float]) -> Any:
    return find_case(case).build(**parameters)


def _read(data: bytes, name: str) -> Model | TeamModel:
    try:
        return models.loads(data, name)
    except InputError:
        if not holds_team(data, name):
            raise
    return loads_team(data, name)


def _check_fit(problem: Problem, plan: Plan) -> None:
    """Refuse a plan of the wrong kind, or one with names that its model lacks."""
    if isinstance(problem, Model) and isinstance(plan, Vectors):
        require_value(problem)
        _check_names(problem, {a for step in sized_for(plan, problem).steps for a in step.actions})  # type: ignore[union-attr]
        return
    parts: tuple[Any, ...]
    if isinstance(problem, TeamModel):
        parts, graphs = problem.members, plan.members if isinstance(plan, Team) else ()
    elif isinstance(problem, tuple):
        parts, graphs = problem, plan.sites if isinstance(plan, Sites) else ()
    else:
        parts, graphs = (problem,), (plan,) if isinstance(plan, Graph) else ()
    if len(parts) != len(graphs):
        raise InputError("This plan is not for the model saved with it.", "Open another copy.")
    for part, graph in zip(parts, graphs, strict=True):
        if isinstance(part, Model):
            require_value(part)
        seen = {name for node in graph.nodes for name in node.next}
        _check_names(part, {node.action for node in graph.nodes}, seen)


def _check_names(part: Any, actions: set[str], observations: set[str] | None = None) -> None:
    for kind, names in (("action", actions), ("observation", observations or set())):
        if unknown := names.difference(getattr(part, f"{kind}s")):
            raise InputError(
                f"Its model has no {kind} {quoted(min(unknown))}.", "Open another copy."
            )
