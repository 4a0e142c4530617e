"""What a plan earns from each of its nodes, in each state.

A chain holds only the situations that a run can reach. This covers the others too, which is needed
to turn a graph into alpha vectors, to choose the node at which a graph should begin, and to take a
plan up again after a step that it did not foresee.
"""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model import Model, Stage
from plainpolicy.model.model import require_value
from plainpolicy.model.stage import entry_rows
from plainpolicy.policy.forms.machine import NO_LINK, Machine
from plainpolicy.policy.value.chain import MAX_ENTRIES, ChainTooLargeError
from plainpolicy.policy.value.linear import discounted_sum


class NodeStep:
    """One step of M nodes that take ``action`` (M,) and then follow ``link`` (M, O).

    A link is a row of ``outcomes`` (targets, K), which gives the chance of each of K later nodes.
    Where no link leads to a lottery, ``outcomes`` can be just the number K.
    """

    def __init__(
        self, stage: Stage, discount: float, action: Ints, link: Ints, outcomes: int | csr_array
    ) -> None:
        self._discount, self._action = discount, action
        size = stage.transitions.shape[1]
        targets = outcomes if isinstance(outcomes, int) else outcomes.shape[0]
        rows = (action[:, None].astype(np.int64) * size + np.arange(size)).ravel()
        moves, sights = stage.transitions[rows], stage.detection[rows]
        arrival = entry_rows(moves) // size * size + moves.indices
        node, state = np.divmod(entry_rows(sights), size)
        onward = link[node, sights.indices].astype(np.int64) * size + state
        # The product of the two is the chance of going from each (node, state) to each later one.
        self._move = csr_array((moves.data, arrival, moves.indptr), (len(rows), len(rows)))
        self._link = csr_array((sights.data, onward, sights.indptr), (len(rows), targets * size))
        if not isinstance(outcomes, int):
            self._link = self._link @ kron(outcomes, eye_array(size), format="csr")

    def back_up(self, amounts: Floats, later: Floats) -> Floats:
        """The totals (M, S), from this step's ``amounts`` (A, S) and the ``later`` totals (K, S).

        All three may have one more axis, to add up several figures at once.
        """
        now = amounts[self._action]
        after = self._move @ (self._link @ later.reshape(self._link.shape[1], -1))
        return np.asarray(now + self._discount * after.reshape(now.shape))

    def for_ever(self, amounts: Floats) -> Floats:
        """The totals of nodes that link to one another, if this step is repeated without end."""
        now = amounts[self._action]
        totals = [
            discounted_sum(self._move, self._link, self._discount, np.ascontiguousarray(figure))
            for figure in now.reshape(self._move.shape[0], -1).T
        ]
        return np.stack(totals, axis=1).reshape(now.shape)


def node_values_backwards(model: Model, machine: Machine) -> Iterator[Floats]:
    """What each machine state earns in each state (M, S), from the last step back to the first.

    Without a horizon, the first values given are those of the last stage, which lasts for ever.
    Where the machine has no link, it stays where it is.
    """
    require_value(model)
    if entries_per_step(model, machine) > 2 * MAX_ENTRIES:
        raise ChainTooLargeError.of_a_plan()
    count, last = len(machine.action), len(model.stages) - 1
    link = np.where(machine.link == NO_LINK, np.arange(count)[:, None], machine.link)
    outcomes = csr_array((machine.target_chance, machine.target_state, machine.target_ptr))

    @lru_cache(maxsize=1)
    def step_of(stage: int) -> NodeStep:
        return NodeStep(model.stages[stage], model.discount, machine.action, link, outcomes)

    if model.horizon is None:
        values = step_of(last).for_ever(model.stages[last].reward)
    else:
        values = np.tile(model.terminal, (count, 1))
    yield values
    for step in reversed(range(model.horizon or last)):
        values = step_of(min(step, last)).back_up(model.stage(step).reward, values)
        yield values


def node_values(model: Model, machine: Machine) -> Floats:
    """What each machine state earns in each state (M, S), if the plan begins there."""
    return deque(node_values_backwards(model, machine), maxlen=1).pop()


def entries_per_step(model: Model, machine: Machine) -> int:
    """About how many numbers one :class:`NodeStep` of the machine holds."""
    entries = max(stage.transitions.nnz + stage.detection.nnz for stage in model.stages)
    return int(entries * len(machine.action) // len(model.actions))
