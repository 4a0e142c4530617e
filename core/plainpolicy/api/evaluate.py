"""What does this plan earn?"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from plainpolicy.api.common import PathLike, Start, check_count, finish
from plainpolicy.api.models import ModelSource, load, load_costs, load_plan
from plainpolicy.errors import InputError
from plainpolicy.model.model import require_value
from plainpolicy.policy.evaluate import evaluate_plan
from plainpolicy.policy.plans import Plan
from plainpolicy.result import Result


def evaluate(
    model: ModelSource,
    plan: Plan | Result | Mapping[str, Any] | PathLike,
    *,
    costs: PathLike | Mapping[str, float] | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    seed: int = 0,
    out: PathLike | None = None,
) -> Result:
    """What ``plan`` earns and spends on ``model``: exact for a graph, simulated for vectors.

    >>> always = {"kind": "graph", "start": 0, "nodes": [{"action": "listen", "otherwise": 0}]}
    >>> round(evaluate("classic-tiger", always).value, 6)
    -20.0
    """
    check_count(seed, "--seed", 0)
    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages)
    require_value(problem)
    if costs is not None:
        problem = load_costs(problem, costs)
    policy = load_plan(plan, problem)
    try:
        earned = evaluate_plan(problem, policy, seed)
    except InputError as error:
        raise error.in_file(
            os.fspath(plan) if isinstance(plan, str | os.PathLike) else ""
        ) from None
    result = Result(
        policy=policy,
        value=earned.value,
        value_error=earned.value_error,
        spend=earned.spend,
        method="evaluate",
    )
    return finish(result, problem.notices, out)
