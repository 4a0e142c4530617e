"""The four kinds of plan, in the model's own names. A plan holds no model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model.stage import frozen

if TYPE_CHECKING:
    import networkx as nx

Lottery: TypeAlias = tuple[tuple[float, int], ...]
Target: TypeAlias = int | Lottery
"""A node's number, or a lottery ``((chance, node), ...)``."""


def chances(target: Target) -> Lottery:
    """Any target as a lottery."""
    return target if isinstance(target, tuple) else ((1.0, target),)


def _plain(target: Target) -> Any:
    return [[float(c), int(n)] for c, n in target] if isinstance(target, tuple) else int(target)


@dataclass(frozen=True)
class Node:
    """One rule: take ``action``, then look.

    An observation listed in ``next`` leads to its node at once and restarts that node's count.
    Any other is counted, and the ``repeat``-th in a row leads to ``otherwise``, which may be
    left out only where it is never needed.
    """

    action: str
    next: Mapping[str, Target] = field(default_factory=dict)
    otherwise: Target | None = None
    repeat: int = 1

    def to_dict(self) -> dict[str, Any]:
        """The node as it is written in JSON."""
        node: dict[str, Any] = {"action": self.action}
        node["next"] = {seen: _plain(target) for seen, target in self.next.items()}
        if self.repeat != 1:
            node["repeat"] = int(self.repeat)
        if self.otherwise is not None:
            node["otherwise"] = _plain(self.otherwise)
        return node


@dataclass(frozen=True)
class Graph:
    """A plan that needs no arithmetic in the field.

    Where part of the state is in plain view from the outset, ``start_when`` may give a view its
    own first node; any other view begins at ``start``.
    """

    nodes: tuple[Node, ...]
    start: Target = 0
    start_when: Mapping[str, Target] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        plan: dict[str, Any] = {"kind": "graph", "start": _plain(self.start)}
        if self.start_when:
            plan["start_when"] = {view: _plain(to) for view, to in self.start_when.items()}
        return plan | {"nodes": [node.to_dict() for node in self.nodes]}

    def to_networkx(self) -> nx.DiGraph:
        """The plan as a directed graph, with a node for each rule, numbered from 0.

        Each node has its ``action`` and ``repeat``. Each edge has the listed ``observations`` that
        can lead along it, and the ``chances`` with which they do, which are 1 except in a lottery.
        ``otherwise`` is the chance that the edge is taken when the count runs out, or 0. The graph
        itself has ``start`` and ``start_when``.

        >>> plan = Graph((Node("manage", {"seen": 0}, 1, 10), Node("stop", {}, 1)))
        >>> dict(plan.to_networkx().edges[0, 0])
        {'observations': ('seen',), 'chances': (1.0,), 'otherwise': 0.0}
        """
        import networkx as nx  # It is slow to import, and most commands never need it.

        network = nx.DiGraph(start=self.start, start_when=dict(self.start_when))
        for index, node in enumerate(self.nodes):
            network.add_node(index, action=node.action, repeat=node.repeat)
        for index in range(self.size):
            for seen, target in links_from(self, index):
                for chance, to in chances(target):
                    if not network.has_edge(index, to):
                        network.add_edge(index, to, observations=(), chances=(), otherwise=0.0)
                    edge = network.edges[index, to]
                    if seen is None:
                        edge["otherwise"] += chance
                    else:
                        edge["observations"] += (seen,)
                        edge["chances"] += (chance,)
        return network


START = -1
"""Stands for the start of a graph, where a node's number is expected."""


def links_from(graph: Graph, source: int) -> Iterator[tuple[str | None, Target]]:
    """Each observation at a node, or view at ``START``, with its target. None is all the others."""
    if source == START:
        yield from graph.start_when.items()
        yield None, graph.start
        return
    node = graph.nodes[source]
    yield from node.next.items()
    if node.otherwise is not None:
        yield None, node.otherwise


def all_targets(graph: Graph) -> Iterator[Target]:
    """The target of every start and every link."""
    return (to for source in range(START, graph.size) for _, to in links_from(graph, source))


@dataclass(frozen=True, eq=False)
class VectorSet:
    """K alpha vectors, each with an action.

    ``values`` is (K, S). With ``views``, each vector applies in its own view alone, and holds
    values for just that view's states.
    """

    actions: tuple[str, ...]
    values: Floats
    views: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "actions", tuple(self.actions))
        object.__setattr__(self, "values", frozen(self.values))
        object.__setattr__(self, "views", tuple(self.views))

    def __len__(self) -> int:
        return len(self.actions)

    def take(self, kept: Any) -> VectorSet:
        """The vectors with the given numbers."""
        rows = np.asarray(kept, dtype=np.int64).tolist()
        views = tuple(self.views[row] for row in rows) if self.views else ()
        return VectorSet(tuple(self.actions[row] for row in rows), self.values[rows], views)

    def to_list(self) -> list[dict[str, Any]]:
        """The vectors as they are written in JSON."""
        return [
            {"action": action, "values": values} | ({"view": self.views[k]} if self.views else {})
            for k, (action, values) in enumerate(
                zip(self.actions, self.values.tolist(), strict=True)
            )
        ]


@dataclass(frozen=True, eq=False)
class Vectors:
    """A plan followed by tracking the belief and taking the action of the best vector there.

    There is one set for each step, and the last serves all later steps. Of vectors that tie,
    the first is taken.
    """

    steps: tuple[VectorSet, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))

    @property
    def size(self) -> int:
        """The number of vectors in the largest set."""
        return max(len(step) for step in self.steps)

    def at(self, step: int) -> VectorSet:
        """The set for decision ``step``, counted from 0."""
        return self.steps[min(step, len(self.steps) - 1)]

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "vectors", "steps": [step.to_list() for step in self.steps]}


@dataclass(frozen=True)
class Team:
    """One graph for each member of a team, over that member's own actions and observations."""

    members: tuple[Graph, ...]

    @property
    def size(self) -> int:
        """The number of nodes of all the members."""
        return sum(graph.size for graph in self.members)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "team", "members": [graph.to_dict() for graph in self.members]}


@dataclass(frozen=True)
class Sites:
    """One graph for each site, in the order of their models."""

    sites: tuple[Graph, ...]

    @property
    def size(self) -> int:
        """The number of nodes of all the sites."""
        return sum(graph.size for graph in self.sites)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "sites", "sites": [graph.to_dict() for graph in self.sites]}


Plan: TypeAlias = Graph | Vectors | Team | Sites


def graphs_in(plan: Plan) -> tuple[Graph, ...]:
    """The graph of each site or member, or the plan's one graph. Vectors have none."""
    if isinstance(plan, Team):
        return plan.members
    if isinstance(plan, Sites):
        return plan.sites
    return (plan,) if isinstance(plan, Graph) else ()
