"""Models and costs in and out: from files, from uploads and from the built-in cases."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from plainpolicy.api.plan_files import PlanSource as PlanSource
from plainpolicy.api.plan_files import dumps_plan as dumps_plan
from plainpolicy.api.plan_files import load_plan as load_plan
from plainpolicy.api.plan_files import load_plan_noted as load_plan_noted
from plainpolicy.api.plan_files import load_result as load_result
from plainpolicy.api.plan_files import loads_plan as loads_plan
from plainpolicy.api.plan_files import loads_plan_noted as loads_plan_noted
from plainpolicy.api.plan_files import save as save
from plainpolicy.api.sources import ModelSource, TeamSource, open_problem
from plainpolicy.domains import Case, all_cases, case_problem
from plainpolicy.errors import InputError
from plainpolicy.formats.files import PathLike, check_out, naming, read_bytes, write_atomically
from plainpolicy.formats.models.subjects import read_subject, write_subject
from plainpolicy.formats.tables.costs import costs_by_action, read_costs
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem
from plainpolicy.model.settings import Start
from plainpolicy.model.stage import entry_rows
from plainpolicy.model.subject import first_model
from plainpolicy.model.team import TeamModel
from plainpolicy.model.variables import declared
from plainpolicy.result import Result

INSPECTION = "plainpolicy.inspection/1"


def load(
    model: ModelSource | Problem,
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
    return open_problem(
        model, ["model"], horizon=horizon, discount=discount, start=start, stages=stages
    ).model


def load_team(
    source: TeamSource,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
) -> TeamModel:
    """A team from a file or a built-in case, with any settings changed as ``load`` changes them.

    >>> load_team("dec-tiger", horizon=3).shared
    <Model: 2 states, 9 actions, 4 observations>
    """
    team = open_problem(source, ["team"], horizon=horizon, discount=discount, start=start).subject
    assert isinstance(team, TeamModel)
    return team


def loads(data: bytes | str, name: str) -> Model:
    """The model in the content of a file.

    ``name`` is its title unless the file gives one, and is never used as a path.
    """
    with naming(name):
        subject = read_subject(data, name)
    return load(Problem(edited=subject))


def dumps(model: ModelSource | TeamModel, extension: str) -> tuple[bytes, tuple[str, ...]]:
    """The content of a model's file, and notices of what that format cannot hold."""
    return write_subject(_model_or_team(model), extension)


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
    check_out(out, model, stages)
    found = _model_or_team(model, stages=stages, horizon=horizon, discount=discount, start=start)
    summary = _summary(found)
    if out is not None:
        write_atomically(out, json.dumps(summary) + "\n")
    return summary


def _model_or_team(source: ModelSource | TeamModel, **settings: Any) -> Model | TeamModel:
    subject = open_problem(source, ["model", "team"], **settings).subject
    assert isinstance(subject, Model | TeamModel)
    return subject


def _summary(subject: Model | TeamModel) -> dict[str, Any]:
    """For a team, this describes the shared-information model and adds each member's names."""
    found = first_model(subject)
    members = [
        {"name": each.name, "actions": list(each.actions), "observations": list(each.observations)}
        for each in (subject.members if isinstance(subject, TeamModel) else ())
    ]
    rewards = [
        stage.rewards_by_transition()[~stage.forbidden.ravel()[entry_rows(stage.transitions)]]
        for stage in found.stages
    ]
    rewards = [each for each in rewards if each.size] or [np.zeros(1)]
    forbidden = np.argwhere(np.any([stage.forbidden for stage in found.stages], axis=0))
    return {
        "format": INSPECTION,
        "title": found.labels.title,
        **({"members": members} if members else {}),
        "states": list(found.states),
        "actions": list(found.actions),
        "observations": list(found.observations),
        "variables": {n: list(v) for n, v in declared(found.observations, found.variables).items()},
        "views": list(found.views),
        "discount": found.discount,
        "horizon": found.horizon,
        "start": found.start.tolist(),
        "stages": len(found.stages),
        "values": "cost" if found.is_cost else "reward",
        "reward_range": [float(min(map(np.min, rewards))), float(max(map(np.max, rewards)))],
        "transitions": sum(int(stage.transitions.nnz) for stage in found.stages),
        "costs": list(found.cost_names),
        "figures": [asdict(figure) for figure in found.figures],
        "not_allowed": [[found.actions[a], found.states[s]] for a, s in forbidden.tolist()],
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
    check_out(out, model, plan, costs, stages)
    found = _model_or_team(model, stages=stages, horizon=horizon, discount=discount, start=start)
    if costs is not None and isinstance(found, TeamModel):
        raise InputError("A team's model has no costs of its own.", "Leave this out.", "--costs")
    if costs is not None and isinstance(found, Model):
        lost = ["With other costs, the named figures were worked into the tables."] * bool(
            found.figures
        )
        found = load_costs(found, costs)
        found = found.replace(notices=(*found.notices, *lost))
    if plan is None:
        data, notices = write_subject(found, Path(out).name)
        write_atomically(out, data)
        return (*found.notices, *notices)
    read, notices = load_plan_noted(plan, first_model(found))
    return (*found.notices, *notices, *save(plan if isinstance(plan, Result) else read, out, found))


def cases() -> tuple[Case, ...]:
    """The built-in cases, in the order in which they are shown."""
    return all_cases()


def case(name: str, /, **parameters: float) -> Model:
    """A built-in case, with any of its parameters changed.

    >>> case("sumatran-tiger", survey_cost=5).stage(0).costs["cost"][:, 0].tolist()
    [18.784, 5.0, 0.0]
    """
    return load(case_problem(name, parameters=parameters))


def load_costs(model: ModelSource, source: PathLike | Mapping[str, float]) -> Model:
    """The model with the costs in a table's file, or in a mapping from action to cost."""
    found = load(model)
    if isinstance(source, Mapping):
        return found.with_cost(costs_by_action(source, found))
    if not isinstance(source, str | os.PathLike):
        remedy = "Give a file, or a mapping from action to cost."
        raise InputError(f"A {type(source).__name__} is not a costs table.", remedy, "costs")
    return loads_costs(found, read_bytes(source), os.fspath(source))


def loads_costs(model: Model, data: bytes | str, name: str) -> Model:
    """The model with the costs in the content of a file. ``name`` is used in messages only."""
    with naming(name):
        return model.with_cost(read_costs(data, model))
