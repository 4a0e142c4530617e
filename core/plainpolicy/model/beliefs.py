"""Beliefs: the chance of each state, given all that has been done and seen."""

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, suggest
from plainpolicy.model.model import Model
from plainpolicy.model.names import Names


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


def opening_views(model: Model) -> list[str]:
    """The views that can hold at the start."""
    possible = model.start.reshape(max(1, len(model.views)), -1).any(axis=1)
    return [model.views[view] for view in np.flatnonzero(possible) if model.views]


def opening_in_view(model: Model, view: str | None) -> int:
    """The place among :func:`openings` of the one with ``view``. A lone opening needs no name."""
    views = opening_views(model)
    if view is None and len(views) > 1:
        problem = "The run can start in several views. Say what was in plain view at the start."
        raise InputError(problem, suggest("", views), "view")
    if view is not None and not Names("view", views).has(str(view)):
        problem = f"'{view}' cannot be in view at the start."
        raise InputError(problem, suggest(str(view), views) if views else "Leave it out.", "view")
    return 0 if view is None else Names("view", views, positions=False).find(str(view), "view")
