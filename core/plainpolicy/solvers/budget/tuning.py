"""Fitting one small graph to a budget, by changing one link, action or count at a time.

A lottery on a link takes no extra node, so it can spend the last of the money where a lottery
between two whole plans would not fit the size.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plainpolicy.model import Model
from plainpolicy.policy.forms.editing import with_node
from plainpolicy.policy.forms.plans import START, Graph, Node, Target
from plainpolicy.policy.value.graphs import tidy
from plainpolicy.solvers.budget.site import RISK_ROUNDING, Site
from plainpolicy.solvers.candidates import RISKS, SPEND, VALUE, Candidate
from plainpolicy.watch import Watch

_TRIED = 80
_BLENDED = 3


class _Link(NamedTuple):
    """The start, a node's ``otherwise`` (``seen`` is None), or one of its listed observations."""

    node: int
    seen: str | None = None

    def target(self, graph: Graph) -> Target:
        if self.node == START:
            return graph.start
        node = graph.nodes[self.node]
        otherwise = self.node if node.otherwise is None else node.otherwise
        return otherwise if self.seen is None else node.next.get(self.seen, otherwise)

    def sent(self, graph: Graph, target: Target) -> Graph:
        if self.node == START:
            return replace(graph, start=target)
        node = graph.nodes[self.node]
        if self.seen is None:
            return with_node(graph, self.node, replace(node, otherwise=target))
        return with_node(graph, self.node, replace(node, next={**node.next, self.seen: target}))


def variants(
    site: Site, base: Graph, room: int, money: float | None, rng: np.random.Generator, watch: Watch
) -> tuple[list[Candidate], list[Candidate]]:
    """Graphs of up to ``room`` nodes, one change from ``base``; and some with a lottery on a link.

    The latter spend just under ``money``, and are left out if that is None.
    """
    model = site.model
    if base.size < room:  # A spare node for links to lead to.
        spare = Node(model.actions[rng.integers(len(model.actions))], {}, base.size)
        base = replace(base, nodes=(*base.nodes, spare))
    changes = list(_changes(model, base))
    here, plain = site.column(base), []
    crossings: list[tuple[float, int, _Link, Candidate, Candidate]] = []
    for index in rng.permutation(len(changes))[:_TRIED].tolist():
        if not watch.running():
            break
        link, graph = changes[index]
        plain.append(there := site.column(graph))
        ends = sorted((here, there), key=lambda column: column.figures[SPEND])
        low, high = (end.figures for end in ends)
        if link is not None and money is not None and low[SPEND] < money < high[SPEND]:
            guess = low + (high - low) * (money - low[SPEND]) / (high[SPEND] - low[SPEND])
            if (guess[RISKS] <= site.limits + RISK_ROUNDING).all():
                crossings.append((-guess[VALUE], index, link, ends[0], ends[1]))
    blends = [
        _blended(site, link, cheap, dear, money, watch)
        for _, _, link, cheap, dear in sorted(crossings)[:_BLENDED]
        if money is not None
    ]
    return plain, blends


def tidied(column: Candidate) -> Candidate:
    """The same plan without the nodes that it does not need."""
    return replace(column, written=tidy(column.model, column.graph))


def _changes(model: Model, graph: Graph) -> Iterator[tuple[_Link | None, Graph]]:
    """Each graph one change away, with the link if only its target differs."""
    links = [_Link(n, seen) for n in range(graph.size) for seen in (None, *model.observations)]
    for link in (_Link(START), *links):
        node = graph.nodes[link.node]
        counted = link.seen is not None and link.seen not in node.next and node.repeat > 1
        for target in range(graph.size):
            if counted or target != link.target(graph):
                yield None if counted else link, link.sent(graph, target)
    for index, node in enumerate(graph.nodes):
        others = [replace(node, action=action) for action in model.actions if action != node.action]
        counts = {node.repeat - 1, node.repeat + 1, node.repeat // 2, 2 * node.repeat} - {0}
        if node.otherwise != index:
            others += [replace(node, repeat=count) for count in sorted(counts) if count <= 400]
        yield from ((None, with_node(graph, index, other)) for other in others)


def _blended(
    site: Site, link: _Link, cheap: Candidate, dear: Candidate, money: float, watch: Watch
) -> Candidate:
    """Find the chance that spends the money by the Illinois method, ending on its safe side."""
    first, second = link.target(cheap.graph), link.target(dear.graph)
    assert isinstance(first, int) and isinstance(second, int)
    chance, miss = [0.0, 1.0], [float(end.figures[SPEND] - money) for end in (cheap, dear)]
    best, last, close = cheap, -1, 1e-8 * (miss[1] - miss[0])
    for _ in range(20):
        if money - best.figures[SPEND] <= close or not watch.running():
            break
        tried = chance[0] + (chance[1] - chance[0]) * miss[0] / (miss[0] - miss[1]) * (1 - 1e-9)
        column = site.column(link.sent(cheap.graph, ((1 - tried, first), (tried, second))))
        side = int(column.figures[SPEND] > money)
        chance[side], miss[side] = tried, float(column.figures[SPEND] - money)
        miss[1 - side] /= 2 if side == last else 1
        best, last = best if side else column, side
    return best
