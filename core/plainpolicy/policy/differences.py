"""How two graphs differ, in words."""

from __future__ import annotations

from collections import deque
from itertools import groupby
from typing import NamedTuple

import numpy as np

from plainpolicy.model import Labels, Model
from plainpolicy.model.beliefs import openings, successors
from plainpolicy.policy.machine import machine_of
from plainpolicy.policy.plans import Graph, Node, Target, chances
from plainpolicy.policy.words import capital, command, counted, listed, sighting

_MOST_PAIRS = 3000


class Parting(NamedTuple):
    """The shortest run of observations after which two graphs take different actions."""

    seen: tuple[str, ...]
    first: str
    second: str


def outline(graph: Graph) -> str:
    """The kind of advice: the plan's actions in the order in which they can first come up.

    >>> outline(Graph((Node("manage", {"seen": 0}, 1, 10), Node("stop", {}, 1))))
    'manage → stop'
    """
    level = {n for target in (graph.start, *graph.start_when.values()) for _, n in chances(target)}
    reached, named, parts = set(level), set[str](), []
    while level:
        if new := sorted({graph.nodes[n].action for n in level} - named):
            parts.append(" or ".join(new))
            named.update(new)
        targets = [t for n in level for t in _targets(graph.nodes[n])]
        level = {n for target in targets for _, n in chances(target)} - reached
        reached |= level
    return f"always {named.pop()}" if len(named) == 1 else " → ".join(parts)


def _targets(node: Node) -> list[Target]:
    return [*node.next.values(), *([] if node.otherwise is None else [node.otherwise])]


def differences(model: Model, first: Graph, second: Graph) -> list[str]:
    """What ``second`` does that ``first`` does not. It is empty if they always act alike."""
    if first == second:
        return []
    labels, parted = model.labels, parting(model, first, second)
    if parted is True:
        return []
    if told := _counts(model, first, second):
        return told
    told = _actions(labels, first, second)
    if parted:
        told.append(_parting_words(labels, parted))
    return told or ["The rules are linked in another way."]


def _counts(model: Model, first: Graph, second: Graph) -> list[str]:
    """The changed counts, where nothing else has changed."""
    if first.start_when or second.start_when:
        return []
    waiting: deque[tuple[Target | None, Target | None]] = deque([(first.start, second.start)])
    twin: dict[int, int] = {}
    told = []
    while waiting:
        ours, theirs = waiting.popleft()
        if not isinstance(ours, int) or not isinstance(theirs, int):
            return []
        if ours in twin:
            if twin[ours] != theirs:
                return []
            continue
        twin[ours], old, new = theirs, first.nodes[ours], second.nodes[theirs]
        if old.action != new.action or (
            min(old.repeat, new.repeat) > 1 and old.next.keys() != new.next.keys()
        ):
            return []
        if old.repeat != new.repeat:
            doing = capital(command(model.labels, new.action))
            span = counted(new.repeat, model.labels.step)
            told.append(f"{doing} for {span} instead of {old.repeat:,}.")
        waiting += [
            (old.next.get(seen, old.otherwise), new.next.get(seen, new.otherwise))
            for seen in model.observations
        ]
    return told


def _actions(labels: Labels, first: Graph, second: Graph) -> list[str]:
    old, new = (dict.fromkeys(node.action for node in graph.nodes) for graph in (first, second))
    parts = []
    if dropped := [command(labels, action) for action in old if action not in new]:
        parts.append(f"never says to {listed(dropped)}")
    if added := [command(labels, action) for action in new if action not in old]:
        parts.append(f"also has a time to {listed(added, 'and')}")
    return [f"The plan now {', and '.join(parts)}."] if parts else []


def _parting_words(labels: Labels, parted: Parting) -> str:
    change = f"{command(labels, parted.second)} rather than {command(labels, parted.first)}"
    if not parted.seen:
        return f"From the first {labels.step}: {change}."
    runs = [
        f"{counted(len(list(run)), labels.step)} with {sighting(labels, [seen])}"
        for seen, run in groupby(parted.seen)
    ]
    after = f", after {', then '.join(runs)}" if len(runs) <= 3 else ""
    return (
        f"The first difference can come in {labels.step} {len(parted.seen) + 1}{after}: {change}."
    )


def parting(model: Model, first: Graph, second: Graph) -> Parting | bool:
    """Where two graphs can first part on ``model``.

    True means that they never do, and False that this cannot be told: they draw lots, or are large.
    """
    one, two = machine_of(model, first), machine_of(model, second)
    waiting = deque(
        (int(one.start[view]), int(two.start[view]), belief > 0, tuple[str, ...]())
        for view, _, belief in openings(model)
    )
    met: dict[tuple[int, int, int], np.ndarray] = {}
    for _ in range(_MOST_PAIRS):
        if not waiting:
            return True
        ours, theirs, possible, seen = waiting.popleft()
        if not (0 <= ours < len(one.action) and 0 <= theirs < len(two.action)):
            return False
        action, step = int(one.action[ours]), len(seen)
        if action != two.action[theirs]:
            return Parting(seen, model.actions[action], model.actions[two.action[theirs]])
        if step + 1 == model.horizon:
            continue
        arrivals = successors(model, possible.astype(np.float64), action, step) > 0
        for index in np.flatnonzero(arrivals.any(axis=1)).tolist():
            pair = int(one.link[ours, index]), int(two.link[theirs, index])
            key = (*pair, min(step + 1, len(model.stages) - 1))
            known = met.setdefault(key, np.zeros_like(possible))
            if (new := arrivals[index] & ~known).any():
                known |= new
                waiting.append((*pair, new, (*seen, model.observations[index])))
    return False
