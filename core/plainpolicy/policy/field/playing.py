"""One simulated future, a step at a time."""

from typing import NamedTuple

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model


class Played(NamedTuple):
    """One step of a simulated future. ``state`` is the truth after it, and ``reward`` its own."""

    action: str
    observation: str
    state: str
    reward: float


class SimulatedRun:
    """A hidden truth, drawn from ``belief`` before decision ``step``.

    The seed alone fixes the random draws of each step, so other actions can meet the same draws.
    """

    def __init__(self, model: Model, belief: Floats, step: int, seed: int) -> None:
        self.model, self.step = model, step
        self._random = np.random.default_rng(seed)
        self.state = self._draw(belief)
        self.payoff, self._weight = 0.0, 1.0

    def act(self, name: str) -> Played:
        """Take an action, and find out what is seen."""
        model, stage = self.model, self.model.stage(self.step)
        action, moves, sights = model.actions.index(name), stage.transitions, stage.detection
        rows = action * len(model.states)
        first, end = moves.indptr[rows + self.state : rows + self.state + 2]
        move = first + self._draw(moves.data[first:end])
        reward, self.state = stage.reward[action, self.state], int(moves.indices[move])
        first, end = sights.indptr[rows + self.state : rows + self.state + 2]
        seen = int(sights.indices[first + self._draw(sights.data[first:end])])
        if stage.outcome_reward is not None:
            reward = stage.outcome_reward[move, seen % stage.outcome_reward.shape[1]]
        self.payoff += self._weight * float(reward)
        self.step, self._weight = self.step + 1, self._weight * model.discount
        if self.step == model.horizon:
            self.payoff += self._weight * float(model.terminal[self.state])
        return Played(name, model.observations[seen], model.states[self.state], float(reward))

    def _draw(self, chances: Floats) -> int:
        totals = np.cumsum(chances)
        return int(np.searchsorted(totals, self._random.random() * totals[-1], "right"))
