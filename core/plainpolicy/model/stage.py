"""The tables of one step of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse, vstack

from plainpolicy.arrays import Bools, Floats, Ints
from plainpolicy.errors import InputError

BELOW_ZERO = -1e-6
"""A chance between this and 0 is what rounding leaves of 0."""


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


def without_dust(chances: Floats) -> Floats:
    """The chances, with 0 for those that only rounding has made negative."""
    return np.where((chances < 0) & (chances >= BELOW_ZERO), 0.0, chances)


def chance_table(table: Any) -> csr_array:
    """A table of chances in canonical form, without those that only rounding has made negative."""
    table = canonical(table)
    if table.data.min(initial=0) < 0:
        table.data = without_dust(table.data)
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
        stand_ins: the rows of ``transitions`` and of ``detection`` that the source left out,
            because no run could use them. They are made up, and must stay out of reach.
        allowed: (A, S), whether each action may be taken in each state; None if all may. A reward
            of -inf also says that one may not. The model gives such an action a vast penalty,
            which steers the solvers away from it.
    """

    transitions: csr_array
    detection: csr_array
    reward: Floats
    outcome_reward: Floats | None = None
    costs: Mapping[str, Floats] = field(default_factory=dict)
    stand_ins: tuple[Ints, Ints] | None = None
    allowed: Bools | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "transitions", chance_table(self.transitions))
        object.__setattr__(self, "detection", chance_table(self.detection))
        reward = frozen(self.reward)
        allowed = ~np.isneginf(reward) & _mask(self.allowed, reward.shape)
        allowed.flags.writeable = False
        object.__setattr__(self, "allowed", None if allowed.all() else allowed)
        object.__setattr__(self, "reward", reward)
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
        allowed: Bools | None = None,
    ) -> Stage:
        """A stage from the reward of each transition, kept in the smallest form that holds it.

        The rows of ``outcome_reward`` follow the entries of ``chance_table(transitions)``.
        """
        transitions, detection = chance_table(transitions), chance_table(detection)
        size = transitions.shape[1]
        rows = entry_rows(transitions)
        shape = transitions.shape[0] // size, size
        barred = np.isin(np.arange(transitions.shape[0]), rows[np.isneginf(outcome_reward).any(1)])
        allowed = _mask(allowed, shape) & ~barred.reshape(shape)
        if not allowed.all():
            outcome_reward = np.where(allowed.reshape(-1, 1)[rows], outcome_reward, 0.0)
        made = partial(cls, transitions, detection, costs=costs or {}, allowed=allowed)
        if np.all(outcome_reward == outcome_reward[:, :1]):
            outcome_reward = outcome_reward[:, :1]
            each = outcome_reward[:, 0]
            plain = np.zeros(transitions.shape[0])
            plain[rows] = each
            if outcome_reward.shape[1] == 1 and np.array_equal(plain[rows], each):
                return made(plain.reshape(shape))
        else:
            seen = detection[rows - rows % size + transitions.indices]
            each = np.asarray(seen.multiply(outcome_reward).sum(axis=1)).ravel()
        expected = frozen(np.bincount(rows, transitions.data * each, transitions.shape[0]))
        return made(expected.reshape(shape), outcome_reward)

    @classmethod
    def from_arrays(
        cls,
        transitions: Any,
        detection: Any,
        reward: Any,
        costs: Mapping[str, ArrayLike] | None = None,
        allowed: ArrayLike | None = None,
    ) -> Stage:
        """A stage from transitions (A, S, S) and detection (A, S, O), or their sparse forms.

        A sparse form is a matrix for each action, or those matrices stacked. With a ``detection``
        of None, the state is seen. ``reward`` is (A, S), (A, S, S), (A, S, S, O) or a sparse matrix
        for each action. Each cost is (A,) or (A, S), and ``allowed`` is (A, S).
        """
        moves = _stacked(transitions, "transitions")
        if reward is None:
            remedy = "Give one. If the state is in plain view, give it by name, as reward=..."
            raise InputError("There is no reward.", remedy)
        size = moves.shape[1]
        actions = moves.shape[0] // size
        sights = (
            seen_as_is(actions, size) if detection is None else _stacked(detection, "detection")
        )
        if moves.shape[0] % size or sights.shape[0] != moves.shape[0]:
            raise InputError(
                "The transitions and the detection table differ in their actions or states.",
                "Give shapes (actions, states, states) and (actions, states, observations).",
            )
        sparse, full = _holds_sparse(reward), (actions, size, size, sights.shape[1])
        rewards = _joined(reward, "reward") if sparse else _numbers(reward, "reward")
        shape = (len(reward), *np.shape(reward[0])) if sparse else rewards.shape
        if len(shape) < 2 or shape != full[: len(shape)]:
            raise InputError(
                f"The reward has shape {shape}.", f"Give {full[:2]}, {full[:3]} or {full}."
            )
        spent = {name: by_state(cost, actions, size) for name, cost in (costs or {}).items()}
        mask = _mask(allowed, full[:2])
        if len(shape) == 2:
            return cls(moves, sights, rewards, None, spent, None, mask)
        by_move = rewards if sparse else rewards.reshape(actions * size, size, -1)
        each = by_move[entry_rows(moves), moves.indices]
        return cls.with_outcomes(moves, sights, each.reshape(moves.nnz, -1), spent, mask)

    def with_chances(
        self, transitions: csr_array, detection: csr_array, outcome_reward: Floats | None
    ) -> Stage:
        """The stage with other chances, and the reward of each new transition if it has any."""
        if outcome_reward is None:
            return replace(self, transitions=transitions, detection=detection)
        stage = Stage.with_outcomes(
            transitions, detection, outcome_reward, self.costs, self.allowed
        )
        return replace(stage, stand_ins=self.stand_ins)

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

    @property
    def forbidden(self) -> Bools:
        """(A, S): where an action may not be taken."""
        return np.zeros(self.reward.shape, bool) if self.allowed is None else ~self.allowed

    def with_penalty(self, penalty: float) -> Stage:
        """The stage with a reward of ``-penalty`` wherever an action is not allowed."""
        if self.allowed is None:
            return self
        outcomes, reward = self.outcome_reward, np.where(self.allowed, self.reward, 0.0 - penalty)
        if outcomes is not None:
            allowed = self.allowed.reshape(-1, 1)[entry_rows(self.transitions)]
            outcomes = np.where(allowed, outcomes, 0.0 - penalty)
        return replace(self, reward=reward, outcome_reward=outcomes)

    def paying(self, reward: Floats) -> Stage:
        """The stage with ``reward`` (A, S) in place of its own."""
        return replace(self, reward=reward, outcome_reward=None)


def seen_as_is(actions: int, states: int) -> csr_array:
    """The detection table in which each state is its own observation."""
    rows = np.arange(actions * states)
    return csr_array((np.ones(len(rows)), (rows, rows % states)), shape=(len(rows), states))


def by_state(cost: ArrayLike, actions: int, states: int) -> Floats:
    """A cost given as (A,) or (A, S), as (A, S)."""
    table = _numbers(cost, "cost")
    if table.shape not in ((actions,), (actions, states)):
        raise InputError(
            f"A cost has shape {table.shape}.", f"Give ({actions},) or ({actions}, {states})."
        )
    return np.broadcast_to(table.reshape(actions, -1), (actions, states))


def _mask(allowed: ArrayLike | None, shape: tuple[int, ...]) -> Bools:
    if allowed is None:
        return np.ones(shape, bool)
    if (table := _numbers(allowed, "allowed")).shape != shape or not np.isin(table, (0, 1)).all():
        remedy = f"Give True or False for each action in each state, in the shape {shape}."
        raise InputError("The table of allowed actions will not do.", remedy, "allowed")
    return table.astype(bool)


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"The {what} table is not a grid of numbers.", "Give every row the same length."
        ) from None


def _holds_sparse(table: Any) -> bool:
    listed = isinstance(table, list | tuple) or getattr(table, "dtype", None) == np.object_
    return listed and np.iterable(table) and any(map(issparse, table))


def _joined(matrices: Any, what: str) -> csr_array:
    shapes = {np.shape(matrix) for matrix in matrices}
    if len(shapes) > 1 or len(shapes.pop()) != 2:
        raise InputError(f"The {what} matrices differ in shape.", "Give each action the same.")
    return vstack([csr_array(matrix, dtype=np.float64) for matrix in matrices], format="csr")


def _stacked(table: Any, what: str) -> csr_array:
    if issparse(table):
        return chance_table(table)
    if _holds_sparse(table):
        return chance_table(_joined(table, what))
    dense = _numbers(table, what)
    if dense.ndim != 3 or not dense.size:
        raise InputError(
            f"The {what} table has shape {dense.shape}.", "Give one matrix for each action."
        )
    return chance_table(dense.reshape(-1, dense.shape[2]))
