"""Models, plans and costs in and out: from files, from uploads and from the built-in cases."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.api.plan_files import PlanSource as PlanSource
from plainpolicy.api.plan_files import dumps_plan as dumps_plan
from plainpolicy.api.plan_files import load_plan as load_plan
from plainpolicy.api.plan_files import load_plan_noted as load_plan_noted
from plainpolicy.api.plan_files import load_result as load_result
from plainpolicy.api.plan_files import loads_plan as loads_plan
from plainpolicy.api.plan_files import loads_plan_noted as loads_plan_noted
from plainpolicy.api.plan_files import save as save
from plainpolicy.arrays import Floats
from plainpolicy.domains import Case, all_cases, find_case
from plainpolicy.errors import Fault, InputError, suggest
from plainpolicy.formats.costs import costs_by_action, read_costs
from plainpolicy.formats.files import PathLike, naming, read_bytes, write_atomically
from plainpolicy.formats.models import EXTENSIONS, READABLE, read_model, write_model
from plainpolicy.formats.names import Names, finite_number
from plainpolicy.formats.text import decode
from plainpolicy.model import Model
from plainpolicy.model.team import TeamModel
from plainpolicy.result import Result

INSPECTION = "plainpolicy.inspection/1"

ModelSource: TypeAlias = Model | str | os.PathLike[str]
"""A model, the path of its file, or the name of a built-in case."""

Start: TypeAlias = str | Sequence[float] | Floats | None

_COMMANDS = {"sites": ("several sites", "budget"), "team": ("a team", "team")}
_RESCALED = re.compile(r"([\d,]+) rows? of chances \w+ rescaled .* largest miss was (\S+)\.")


def load(
    model: ModelSource,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
) -> Model:
    """A model from a file or a built-in case, with any settings changed.

    Args:
        model: a model, a file, or the name of a case. A file of that name comes before a case.
        horizon: the number of decisions.
        discount: from 0 to 1.
        start: "uniform", a state's name, "p1,p2,..." or a sequence of chances.
        stages: the models of years 2, 3, ... Only their tables are used.

    >>> load("sumatran-tiger", horizon=30, start="uniform").start.tolist()
    [0.5, 0.5]
    """
    first = _open(model)
    changes: dict[str, Any] = {"horizon": horizon, "discount": discount}
    changes = {name: value for name, value in changes.items() if value is not None}
    if isinstance(horizon, bool):
        raise InputError(f"The horizon is {horizon}.", "Give a number of decisions.", "horizon")
    if start is not None:
        changes["start"] = _start(start, first)
    if later := [stages] if isinstance(stages, Model | str | os.PathLike) else list(stages or ()):
        changes |= _staged(first, [_open(source) for source in later], discount is None)
    if not changes:
        return first
    changed = first.replace(**changes)
    notices = _combined(changed.notices)
    return changed if notices == changed.notices else changed.replace(notices=notices)


def loads(data: bytes | str, name: str) -> Model:
    """The model in the content of a file.

    ``name`` is its title unless the file gives one, and is never used as a path.
    """
    with naming(name):
        return _titled(read_model(data, name), name)


def dumps(model: ModelSource | TeamModel, extension: str) -> tuple[bytes, tuple[str, ...]]:
    """The content of a model's file, and notices of what that format cannot hold."""
    return _written(_open_any(model), extension)


def inspect(
    model: ModelSource | TeamModel,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    out: PathLike | None = None,
) -> dict[str, Any]:
    """A model's names, sizes and settings, as JSON values. The options are those of :func:`load`.

    >>> inspect("sumatran-tiger")["actions"]
    ['manage', 'survey', 'stop']
    """
    from plainpolicy.api.team_models import inspect_team

    found = _load_any(model, stages, horizon=horizon, discount=discount, start=start)
    summary = _summary(found) if isinstance(found, Model) else inspect_team(found)
    if out is not None:
        write_atomically(out, json.dumps(summary) + "\n")
    return summary


def _summary(found: Model) -> dict[str, Any]:
    rewards = [stage.rewards_by_transition() for stage in found.stages]
    return {
        "format": INSPECTION,
        "title": found.labels.title,
        "states": list(found.states),
        "actions": list(found.actions),
        "observations": list(found.observations),
        "views": list(found.views),
        "discount": found.discount,
        "horizon": found.horizon,
        "start": found.start.tolist(),
        "stages": len(found.stages),
        "values": "cost" if found.is_cost else "reward",
        "reward_range": [float(min(map(np.min, rewards))), float(max(map(np.max, rewards)))],
        "transitions": sum(int(stage.transitions.nnz) for stage in found.stages),
        "costs": list(found.cost_names),
        "notices": list(found.notices),
    }


def convert(
    model: ModelSource | TeamModel,
    out: PathLike,
    *,
    plan: PlanSource | None = None,
    costs: PathLike | Mapping[str, float] | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
) -> tuple[str, ...]:
    """Write a model, or with ``plan`` that plan for it, in the format of ``out``'s extension.

    ``costs`` is as for :func:`load_costs`, and the other options are those of :func:`load`.
    Returns the notices from loading, then those of what the format cannot hold.
    """
    found = _load_any(model, stages, horizon=horizon, discount=discount, start=start)
    if costs is not None and isinstance(found, TeamModel):
        raise InputError("A team's model has no costs of its own.", "Leave this out.", "--costs")
    if costs is not None and isinstance(found, Model):
        found = load_costs(found, costs)
    if plan is None:
        data, notices = _written(found, Path(out).name)
        write_atomically(out, data)
        return (*found.notices, *notices)
    read, notices = load_plan_noted(plan, found if isinstance(found, Model) else found.shared)
    return (*found.notices, *notices, *save(plan if isinstance(plan, Result) else read, out, found))


def cases() -> tuple[Case, ...]:
    """The built-in cases, in the order in which they are shown."""
    return all_cases()


def case(name: str, /, **parameters: float) -> Model:
    """A built-in case, with any of its parameters changed.

    >>> case("sumatran-tiger", survey_cost=5).stage(0).costs["cost"][:, 0].tolist()
    [18.784, 5.0, 0.0]
    """
    found = find_case(name)
    if found.kind != "model":
        what, command = _COMMANDS[found.kind]
        remedy = f"Use it with 'plainpolicy {command} {found.name}'."
        raise InputError(f"This case is about {what}, not a single model.", remedy, file=found.name)
    model: Model = found.build(**parameters)
    return model


def load_costs(model: ModelSource, source: PathLike | Mapping[str, float]) -> Model:
    """The model with the costs in a table's file, or in a mapping from action to cost."""
    found = _open(model)
    if isinstance(source, Mapping):
        return found.with_cost(costs_by_action(source, found))
    if not isinstance(source, str | os.PathLike):
        remedy = "Give a file, or a mapping from action to cost."
        raise InputError(f"A {type(source).__name__} is not a costs table.", remedy, "costs")
    return loads_costs(found, read_bytes(source), os.fspath(source))


def loads_costs(model: Model, data: bytes | str, name: str) -> Model:
    """The model with the costs in the content of a file. ``name`` is used in messages only."""
    with naming(name):
        return model.with_cost(read_costs(decode(data), model))


def _open(source: ModelSource) -> Model:
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        remedy = "Give a Model, the path of a file, or the name of a built-in case."
        raise InputError(f"A {type(source).__name__} is not a model.", remedy)
    if isinstance(source, str) and not os.path.isfile(source):  # noqa: PTH113 - It never raises.
        names = [known.name for known in cases()]
        if source.lower() in names:
            return case(source)
        if re.fullmatch(r"[\w -]*", source) and not os.path.exists(source):  # noqa: PTH110
            problem = f"There is no file or built-in case '{source}'."
            raise InputError(problem, suggest(source, names))
    path = os.fspath(source)
    with naming(path):
        return _titled(read_model(read_bytes(path), path), Path(path).name)


def _titled(model: Model, name: str) -> Model:
    """A title that is the name of an earlier file would send messages to the wrong one."""
    title = model.labels.title
    if title and not title.lower().removesuffix(".gz").endswith(READABLE):
        return model
    return model.replace(labels=replace(model.labels, title=name))


def _open_any(source: ModelSource | TeamModel) -> Model | TeamModel:
    """A model or a team. A file is read a second time only if it is not a model."""
    from plainpolicy.api.team_models import is_team, load_team

    if isinstance(source, TeamModel):
        return source
    try:
        return _open(source)
    except InputError:
        if isinstance(source, Model) or not is_team(source):
            raise
    return load_team(source)


def _load_any(
    source: ModelSource | TeamModel, stages: Sequence[ModelSource], **settings: Any
) -> Model | TeamModel:
    from plainpolicy.api.team_models import load_team

    if isinstance(found := _open_any(source), Model):
        return load(found, stages=stages, **settings)
    if stages:
        raise InputError("A team's tables cannot change by year.", "Leave this out.", "--stages")
    return load_team(found, **settings)


def _written(found: Model | TeamModel, name: str) -> tuple[bytes, tuple[str, ...]]:
    from plainpolicy.api.team_models import dumps_team

    as_team = f".{name}".lower().removesuffix(".gz").endswith(".dpomdp")
    if isinstance(found, Model) and as_team:
        remedy = f"End the name with one of: {', '.join(EXTENSIONS)}."
        raise InputError(
            "A .dpomdp file is for a team, and this model has one decision maker.", remedy
        )
    if isinstance(found, Model):
        return write_model(found, name)
    if as_team:
        return dumps_team(found, name)
    data, notices = write_model(found.shared, name)
    shared = (
        "Only a .dpomdp file can hold a team. This is the model of one decision maker who sees "
        "all that the members see, and who can therefore earn more."
    )
    return data, (shared, *notices)


def _start(start: str | Sequence[float] | Floats, model: Model) -> Floats:
    size = len(model.states)
    if isinstance(start, str):
        if start not in model.states and start.strip().lower() == "uniform":
            return np.full(size, 1 / size)
        if start in model.states or ("," not in start and not _is_decimal(start)):
            chances = np.zeros(size)
            chances[Names("state", model.states).find(start.strip(), "start")] = 1
            return chances
        start = [finite_number(word.strip(), "start") for word in start.split(",")]
    remedy = "Give one chance for each state, a state's name, or 'uniform'."
    try:
        chances = np.array(start, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("The start is not a list of numbers.", remedy, "start") from None
    if chances.shape != (size,):
        problem = f"The start has {chances.size} chances, but there are {size} states."
        raise InputError(problem, remedy, "start")
    return chances


def _is_decimal(word: str) -> bool:
    return re.fullmatch(r"\s*\d*\.\d+\s*", word) is not None


def _staged(first: Model, later: Sequence[Model], own_discount: bool) -> dict[str, Any]:
    """The fields of ``first`` followed by ``later``, whose stages keep the costs of ``first``."""
    years = list(enumerate(later, 2))
    if faults := [fault for year, model in years for fault in _misfits(first, model, year)]:
        raise InputError.of(faults)
    stages, notices = [first.stage(0)], list(first.notices)
    for year, model in years:
        stage, known = model.stage(year - 1), first.stage(year - 1).costs
        stages.append(replace(stage, costs={n: stage.costs.get(n, c) for n, c in known.items()}))
        notices += model.notices
    if own_discount and any(model.discount != first.discount for model in later):
        notices.append(
            f"The stages differ in their discount; the first, {first.discount:g}, is used."
        )
    return {"stages": stages, "notices": notices}


def _misfits(first: Model, model: Model, year: int) -> Iterator[Fault]:
    for kind in ("states", "actions", "observations"):
        wanted, found = getattr(first, kind), getattr(model, kind)
        if len(found) != len(wanted):
            problem = f"It has {len(found)} {kind}, but the first model has {len(wanted)}."
        elif found != wanted:
            ours, theirs = next(
                pair for pair in zip(found, wanted, strict=True) if len(set(pair)) > 1
            )
            problem = f"Its {kind} have '{ours}' where those of the first model have '{theirs}'."
        else:
            continue
        remedy = f"Give every stage the same {kind}, in the same order."
        yield Fault(problem, remedy, f"stage {year}", model.labels.title)


def _combined(notices: Iterable[str]) -> tuple[str, ...]:
    """The notices once each, with all those about rescaling made into one."""
    found = [(notice, _RESCALED.fullmatch(notice)) for notice in notices]
    rescaled = [match for _, match in found if match]
    if len(rescaled) < 2:
        return tuple(dict.fromkeys(notice for notice, _ in found))
    rows = sum(int(match[1].replace(",", "")) for match in rescaled)
    miss = max(float(match[2]) for match in rescaled)
    one = f"{rows:,} rows of chances were rescaled to sum to 1; the largest miss was {miss:.2g}."
    return tuple(dict.fromkeys(one if match else notice for notice, match in found))
