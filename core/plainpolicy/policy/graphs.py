"""Making graphs: from vectors or a solver's arrays, and as small as they can safely be."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model import Model
from plainpolicy.model.beliefs import openings
from plainpolicy.model.model import tables_of
from plainpolicy.policy.chain import Chain, chain_of
from plainpolicy.policy.machine import NO_LINK, Machine, machine_from, machine_of
from plainpolicy.policy.merging import merge_equivalent
from plainpolicy.policy.plans import Graph, Node, Target, Vectors, chances
from plainpolicy.policy.tracking import best_vector, forget, observe, predict, scratch_for, stack_of


def tidy(model: Model, graph: Graph) -> Graph:
    """A graph that acts as ``graph`` does in every possible run, and is no larger."""
    smaller = graph_of(chain_of(model, machine_of(model, graph)))
    return smaller if smaller.size <= graph.size else graph


def graph_of(chain: Chain) -> Graph:
    """The chain's graph, with unreachable nodes dropped, equal ones merged and runs counted."""
    model, machine = chain.model, chain.machine
    source, seen, _, flow = chain.link_flows()
    link = np.full_like(machine.link, NO_LINK)
    link[source, seen] = machine.link[source, seen]
    possible = model.start.reshape(len(machine.start), -1).any(axis=1)
    start = np.where(possible, machine.start, NO_LINK)
    usual = np.bincount(seen, flow, len(model.observations)).astype(np.float64)
    merged = merge_equivalent(machine._replace(link=link, start=start))
    return name_machine(merged, model.actions, model.observations, model.views, usual)


def name_machine(
    machine: Machine,
    actions: Sequence[str],
    observations: Sequence[str],
    views: Sequence[str] = (),
    usual: Floats | None = None,
) -> Graph:
    """A machine as a graph with counters. NO_LINK means that any target will do.

    ``usual`` (O,) is how often each observation is made: the commonest becomes ``otherwise``.
    """
    size = len(machine.action)
    weight = 1 + (np.zeros(len(observations)) if usual is None else usual / (2 * usual.sum() + 1))

    def target(number: int) -> Target:
        return number if number < size else machine.outcomes(number)

    nodes = []
    for index, row in enumerate(machine.link):
        links = {o: int(row[o]) for o in np.flatnonzero(row != NO_LINK).tolist()}
        votes: dict[int, float] = defaultdict(float)
        for seen, to in links.items():
            votes[to] += weight[seen]
        otherwise = max(votes, key=votes.__getitem__, default=index)
        listed = {observations[o]: target(to) for o, to in links.items() if to != otherwise}
        nodes.append(Node(actions[machine.action[index]], listed, target(otherwise)))
    starts = {view: to for view, to in enumerate(machine.start.tolist()) if to != NO_LINK}
    first = next(iter(starts.values()))
    when = {views[view]: target(to) for view, to in starts.items() if to != first}
    return fold_counts(Graph(tuple(nodes), target(first), when))


def fold_counts(graph: Graph) -> Graph:
    """Replace each run of nodes that differ only in how far they have counted by one node."""
    entries = np.zeros(graph.size, np.int64)
    links = [t for node in graph.nodes for t in (*node.next.values(), node.otherwise)]
    for target in (graph.start, *graph.start_when.values(), *links):
        for _, node in () if target is None else chances(target):
            entries[node] += 1
    kept = dict(enumerate(graph.nodes))
    for index in range(graph.size):
        while index in kept and isinstance(after := kept[index].otherwise, int) and after != index:
            head, tail = kept[index], kept[after]
            if entries[after] > 1 or (head.action, head.next) != (tail.action, tail.next):
                break
            kept[index] = replace(tail, repeat=head.repeat + tail.repeat)
            del kept[after]
        if index in kept and kept[index].otherwise == index:
            kept[index] = replace(kept[index], repeat=1)
    return renumber(graph, kept)


def renumber(graph: Graph, kept: dict[int, Node], offset: int = 0) -> Graph:
    """The nodes ``kept``, known by their old numbers, numbered in order from ``offset``."""
    number = {old: new + offset for new, old in enumerate(kept)}

    def moved(target: Target) -> Target:
        if isinstance(target, tuple):
            return tuple((chance, number[node]) for chance, node in target)
        return number[target]

    nodes = [
        replace(
            node,
            next={seen: moved(target) for seen, target in node.next.items()},
            otherwise=None if node.otherwise is None else moved(node.otherwise),
        )
        for node in kept.values()
    ]
    when = {view: moved(target) for view, target in graph.start_when.items()}
    return Graph(tuple(nodes), moved(graph.start), when)


def graph_from_vectors(model: Model, vectors: Vectors) -> Graph:
    """A graph with a node for each vector that the plan uses.

    A node forgets the belief, so the graph may earn more or less than the vectors: evaluate it.
    """
    return graph_of(chain_of(model, machine_from_vectors(model, vectors)))


def machine_from_vectors(model: Model, vectors: Vectors) -> Machine:
    """Link each vector as the plan would at the likeliest belief that uses it."""
    tables, stack, room = tables_of(model), stack_of(model, vectors), scratch_for(model)
    size, actions, observations = model.shape
    width = size // max(1, len(model.views))
    last = max(len(stack.first), len(tables.reward)) - 1
    states, mass = np.empty(size, np.int32), np.empty(size)
    number: dict[tuple[int, int, int], int] = {}
    action: list[int] = []
    link: list[Ints] = []
    waiting: list[tuple[float, int, int, int, Ints, Floats]] = []

    def node_for(step: int, weight: float, states: Ints, mass: Floats) -> int:
        vector = best_vector(stack, step, states, mass)
        if vector < 0:
            return NO_LINK
        node = number.setdefault((step, vector, states[0] // width), len(number))
        if node == len(action):
            action.append(stack.action[vector])
            link.append(np.full(observations, NO_LINK, np.int32))
        if node not in linked:
            heapq.heappush(
                waiting, (-weight, next(tickets), node, step, states.copy(), mass.copy())
            )
        return node

    linked: set[int] = set()
    tickets = iter(range(2**62))
    start = np.zeros(max(1, len(model.views)), np.int32)
    for view, chance, belief in openings(model):
        support = np.flatnonzero(belief).astype(np.int32)
        start[view] = max(0, node_for(0, chance, support, belief[support]))
    while waiting:
        weight, _, node, step, support, belief = heapq.heappop(waiting)
        if node in linked:
            continue
        linked.add(node)
        if step + 1 == model.horizon and last > 0 and len(stack.first) > 1:
            continue
        rows = (min(step, len(tables.reward) - 1) * actions + int(action[node])) * size
        # Other beliefs share the node, so observations that this one rules out need links too.
        block = np.arange(width, dtype=np.int32) + support[0] // width * width
        for share, where, source in ((-weight, support, belief), (0.0, block, np.ones(width))):
            count = predict(tables, rows, where, source, room)
            for seen in np.flatnonzero((room.chance > 0) & (link[node] == NO_LINK)).tolist():
                n = observe(tables, rows, seen, count, room, states, mass)
                onward = share * model.discount * room.chance[seen]
                link[node][seen] = node_for(min(step + 1, last), onward, states[:n], mass[:n])
            forget(count, room)
    return machine_from(action, link, start)
