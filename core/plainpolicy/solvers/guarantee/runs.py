"""Single runs of a plan that keeps a floor: one to step through, the worst, and random ones."""

from collections.abc import Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.model.beliefs import opening_views
from plainpolicy.policy.forms.machine import machine_of
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.policy.value.chain import graph_chain
from plainpolicy.policy.value.runs import sample_runs
from plainpolicy.policy.value.worst import WorstRun, worst_case, worst_run
from plainpolicy.result.floors import Moment
from plainpolicy.solvers.guarantee.game import Game
from plainpolicy.solvers.guarantee.run_state import RunState

RUNS_DRAWN = 4_000


class PromiseRuns:
    """Runs of one graph, with the actions that a floor rules out on the way."""

    def __init__(self, model: Model, graph: Graph) -> None:
        self.model, self._game, self._machine = model, Game(model), machine_of(model, graph)
        self.views = opening_views(model)

    def after(self, floor: float, seen: Sequence[str], opening: int = 0) -> Moment:
        """Follow the observations ``seen``, for as long as they are possible."""
        model, game, machine = self.model, self._game, self._machine
        here, past = RunState.at_start(game, floor, opening), list[tuple[str, str]]()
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


def runs_under_promise(model: Model, graph: Graph) -> PromiseRuns:
    """Play the game once, so that any run of ``graph`` can be followed at once."""
    return PromiseRuns(model, graph)


def worst_run_of(model: Model, graph: Graph) -> WorstRun:
    """The start of the worst run of ``graph``."""
    return worst_run(graph_chain(model, graph))


def payoffs(model: Model, graph: Graph) -> Floats:
    """The payoffs of random runs. One that is cut short would go on to reach the worst case."""
    chain = graph_chain(model, graph)
    return np.maximum(sample_runs(chain, RUNS_DRAWN).payoff, worst_case(chain))
