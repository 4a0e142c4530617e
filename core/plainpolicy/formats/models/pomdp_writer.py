"""Writing Cassandra's .pomdp format, keeping to what other solvers' readers accept."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.errors import quoted
from plainpolicy.model import Model
from plainpolicy.model.model import numbered
from plainpolicy.model.stage import entry_rows

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_RESERVED = {"discount", "values", "states", "actions", "observations", "T", "O", "R", "reward"}
_RESERVED |= {"cost", "start", "include", "exclude", "uniform", "identity", "reset"}
_WIDEST_MATRIX = 12


def write(model: Model) -> tuple[bytes, tuple[str, ...]]:
    """The file, and notices of what it cannot hold."""
    own = model.states, model.actions, model.observations
    states, actions, observations = written = tuple(map(legal, own))
    stage = model.stage(0)
    lines = [
        f"discount: {decimal(model.discount)}",
        f"values: {'cost' if model.is_cost else 'reward'}",
        f"states: {_listed(states)}",
        f"actions: {_listed(actions)}",
        f"observations: {_listed(observations)}",
        f"start: {' '.join(map(decimal, model.start.tolist()))}",
        "",
        *_chances("T", stage.transitions, actions, states, states),
        "",
        *_chances("O", stage.detection, actions, states, observations),
        "",
        *_rewards(model, actions, states, observations),
        "",
    ]
    return "\n".join(lines).encode("ascii"), (*_left_out(model), *_renamed(own, written))


def decimal(value: float) -> str:
    """The shortest decimal that reads back the same, with no exponent."""
    text = repr(value + 0.0)
    return np.format_float_positional(value, trim="0") if "e" in text else text


def _listed(names: tuple[str, ...]) -> str:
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


def _chances(
    keyword: str,
    table: csr_array,
    actions: Sequence[str],
    states: Sequence[str],
    columns: Sequence[str],
) -> Iterator[str]:
    size = len(states)
    for index, action in enumerate(actions):
        block = table[index * size : (index + 1) * size]
        if len(columns) <= _WIDEST_MATRIX:
            yield f"{keyword}: {action}"
            yield from (" ".join(map(decimal, row)) for row in block.toarray().tolist())
            continue
        cells = entry_rows(block).tolist(), block.indices.tolist(), block.data.tolist()
        for state, column, chance in zip(*cells, strict=True):
            yield f"{keyword}: {action} : {states[state]} : {columns[column]} {decimal(chance)}"


def _rewards(
    model: Model, actions: Sequence[str], states: Sequence[str], observations: Sequence[str]
) -> Iterator[str]:
    stage, sign = model.stage(0), -1.0 if model.is_cost else 1.0
    if stage.outcome_reward is None:
        for action, state in zip(*np.nonzero(stage.reward), strict=True):
            reward = decimal(sign * float(stage.reward[action, state]))
            yield f"R: {actions[action]} : {states[state]} : * : * {reward}"
        return
    rows = entry_rows(stage.transitions)
    for move in np.flatnonzero(stage.outcome_reward.any(axis=1)):
        action, state = divmod(rows[move], len(states))
        head = f"R: {actions[action]} : {states[state]} : {states[stage.transitions.indices[move]]}"
        rewards = (sign * stage.outcome_reward[move]).tolist()
        if len(set(rewards)) == 1:
            yield f"{head} : * {decimal(rewards[0])}"
        else:
            pairs = zip(observations, rewards, strict=True)
            yield from (f"{head} : {seen} {decimal(reward)}" for seen, reward in pairs if reward)


def left_out(model: Model, kind: str) -> Iterator[str]:
    """Notices of what neither of the solvers' formats holds. ``kind`` is "A ... file"."""
    lacks, labels = f"{kind} cannot hold", model.labels
    if model.horizon is not None:
        yield f"{lacks} a horizon. Give --horizon {model.horizon} when you use it."
    if len(model.stages) > 1:
        yield f"{lacks} tables that change over time. Only the first {labels.step}'s were written."
    if model.terminal.any():
        yield f"{lacks} terminal rewards. They were left out."
    if model.cost_names:
        net = " The rewards are still net of them." if model.charged else ""
        yield f"{lacks} costs apart from the rewards. They were left out.{net}"


def _left_out(model: Model) -> Iterator[str]:
    yield from left_out(model, "A .pomdp file")
    lacks, labels = "A .pomdp file cannot hold", model.labels
    if model.views:
        yield (
            f"{lacks} which part of the state is in plain view. "
            "The observations still show it, but only after the first decision."
        )
    if labels.states or labels.actions or labels.observations or labels.good_states or labels.unit:
        yield f"{lacks} descriptions, units or a goal. They were left out."


def _renamed(own: Sequence[Sequence[str]], written: Sequence[Sequence[str]]) -> Iterator[str]:
    changes = [
        f"{quoted(old)} to {quoted(new)}"
        for before, after in zip(own, written, strict=True)
        for old, new in zip(before, after, strict=True)
        if old != new
    ]
    if changes:
        more = f", and {len(changes) - 5:,} more" if len(changes) > 5 else ""
        yield f"Names that a .pomdp file cannot hold were changed: {', '.join(changes[:5])}{more}."
