"""Today's plan, and one scenario's plan beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from plainpolicy.checks import check_count, check_number
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem
from plainpolicy.model.scale import default_precision
from plainpolicy.model.subject import models_of
from plainpolicy.policy.forms.plans import Graph, Plan
from plainpolicy.policy.value.chain import graph_chain
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.policy.value.yearly import YearlyLimit
from plainpolicy.result import Result
from plainpolicy.result.conclude import evaluated, yearly_allowance
from plainpolicy.result.details import NetDetails, with_details
from plainpolicy.result.scenarios import Scenario
from plainpolicy.solvers.scenarios.small_graph import small_graph
from plainpolicy.solvers.workers import map_work
from plainpolicy.solvers.yearly.answer import plan_by_year
from plainpolicy.watch import Watch

SIZE = 3


MOST_RULES = 40


_TODAYS_EFFORTS = (4, 1)
_YEARLY_SECONDS = 2.5


@dataclass(frozen=True)
class Solving:
    """How each scenario is solved. ``effort`` multiplies the work."""

    size: int = SIZE
    precision: float | None = None
    seed: int = 0
    effort: float = 1.0

    def __post_init__(self) -> None:
        if check_count(self.size, "--size") > MOST_RULES:
            raise InputError(f"{self.size} is too many.", f"Give {MOST_RULES} or fewer.", "--size")
        if check_number(self.effort, "--effort", 0) > 1e6:
            raise InputError(f"{self.effort} is too much.", "Give a million or less.", "--effort")


def solve_today(problem: Problem, solving: Solving, watch: Watch) -> Scenario:
    """Today's plan, searched for harder than a scenario's.

    Otherwise a scenario could find a plan that today's search merely missed, and the difference
    would be taken for a change of advice.
    """
    found, usual = None, None
    for more in _TODAYS_EFFORTS:
        if found is not None:
            usual = evaluate_plan(problem.model, found.policy)
        settings = solving.size, solving.precision, solving.seed
        found = small_graph(problem.model, *settings, watch, more * solving.effort, usual)
        if found.status != "finished":
            break
    assert found is not None
    return Scenario({}, found, found.value)


def plan_if_it_fits(model: Model, plan: Plan) -> Result | None:
    """What a plan made for other figures earns on ``model``, if it can be followed there."""
    try:
        return replace(evaluated(model, plan), worst_case=None)
    except InputError:
        return None


def scenario_of_today(
    problem: Problem, solving: Solving, plan: Plan | None, watch: Watch
) -> Scenario:
    """The scenario with no change: ``plan`` if it is a graph that fits, or else the best found."""
    if isinstance(plan, Graph) and (result := plan_if_it_fits(problem.model, plan)):
        return Scenario({}, result, result.value)
    return solve_today(problem, solving, watch)


def solve_scenario(
    problem: Problem, solving: Solving, today: Plan, changes: Mapping[str, float], watch: Watch
) -> Scenario:
    """One scenario, beside the plan for ``today``."""
    model = problem.changed(changes).model
    try:
        earned = evaluate_plan(model, today, solving.seed, effort=0.05)
    except InputError:  # A parameter has changed the names, or the plan meets a gap in itself.
        earned = None
    if earned is not None and earned.breach.found:
        earned = None
    usual = earned if isinstance(today, Graph) else None
    quiet = watch.within(None, quiet=True)
    result = small_graph(
        model, solving.size, solving.precision, solving.seed, quiet, solving.effort, usual
    )
    if earned is None:
        return Scenario(dict(changes), result, None)
    return Scenario(dict(changes), result, earned.value, earned.value_error)


def solve_scenario_by_year(
    problem: Problem,
    limit: YearlyLimit,
    lotteries: bool,
    today: Graph,
    changes: Mapping[str, float],
    watch: Watch,
) -> tuple[Scenario, bool]:
    """A scenario's best plan within a yearly budget, and whether today's plan still keeps that."""
    model = problem.changed(changes).model
    sites, precision = models_of(model.replace(charged=())), default_precision(model)
    found = plan_by_year(
        sites, limit, not lotteries, precision, 0, None, watch.within(_YEARLY_SECONDS)
    )
    if model.charged:  # Its reward is after costs, and so is the value.
        benefit = evaluate_plan(model.before_costs(), found.policy).value
        found = with_details(found, NetDetails(net=True, benefit=benefit))
    if (kept := plan_if_it_fits(model, today)) is None:
        return Scenario(dict(changes), found, None), False
    fits = limit.needed([graph_chain(model, today)]) <= yearly_allowance(limit, model)
    return Scenario(dict(changes), found, kept.value if fits else None), fits


def solve_scenarios(
    problem: Problem,
    solving: Solving,
    today: Plan,
    wanted: Sequence[Mapping[str, float]],
    watch: Watch,
) -> list[Scenario]:
    """Several scenarios, on this machine's cores."""

    def report(count: int) -> None:
        watch.report(f"{count} of {len(wanted)}", done=count / len(wanted))

    return map_work(partial(solve_scenario, problem, solving, today), wanted, watch, None, report)
