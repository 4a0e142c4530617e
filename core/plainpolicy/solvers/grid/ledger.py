"""Every plan tried, with what it really earns and spends. The answer is chosen by these alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model import Model
from plainpolicy.model.beliefs import openings
from plainpolicy.policy.chain import Chain, ChainTooLargeError, chain_of
from plainpolicy.policy.graphs import graph_of, name_machine
from plainpolicy.policy.machine import Machine, machine_from
from plainpolicy.policy.merging import merge_equivalent
from plainpolicy.policy.plans import Graph
from plainpolicy.solvers.grid.controllers import (
    Controllers,
    either,
    with_equals_joined,
    with_lotteries,
)
from plainpolicy.solvers.grid.occupancy import within
from plainpolicy.solvers.grid.process import Grid

_MOST_ENTRIES = 8_000_000
_MARGIN = 1e-10
"""A lottery aims this share below the budget, so that rounding does not carry it over."""


@dataclass(frozen=True, eq=False)
class Tried:
    """A plan and its real figures. One that came from a grid keeps its points and policy."""

    machine: Machine
    value: float
    spend: float
    points: Floats | None = None  # (K, S)
    policy: Ints | None = None  # (L, K)
    visits: Floats | None = None  # (L, K): discounted, on the real model

    @cached_property
    def merit(self) -> float:
        """The value, less a trace that breaks ties: for a grid's plan, then for fewer nodes."""
        nodes = 10_000 if self.visits is None else np.count_nonzero(self.visits)
        return self.value - 1e-12 * abs(self.value) * int(nodes)


Choice = tuple[tuple[float, Tried], ...]
"""One plan, or a lottery between two, each with its chance."""


def value_of(choice: Choice) -> float:
    """What a choice earns."""
    return sum(chance * tried.value for chance, tried in choice)


class Ledger:
    """The plans that no other of their kind beats in both value and spend.

    Machines here have one start for each of the grid's. These are the model's views, or with
    ``spread`` several beliefs, and then the manager is told at the outset which of them holds.
    """

    def __init__(self, model: Model, budget: float, grid: Grid, spread: bool = False) -> None:
        self.model, self.budget, self.grid, self.spread = model, budget, grid, spread
        self.plans: list[Tried] = []

    def fits(self, tried: Tried) -> bool:
        """Whether the plan really keeps to the budget."""
        return within(tried.spend, self.budget)

    def try_policy(self, controllers: Controllers, policy: Ints) -> Tried:
        """Evaluate a grid's policy. One too large to evaluate counts as spending without limit."""
        machine = controllers.machine(policy)
        try:
            chain = self.chain(machine, _MOST_ENTRIES)
        except ChainTooLargeError:
            return Tried(machine, -math.inf, math.inf)
        by_node = np.bincount(chain.node, chain.visits, policy.size + 1).astype(np.float64)
        visits = by_node[:-1].reshape(policy.shape)
        points = controllers.process.grid.points
        return self._keep(Tried(machine, *self.figures(chain), points, policy, visits))

    def try_machine(self, machine: Machine) -> Tried:
        """Evaluate a machine that has one start, or one for each of the model's views."""
        if len(machine.start) > 1:
            start = machine.start[[view for view, _, _ in openings(self.model)]]
        else:
            start = np.repeat(machine.start, len(self.grid.starts))
        machine = machine._replace(start=start)
        return self._keep(Tried(machine, *self.figures(self.chain(machine, _MOST_ENTRIES))))

    def try_steady_plans(self) -> None:
        """Evaluate the plans that repeat one action, which have every shape that can be asked."""
        for action in range(len(self.model.actions)):
            self.try_machine(machine_from([action], [[0] * len(self.model.observations)], 0))

    def _keep(self, tried: Tried) -> Tried:
        def beats(one: Tried, other: Tried) -> bool:
            alike = (one.policy is None) == (other.policy is None)
            cheaper = within(one.spend, other.spend) and self.fits(one) >= self.fits(other)
            return alike and cheaper and one.merit >= other.merit

        if not any(beats(plan, tried) for plan in self.plans):
            self.plans = [plan for plan in self.plans if not beats(tried, plan)] + [tried]
        return tried

    def best(self, lottery: bool, from_grid: bool = False) -> Choice:
        """The most valuable way to keep to the budget; empty if there is none."""
        plans = [plan for plan in self.plans if plan.policy is not None or not from_grid]
        cheap = [plan for plan in plans if self.fits(plan)]
        if not cheap:
            return ()
        top = max(cheap, key=lambda plan: plan.merit)
        best: Choice = ((1.0, top),)
        aim = self.budget - _MARGIN * abs(self.budget)
        for high in (plan for plan in plans if lottery and not self.fits(plan)):
            for low in (plan for plan in cheap if plan.spend < aim):
                share = (aim - low.spend) / (high.spend - low.spend)
                mixed = ((1 - share, low), (share, high))
                if value_of(mixed) > value_of(best) + 1e-9 * abs(top.value):
                    best = mixed
        return best

    def figures(self, chain: Chain) -> tuple[float, float]:
        """The value and the spend."""
        return chain.value(), chain.spend(self.model.cost_names[0])

    def chain(self, machine: Machine, most: int = 4 * _MOST_ENTRIES) -> Chain:
        """The exact chain of a machine on the real model."""
        model, grid = self.model, self.grid
        if not self.spread:
            start = np.full(max(1, len(model.views)), machine.start[0])
            start[[view for view, _, _ in openings(model)]] = machine.start
            return chain_of(model, machine._replace(start=start), most)
        mass = np.zeros((len(machine.action) + 1, len(model.states)))
        for target, point, chance in zip(machine.start, grid.starts, grid.chances, strict=True):
            for share, node in machine.outcomes(target):
                mass[node] += chance * share * grid.points[point]
        # Walk from every first node in every state, then weigh each by its own belief.
        firsts = np.flatnonzero(mass.any(axis=1))
        anywhere = with_lotteries(machine, firsts[None], np.full(len(firsts), 1 / len(firsts)))
        chain = chain_of(model, anywhere, most)
        return replace(chain, start=mass[chain.node, chain.state] * (chain.start > 0))

    def graph(self, choice: Choice) -> tuple[Graph, float, float]:
        """The choice as one tidy graph, with its value and spend evaluated afresh."""
        machine = choice[0][1].machine
        if len(choice) == 2:
            machine = either(machine, choice[1][1].machine, choice[1][0])
        machine = with_equals_joined(machine)
        chain = self.chain(machine)
        if not self.spread:
            return graph_of(chain), *self.figures(chain)
        names = [str(point) for point in self.grid.starts]
        actions, observations = self.model.actions, self.model.observations
        graph = name_machine(merge_equivalent(machine), actions, observations, names)
        return graph, *self.figures(chain)
