"""A promise at close range: a run to step through, the worst run, and the spread of all runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.policy.evaluate import graph_chain
from plainpolicy.policy.machine import machine_of
from plainpolicy.policy.plans import Graph
from plainpolicy.policy.runs import sample_runs
from plainpolicy.policy.worst import WorstRun, worst_case, worst_run
from plainpolicy.solvers.guarantee.game import Game
from plainpolicy.solvers.guarantee.position import Choice, Position

RUNS_DRAWN = 4_000


@dataclass(frozen=True)
class Moment:
    """A run of a plan after the ``past`` (action, observation) pairs.

    ``action`` is what the plan does now, or None at the horizon, and ``sights`` the chance of each
    observation that can follow it. ``banked`` is the least that has been earned so far.
    """

    past: tuple[tuple[str, str], ...]
    banked: float
    action: str | None
    choices: tuple[Choice, ...]
    sights: dict[str, float]


class Tour:
    """Runs of one graph, with the actions that a floor rules out on the way."""

    def __init__(self, model: Model, graph: Graph) -> None:
        self.model, self._game, self._machine = model, Game(model), machine_of(model, graph)
        self.views = [model.views[view] for view, _, _ in self._game.openings if model.views]

    def after(self, floor: float, seen: Sequence[str], opening: int = 0) -> Moment:
        """Follow the observations ``seen``, for as long as they are possible."""
        model, game, machine = self.model, self._game, self._machine
        here, past = Position.at_start(game, floor, opening), list[tuple[str, str]]()
        state = int(machine.start[game.openings[opening][0]])
        while not here.ended:
            action = int(machine.action[state])
            chances = here.chances(action)
            edges = {model.observations[game.supports.edge_seen[e]]: e for e in chances}
            if len(past) == len(seen) or (name := seen[len(past)]) not in edges:
                sights = {name: chances[edge] for name, edge in edges.items()}
                banked = float(here.banked.min())
                return Moment(tuple(past), banked, model.actions[action], here.choices(), sights)
            past.append((model.actions[action], name))
            here = here.after(edges[name])
            state = int(machine.link[state, game.supports.edge_seen[edges[name]]])
        last = model.discount**here.step * model.terminal[game.members(here.support)]
        return Moment(tuple(past), float((here.banked + last).min()), None, (), {})


def tour_of(model: Model, graph: Graph) -> Tour:
    """Play the game once, so that any run of ``graph`` can be followed at once."""
    return Tour(model, graph)


def unluckiest(model: Model, graph: Graph) -> WorstRun:
    """The start of the worst run of ``graph``."""
    return worst_run(graph_chain(model, graph))


def payoffs(model: Model, graph: Graph) -> Floats:
    """The payoffs of random runs. One that is cut short would go on to reach the worst case."""
    chain = graph_chain(model, graph)
    return np.maximum(sample_runs(chain, RUNS_DRAWN).payoff, worst_case(chain))
