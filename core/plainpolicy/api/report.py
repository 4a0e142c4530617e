"""What a report says: the plan that leads, its trade-offs, and the study's other plans.

``plainpolicy.reporting`` lays it out. A saved plan is evaluated again before it is believed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from plainpolicy.api.budget import BudgetCurve, budget_curve
from plainpolicy.api.scenarios import MOST_RULES, SIZE, Basis, Scenario, Solving, solve_scenario
from plainpolicy.api.simplify import SizeCurve, simplify_curve
from plainpolicy.api.study import Problem, Remembered, Study, build
from plainpolicy.api.team import team
from plainpolicy.errors import InputError, PlainPolicyError
from plainpolicy.model import Model
from plainpolicy.model.team import TeamModel
from plainpolicy.policy.evaluate import Evaluation, evaluate_plan, graph_chain
from plainpolicy.policy.plans import Graph, Sites, Team
from plainpolicy.policy.sites import evaluate_sites
from plainpolicy.policy.team import course_of
from plainpolicy.policy.worst import worst_case
from plainpolicy.result import Result
from plainpolicy.watch import Watch

SMALL_PLANS = ("Small plan", "First plan")
"""The labels under which Simplify and Start remember their plans. The first at hand leads."""

_SIZES_SHOWN, _LONGEST_CURVE = 6, 50
_ENOUGH = 0.99  # Of the value: with no size given, the fewest rules that keep this lead.
_MOST_SCENARIOS = 20
_CLOSE_ENOUGH = 5e-4  # Of all that money can add: less than the width of the curve's line.
_CURVE_SHARE = 0.3  # Of the time limit, for a budget curve that only illustrates.
_ALTERED = (
    "The figures saved with this plan are not what it earns on its model, so they were dropped "
    "and the plan was evaluated again."
)


@dataclass(frozen=True)
class Options:
    """The options of ``report`` that steer its searches."""

    size: int | None
    budget: float | None
    seconds: float
    precision: float
    seed: int


@dataclass(eq=False)
class Findings:
    """All that a report tells.

    Attributes:
        problem: the model, team or sites that the brief is about.
        sizes, money: the trade-offs, where the problem has them.
        others: the study's other plans; ``unusable`` says why any were left out.
        scenarios: each pinned scenario, with its model. ``today`` is the plan they are held to.
    """

    study: Study
    problem: Problem
    lead: Remembered
    sizes: SizeCurve | None = None
    money: BudgetCurve | None = None
    others: dict[str, Remembered] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    basis: Basis | None = None
    scenarios: dict[str, tuple[Model, Scenario]] = field(default_factory=dict)


def findings_of(study: Study, options: Options, watch: Watch) -> Findings:
    """Take what the study has found for its present model, and work out the rest."""
    problem, unusable = build(study.source), {}
    plans: dict[str, Remembered] = {}
    for label, plan in study.plans.items():
        watch.report(f"Checking the saved plans: {len(plans) + 1} of {len(study.plans)}")
        try:
            plans[label] = checked(plan, options.seed)
        except InputError as error:
            unusable[label] = str(error)
    current = {label: plan for label, plan in plans.items() if label in study.current}
    if isinstance(problem, TeamModel):
        found = _for_team(study, problem, current, options, watch)
    elif isinstance(problem, tuple):
        found = _for_sites(study, problem, current, options, watch)
    else:
        found = _for_model(study, problem, current, options, watch)
    found.unusable |= unusable
    found.others = {
        label: plan
        for label, plan in plans.items()
        if plan is not found.lead and not (label == SMALL_PLANS[1] and found.sizes)
    }
    return found


def checked(plan: Remembered, seed: int = 0) -> Remembered:
    """``plan`` if it earns and spends what it says, or else with only what the evaluator gives."""
    problem, result = plan
    if isinstance(problem, TeamModel):
        earned = Evaluation(course_of(problem, result.policy).value)
    elif isinstance(problem, tuple) and isinstance(result.policy, Sites):
        earned = evaluate_sites(problem, result.policy)
    else:
        earned = evaluate_plan(problem, result.policy, seed)
    noise = 6 * math.hypot(earned.value_error, result.value_error * bool(earned.value_error))
    agrees = math.isclose(earned.value, result.value, rel_tol=1e-6, abs_tol=1e-9 + noise)
    if result.spend is not None and not earned.value_error:
        spent = math.nan if earned.spend is None else earned.spend
        agrees = agrees and math.isclose(spent, result.spend, rel_tol=1e-6, abs_tol=1e-9)
    if agrees and result.worst_case is not None and isinstance(result.policy, Graph):
        worst = worst_case(graph_chain(problem, result.policy))
        agrees = result.worst_case <= worst + 1e-6 * (1 + abs(worst))
    if agrees:
        return plan
    figures: dict[str, Any] = {"value_error": earned.value_error, "spend": earned.spend}
    fresh = Result(policy=result.policy, value=earned.value, notices=(_ALTERED,), **figures)
    return Remembered(problem, replace(fresh, method="evaluate"))


def _for_model(
    study: Study, model: Model, current: Mapping[str, Remembered], options: Options, watch: Watch
) -> Findings:
    _refuse(options.budget, "--budget", "several sites", "Use 'budget' for one model.")
    saved = (current[label] for label in SMALL_PLANS if label in current and not options.size)
    lead = next((plan for plan in saved if plan.model.fingerprint == model.fingerprint), None)
    size = options.size or (min(lead.result.policy.size, _LONGEST_CURVE) if lead else 0)
    watch.report("Finding small plans")
    sizes = simplify_curve(
        model, max(size, _SIZES_SHOWN), method="graph", watch=_quiet(watch), **_search(options)
    )
    for other, result in current.values():  # A page may have searched for longer than we do.
        if (
            isinstance(other, Model)
            and other.fingerprint == model.fingerprint
            and result.value > sizes.full.value
        ):
            earned = replace(sizes.full, value=result.value, value_error=result.value_error)
            sizes = replace(sizes, full=earned)
    size = size or sizes.smallest(_ENOUGH) or _SIZES_SHOWN
    found = Findings(study, model, lead or Remembered(model, sizes.at(size)), sizes)
    if model.cost_names and watch.running():
        with suppress(PlainPolicyError):  # The brief stands without this trade-off.
            found.money = _money((model,), options, _CURVE_SHARE, watch)
    _add_scenarios(found, model, options, watch)
    return found


def _for_sites(
    study: Study,
    sites: tuple[Model, ...],
    current: Mapping[str, Remembered],
    options: Options,
    watch: Watch,
) -> Findings:
    _refuse(options.size, "--size", "one model", "Leave it out.")
    lead = _latest(current, Sites) if options.budget is None else None
    if lead is not None:
        found = Findings(study, lead.model, lead)
        with suppress(PlainPolicyError):
            found.money = _money(lead.model, options, _CURVE_SHARE, watch)
        return found
    money = _money(sites, options, 1.0, watch)
    third = float(f"{money.cheapest + (money.enough - money.cheapest) / 3:.2g}")
    result = money.at(max(third, money.cheapest) if options.budget is None else options.budget)
    benefits = tuple(site.before_costs() for site in money.models)
    return Findings(study, sites, Remembered(benefits, result), money=money)


def _for_team(
    study: Study,
    model: TeamModel,
    current: Mapping[str, Remembered],
    options: Options,
    watch: Watch,
) -> Findings:
    _refuse(options.size, "--size", "one model", "Leave it out.")
    _refuse(options.budget, "--budget", "several sites", "Leave it out.")
    if (lead := _latest(current, Team)) is None:
        watch.report("Finding the team’s plan")
        lead = Remembered(model, team(model, watch=_quiet(watch), **_search(options)))
    return Findings(study, lead.model, lead)


def _add_scenarios(found: Findings, model: Model, options: Options, watch: Watch) -> None:
    source, settings = found.study.source, found.study.settings
    pinned = settings.get("what-if.pinned")
    if not isinstance(pinned, dict):
        return
    timing = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    own = source.case and source.edited is None
    found.basis = Basis(model, source.case, source.parameters, timing) if own else Basis(model)
    today = found.lead.result.policy
    solving = Solving(min(max(today.size, SIZE), MOST_RULES), options.precision, options.seed)
    for name, changes in list(pinned.items())[:_MOST_SCENARIOS]:
        watch.report(f"Solving the scenarios: {len(found.scenarios) + 1} of {len(pinned)}")
        try:
            if not isinstance(changes, dict):
                raise InputError("Its changes cannot be read.")
            scenario = solve_scenario(found.basis, solving, today, changes, watch)
            found.scenarios[name] = found.basis.changed(changes), scenario
        except InputError as error:
            found.unusable[name] = str(error)


def _money(sites: tuple[Model, ...], options: Options, share: float, watch: Watch) -> BudgetCurve:
    watch.report("Tracing what money buys")
    search = _search(options) | {"seconds": share * options.seconds}
    return budget_curve(sites, relative_precision=_CLOSE_ENOUGH, watch=_quiet(watch), **search)


def _latest(plans: Mapping[str, Remembered], kind: type) -> Remembered | None:
    return next((p for p in reversed(list(plans.values())) if type(p.result.policy) is kind), None)


def _search(options: Options) -> dict[str, Any]:
    return {"seconds": options.seconds, "precision": options.precision, "seed": options.seed}


def _quiet(watch: Watch) -> Watch:
    return watch.within(None, quiet=True)


def _refuse(given: object, option: str, suits: str, remedy: str) -> None:
    if given is not None:
        raise InputError(f"This option is for a report on {suits}.", remedy, option)
