"""Writing the .dpomdp format, keeping to what the MADP toolbox's reader accepts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.errors import quoted
from plainpolicy.formats.models.pomdp_writer import decimal, left_out, legal
from plainpolicy.model.model import numbered
from plainpolicy.model.stage import entry_rows
from plainpolicy.model.team import TeamModel, default_names

_KIND = "A .dpomdp file"


def write(team: TeamModel) -> tuple[bytes, tuple[str, ...]]:
    """The file, and notices of what it cannot hold."""
    changed: dict[str, str] = {}

    def renamed(names: tuple[str, ...]) -> tuple[str, ...]:
        written = legal(names)
        changed.update(pair for pair in zip(names, written, strict=True) if pair[0] != pair[1])
        return written

    names, stage = tuple(member.name for member in team.members), team.shared.stage(0)
    if names in (default_names(len(names)), numbered(len(names))):
        agents = str(len(names))
    else:
        agents = " ".join(renamed(names))
    states = renamed(team.states)
    own_actions = [renamed(member.actions) for member in team.members]
    own_sights = [renamed(member.observations) for member in team.members]
    actions, sights = (list(map(" ".join, product(*own))) for own in (own_actions, own_sights))
    lines = [
        f"agents: {agents}",
        f"discount: {decimal(team.discount)}",
        f"values: {'cost' if team.is_cost else 'reward'}",
        f"states: {_listed(states)}",
        "start:",
        " ".join(map(decimal, team.start.tolist())),
        "actions:",
        *map(_listed, own_actions),
        "observations:",
        *map(_listed, own_sights),
        *_chances("T", stage.transitions, actions, states, states),
        *_chances("O", stage.detection, actions, states, sights),
        *_rewards(team, actions, states, sights),
        "",
    ]
    return "\n".join(lines).encode("ascii"), tuple(_notices(team, changed))


def _listed(names: tuple[str, ...]) -> str:
    return str(len(names)) if names == numbered(len(names)) else " ".join(names)


def _chances(
    keyword: str,
    table: csr_array,
    actions: Sequence[str],
    states: Sequence[str],
    columns: Sequence[str],
) -> Iterator[str]:
    cells = entry_rows(table).tolist(), table.indices.tolist(), table.data.tolist()
    for row, column, chance in zip(*cells, strict=True):
        action, state = divmod(row, len(states))
        fields = actions[action], states[state], columns[column], decimal(chance)
        yield f"{keyword}: {' : '.join(fields)}"


def _rewards(
    team: TeamModel, actions: Sequence[str], states: Sequence[str], sights: Sequence[str]
) -> Iterator[str]:
    stage, sign = team.shared.stage(0), -1.0 if team.is_cost else 1.0
    if stage.outcome_reward is None:
        table, rows, arrivals = stage.reward.reshape(-1, 1), np.arange(stage.reward.size), None
    else:
        table, rows = stage.outcome_reward, entry_rows(stage.transitions)
        arrivals = stage.transitions.indices
    for entry, column in zip(*np.nonzero(table), strict=True):
        action, state = divmod(rows[entry], len(states))
        arrival = "*" if arrivals is None else states[arrivals[entry]]
        seen = "*" if table.shape[1] == 1 else sights[column]
        reward = decimal(sign * float(table[entry, column]))
        yield f"R: {actions[action]} : {states[state]} : {arrival} : {seen} : {reward}"


def _notices(team: TeamModel, changed: dict[str, str]) -> Iterator[str]:
    yield from left_out(team.shared, _KIND)
    labels = [team.labels, *(member.labels for member in team.members)]
    if any(w.states or w.actions or w.observations or w.good_states or w.unit for w in labels):
        yield f"{_KIND} cannot hold descriptions, units or a goal. They were left out."
    if changed:
        some = [f"{quoted(old)} to {quoted(new)}" for old, new in list(changed.items())[:5]]
        more = f", and {len(changed) - 5:,} more" if len(changed) > 5 else ""
        yield f"Names that a .dpomdp file cannot hold were changed: {', '.join(some)}{more}."
