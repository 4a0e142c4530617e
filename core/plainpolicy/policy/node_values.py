"""What a graph earns from each of its nodes: the link between a graph and alpha vectors."""

from __future__ import annotations

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.policy.chain import chain_of
from plainpolicy.policy.linear import discounted_sum
from plainpolicy.policy.machine import NO_LINK, Machine


def node_values(model: Model, machine: Machine) -> Floats:
    """(M, S): the value of starting at each machine state, in each state that the start allows.

    Where the machine is silent it stays where it is. Other states have the value 0.
    """
    size = len(machine.action)
    everywhere = machine._replace(
        link=np.where(
            machine.link == NO_LINK, np.arange(size, dtype=np.int32)[:, None], machine.link
        ),
        start=np.array([len(machine.target_ptr) - 1], np.int32),
        target_ptr=np.append(machine.target_ptr, machine.target_ptr[-1] + size),
        target_state=np.append(machine.target_state, np.arange(size, dtype=np.int32)),
        target_chance=np.append(machine.target_chance, np.full(size, 1 / size)),
    )
    chain = chain_of(model, everywhere)
    rewards = chain.amounts()
    if model.horizon is None:
        worth = discounted_sum(chain.move, chain.link, model.discount, rewards)
    else:
        worth = model.terminal[chain.state]
        for _ in range(model.horizon):
            worth = rewards + model.discount * (chain.move @ (chain.link @ worth))
    values, first = np.zeros((size, len(model.states))), chain.start > 0
    values[chain.node[first], chain.state[first]] = worth[first]
    return values
