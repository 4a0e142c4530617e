"""A plan as a networkx graph."""

import networkx as nx

from plainpolicy import Graph, Node, simplify


def test_the_tigers_plan_has_a_node_for_each_rule():
    network = simplify("sumatran-tiger", 3).policy.to_networkx()
    assert type(network) is nx.DiGraph
    assert dict(network.nodes(data="action")) == {0: "manage", 1: "survey", 2: "stop"}
    assert dict(network.nodes(data="repeat")) == {0: 10, 1: 2, 2: 1}
    assert network.edges[1, 0]["observations"] == ("present",)
    assert [edge[:2] for edge in network.edges(data="otherwise") if edge[2]] == [
        (0, 1),
        (1, 2),
        (2, 2),
    ]
    assert nx.is_strongly_connected(network)


def test_lotteries_shared_edges_and_rules_that_nothing_reaches_are_kept():
    first = Node("a", {"x": ((0.25, 0), (0.75, 1)), "y": 1}, 1)
    network = Graph((first, Node("b"), Node("c")), 0, {"wet": 1}).to_networkx()
    edge = {"observations": ("x", "y"), "chances": (0.75, 1.0), "otherwise": 1.0}
    assert network.edges[0, 1] == edge
    assert list(nx.isolates(network)) == [2]
    assert network.graph == {"start": 0, "start_when": {"wet": 1}}
