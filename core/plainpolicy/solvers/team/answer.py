"""A team solved twice, in silence and as if it shared everything, and the result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from plainpolicy.model.team import TeamModel
from plainpolicy.policy.plans import Team
from plainpolicy.policy.team import course_of
from plainpolicy.result import Result
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.team.export import best_plan, histories_kept
from plainpolicy.solvers.team.search import MERGINGS, TeamSearch
from plainpolicy.watch import Progress, Watch

_FIRST_SHARE, _SHARED_SHARE, _LONGEST_SHARE = 0.1, 0.2, 10.0
"""Of the time: before the shared-information search, and for it; and the most seconds for each."""


def solve_team(
    team: TeamModel, method: str, precision: float, megabytes: float, watch: Watch, seed: int = 0
) -> Result:
    """The team's best plan, with what silence costs and the histories that each method keeps."""
    allowed = watch.remaining
    search = TeamSearch(team, method, precision, megabytes)
    search.improve(watch.within(min(_FIRST_SHARE * allowed, _LONGEST_SHARE)))
    before = watch.elapsed
    shared = _shared_bounds(team, precision, watch, _SHARED_SHARE * allowed, seed)
    aside = watch.elapsed - before if search.closed else 0.0
    search.ceiling = shared[1]
    search.improve(watch)
    result = answer(search, method, watch.elapsed - aside)
    del search
    assert isinstance(result.policy, Team)
    kept = {name: histories_kept(team, result.policy, how) for name, how in MERGINGS.items()}
    details = {"members": [member.name for member in team.members], "histories": kept}
    return replace(result, details=details | _silence(result, *shared, precision))


def answer(search: TeamSearch, method: str, seconds: float) -> Result:
    """The search's best plan, valued exactly."""
    plan = best_plan(search.team, search.store, search.start)
    value = course_of(search.team, plan).value
    upper = max(search.upper, value)
    proved = search.closed or upper - value <= search.precision
    full = "The search stopped at its memory limit, with the best plan so far."
    return Result(
        policy=plan,
        value=value,
        lower_bound=value,
        upper_bound=upper,
        status="optimal" if proved else "stopped",
        seconds=seconds,
        method=method,
        history=(*search.history, Progress(seconds, "Finished", value, upper)),
        notices=(full,) if search.full and not proved else (),
    )


def _shared_bounds(
    team: TeamModel, precision: float, watch: Watch, seconds: float, seed: int
) -> tuple[float, float]:
    part = watch.within(min(seconds, _LONGEST_SHARE), quiet=True)
    search = Search(team.shared, precision, part, seed=seed)
    search.improve(part)
    return float(search.lower), float(search.upper)


def _silence(result: Result, lower: float, upper: float, precision: float) -> dict[str, Any]:
    """A team that shares can always do as the silent team does."""
    assert result.upper_bound is not None
    lower = max(lower, result.value)
    upper = max(upper, lower)
    least, most = max(0.0, lower - result.upper_bound), upper - result.value
    return {
        "shared_value": lower,
        "shared_upper_bound": upper,
        "silence_cost": lower - result.value,
        "silence_cost_bounds": [least, most],
        "silence_settled": most - least <= 2 * precision + 1e-9 * (1 + abs(upper)),
    }
