"""What if we cannot confer?

The functions that load, write and inspect a team stand in ``api/team_models.py``, which imports
no solver and which ``api/models.py`` may import. They are exported from here too.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from plainpolicy.api.common import PathLike, Start, begin, check_method, check_number, finish
from plainpolicy.api.models import load_plan
from plainpolicy.api.team_models import (
    TeamSource,
    dumps_team,
    holds_team,
    inspect_team,
    is_team,
    load_team,
    loads_team,
)
from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.errors import InputError
from plainpolicy.formats.files import naming
from plainpolicy.model.team import require_horizon
from plainpolicy.policy.plans import Plan
from plainpolicy.policy.team import course_of
from plainpolicy.result import Result
from plainpolicy.watch import Watch

__all__ = [
    "dumps_team",
    "evaluate_team",
    "holds_team",
    "inspect_team",
    "is_team",
    "load_team",
    "loads_team",
    "team",
]

METHODS = {
    "tpe": "Keeps only as many of the latest steps of each history as make a difference.",
    "lpe": "Merges any histories that tell a member the same. Keeps the fewest.",
    "ohsvi": "Keeps every history apart, so suits short horizons only.",
}
MEMORY = 1500.0
"""The megabytes that the search may fill, unless told otherwise."""


def team(
    model: TeamSource,
    horizon: int | None = None,
    *,
    method: str = "tpe",
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[object] = (),
    seconds: float = SECONDS,
    precision: float = PRECISION,
    memory: float = MEMORY,
    seed: int = 0,
    out: PathLike | None = None,
    watch: Watch | None = None,
) -> Result:
    """One graph for each member, with proven bounds, and what being unable to confer costs.

    ``horizon`` may be left out only if the model has its own. ``memory`` is in megabytes.

    >>> result = team("dec-tiger", 3)
    >>> round(result.value, 4), result.status, round(result.details["silence_cost"], 2)
    (5.1908, 'optimal', 7.82)
    """
    from plainpolicy.solvers.team.answer import solve_team

    check_method(method, METHODS)
    megabytes = check_number(memory, "--memory", 1)
    if stages:
        raise InputError("A team's tables cannot change over time.", "Leave it out.", "--stages")
    problem = load_team(model, horizon=horizon, discount=discount, start=start)
    require_horizon(problem)
    watch = begin(seconds, precision, seed, watch)
    result = solve_team(problem, method, precision, megabytes, watch, seed)
    return finish(result, problem.notices, out)


def evaluate_team(
    team: TeamSource,
    plan: Plan | Result | Mapping[str, Any] | PathLike,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    out: PathLike | None = None,
) -> Result:
    """What a team earns, exactly, when each member follows its own graph.

    >>> listen = {"kind": "graph", "start": 0, "nodes": [{"action": "listen", "otherwise": 0}]}
    >>> both = {"kind": "team", "members": [listen, listen]}
    >>> round(evaluate_team("dec-tiger", both, horizon=3).value, 6)
    -6.0
    """
    problem = load_team(team, horizon=horizon, discount=discount, start=start)
    require_horizon(problem)
    policy = load_plan(plan, problem.shared)
    with naming(plan if isinstance(plan, str | os.PathLike) else ""):
        value = course_of(problem, policy).value
    return finish(Result(policy=policy, value=value, method="evaluate"), problem.notices, out)
