"""Beliefs: the chance of each state, given all that has been done and seen."""

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model.model import Model


def successors(model: Model, belief: Floats, action: int, step: int = 0) -> Floats:
    """(O, S): the joint chance of each observation and next state after ``action``.

    A row's sum is the chance of its observation, and the row over its sum is the next belief.
    """
    stage, size = model.stage(step), len(model.states)
    rows = slice(action * size, (action + 1) * size)
    arrival = belief @ stage.transitions[rows]
    return np.asarray(stage.detection[rows].T.multiply(arrival).toarray())


def openings(model: Model) -> list[tuple[int, float, Floats]]:
    """Each view that can hold at the start, with its chance and the belief once it is seen.

    A model with no views has the one opening ``(0, 1.0, model.start)``.
    """
    blocks = model.start.reshape(max(1, len(model.views)), -1)
    found = []
    for view in np.flatnonzero(blocks.any(axis=1)).tolist():
        belief = np.zeros_like(blocks)
        chance = float(blocks[view].sum())
        belief[view] = blocks[view] / chance
        found.append((view, chance, belief.ravel()))
    return found
