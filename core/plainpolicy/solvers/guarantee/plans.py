"""Plans with the evaluator's own figures, and the choice among them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plainpolicy.policy.chain import Chain, ChainTooLargeError, chain_of
from plainpolicy.policy.graphs import graph_of
from plainpolicy.policy.machine import NO_LINK, Machine, machine_from
from plainpolicy.policy.plans import Graph
from plainpolicy.policy.worst import most_spent, worst_case
from plainpolicy.solvers.guarantee.game import Game
from plainpolicy.solvers.guarantee.search import FloorSearch

CHAIN_ENTRIES = 3_000_000
"""Keeps the exact evaluation of one plan to about a second."""

_READABLE = 200  # A machine with more states is worth a little value to be rid of.


@dataclass(frozen=True, eq=False)
class Proved:
    """A plan whose figures come from its chain."""

    game: Game
    chain: Chain

    @cached_property
    def value(self) -> float:
        """What it earns on average."""
        return self.chain.value()

    @cached_property
    def worst(self) -> float:
        """Its lowest payoff in the game: in a game on costs, the most that it spends, negated."""
        return 0.0 - most_spent(self.chain) if self.game.on_costs else worst_case(self.chain)

    @cached_property
    def graph(self) -> Graph:
        """The plan as users get it."""
        return graph_of(self.chain)

    def keeps(self, floor: float) -> bool:
        """Whether no run falls below ``floor``, rounding apart."""
        return self.worst >= floor - self.game.rounding


class SafeStates:
    """The states of a growing machine, which can hand over to the game's safest strategy."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.action: list[int] = []
        self.links: list[dict[int, int]] = []
        self._safe: dict[tuple[int, int], int] = {}
        self._open: list[tuple[int, int, int]] = []

    def add(self, layer: int, support: int, action: int) -> int:
        """A new state. Links that it is not given lead to the safest strategy."""
        self.action.append(action)
        self.links.append({})
        self._open.append((len(self.action) - 1, layer, support))
        return len(self.action) - 1

    def safe(self, layer: int, support: int) -> int:
        """The state that follows the safest strategy from a support."""
        if (layer, support) not in self._safe:
            action = int(self.game.safest[layer, support])
            self._safe[layer, support] = self.add(layer, support, action)
        return self._safe[layer, support]

    def machine(self, starts: dict[int, int]) -> Machine:
        """The finished machine. Openings without a state in ``starts`` begin safely."""
        game, s = self.game, self.game.supports
        start = np.zeros(max(1, len(game.model.views)), np.int32)
        for support, (view, _, _) in enumerate(game.openings):
            start[view] = starts[support] if support in starts else self.safe(0, support)
        while self._open:
            state, layer, support = self._open.pop()
            for edge in game.edges(support, self.action[state]):
                seen = int(s.edge_seen[edge])
                if layer != game.layers - 2 and seen not in self.links[state]:
                    self.links[state][seen] = self.safe(game.later(layer), int(s.edge_to[edge]))
        link = np.full((len(self.action), len(game.model.observations)), NO_LINK, np.int32)
        for row, links in zip(link, self.links, strict=True):
            row[list(links)] = list(links.values())
        return machine_from(self.action, link, start)


def safest_plan(game: Game) -> Proved:
    """The plan that keeps the game's highest floor."""
    return Proved(game, chain_of(game.model, SafeStates(game).machine({})))


def plan_at(search: FloorSearch, floor: float, entries: int = CHAIN_ENTRIES) -> Proved | None:
    """The smallest graph at hand that earns what the search has found, or else the best one."""
    lower, upper = search.bounds(floor)
    if lower == -np.inf:
        return None
    precision, game = search.precision, search.game
    # Where the best is far from proved, a sliver of value is not worth a plan that none can read.
    sliver = max(precision / 2, min(1e-4 * abs(lower), (upper - lower) / 100))
    ladder = [(sliver * 0.1**k, bold) for k in range(7) for bold in (False, True)]
    made = [search.machine(floor, loss, bold) for loss, bold in (*ladder, (None, False))]
    machines = sorted((m for m in made if m is not None), key=lambda m: len(m.action))
    enough = lower - (sliver if made[-1] is None or len(made[-1].action) > _READABLE else 0)
    best, tried = None, set()
    for machine in machines:
        if (key := hash(machine.action.tobytes() + machine.link.tobytes())) in tried:
            continue
        tried.add(key)
        try:
            plan = Proved(game, chain_of(game.model, machine, entries))
        except ChainTooLargeError:
            break
        if (best is None or plan.value > best.value) and plan.keeps(floor):
            best = plan
            if plan.value >= min(enough, lower - precision / 2):
                break
    return best
