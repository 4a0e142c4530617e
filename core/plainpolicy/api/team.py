"""What if we cannot confer?

The functions that load, write and inspect a team stand in ``api/team_models.py``, which imports
no solver and which ``api/models.py`` may import. They are exported from here too.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from plainpolicy.api.common import PathLike, Start, finish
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
from plainpolicy.formats.files import naming
from plainpolicy.model.team import require_horizon
from plainpolicy.policy.plans import Plan
from plainpolicy.policy.team import course_of
from plainpolicy.result import Result

__all__ = [
    "dumps_team",
    "evaluate_team",
    "holds_team",
    "inspect_team",
    "is_team",
    "load_team",
    "loads_team",
]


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
