"""Does the advice survive if a figure is wrong?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from plainpolicy.api.common import begin
from plainpolicy.api.models import load_costs
from plainpolicy.api.plan_files import PlanSource, load_plan
from plainpolicy.api.sources import ModelSource, open_problem
from plainpolicy.defaults import PRECISION
from plainpolicy.errors import InputError
from plainpolicy.formats.files import PathLike
from plainpolicy.model.problem import Problem
from plainpolicy.model.settings import Start
from plainpolicy.policy.forms.plans import Plan
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.result.scenarios import Scenario
from plainpolicy.solvers.scenarios.solve import SIZE, Solving, solve_scenario, solve_today
from plainpolicy.watch import Watch


def what_if(
    model: ModelSource,
    changes: Mapping[str, float],
    *,
    size: int = SIZE,
    plan: PlanSource | None = None,
    costs: PathLike | Mapping[str, float] | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    effort: float = 1.0,
    precision: float = PRECISION,
    seed: int = 0,
    watch: Watch | None = None,
) -> Scenario:
    """The best plan of ``size`` rules with some figures changed, beside today's ``plan``.

    Left out, today's plan is the best of that size for the unchanged model.

    >>> found = what_if("sumatran-tiger", {"survey_cost": 60})
    >>> found.advice, found.loss > 0
    ('manage → stop', True)
    """
    problem = scenario_problem(
        model, costs, horizon=horizon, discount=discount, start=start, stages=stages
    )
    solving = Solving(size, precision, seed, effort)
    watch = begin(float("inf"), precision, seed, watch)
    if not isinstance(changes, Mapping):
        raise InputError("The changes are not a mapping.", "Give {name: value}.", "changes")
    problem.changed(changes)
    today = todays_plan(problem, solving, plan, watch)
    return solve_scenario(problem, solving, today, changes, watch)


def scenario_problem(
    model: ModelSource | Problem, costs: PathLike | Mapping[str, float] | None, **settings: Any
) -> Problem:
    """Today's problem, from a source and the options of :func:`load`.

    Every file is read here, and only once, because the workers may not have it.
    """
    problem = open_problem(model, ["model"], **settings)
    problem.solvable()
    if costs is None:
        return problem
    costed = load_costs(problem.model, costs)
    return replace(problem, costs=costed.stages[0].costs[costed.cost_names[0]])


def todays_plan(problem: Problem, solving: Solving, plan: PlanSource | None, watch: Watch) -> Plan:
    """The plan that was given, checked against today's model, or else the best that is found."""
    if plan is None:
        return solve_today(problem, solving, watch).graph
    given = load_plan(plan, problem.model)
    evaluate_plan(problem.model, given, solving.seed, effort=0.01)
    return given
