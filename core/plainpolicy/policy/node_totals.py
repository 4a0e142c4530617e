"""What each node of a machine earns from each state, also where no run would start it there."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model import Stage
from plainpolicy.model.stage import entry_rows
from plainpolicy.policy.linear import discounted_sum


def one_step(stage: Stage, action: Ints, link: Ints, targets: int) -> tuple[csr_array, csr_array]:
    """The two halves of a step for M nodes, whose links (M, O) lead to ``targets`` nodes.

    Their product is the chance of going from each (node, state) to each (target, state).
    """
    size = stage.transitions.shape[1]
    rows = (action[:, None].astype(np.int64) * size + np.arange(size)).ravel()
    moves, sights = stage.transitions[rows], stage.detection[rows]
    arrival = entry_rows(moves) // size * size + moves.indices
    node, state = np.divmod(entry_rows(sights), size)
    onward = link[node, sights.indices].astype(np.int64) * size + state
    return (
        csr_array((moves.data, arrival, moves.indptr), shape=(len(rows), len(rows))),
        csr_array((sights.data, onward, sights.indptr), shape=(len(rows), targets * size)),
    )


def backed_up(
    stage: Stage, discount: float, action: Ints, link: Ints, amounts: Floats, later: Floats
) -> Floats:
    """(M, S, F): F totals, from their ``amounts`` (A, S, F) and the ``later`` totals (K, S, F)."""
    move, onward = one_step(stage, action, link, len(later))
    after = move @ (onward @ later.reshape(-1, later.shape[2]))
    return np.asarray(amounts[action] + discount * after.reshape(len(action), *later.shape[1:]))


def for_ever(stage: Stage, discount: float, action: Ints, link: Ints, amounts: Floats) -> Floats:
    """(M, S, F): the totals of nodes that link to one another without end."""
    move, onward = one_step(stage, action, link, len(action))
    each = amounts[action]
    totals = [
        discounted_sum(move, onward, discount, np.ascontiguousarray(first))
        for first in each.reshape(-1, each.shape[2]).T
    ]
    return np.stack(totals, axis=1).reshape(each.shape)
