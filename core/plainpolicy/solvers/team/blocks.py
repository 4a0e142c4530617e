"""Good plans for horizons that the search cannot finish: short optimal plans, end to end.

Between two blocks the members forget what they have seen. A block is solved as if the states that
it ends in were then worth their first upper bound, so that it looks beyond its own end.
"""

from collections.abc import Iterator

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model.team import TeamModel, require_horizon
from plainpolicy.policy.forms.plans import Team
from plainpolicy.policy.value.team import team_outlook
from plainpolicy.solvers.team.export import DecisionRule, best_layers, plan_of
from plainpolicy.solvers.team.search import TeamSearch
from plainpolicy.watch import Watch

_MEGABYTES, _WORK = 100, 200_000_000
"""The most for one block."""


def plans_in_blocks(
    team: TeamModel, first: Floats, precision: float, watch: Watch, seconds: float
) -> Iterator[tuple[float, Team]]:
    """Plans of ever longer blocks, each after its exact value. ``first`` has the first bounds.

    The shortest blocks may take all the watch's time, and the others end after ``seconds``.
    """
    whole, part = watch.within(None, quiet=True), watch.within(seconds, quiet=True)
    for length in range(2, require_horizon(team)):
        if 2 * length * first[0].nbytes > _MEGABYTES * 1e6:
            return
        layers = _in_blocks(team, first, length, precision, whole if length == 2 else part)
        if layers is None:
            return
        plan = plan_of(team, layers)
        yield team_outlook(team, plan).value, plan


def _in_blocks(
    team: TeamModel, first: Floats, length: int, precision: float, watch: Watch
) -> list[DecisionRule] | None:
    layers: list[DecisionRule] = []
    solved: dict[tuple[int, bytes], tuple[list[DecisionRule], Floats]] = {}
    belief, left = team.start, require_horizon(team)
    while left:
        steps = left if left <= length + 1 else length
        left -= steps
        later = first[left, :, 1].max(axis=1) if left else team.shared.terminal
        later = later - later.max()
        key = steps, np.r_[belief, later / (1 - later.min())].round(4).tobytes()
        if key not in solved:
            if not watch.running():
                return None
            block = team.replace(horizon=steps, start=belief, terminal=later)
            search = TeamSearch(block, "lpe", precision, _MEGABYTES)
            search.improve(watch, _WORK)
            found = best_layers(search)
            solved[key] = found, team_outlook(block, plan_of(block, found)).states[-1]
        found, belief = solved[key]
        layers += [*found[:-1], found[-1].forgetting()]
    return layers
