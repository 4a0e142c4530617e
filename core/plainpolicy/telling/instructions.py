"""Any plan in words, made from the plan itself and the model's own names."""

from collections import defaultdict

import numpy as np

from plainpolicy.model import Labels, Model
from plainpolicy.model.words import capital, command, counted, listed, sighting, situation
from plainpolicy.policy.forms.plans import Graph, Node, Plan, Target, Vectors, VectorSet, graphs_in
from plainpolicy.policy.forms.thresholds import bands
from plainpolicy.telling.rounding import percent

_TOLD_WHOLE = 3
"""A graph of up to this many rules is told whole in its summary."""


def summary(model: Model, plan: Plan) -> str:
    """The plan in a sentence or a few."""
    if isinstance(plan, Graph):
        return graph_summary(plan, model.labels)
    if not isinstance(plan, Vectors):
        return f"Each follows its own rules: {counted(plan.size, 'rule')} in all."
    if _by_thresholds(model, plan.at(0)):
        first = f"In the first {model.labels.step}: " if len(plan.steps) > 1 else ""
        return first + " ".join(rules(model, plan))
    return (
        f"Each {model.labels.step}, update the chance of each state from what was seen, score the "
        f"{counted(plan.size, 'option')} against those chances, and take the action of the best."
    )


def rules(model: Model, plan: Plan, step: int = 0) -> list[str]:
    """The plan as rules, which refer to each other by their place in the list, from 1."""
    if isinstance(plan, Graph):
        return graph_rules(plan, model.labels)
    if not isinstance(plan, Vectors):
        graphs = graphs_in(plan)
        return [graph_summary(graph, model.labels) for graph in graphs]
    vectors = plan.at(step)
    if _by_thresholds(model, vectors):
        return _threshold_rules(model, vectors)
    return _vector_rules(model, vectors)


def graph_summary(graph: Graph, labels: Labels) -> str:
    """A graph in a few sentences: whole if it is small or a countdown, else how it begins."""
    if isinstance(graph.start, tuple) or graph.start_when:
        return f"{graph_opening(graph, labels)} The plan has {counted(graph.size, 'rule')}."
    first = graph.nodes[graph.start]
    if len({node.action for node in graph.nodes}) == 1:
        return f"{capital(command(labels, first.action))} every {labels.step}, whatever is seen."
    if countdown := _countdown(graph, labels):
        return countdown
    told = graph_rules(graph, labels)
    if graph.size <= _TOLD_WHOLE and graph.start == 0 and sum(map(len, told)) < 420:
        return " ".join(f"Rule {index}: {rule}" for index, rule in enumerate(told, 1))
    others = list(dict.fromkeys(n.action for n in graph.nodes if n.action != first.action))
    if len(others) > 4:
        later = f"take one of {len(others)} other actions"
    elif all(labels.actions.get(action) for action in others):
        later = listed(labels.actions[action] for action in others)
    else:
        later = f"switch to action {listed(a if a.isdigit() else f'“{a}”' for a in others)}"
    return (
        f"First, {command(labels, first.action)}. Then what is seen leads through "
        f"{counted(graph.size, 'rule')}, which say when to {later}."
    )


def graph_opening(graph: Graph, labels: Labels) -> str:
    """Which rule comes first."""
    parts = [
        f"When {v}, {_go(graph, labels, to, 'begin at')}." for v, to in graph.start_when.items()
    ]
    begin = _go(graph, labels, graph.start, "begin at")
    return " ".join([*parts, f"Otherwise {begin}." if parts else f"{capital(begin)}."])


def graph_rules(graph: Graph, labels: Labels) -> list[str]:
    """One rule for each node."""
    return [graph_rule(graph, labels, index) for index in range(graph.size)]


def _go(graph: Graph, labels: Labels, target: Target, verb: str = "go to") -> str:
    if isinstance(target, tuple):
        draws = (
            f"rule {n + 1} ({command(labels, graph.nodes[n].action)}) with chance {percent(c)}"
            for c, n in target
        )
        return f"draw lots: {verb} {listed(draws)}"
    return f"{verb} rule {target + 1} ({command(labels, graph.nodes[target].action)})"


def graph_rule(graph: Graph, labels: Labels, index: int) -> str:
    """The rule of one node."""
    node = graph.nodes[index]
    doing, span = capital(command(labels, node.action)), counted(node.repeat, labels.step)
    if not node.next:
        if node.otherwise in (None, index):
            return f"{doing}." if node.otherwise is None else f"{doing} from now on."
        assert node.otherwise is not None
        lasting = f" for {span}" if node.repeat > 1 else ""
        return f"{doing}{lasting}, then {_go(graph, labels, node.otherwise)}."
    by_target: dict[Target, list[str]] = defaultdict(list)
    for seen, target in node.next.items():
        by_target[target].append(seen)
    again = "start the count again" if node.repeat > 1 else "stay on this rule"
    parts = [f"{doing}."]
    for target, group in by_target.items():
        then = again if target == index else _go(graph, labels, target)
        parts.append(f"After {sighting(labels, group)}, {then}.")
    rest = [seen for seen in labels.observations if seen not in node.next]
    named = len(rest) == 1 and all(seen in labels.observations for seen in node.next)
    otherwise = f"After {sighting(labels, rest)}," if named else "Otherwise"
    if node.otherwise == index:
        parts.append(f"{otherwise} stay on this rule.")
    elif node.otherwise is not None:
        missed = sighting(labels, list(node.next)) if len(node.next) <= 2 else "any of these"
        when = f"After {span} in a row without {missed}," if node.repeat > 1 else otherwise
        parts.append(f"{when} {_go(graph, labels, node.otherwise)}.")
    return " ".join(parts)


def _countdown(graph: Graph, labels: Labels) -> str | None:
    """The words for a line of rules that one kind of sighting sends back to its start."""
    line: list[Node] = []
    visited: list[Target | None] = []
    at: Target | None = graph.start
    while isinstance(at, int) and at not in visited:
        visited.append(at)
        line.append(graph.nodes[at])
        at = line[-1].otherwise
    resets = line[0].next
    if (
        len(line) != graph.size
        or not 2 <= len(line) <= 6
        or len(resets) > 2
        or at not in (None, visited[-1], graph.start)
        or any(node.next != resets for node in line)
        or any(target != graph.start for target in resets.values())
    ):
        return None
    loops = at == graph.start
    timed = [node for node in line[: None if loops else -1] if resets or node.repeat > 1]
    doing = [
        command(labels, node.action)
        + (f" for {counted(node.repeat, labels.step)}" if node in timed else "")
        for node in line
    ]
    again = " Then begin again." if loops else ""
    if not resets:
        return f"{capital(', then '.join(doing))}.{again}"
    seen = sighting(labels, list(resets))
    parts = [
        f"{capital(command(labels, line[0].action))}.",
        f"After {counted(line[0].repeat, labels.step)} without {seen}, {doing[1]}.",
        *(f"If that is still so, {step}." for step in doing[2:]),
    ]
    return f"{' '.join(parts)}{again} {capital(seen)} at any time restarts the count."


def _by_thresholds(model: Model, vectors: VectorSet) -> bool:
    return len(model.states) == 2 and not vectors.views


def _threshold_rules(model: Model, vectors: VectorSet) -> list[str]:
    good = model.labels.good_states
    state = 1 if model.states[1] in good and model.states[0] not in good else 0
    chance = f"the chance that {situation(model.labels, model.states[state])}"
    told = []
    for action, low, high in reversed(bands(vectors, state)):
        doing = capital(command(model.labels, action))
        if low <= 0 and high >= 1:
            told.append(f"{doing}, whatever {chance}.")
        elif low <= 0 or high >= 1:
            side = f"below {percent(high)}" if low <= 0 else f"above {percent(low)}"
            told.append(f"{doing} while {chance} is {side}.")
        else:
            told.append(f"{doing} while {chance} is between {percent(low)} and {percent(high)}.")
    return told


def _vector_rules(model: Model, vectors: VectorSet) -> list[str]:
    """Each vector with the states in which it most outdoes the rest."""
    width = vectors.values.shape[1]
    views = np.array(vectors.views or [""] * len(vectors))
    mean = {view: vectors.values[views == view].mean(axis=0) for view in set(views.tolist())}
    told = []
    for action, values, view in zip(vectors.actions, vectors.values, views.tolist(), strict=True):
        offset = model.views.index(view) * width if view in model.views else 0
        lead = values - mean[view]
        tops = [s for s in np.argsort(-lead, kind="stable")[:3].tolist() if lead[s] > 1e-12]
        names = [situation(model.labels, model.states[offset + s]) for s in tops]
        doing = command(model.labels, action)
        doing = f"When {view}, {doing}" if view else capital(doing)
        favour = f", as it tends to when {listed(names)}" if names else ""
        told.append(f"{doing} if this option scores highest{favour}.")
    return told
