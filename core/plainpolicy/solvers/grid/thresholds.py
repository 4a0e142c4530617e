"""Threshold-type plans (Appendix F): an action taken at a belief is taken at all above it.

One belief is above another if, for every state, it gives at least as much chance to that state
and those after it in the user's order. This is stochastic dominance.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.errors import InputError, suggest
from plainpolicy.model import Model
from plainpolicy.policy.forms.machine import numbering


@dataclass(frozen=True)
class Threshold:
    """An action, and the states from the one that calls for it least to the one that does most."""

    action: int
    order: tuple[int, ...]

    def above(self, points: Floats) -> Bools:
        """(K, K): whether the row's point is at or above the column's."""
        found = np.ones((len(points), len(points)), bool)
        for tail in np.cumsum(points[:, self.order[:0:-1]], axis=1).T:
            found &= tail[:, None] >= tail - 1e-15
        return found


def read_threshold(model: Model, action: str | None, order: Sequence[str]) -> Threshold | None:
    """The threshold that the user's names describe, if any."""
    names = [name.strip() for name in order.split(",") if name] if isinstance(order, str) else order
    if action is None:
        if len(names):
            raise InputError("An order needs an action.", "Add --threshold ACTION.", "--order")
        return None
    actions, states = numbering(model.actions), numbering(model.states)
    if action not in actions:
        problem = f"The model has no action '{action}'."
        raise InputError(problem, suggest(str(action), model.actions), "--threshold")
    for name in names:
        if name not in states:
            problem = f"The model has no state '{name}'."
            raise InputError(problem, suggest(str(name), model.states), "--order")
    numbers = tuple(states[name] for name in names)
    counts = Counter(numbers)
    for number, name in enumerate(model.states):
        if counts[number] != 1:
            fault = "repeats" if counts[number] else "leaves out"
            raise InputError(
                f"The order {fault} '{name}'." if numbers else "A threshold needs an order.",
                f"List every state once, ending with the one that calls most for '{action}'.",
                "--order",
            )
    return Threshold(actions[action], numbers)


def just_above(above: Bools) -> tuple[Ints, Ints]:
    """The pairs (higher, lower) with no point between them, from which all others follow."""
    strictly = (above & ~np.eye(len(above), dtype=bool)).astype(np.float32)
    higher, lower = np.nonzero((strictly > 0) & (strictly @ strictly == 0))
    return higher, lower


def with_threshold(policy: Ints, settled: Bools, worth: Floats, action: int, above: Bools) -> Ints:
    """A policy like ``policy`` (L, K) in which ``action`` has a threshold in each layer.

    Points that are ``settled`` keep their action where they agree with each other. A point that
    must give ``action`` up takes the next best by ``worth`` (L, A, K).
    """
    others = worth.copy()
    others[:, action] = -np.inf
    found = np.where(policy == action, others.argmax(axis=1), policy)
    for actions, fixed, row in zip(policy, settled, found, strict=True):
        barred = above[fixed & (actions != action)].any(axis=0)
        row[above[:, (actions == action) & (fixed | ~barred)].any(axis=1)] = action
    return np.asarray(found)


def lowest_points(taken: Bools, above: Bools) -> Ints:
    """The threshold itself: the points of ``taken`` (K,) that are above no other of them."""
    numbers = np.flatnonzero(taken)
    return np.asarray(numbers[above[np.ix_(numbers, numbers)].sum(axis=1) == 1])
