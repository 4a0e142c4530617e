"""A lottery between whole graphs, drawn once at the outset: making one, and taking it apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from plainpolicy.model import Model
from plainpolicy.policy.graphs import renumber, tidy
from plainpolicy.policy.plans import Graph, Lottery, Node, chances


def lottery_of(draws: Sequence[tuple[float, Graph]]) -> Graph:
    """One graph that follows each of the given graphs with its chance."""
    if len(draws) == 1:
        return draws[0][1]
    nodes: list[Node] = []
    parts = []
    for chance, graph in draws:
        parts.append((chance, renumber(graph, dict(enumerate(graph.nodes)), len(nodes))))
        nodes += parts[-1][1].nodes

    def first(view: str | None) -> Lottery:
        return tuple(
            (chance * share, node)
            for chance, part in parts
            for share, node in chances(part.start_when.get(view or "", part.start))
        )

    views = dict.fromkeys(view for _, part in parts for view in part.start_when)
    return Graph(tuple(nodes), first(None), {view: first(view) for view in views})


def branches_of(model: Model, graph: Graph) -> list[tuple[float, Graph]]:
    """The plans that an opening lottery chooses among. Any other graph is its own one branch."""
    if graph.start_when or not isinstance(graph.start, tuple):
        return [(1.0, graph)]
    return [(chance, tidy(model, replace(graph, start=node))) for chance, node in graph.start]


def tosses_coin(graph: Graph) -> bool:
    """Whether a lottery stands anywhere in the graph."""
    links = [to for node in graph.nodes for to in (*node.next.values(), node.otherwise)]
    return any(isinstance(to, tuple) for to in (graph.start, *graph.start_when.values(), *links))
