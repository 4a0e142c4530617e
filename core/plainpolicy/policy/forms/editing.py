"""The changes that someone makes to a small graph by hand."""

from dataclasses import replace

from plainpolicy.model import Model
from plainpolicy.policy.forms.plans import Graph, Node, Target, chances


def editable(model: Model, graph: Graph, longest: int) -> bool:
    """Whether a graph has the model's names, no lotteries or gaps, and counts up to ``longest``."""
    return isinstance(graph.start, int) and all(
        node.action in model.actions
        and node.repeat <= longest
        and all(seen in model.observations for seen in node.next)
        and all(isinstance(to, int) for to in (node.otherwise, *node.next.values()))
        for node in graph.nodes
    )


def with_node(graph: Graph, index: int, node: Node) -> Graph:
    """The graph with another rule in the place of one."""
    return replace(graph, nodes=(*graph.nodes[:index], node, *graph.nodes[index + 1 :]))


def with_new_rule(graph: Graph, action: str) -> Graph:
    """The graph with one more rule, which nothing leads to yet."""
    return with_node(graph, graph.size, Node(action, {}, graph.size))


def without_rule(graph: Graph, index: int) -> Graph:
    """The graph less one rule. Links to it lead to where it led, or else stay where they are."""
    onward = graph.nodes[index].otherwise

    def moved(target: Target | None, source: int) -> int:
        to = source if target is None else max(chances(target))[1]
        if to == index:
            to = onward if isinstance(onward, int) and onward != index else source
        return to - (to > index)

    nodes = [
        replace(
            node,
            next={seen: moved(to, source) for seen, to in node.next.items()},
            otherwise=moved(node.otherwise, source),
        )
        for source, node in enumerate(graph.nodes)
        if source != index
    ]
    when = {view: moved(to, 0) for view, to in graph.start_when.items()}
    return Graph(tuple(nodes), moved(graph.start, 0), when)
