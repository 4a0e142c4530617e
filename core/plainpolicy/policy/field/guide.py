"""A plan as it stands after a history, and a simulated future from there."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.team import Member
from plainpolicy.policy.field.following import Entry, Follower, Position, allowed_actions
from plainpolicy.policy.field.playing import Played, SimulatedRun
from plainpolicy.policy.forms.plans import Graph, Vectors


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
        advice: what to do next, in words.
        notices: what was repaired or assumed in reading the model and the plan.
    """

    who: Model | Member
    plan: Graph | Vectors
    history: tuple[Entry, ...]
    positions: tuple[Position, ...]
    horizon: int | None
    view: int
    rejoin: bool
    advice: str = ""
    notices: tuple[str, ...] = ()

    @property
    def now(self) -> Position:
        """The present belief, and the rule that applies."""
        return self.positions[-1]

    @property
    def action(self) -> str | None:
        """The next action; None if lots must be drawn among ``now.actions``, or there is none."""
        return self.now.action

    @property
    def allowed(self) -> list[str]:
        """The actions that may be taken now."""
        if not isinstance(self.who, Model) or self.now.belief is None:
            return list(self.who.actions)
        return allowed_actions(self.who, self.now.belief, len(self.history))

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


def played(guide: Guide, actions: Iterable[str | None], seed: int) -> Future:
    """Simulate on from the guide's present belief. An action of None is whatever the plan says."""
    model, belief = guide.who, guide.now.belief
    if not isinstance(model, Model) or belief is None:
        remedy = "Play a plan for one model or one site."
        raise InputError("What one member sees depends on what the others do.", remedy)
    run = SimulatedRun(model, belief, len(guide.history), seed)
    truth, follower = model.states[run.state], guide.follower()
    lots, names = np.random.default_rng([seed, 1]), Names("action", model.actions)
    steps, positions = [], []
    for action in actions:
        advised, lot = follower.position.actions, lots.random()
        if run.step >= (model.horizon or run.step + 1) or (action is None and not advised):
            break
        if action is None:
            passed = np.searchsorted(np.cumsum([*advised.values()])[:-1], lot, "right")
            action = [*advised][passed]
        action, now = model.actions[names.find(str(action), "actions")], follower.position.belief
        if now is not None and action not in allowed_actions(model, now, run.step):
            problem = (
                f"'{action}' is not allowed in a state that is possible at step {run.step + 1}."
            )
            raise InputError(problem, "Choose another action.", "actions")
        steps.append(step := run.act(action))
        positions.append(follower.advance(Entry(step.action, step.observation)))
    longer = replace(
        guide,
        history=(*guide.history, *(Entry(step.action, step.observation) for step in steps)),
        positions=(*guide.positions, *positions),
    )
    return Future(truth, tuple(steps), longer, run.payoff)
