"""When can we declare it?"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from plainpolicy.api.common import begin
from plainpolicy.api.field_guide import HistorySource, field_guide
from plainpolicy.api.models import load
from plainpolicy.api.sources import ModelSource
from plainpolicy.arrays import Floats
from plainpolicy.checks import check_number
from plainpolicy.defaults import SECONDS
from plainpolicy.errors import InfeasibleError, InputError
from plainpolicy.formats.files import PathLike, check_out, keeping, write_atomically
from plainpolicy.model import Model
from plainpolicy.model.names import Names
from plainpolicy.model.parts import parts_of, whole_states
from plainpolicy.model.settings import Start
from plainpolicy.model.stage import entry_rows
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.result.declaration import Declaration, Obstacle
from plainpolicy.solvers import declaring
from plainpolicy.telling.declaring import out_of_reach
from plainpolicy.watch import Watch

_DRAWN_BEYOND = 5
_LATE = "That takes longer than the horizon. The last year's chances were taken to hold after it."


def declare(
    model: ModelSource,
    state: str,
    confidence: float,
    *,
    action: str | None = None,
    seen: str | None = None,
    history: HistorySource = (),
    view: str | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    seconds: float = SECONDS,
    seed: int = 0,
    out: PathLike | None = None,
    watch: Watch | None = None,
) -> Declaration:
    """How long ``action`` must be done, and ``seen`` seen, until ``state`` has a given chance.

    Raises InfeasibleError if it never has, with the most that it can have as ``nearest``.

    Args:
        action: left out, the one whose observations best tell ``state`` from the others.
        seen: left out, that action's likeliest observation in ``state``.
        history, view: what has been done and seen so far, as for :func:`field_guide`.

    >>> found = declare("sumatran-tiger", "extinct", 0.95)
    >>> found.action, found.seen, found.steps
    ('survey', 'absent', 4)
    """
    check_out(out, model, stages, history if isinstance(history, str | os.PathLike) else None)
    loaded = load(model, horizon=horizon, discount=discount, start=start, stages=stages)
    now = loaded
    if history or view is not None:
        any_plan = Graph((Node(loaded.actions[0], {}, 0),))
        guide = field_guide(loaded, any_plan, history, view=view, rejoin=False)
        assert guide.now.belief is not None
        now = from_now(loaded, guide.now.belief, len(guide.history))
        notes = [
            f"{loaded.labels.step} {n}: {p.note}"
            for n, p in enumerate(guide.positions)
            if not p.possible
        ]
        now = now.replace(notices=(*now.notices, *(f"In {note}" for note in notes)))
    found = prospect(now, state, confidence, action, seen, seed, begin(seconds, None, seed, watch))
    if not found.reached:
        raise InfeasibleError(
            out_of_reach(now, found.declaration, found.obstacle), found.declaration.chance
        )
    if out is not None:
        with keeping(found.declaration):
            write_atomically(out, json.dumps(found.declaration.to_dict()) + "\n")
    return found.declaration


@dataclass(frozen=True)
class Prospect:
    """A declaration or, if its confidence is not ``reached``, the step that comes nearest.

    ``chances`` begins now, and goes on for some steps more.
    """

    declaration: Declaration
    reached: bool
    chances: tuple[float, ...]
    obstacle: Obstacle


def usual_state(model: Model) -> str:
    """The state that people most likely wish to declare: the one that gives no sign of itself."""
    size, sights = len(model.states), model.stage(0).detection
    doubt = np.bincount(entry_rows(sights) % size, -sights.data * np.log(sights.data), size)
    good = np.isin(model.states, model.labels.good_states)
    return whole_states([model.states[np.lexsort((~good, doubt.round(9)))[0]]])[0]


def from_now(model: Model, belief: Floats, step: int) -> Model:
    """The model as it stands after some steps. Past its horizon, it has one more."""
    horizon = model.horizon and max(1, model.horizon - step)
    stages = model.stages[min(step, len(model.stages) - 1) :]
    return model.replace(start=belief, stages=stages, horizon=horizon)


def prospect(
    model: Model,
    state: str,
    confidence: float,
    action: str | None = None,
    seen: str | None = None,
    seed: int = 0,
    watch: Watch | None = None,
) -> Prospect:
    """What :func:`declare` finds from the model's start, whether or not the confidence is met."""
    if not 0 < check_number(confidence, "--confidence") <= 1:
        remedy = "Give a chance above 0 and at most 1, such as 0.95."
        raise InputError(f"The confidence is {confidence:g}.", remedy, "--confidence")
    if not (parts := parts_of(model.states, state := str(state))):
        parts = [Names("state", model.states).find(state, "--state")]
        state = model.states[parts[0]]
    states = np.isin(np.arange(len(model.states)), parts)
    if action is None:
        doing = declaring.telling_action(model, states)
    else:
        doing = Names("action", model.actions).find(str(action), "--action")
    if seen is None:
        seeing = declaring.likeliest_observation(model, states, doing)
    else:
        seeing = Names("observation", model.observations).find(str(seen), "--seen")
    streak = declaring.follow_streak(model, states, confidence, doing, seeing, _DRAWN_BEYOND)
    chances = streak.chances.tolist()
    steps = int(streak.doubts.argmin()) if streak.reached is None else streak.reached
    late = streak.reached is not None and steps > (model.horizon or steps)
    found = Declaration(
        state=state,
        confidence=float(confidence),
        action=model.actions[doing],
        seen=model.observations[seeing],
        steps=steps,
        chance=chances[steps],
        chances=tuple(chances[1 : steps + 1]),
        chance_now=chances[0],
        run_chance=streak.run_chance(steps),
        spend=streak.spend(steps),
        notices=(*model.notices, *[_LATE] * late),
    )
    stop = declaring.stopping_action(model, states)
    if stop != doing and (model.horizon or model.discount < 1):
        after = declaring.best_stop(model, doing, seeing, stop, seed, watch or Watch())
        found = replace(found, stop_action=model.actions[stop], stop_after=after)
    return Prospect(found, streak.reached is not None, tuple(chances), streak.obstacle)
