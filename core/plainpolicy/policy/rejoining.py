"""What a graph earns from each of its rules and counts, in each state.

This tells where to take a plan up again after a step that it did not foresee.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, kron

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.model.stage import entry_rows
from plainpolicy.policy.linear import discounted_sum
from plainpolicy.policy.machine import NO_LINK, Machine

_MOST_ENTRIES = 5_000_000
_MOST_STATES = 5_000
_MOST_KEPT = 20_000_000


class Prospects:
    """The values of a machine's M states. Where it has no link, it is taken to stay in place."""

    def __init__(self, model: Model, machine: Machine) -> None:
        self.model, self.machine = model, machine
        self._parts: dict[int, tuple[csr_array, csr_array, Floats]] = {}
        self._values: list[Floats] = []

    @property
    def affordable(self) -> bool:
        """Whether the values can be worked out in moments."""
        model, count = self.model, len(self.machine.action)
        entries = sum(s.transitions.nnz + s.detection.nnz for s in model.stages)
        return (
            count <= _MOST_STATES
            and count * entries <= _MOST_ENTRIES * len(model.actions)
            and count * len(model.states) * (model.horizon or 1) <= _MOST_KEPT
        )

    def at(self, step: int) -> Floats:
        """(M, S): what is still to be earned before decision ``step``, counted from 0."""
        if not self._values:
            self._values = self._solve()
        return self._values[min(step, len(self._values) - 1)].reshape(len(self.machine.action), -1)

    def _solve(self) -> list[Floats]:
        model = self.model
        if model.horizon is None:
            steps = len(model.stages) - 1
            move, link, reward = self._stage(steps)
            values = [discounted_sum(move, link, model.discount, reward)]
        else:
            steps, values = model.horizon, [np.tile(model.terminal, len(self.machine.action))]
        for step in reversed(range(steps)):
            move, link, reward = self._stage(step)
            values.append(reward + model.discount * (move @ (link @ values[-1])))
        return values[::-1]

    def _stage(self, step: int) -> tuple[csr_array, csr_array, Floats]:
        """The move to the next state, the link that follows what is seen there, and the reward."""
        step = min(step, len(self.model.stages) - 1)
        if step not in self._parts:
            machine, stage, size = self.machine, self.model.stage(step), len(self.model.states)
            count, targets = len(machine.action), len(machine.target_ptr) - 1
            blocks = {a: stage.transitions[a * size : (a + 1) * size] for a in set(machine.action)}
            move = block_diag([blocks[action] for action in machine.action], format="csr")
            rows = machine.action.astype(np.int64)[:, None] * size + np.arange(size)
            sights = stage.detection[rows.ravel()]
            arrival = entry_rows(sights)
            source, state = np.divmod(arrival, size)
            target = machine.link[source, sights.indices]
            columns = np.where(target == NO_LINK, source, target) * size + state
            seen = csr_array((sights.data, (arrival, columns)), (count * size, targets * size))
            drawn = machine.target_chance, machine.target_state, machine.target_ptr
            link = seen @ kron(csr_array(drawn, (targets, count)), eye_array(size), format="csr")
            self._parts[step] = csr_array(move), link, stage.reward[machine.action].ravel()
        return self._parts[step]
