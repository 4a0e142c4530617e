"""Writing Cassandra's statements, keeping to what other solvers' readers accept."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.errors import quoted
from plainpolicy.model import Labels, Model
from plainpolicy.model.model import numbered
from plainpolicy.model.stage import entry_rows
from plainpolicy.model.validation import penalty_of

COSTS_NOTE = "# These rewards are costs, negated. plainpolicy shows them as costs."

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")


_RESERVED = {"discount", "values", "states", "actions", "observations", "T", "O", "R", "reward"}


_RESERVED |= {"cost", "start", "include", "exclude", "uniform", "identity", "reset"}


def decimal(value: float) -> str:
    """The shortest decimal that reads back the same, with no exponent."""
    text = repr(value + 0.0)
    return np.format_float_positional(value, trim="0") if "e" in text else text


def names_line(names: tuple[str, ...]) -> str:
    """The names, or just their number if they have none of their own."""
    return str(len(names)) if names == numbered(len(names)) else " ".join(names)


def legal(names: tuple[str, ...]) -> tuple[str, ...]:
    """The names as distinct ASCII words that begin with a letter."""
    if names == numbered(len(names)):
        return names
    kept = {name for name in names if _NAME.fullmatch(name) and name not in _RESERVED}
    taken, legal = kept | _RESERVED, []
    for index, name in enumerate(names):
        if name not in kept:
            letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            name = re.sub(r"[^A-Za-z0-9_-]+", "_", letters)
            name = name if _NAME.fullmatch(name) else f"x{name}"
            while name in taken:
                name += f"_{index}"
            taken.add(name)
        legal.append(name)
    return tuple(legal)


def left_out(model: Model, kind: str) -> Iterator[str]:
    """Notices of what neither of the solvers' formats holds. ``kind`` is "A ... file"."""
    lacks, labels = f"{kind} cannot hold", model.labels
    if model.horizon is not None:
        yield f"{lacks} a horizon. Give --horizon {model.horizon} when you use it."
    if len(model.stages) > 1:
        yield f"{lacks} tables that change over time. Only the first {labels.step}'s were written."
    if model.terminal.any():
        yield f"{lacks} terminal rewards. They were left out."
    if model.figures:
        yield f"{lacks} named figures. They were worked into the tables."
    if model.forbids:
        yield (
            f"{lacks} 'not allowed' in a way that other solvers read. Those actions were given "
            f"a reward of {-penalty_of(model):g}, which a plan may pay in a state that is unlikely."
        )
    if model.cost_names:
        net = " The rewards are still net of them." if model.charged else ""
        yield f"{lacks} costs apart from the rewards. They were left out.{net}"


def opening_lines(model: Model, states: tuple[str, ...]) -> list[str]:
    """The discount, the kind of values and the states.

    SARSOP and MADP read "values: cost" and then maximise all the same, so costs are negated.
    """
    return [
        *[COSTS_NOTE] * model.is_cost,
        f"discount: {decimal(model.discount)}",
        "values: reward",
        f"states: {names_line(states)}",
    ]


def chance_entries(
    table: csr_array, actions: Sequence[str], states: Sequence[str], columns: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """The fields and the number of each chance that is not zero."""
    cells = entry_rows(table).tolist(), table.indices.tolist(), table.data.tolist()
    for row, column, chance in zip(*cells, strict=True):
        action, state = divmod(row, len(states))
        yield f"{actions[action]} : {states[state]} : {columns[column]}", decimal(chance)


def reward_entries(
    model: Model, actions: Sequence[str], states: Sequence[str], observations: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """The fields and the number of each reward that is not zero, with * wherever that will do."""
    stage = model.stage(0)
    if stage.outcome_reward is None:
        table, rows, arrivals = stage.reward.reshape(-1, 1), np.arange(stage.reward.size), None
    else:
        table, rows = stage.outcome_reward, entry_rows(stage.transitions)
        arrivals = stage.transitions.indices
    for entry in np.flatnonzero(table.any(axis=1)):
        action, state = divmod(rows[entry], len(states))
        arrival = "*" if arrivals is None else states[arrivals[entry]]
        rewards = table[entry].tolist()
        sights = ["*"] if len(set(rewards)) == 1 else observations
        for seen, reward in zip(sights, rewards, strict=False):
            if reward:
                yield f"{actions[action]} : {states[state]} : {arrival} : {seen}", decimal(reward)


def words_left_out(
    kind: str, labels: Iterable[Labels], names: Iterable[tuple[str, ...]]
) -> Iterator[str]:
    """Notices of the descriptions that are lost, and of the ``names`` that had to be changed."""
    if any(w.states or w.actions or w.observations or w.good_states or w.unit for w in labels):
        yield f"{kind} cannot hold descriptions, units or a goal. They were left out."
    pairs = dict.fromkeys(pair for own in names for pair in zip(own, legal(own), strict=True))
    if changes := [f"{quoted(old)} to {quoted(new)}" for old, new in pairs if old != new]:
        more = f", and {len(changes) - 5:,} more" if len(changes) > 5 else ""
        yield f"Names that {kind.lower()} cannot hold were changed: {', '.join(changes[:5])}{more}."
