"""Writing the .dpomdp format, keeping to what the MADP toolbox's reader accepts."""

from itertools import product

from plainpolicy.formats.models.cassandra.writing import (
    chance_entries,
    decimal,
    left_out,
    legal,
    names_line,
    opening_lines,
    reward_entries,
    words_left_out,
)
from plainpolicy.model.model import numbered
from plainpolicy.model.team import TeamModel, default_names

_KIND = "A .dpomdp file"


def write(team: TeamModel) -> tuple[bytes, tuple[str, ...]]:
    """The file, and notices of what it cannot hold."""
    model, stage, states = team.shared, team.shared.stage(0), legal(team.states)
    names = tuple(member.name for member in team.members)
    names = numbered(len(names)) if names == default_names(len(names)) else names
    own = [[getattr(m, kind) for m in team.members] for kind in ("actions", "observations")]
    own_actions, own_sights = ([legal(each) for each in kind] for kind in own)
    actions, sights = (list(map(" ".join, product(*each))) for each in (own_actions, own_sights))
    entries = {
        "T": chance_entries(stage.transitions, actions, states, states),
        "O": chance_entries(stage.detection, actions, states, sights),
        "R": reward_entries(model, actions, states, sights),
    }
    lines = [
        f"agents: {names_line(legal(names))}",
        *opening_lines(model, states),
        "start:",
        " ".join(map(decimal, team.start.tolist())),
        "actions:",
        *map(names_line, own_actions),
        "observations:",
        *map(names_line, own_sights),
        *(f"{key}: {at} : {number}" for key, found in entries.items() for at, number in found),
        "",
    ]
    labels = [team.labels, *(member.labels for member in team.members)]
    lost = words_left_out(_KIND, labels, [names, team.states, *own[0], *own[1]])
    return "\n".join(lines).encode("ascii"), (*left_out(model, _KIND), *lost)
