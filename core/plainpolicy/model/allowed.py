"""Which actions are allowed, given the set of states that are still possible.

An action is allowed only if it is so in every possible state, however unlikely. That set is the
belief's *support*, which follows from what was done and seen without any arithmetic. An action is
*safe* if it is allowed and cannot lead to a support that leaves no action before the plan ends.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Bools
from plainpolicy.errors import InfeasibleError
from plainpolicy.model import words
from plainpolicy.model.fields import ModelFields
from plainpolicy.model.stage import Stage
from plainpolicy.model.validation import penalty_of

_MOST_WORK = 1_500_000
"""The entries of the tables that may be visited in listing the supports: about a second."""


class Possible(NamedTuple):
    """The states that are possible at a step that has the tables of ``stage``."""

    stage: int
    states: tuple[int, ...]


class SupportGraph:
    """The supports that allowed actions can reach from a model's start.

    Attributes:
        first: the support for each view that can hold at the start.
        complete: whether all were listed. If not, those left out are taken to be safe.
    """

    def __init__(self, model: ModelFields) -> None:
        self._model, self._work = model, 0
        self._after: dict[Possible, dict[int, dict[int, Possible]]] = {}
        width = len(model.states) // max(1, len(model.views))
        starts = defaultdict(list)
        for state in np.flatnonzero(model.start).tolist():
            starts[state // width].append(state)
        self.first = {view: Possible(0, tuple(states)) for view, states in starts.items()}
        listed = dict.fromkeys(self.first.values(), 0)
        waiting = list(listed)
        for here in waiting:
            if self._work > _MOST_WORK:
                break
            for there in (t for seen in self.after(here).values() for t in seen.values()):
                if there not in listed and listed[here] + 1 != model.horizon:
                    listed[there] = listed[here] + 1
                    waiting.append(there)
        self.complete = len(self._after) == len(listed)
        self._lasts = self._lasting()

    def after(self, here: Possible) -> dict[int, dict[int, Possible]]:
        """For each allowed action, the support that each possible observation leads to."""
        if here not in self._after:
            stage = self._model.stages[here.stage]
            actions = np.flatnonzero(~stage.forbidden[:, here.states].any(axis=1)).tolist()
            self._after[here] = {action: self._step(here, action) for action in actions}
        return self._after[here]

    def safe(self, here: Possible, step: int) -> list[int]:
        """The safe actions at decision ``step``, counted from 0."""
        left = math.inf if self._model.horizon is None else self._model.horizon - step
        return [a for a, seen in self.after(here).items() if 1 + self._least(seen) >= left]

    def usable(self) -> list[Bools]:
        """For each stage, (A, S): whether some plan may take that action in that state."""
        found = [np.zeros(stage.reward.shape, bool) for stage in self._model.stages]
        for here in list(self._lasts):
            for action in self.after(here) if self._model.horizon else self.safe(here, 0):
                found[here.stage][action, list(here.states)] = True
        return found

    def dead_end(self) -> tuple[list[tuple[int, int]], Possible] | None:
        """If no plan is safe: some actions and observations, and the support that they leave."""
        for here in self.first.values():
            if not self.safe(here, 0):
                path = []
                while options := self.after(here):
                    action = max(options, key=lambda action: self._least(options[action]))
                    seen = min(options[action].items(), key=lambda pair: self._lasts_at(pair[1]))
                    path.append((action, seen[0]))
                    here = seen[1]
                return path, here
        return None

    def _step(self, here: Possible, action: int) -> dict[int, Possible]:
        stage, first = self._model.stages[here.stage], action * len(self._model.states)
        moves, sights, arrivals = stage.transitions, stage.detection, set[int]()
        for row in (first + state for state in here.states):
            arrivals.update(
                found := moves.indices[moves.indptr[row] : moves.indptr[row + 1]].tolist()
            )
            self._work += 5 + len(found) // 10
        seen: dict[int, list[int]] = defaultdict(list)
        for state in sorted(arrivals):
            span = slice(*sights.indptr[first + state : first + state + 2])
            self._work += 5 + span.stop - span.start
            for sight in sights.indices[span].tolist():
                seen[sight].append(state)
        later = min(here.stage + 1, len(self._model.stages) - 1)
        return {sight: Possible(later, tuple(states)) for sight, states in seen.items()}

    def _lasts_at(self, here: Possible) -> float:
        return self._lasts.get(here, math.inf)

    def _least(self, seen: dict[int, Possible]) -> float:
        return min(map(self._lasts_at, seen.values()), default=math.inf)

    def _lasting(self) -> dict[Possible, float]:
        """How many more decisions are sure to be possible, working back from the dead ends."""
        lasts = dict.fromkeys(self._after, math.inf)
        leading, alive = defaultdict(list), {}
        for here, options in self._after.items():
            alive[here] = set(options)
            for action, seen in options.items():
                for there in seen.values():
                    leading[there].append((here, action))
        dead = [here for here, actions in alive.items() if not actions]
        lasts |= dict.fromkeys(dead, 0)
        for there in dead:
            for here, action in leading[there]:
                if action in alive[here]:
                    alive[here].remove(action)
                    if not alive[here]:
                        lasts[here] = lasts[there] + 1
                        dead.append(here)
        return lasts


class _Structure:
    """A model as a key that ignores its rewards, which a budget changes at every price."""

    def __init__(self, model: ModelFields) -> None:
        parts = [model.start > 0]
        for stage in model.stages:
            parts += [stage.forbidden, stage.transitions.indptr, stage.transitions.indices]
            parts += [stage.detection.indptr, stage.detection.indices]
        self.model = model
        self.key = model.shape, model.horizon, len(model.views), *(p.tobytes() for p in parts)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Structure) and self.key == other.key


@lru_cache(maxsize=4)
def _listed(structure: _Structure) -> tuple[SupportGraph, list[Bools]]:
    graph = SupportGraph(structure.model)
    return graph, graph.usable()


def supports_of(model: ModelFields) -> SupportGraph:
    """The supports of a model, which are listed once for all that differ only in their numbers."""
    return _listed(_Structure(model))[0]


def steering_stages(model: ModelFields) -> Sequence[Stage]:
    """The stages as the kernels see them. Raises InfeasibleError if no plan is safe.

    An action also gets the penalty in each state where no safe plan could take it. No safe plan's
    value changes by that. Otherwise a search would wait until the state that forbids the action
    was so unlikely that the penalty no longer counted.
    """
    if not model.forbids:
        return model.stages
    graph, usable = _listed(_Structure(model))
    if found := graph.dead_end():
        raise InfeasibleError(_stuck(model, *found))
    if not graph.complete:
        return model.stages
    penalty, stages = penalty_of(model), []
    for stage, own in zip(model.stages, usable, strict=True):
        allowed = np.where(own.any(axis=0), own, ~stage.forbidden)  # Some states are never met.
        stages.append(replace(stage, allowed=allowed).with_penalty(penalty))
    return stages


def history_words(model: ModelFields, path: Sequence[tuple[int, int]]) -> str:
    """The opening of a sentence about what follows some actions and observations."""
    if not path:
        return "At the start,"
    steps = [f"'{model.actions[a]}' and seeing '{model.observations[o]}'" for a, o in path]
    if len(steps) > 4:
        steps[2:-1] = [words.counted(len(steps) - 3, f"more {model.labels.step}")]
    return f"After {', then '.join(steps)},"


def _stuck(model: ModelFields, path: Sequence[tuple[int, int]], end: Possible) -> str:
    names = [f"'{model.states[state]}'" for state in end.states]
    states = words.listed([*names[:8], *["another"] * (len(names) > 8)])
    where = "in all of those" if len(names) > 1 else "there"
    return (
        f"No plan can keep to the allowed actions. {history_words(model, path)} the state "
        f"{'may be' if len(names) > 1 else 'is'} {states}, and no action is allowed {where}. "
        "Allow one, such as doing nothing."
    )
