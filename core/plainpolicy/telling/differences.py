"""How two graphs differ, in words."""

from collections import deque
from itertools import groupby

from plainpolicy.model import Labels, Model
from plainpolicy.model.words import capital, command, counted, listed, sighting
from plainpolicy.policy.forms.plans import Graph, Target
from plainpolicy.policy.value.parting import Parting, parting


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
