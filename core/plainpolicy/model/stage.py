"""The tables of one step of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import InputError


def frozen(values: ArrayLike) -> Floats:
    """A copy of ``values`` that cannot be written to."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def canonical(table: Any) -> csr_array:
    """A sparse copy with sorted columns and no stored zeros: the order of its entries is fixed."""
    table = csr_array(table, dtype=np.float64, copy=True)
    table.sum_duplicates()
    table.eliminate_zeros()
    return table


def entry_rows(table: csr_array) -> Ints:
    """The row of each stored entry of a sparse table."""
    return np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))


@dataclass(frozen=True, eq=False)
class Stage:
    """What happens in one step, with A actions, S states and O observations.

    Attributes:
        transitions: sparse (A*S, S). Row ``a*S + s`` is the chance of each next state.
        detection: sparse (A*S, O). Row ``a*S + s`` is the chance of each observation on
            *arriving* in ``s``.
        reward: (A, S), the expected reward of an action in a state.
        outcome_reward: None where the reward depends on action and state alone. Otherwise one
            row for each stored entry of ``transitions``, with O columns if the reward depends
            on the observation and one if not.
        costs: (A, S) for each named cost.
    """

    transitions: csr_array
    detection: csr_array
    reward: Floats
    outcome_reward: Floats | None = None
    costs: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "transitions", canonical(self.transitions))
        object.__setattr__(self, "detection", canonical(self.detection))
        object.__setattr__(self, "reward", frozen(self.reward))
        object.__setattr__(self, "costs", {name: frozen(c) for name, c in self.costs.items()})
        if self.outcome_reward is not None:
            object.__setattr__(self, "outcome_reward", frozen(self.outcome_reward))
        for table in (self.transitions, self.detection):
            table.data.flags.writeable = False

    @classmethod
    def with_outcomes(
        cls,
        transitions: csr_array,
        detection: csr_array,
        outcome_reward: Floats,
        costs: Mapping[str, Floats] | None = None,
    ) -> Stage:
        """A stage from the reward of each transition, kept in the smallest form that holds it.

        The rows of ``outcome_reward`` follow the entries of ``canonical(transitions)``.
        """
        transitions, detection = canonical(transitions), canonical(detection)
        size = transitions.shape[1]
        rows = entry_rows(transitions)
        if np.all(outcome_reward == outcome_reward[:, :1]):
            outcome_reward = outcome_reward[:, :1]
            each = outcome_reward[:, 0]
            plain = np.zeros(transitions.shape[0])
            plain[rows] = each
            if outcome_reward.shape[1] == 1 and np.array_equal(plain[rows], each):
                return cls(transitions, detection, plain.reshape(-1, size), None, costs or {})
        else:
            seen = detection[rows - rows % size + transitions.indices]
            each = np.asarray(seen.multiply(outcome_reward).sum(axis=1)).ravel()
        expected = frozen(np.bincount(rows, transitions.data * each, transitions.shape[0]))
        return cls(transitions, detection, expected.reshape(-1, size), outcome_reward, costs or {})

    @classmethod
    def from_arrays(
        cls,
        transitions: Any,
        detection: Any,
        reward: ArrayLike,
        costs: Mapping[str, ArrayLike] | None = None,
    ) -> Stage:
        """A stage from transitions (A, S, S) and detection (A, S, O), or their sparse forms.

        ``reward`` is (A, S), (A, S, S) or (A, S, S, O); each cost is (A,) or (A, S).
        """
        moves, sights = _stacked(transitions, "transitions"), _stacked(detection, "detection")
        size = moves.shape[1]
        actions = moves.shape[0] // size
        rewards = _numbers(reward, "reward")
        full = (actions, size, size, sights.shape[1])
        if moves.shape[0] % size or sights.shape[0] != moves.shape[0]:
            raise InputError(
                "The transitions and the detection table differ in their actions or states.",
                "Give shapes (actions, states, states) and (actions, states, observations).",
            )
        if rewards.ndim < 2 or rewards.shape != full[: rewards.ndim]:
            raise InputError(
                f"The reward has shape {rewards.shape}.", f"Give {full[:2]}, {full[:3]} or {full}."
            )
        spent = {name: by_state(cost, actions, size) for name, cost in (costs or {}).items()}
        if rewards.ndim == 2:
            return cls(moves, sights, rewards, None, spent)
        each = rewards.reshape(actions * size, size, -1)[entry_rows(moves), moves.indices]
        return cls.with_outcomes(moves, sights, each, spent)

    def rewards_by_transition(self) -> Floats:
        """``outcome_reward``, spelt out as one column where the stage keeps none."""
        if self.outcome_reward is not None:
            return self.outcome_reward
        return self.reward.reshape(-1, 1)[entry_rows(self.transitions)]

    def plus(self, extra: Floats) -> Stage:
        """The stage with ``extra`` (A, S) added to every reward."""
        outcomes = self.outcome_reward
        if outcomes is not None:
            outcomes = outcomes + extra.reshape(-1, 1)[entry_rows(self.transitions)]
        return replace(self, reward=self.reward + extra, outcome_reward=outcomes)

    def paying(self, reward: Floats) -> Stage:
        """The stage with ``reward`` (A, S) in place of its own."""
        return replace(self, reward=reward, outcome_reward=None)


def by_state(cost: ArrayLike, actions: int, states: int) -> Floats:
    """A cost given as (A,) or (A, S), as (A, S)."""
    table = _numbers(cost, "cost")
    if table.shape not in ((actions,), (actions, states)):
        raise InputError(
            f"A cost has shape {table.shape}.", f"Give ({actions},) or ({actions}, {states})."
        )
    return np.broadcast_to(table.reshape(actions, -1), (actions, states))


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"The {what} table is not a grid of numbers.", "Give every row the same length."
        ) from None


def _stacked(table: Any, what: str) -> csr_array:
    if issparse(table):
        return canonical(table)
    dense = _numbers(table, what)
    if dense.ndim != 3 or not dense.size:
        raise InputError(
            f"The {what} table has shape {dense.shape}.", "Give one matrix for each action."
        )
    return canonical(dense.reshape(-1, dense.shape[2]))
