"""What does this plan earn?"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from plainpolicy.api.common import PathLike, Start, check_count, finish
from plainpolicy.api.models import ModelSource
from plainpolicy.api.plan_files import PlanSource, load_plan_noted
from plainpolicy.api.sites import Costs, SitesSource, load_sites
from plainpolicy.api.team_models import TeamSource, is_team
from plainpolicy.errors import InputError
from plainpolicy.formats.files import naming
from plainpolicy.model import Model
from plainpolicy.policy.evaluate import Evaluation, evaluate_chain, evaluate_plan, graph_chain
from plainpolicy.policy.plans import Graph, Plan, Sites
from plainpolicy.policy.sites import site_chains
from plainpolicy.policy.worst import worst_case
from plainpolicy.result import Result


def evaluate(
    model: SitesSource | TeamSource,
    plan: PlanSource,
    *,
    costs: Costs = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    seed: int = 0,
    out: PathLike | None = None,
) -> Result:
    """What ``plan`` earns and spends on ``model``: exact for graphs, simulated for vectors.

    ``model`` may also be a team, or one model for each site. Where its reward is net of costs,
    so is ``value``, and ``details["benefit"]`` is the figure before them, as budgets give it.

    >>> always = {"kind": "graph", "start": 0, "nodes": [{"action": "listen", "otherwise": 0}]}
    >>> round(evaluate("classic-tiger", always).value, 6)
    -20.0
    """
    check_count(seed, "--seed", 0)
    if is_team(model):
        from plainpolicy.api.team import evaluate_team

        if costs is not None or stages:
            raise InputError("A team's model has no costs or stages.", "Leave that option out.")
        team: TeamSource = model  # type: ignore[assignment]
        return evaluate_team(team, plan, horizon=horizon, discount=discount, start=start, out=out)
    sources: SitesSource = model  # type: ignore[assignment]
    sites = load_sites(
        sources, costs=costs, horizon=horizon, discount=discount, start=start, stages=stages
    )
    policy, assumed = load_plan_noted(plan, sites[0])
    with naming(plan if isinstance(plan, str | os.PathLike) else ""):
        result = _followed(sites, policy, seed)
    notices = [notice for site in sites for notice in site.notices]
    return finish(replace(result, notices=assumed), notices, out, sites[0])


def _followed(sites: Sequence[Model], plan: Plan, seed: int) -> Result:
    earned: list[Evaluation]
    if not isinstance(plan, Sites) and len(sites) > 1:
        raise InputError(f"This plan is not for {len(sites)} sites.", "Give one model.")
    if isinstance(plan, Graph | Sites):
        chains = (
            site_chains(sites, plan) if isinstance(plan, Sites) else [graph_chain(sites[0], plan)]
        )
        earned, worst = [*map(evaluate_chain, chains)], sum(map(worst_case, chains))
    else:
        earned, worst = [evaluate_plan(sites[0], plan, seed)], None
    value, spends = sum(e.value for e in earned), [e.spend for e in earned if e.spend is not None]
    charged = [
        e.costs[name] for e, site in zip(earned, sites, strict=True) for name in site.charged
    ]
    return Result(
        policy=plan,
        value=value,
        value_error=earned[0].value_error,
        spend=sum(spends) if spends else None,
        worst_case=worst,
        method="evaluate",
        details={"benefit": value + sum(charged)} if charged else {},
    )
