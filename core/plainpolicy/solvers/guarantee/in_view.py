"""What could be had with the state in plain view. No plan for the real model does better.

Both tables have a row for each step and one for the end or, with no horizon, one for each stage.
"""

from collections.abc import Callable

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model, Stage
from plainpolicy.model.stage import entry_rows

_WORK = 100_000_000


def gains_of(model: Model, stage: Stage, on_costs: bool) -> Floats:
    """What each transition pays in the game: one column, or one for each observation."""
    if on_costs:
        return 0.0 - stage.costs[model.cost_names[0]].reshape(-1, 1)[entry_rows(stage.transitions)]
    return stage.rewards_by_transition()


def action_values(model: Model, step: int, later: Floats) -> Floats:
    """(A, S): the expected reward of each action, with ``later`` (S,) to follow."""
    stage = model.stage(step)
    onward = (stage.transitions @ later).reshape(stage.reward.shape)
    return np.asarray(stage.reward + model.discount * onward)


def expected_in_view(model: Model) -> Floats:
    """The most that can be expected from each state."""
    return _from_above(model, model.terminal, lambda k, v: action_values(model, k, v).max(axis=0))


def sure_in_view(model: Model, on_costs: bool) -> Floats:
    """The most that is sure to be had from each state."""
    size, lowest = len(model.states), []
    for stage in model.stages:
        gains, rows = gains_of(model, stage, on_costs), entry_rows(stage.transitions)
        if gains.shape[1] > 1:
            possible = stage.detection[rows - rows % size + stage.transitions.indices].toarray()
            gains = np.where(possible > 0, gains, np.inf)
        lowest.append(gains.min(axis=1))

    def back_up(step: int, later: Floats) -> Floats:
        moves = model.stage(step).transitions
        each = lowest[min(step, len(lowest) - 1)] + model.discount * later[moves.indices]
        return np.asarray(np.minimum.reduceat(each, moves.indptr[:-1]).reshape(-1, size).max(0))

    return _from_above(model, np.zeros(size) if on_costs else model.terminal, back_up)


def _from_above(model: Model, end: Floats, back_up: Callable[[int, Floats], Floats]) -> Floats:
    """Value iteration. Without end, MacQueen's bound makes it valid wherever it stops."""
    steps = model.horizon or len(model.stages) - 1
    values = np.empty((steps + 1, len(end)))
    if model.horizon is None:
        reach, end = model.discount / (1 - model.discount), np.zeros(len(end))
        for _ in range(max(50, min(3_000, _WORK // model.stages[-1].transitions.nnz))):
            before, end = end, back_up(steps, end)
            if reach * np.ptp(end - before) <= 1e-13 * np.abs(end).max():
                break
        end = end + reach * (end - before).max()
    values[-1] = end
    for step in reversed(range(steps)):
        values[step] = back_up(step, values[step + 1])
    return values
