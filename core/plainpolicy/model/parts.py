"""States that are split by the state before them, so that what is seen can depend on both."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats, Ints
from plainpolicy.model.stage import canonical, entry_rows

_AFTER, _ANOTHER = " (after ", "another state"
_UNDER = " [rival: "


@dataclass(frozen=True, eq=False)
class StateParts:
    """P parts, in the order of their states. A state that need not be split is its own one part.

    Attributes:
        state: (P,), the state that each is a part of.
        before: (P,), a state before that leads to it. A state's last part takes all that no other
            does.
    """

    names: tuple[str, ...]
    state: Ints
    before: Ints

    @classmethod
    def of(cls, states: Sequence[str], told_apart: Mapping[int, Set[int]]) -> "StateParts":
        """The parts, given for some states the states before them that must be told apart."""
        parts = []
        for index, name in enumerate(states):
            own = told_apart.get(index, frozenset())
            parts += [(f"{name}{_AFTER}{states[n]})", index, n) for n in sorted(own)]
            if len(own) < len(states):
                other = next(n for n in range(len(states)) if n not in own)
                which = states[other] if len(own) + 1 == len(states) else _ANOTHER
                parts.append((f"{name}{_AFTER}{which})" if own else name, index, other))
        names, state, before = zip(*parts, strict=True)
        return cls(names, np.array(state), np.array(before))

    def leading_to_parts(self, moves: csr_array) -> csr_array:
        """Transitions (A*P, S) from parts to states, as (A*P, P)."""
        count, size = len(self.names), moves.shape[1]
        if count == size:
            return canonical(moves)
        keys, rows = self.state * size + self.before, entry_rows(moves)
        order, wanted = np.argsort(keys), moves.indices * size + self.state[rows % count]
        found = order[np.searchsorted(keys[order], wanted).clip(max=count - 1)]
        last = np.searchsorted(self.state, moves.indices, "right") - 1
        to = np.where(keys[found] == wanted, found, last)
        return canonical(csr_array((moves.data, (rows, to)), shape=(moves.shape[0], count)))


def under_rival(state: str, rival: str) -> str:
    """The name of a state's part in a model that joins several rivals."""
    return f"{state}{_UNDER}{rival}]"


def parts_of(states: Sequence[str], name: str) -> list[int]:
    """The position of the state called ``name``, or else those of its parts."""
    if name in states:
        return [states.index(name)]
    return [
        index
        for index, state in enumerate(states)
        if state.startswith((name + _AFTER, name + _UNDER))
    ]


def whole_states(states: Sequence[str]) -> list[str]:
    """The states as they were before any was split."""
    states = [state.partition(_UNDER)[0] for state in states]
    split = [state.partition(_AFTER) for state in states]
    before = {f"{name})" for name in (*(whole for whole, _, _ in split), _ANOTHER)}
    pairs = zip(states, split, strict=True)
    return list(dict.fromkeys(whole if rest in before else own for own, (whole, _, rest) in pairs))


def on_first_parts(states: Sequence[str], chances: Floats) -> Floats:
    """Chances of the :func:`whole_states`, each given to the first part of its state."""
    spread = np.zeros(len(states))
    spread[[parts_of(states, name)[0] for name in whole_states(states)]] = chances
    return spread
