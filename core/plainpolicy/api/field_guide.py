"""What do I do this year?"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.api.common import PathLike, Start, check_count
from plainpolicy.api.models import ModelSource, PlanSource, load, load_plan
from plainpolicy.api.team_models import is_team, load_team
from plainpolicy.domains import all_cases
from plainpolicy.errors import InputError, suggest
from plainpolicy.formats.files import naming, read_bytes
from plainpolicy.formats.history import History, entries_from, read_history
from plainpolicy.formats.names import Names
from plainpolicy.formats.plan_json import as_object, parse
from plainpolicy.formats.result_json import plan_in
from plainpolicy.formats.text import decode
from plainpolicy.model import Model
from plainpolicy.model.beliefs import openings
from plainpolicy.model.model import require_value
from plainpolicy.model.team import Member, TeamModel
from plainpolicy.policy import words
from plainpolicy.policy.following import Entry, Follower, Position
from plainpolicy.policy.plans import Graph, Plan, Sites, Team, Vectors
from plainpolicy.policy.playing import Played, World
from plainpolicy.result import Result

Subject: TypeAlias = ModelSource | TeamModel | Sequence[ModelSource]
"""One model, a team's, or one for each site."""

HistorySource: TypeAlias = Iterable[Sequence[str | None]] | PathLike

_LIMITS = ("budget", "floor", "overspend_chance", "highest_floor")


@dataclass(frozen=True, eq=False)
class Guide:
    """A plan followed through a history of T steps.

    Attributes:
        who: the model, or the member of a team, whose names are used.
        plan: the graph or vectors that were followed.
        history: what was done and seen.
        positions: T + 1 of them: before each step, and now.
        horizon: the number of decisions that the plan covers, or None.
        view: the part of the state that was in plain view at the start, if the model has one.
        rejoin: whether a graph is taken up at its best rule after a step that it did not foresee.
    """

    who: Model | Member
    plan: Graph | Vectors
    history: tuple[Entry, ...]
    positions: tuple[Position, ...]
    horizon: int | None
    view: int
    rejoin: bool

    @property
    def now(self) -> Position:
        """The present belief, and the rule that applies."""
        return self.positions[-1]

    @property
    def action(self) -> str | None:
        """The next action; None if lots must be drawn among ``now.actions``, or there is none."""
        return self.now.action

    @property
    def advice(self) -> str:
        """What to do next, in words."""
        labels, actions = self.who.labels, self.now.actions
        if self.action is not None:
            return f"{words.capital(words.command(labels, self.action))}."
        if actions:
            lots = (f"{words.command(labels, a)} ({words.percent(c)})" for a, c in actions.items())
            return f"Draw lots: {words.listed(lots)}."
        if self.horizon is not None and len(self.history) >= self.horizon:
            return f"The plan has ended: it covers {words.counted(self.horizon, labels.step)}."
        return "The plan has no rule for what is now in plain view."

    def follower(self) -> Follower:
        """A follower that stands where this guide does."""
        follower = Follower(
            self.who,
            self.plan,
            self.positions[0].belief,
            horizon=self.horizon,
            view=self.view,
            rejoin=self.rejoin,
        )
        for entry in self.history:
            follower.advance(entry)
        return follower


@dataclass(frozen=True, eq=False)
class Future:
    """A simulated future.

    Attributes:
        truth: the state that was drawn for the present.
        steps: each step's action, observation, true state afterwards and reward.
        guide: the guide with these steps added to its history. It knows nothing of the truth.
        payoff: the total of the rewards, discounted to the present.
    """

    truth: str
    steps: tuple[Played, ...]
    guide: Guide
    payoff: float


def field_guide(
    model: Subject,
    plan: PlanSource,
    history: HistorySource = (),
    *,
    part: int | None = None,
    view: str | None = None,
    rejoin: bool | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
) -> Guide:
    """Follow ``plan`` through what was done and seen, to the belief, the rule and the next action.

    Args:
        history: (action, observation) pairs, with None for nothing recorded, or a table's file.
        part: which site or member of a team, from 0.
        view: the part of the state in plain view at the start, where that can be one of several.
        rejoin: after a step that a graph did not foresee, whether to take it up at the rule that
            earns most from there, or to carry on by its links. Left out, it is taken up, unless
            it was made to keep to a budget or a floor, which the best rule may break.

    >>> from plainpolicy import simplify
    >>> plan = simplify("sumatran-tiger", 3)
    >>> field_guide("sumatran-tiger", plan, [("manage", "absent")] * 10).action
    'survey'
    """
    options = {"horizon": horizon, "discount": discount, "start": start, "stages": stages}
    whole = _loaded(model, options)
    policy = load_plan(plan, first_model(whole))
    who, own = part_of(whole, policy, part)
    if rejoin is None:
        if isinstance(plan, str | os.PathLike):
            rejoin = not file_keeps_limits(read_bytes(plan))
        else:
            rejoin = not keeps_limits(plan)
    if isinstance(history, str | os.PathLike):
        entries = loads_history(read_bytes(history), os.fspath(history), who).entries
    else:
        entries = entries_from(history, who)
    if isinstance(who, Model):
        require_value(who)
        opening, _, belief = _opening(who, view)
        steps = who.horizon
    else:
        opening, belief, steps = 0, None, first_model(whole).horizon
    follower = Follower(who, own, belief, horizon=steps, view=opening, rejoin=rejoin)
    positions = (follower.position, *(follower.advance(entry) for entry in entries))
    return Guide(who, own, entries, positions, steps, opening, rejoin)


def play(guide: Guide, actions: Iterable[str | None], *, seed: int = 0) -> Future:
    """Simulate on from a guide's present belief. An action of None is whatever the plan says.

    A seed fixes the luck of each step, whatever is done. The future ends at the model's horizon.

    >>> from plainpolicy import simplify
    >>> guide = field_guide("sumatran-tiger", simplify("sumatran-tiger", 3))
    >>> [step.action for step in play(guide, [None, "stop"]).steps]
    ['manage', 'stop']
    """
    model, belief = guide.who, guide.now.belief
    if not isinstance(model, Model) or belief is None:
        remedy = "Play a plan for one model or one site."
        raise InputError("What one member sees depends on what the others do.", remedy)
    world = World(model, belief, len(guide.history), check_count(seed, "seed", 0))
    truth, follower = model.states[world.state], guide.follower()
    lots, names = np.random.default_rng([seed, 1]), Names("action", model.actions)
    steps, positions = [], []
    for action in actions:
        advised, lot = follower.position.actions, lots.random()
        if world.step >= (model.horizon or world.step + 1) or (action is None and not advised):
            break
        if action is None:
            passed = np.searchsorted(np.cumsum([*advised.values()])[:-1], lot, "right")
            action = [*advised][passed]
        steps.append(step := world.act(model.actions[names.find(str(action), "actions")]))
        positions.append(follower.advance(Entry(step.action, step.observation)))
    longer = replace(
        guide,
        history=(*guide.history, *(Entry(step.action, step.observation) for step in steps)),
        positions=(*guide.positions, *positions),
    )
    return Future(truth, tuple(steps), longer, world.payoff)


def loads_history(data: bytes | str, name: str, who: Model | Member) -> History:
    """The history in the content of a file. ``name`` is used in messages only."""
    with naming(name):
        return read_history(decode(data), who)


def keeps_limits(plan: Plan | Result | Mapping[str, Any]) -> bool:
    """Whether a plan, a result or its JSON value is known to be for a budget or a floor."""
    if isinstance(plan, Result):
        facts = {**plan.details, **vars(plan)}
    elif isinstance(plan, Mapping):
        facts = {**plan, "policy": plan_in(plan)}
    else:
        facts = {"policy": plan}
    return isinstance(facts["policy"], Sites) or any(facts.get(n) is not None for n in _LIMITS)


def file_keeps_limits(data: bytes) -> bool:
    """The same for the content of a plan's file. One that is not JSON says nothing of limits."""
    try:
        return keeps_limits(as_object(parse(decode(data)), "plan"))
    except InputError:
        return False


def first_model(whole: Model | TeamModel | Sequence[Model]) -> Model:
    """The model, a team's shared one, or the first site's."""
    if isinstance(whole, TeamModel):
        return whole.shared
    return whole if isinstance(whole, Model) else whole[0]


def part_names(whole: Model | TeamModel | Sequence[Model], plan: Plan) -> list[str]:
    """The sites or members that a plan has a part for; none if it is a single plan."""
    if isinstance(plan, Team) and isinstance(whole, TeamModel):
        return [member.name for member in whole.members]
    if isinstance(whole, Sequence):
        return [f"{n}. {site.labels.title or 'Site'}" for n, site in enumerate(whole, 1)]
    return [f"Site {n + 1}" for n in range(len(plan.sites))] if isinstance(plan, Sites) else []


def part_of(
    whole: Model | TeamModel | Sequence[Model], plan: Plan, part: int | None
) -> tuple[Model | Member, Graph | Vectors]:
    """Who follows the plan, and their own part of it."""
    if isinstance(plan, Team) and not isinstance(whole, TeamModel):
        raise InputError("This plan is for a team.", "Give the team's model.")
    if isinstance(plan, Sites) and isinstance(whole, TeamModel):
        raise InputError("This plan is for several sites.", "Give one model for each site.")
    names = part_names(whole, plan)
    graphs = plan.members if isinstance(plan, Team) else getattr(plan, "sites", None)
    if graphs is not None and len(graphs) != len(names):
        problem = f"The plan has {words.counted(len(graphs), 'part')}, not {len(names)}."
        raise InputError(problem, "Check that the plan is for this model.")
    if part is None and len(names) > 1:
        raise InputError(
            "There are several parts.", f"Give one from 0 to {len(names) - 1}.", "part"
        )
    if (index := check_count(part or 0, "part", 0)) >= max(1, len(names)):
        remedy = f"Give one from 0 to {len(names) - 1}." if names else "Leave it out."
        raise InputError(f"There is no part {part}.", remedy, "part")
    own: Any = plan if graphs is None else graphs[index]
    if isinstance(whole, TeamModel) and isinstance(plan, Team):
        member = whole.members[index]
        return replace(member, labels=replace(member.labels, step=whole.labels.step)), own
    return whole[index] if isinstance(whole, Sequence) else first_model(whole), own


def opening_views(model: Model) -> list[str]:
    """The views that can hold at the start."""
    possible = model.start.reshape(max(1, len(model.views)), -1).any(axis=1)
    return [model.views[view] for view in np.flatnonzero(possible) if model.views]


def _opening(model: Model, view: str | None) -> tuple[int, float, Any]:
    views, found = opening_views(model), openings(model)
    if view is None and len(found) == 1:
        return found[0]
    if view not in views:
        problem = "Say what was in plain view at the start."
        if view is not None:
            problem = f"'{view}' cannot be in view at the start."
        raise InputError(problem, suggest(str(view), views) if views else "Leave it out.", "view")
    return found[views.index(view)]


def _loaded(source: Subject, options: dict[str, Any]) -> Model | TeamModel | tuple[Model, ...]:
    """The subject with its settings. A built-in case may be of any kind."""
    if isinstance(source, str) and not os.path.isfile(source):  # noqa: PTH113 - It never raises.
        for known in all_cases():
            if known.name == source.lower() and known.kind == "sites":
                return _loaded(known.build(), options)
    if isinstance(source, str | os.PathLike):
        source = load_team(source) if is_team(source) else load(source)
    if isinstance(source, TeamModel):
        return source.replace(shared=load(source.shared, **options))
    if isinstance(source, tuple | list):
        if not source:
            raise InputError("There are no sites.", "Give one model for each.")
        return tuple(load(site, **options) for site in source)
    return load(source, **options)  # type: ignore[arg-type]
