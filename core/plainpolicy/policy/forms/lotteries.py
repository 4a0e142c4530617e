"""Lotteries between whole graphs, which are drawn once at the outset."""

from collections.abc import Sequence

from plainpolicy.policy.forms.naming import renumber
from plainpolicy.policy.forms.plans import Graph, Lottery, Node, all_targets, chances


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


def tosses_coin(graph: Graph) -> bool:
    """Whether a lottery stands anywhere in the graph."""
    return any(isinstance(target, tuple) for target in all_targets(graph))
