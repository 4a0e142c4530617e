"""The one place where a plan and its bounds become a result.

A solver hands over its plan, what it has proved, and the limits that it was given. Nothing that it
believes about the plan is taken on trust. The figures come from the evaluator, the limits and the
bounds are checked against them, and only then is the status set.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from plainpolicy.errors import InfeasibleError, SolverError
from plainpolicy.model.scale import ordinary_total
from plainpolicy.model.subject import Subject, first_model, models_of
from plainpolicy.policy.forms.cards import Card, is_card_of
from plainpolicy.policy.forms.lotteries import tosses_coin
from plainpolicy.policy.forms.plans import Plan, graphs_in
from plainpolicy.policy.value.breaches import UNPROVED, require_no_breach
from plainpolicy.policy.value.evaluate import Evaluation, evaluate_mended, evaluate_plan
from plainpolicy.policy.value.risk import chance_of_reaching
from plainpolicy.policy.value.yearly import YearlyLimit
from plainpolicy.result.details import Details, EvaluationDetails, with_details
from plainpolicy.result.result import Result, Status

NONE_ALLOWED = (
    "No plan was found that keeps to these limits and takes only the actions that are allowed. "
    "Loosen the limits."
)

_RELATIVE_ROUNDING = 1e-9
"""Two figures count as the same if they differ by less than this share of their size."""

_SUM_ROUNDING = 1e-10
"""Sums also err by up to this share of the model's ordinary total."""

_SMALL_PLAN_LOSS = 0.1
"""The share of the precision that a plan may lose in being cut down to a limit on its size."""

_STANDARD_ERRORS = 3
"""A simulated value that lies this many errors below a figure has fallen short of it."""

_COARSEST_RESOLUTION = 1e-6
"""A solver's coarse arithmetic excuses no gap larger than this share of the answer."""


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """What a solver has proved about the best plan within the same budget or floor.

    Attributes:
        upper: no plan earns more.
        lower: the plan that is handed over earns this much. Only under a limit on its size may
            this be what a larger plan earns.
        precision: how close the bounds were asked to come.
        resolution: the closest that the solver's arithmetic lets them come on this model.
    """

    upper: float
    lower: float = -math.inf
    precision: float
    resolution: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What the plan was asked to keep to.

    Attributes:
        size: the most rules, or the most vectors in one step.
        conditions: the most conditions of a card.
        budget: the most expected spend.
        hard_budget: the most that any one run may spend.
        yearly: a limit on the spend of each year.
        floor: the least that any one run may earn.
        risks: the most chance, at each site, of ever reaching each of these states.
        lotteries: whether the plan may draw lots.
    """

    size: int | None = None
    conditions: int | None = None
    budget: float | None = None
    hard_budget: float | None = None
    yearly: YearlyLimit | None = None
    floor: float | None = None
    risks: Mapping[str, float] = field(default_factory=dict)
    lotteries: bool = True


def conclude(
    subject: Subject,
    plan: Plan | Evaluation,
    method: str,
    bounds: Bounds | None = None,
    limits: Limits | None = None,
    *,
    stopped: bool = False,
    details: Iterable[Details | None] = (),
    **reported: Any,
) -> Result:
    """The result of ``plan``. Raises SolverError if it breaks a limit or lies outside its bounds.

    Args:
        plan: the plan, or the evaluator's own record of it, so that no work is done twice.
        stopped: whether time or memory ran out before the method reached its end.
        reported: the fields of the result that only the solver knows, such as ``seconds``.
    """
    earned = plan if isinstance(plan, Evaluation) else evaluate_plan(subject, plan)
    limits = limits or Limits()
    if any(model.forbids for model in models_of(subject)):
        earned = _allowed(earned, limits, is_given=bounds is None)
        reported["notices"] = (
            *reported.get("notices", ()),
            *[UNPROVED] * (not earned.breach.certain),
        )
        # A search only pays a penalty for a forbidden action, so its lower bound proves nothing.
        bounds = bounds and replace(bounds, lower=-math.inf)
    spend, worst = _within(limits, earned)
    if card := reported.get("card"):
        _check_card(card, earned, limits)
    if worst is not None:
        reported["worst_case"] = worst
    lower, upper = (None, None) if bounds is None else _tightened(bounds, earned, limits)
    result = Result(
        policy=earned.plan,
        value=earned.value,
        value_error=earned.value_error,
        spend=spend,
        lower_bound=lower,
        upper_bound=upper,
        status=status_of(bounds, _sure_of(earned, bounds, limits), stopped),
        method=method,
        **reported,
    )
    return with_details(result, *details)


def evaluated(subject: Subject, plan: Plan, seed: int = 0) -> Result:
    """The result of a plan that no solver stands behind: its figures, with no bounds."""
    earned, sites = evaluate_plan(subject, plan, seed), models_of(subject)
    if earned.chains:
        pairs = zip(sites, earned.chains, strict=True)
        charged = [chain.spend(name) for site, chain in pairs for name in site.charged]
    else:
        charged = [earned.costs[name] for name in sites[0].charged if name in earned.costs]
    benefit = EvaluationDetails(earned.value + sum(charged)) if charged else None
    return conclude(subject, earned, "evaluate", worst_case=earned.worst_case, details=[benefit])


def status_of(bounds: Bounds | None, value: float, stopped: bool) -> Status:
    """The one rule: "optimal" if the bounds have met, and the plan is proved to lie with them.

    >>> bounds = Bounds(upper=10.0, precision=0.01)
    >>> [status_of(bounds, value, stopped=False) for value in (9.995, 9.9)]
    ['optimal', 'finished']
    """
    if bounds is not None and math.isfinite(bounds.upper):
        size = max(abs(bounds.upper), abs(value))
        close = max(bounds.precision, min(bounds.resolution, _COARSEST_RESOLUTION * size))
        close += _SUM_ROUNDING * size
        met = bounds.upper - max(bounds.lower, value) <= close
        if met and bounds.upper - value <= (1 + _SMALL_PLAN_LOSS) * close:
            return "optimal"
    return "stopped" if stopped else "finished"


def falls_short(earned: Evaluation, lower: float) -> bool:
    """Whether a plan earns less than ``lower``, by more than rounding or chance can explain."""
    short = lower - earned.value - _STANDARD_ERRORS * earned.value_error
    return short > 0 and short > _rounding(earned.value, earned.subject)


def checked_upper(upper: float, reached: float, subject: Subject) -> float:
    """An upper bound, beside a value that some plan is known to reach.

    Rounding alone can make the two cross, and the bound is then lifted to meet the value. If they
    cross by more, the bound is wrong.
    """
    if reached <= upper:
        return upper
    if not reached - upper <= _rounding(reached, subject):
        raise SolverError(f"A plan earns {reached:.12g}, above its upper bound of {upper:.12g}.")
    return reached


def allowance(budget: float, ordinary_spend: float) -> float:
    """The budget, and as much more as rounding in the evaluator can add to an equal spend."""
    return budget + 1e-10 * abs(budget) + 1e-15 * ordinary_spend


def yearly_allowance(limit: YearlyLimit, subject: Subject) -> float:
    """The yearly budget, and as much more as rounding can add to an equal spend."""
    return limit.amount + 1e-9 * abs(limit.amount) + 1e-14 * ordinary_total(subject, of_costs=True)


def _rounding(figure: float, subject: Subject, of_costs: bool = False) -> float:
    return _RELATIVE_ROUNDING * abs(figure) + _SUM_ROUNDING * ordinary_total(subject, of_costs)


def _tightened(bounds: Bounds, earned: Evaluation, limits: Limits) -> tuple[float, float]:
    """An exact value is itself a lower bound. A simulated one proves nothing, but can refute."""
    if limits.size is None and falls_short(earned, bounds.lower):
        raise SolverError(
            f"The plan earns {earned.value:.12g}, below its lower bound of {bounds.lower:.12g}."
        )
    reached = bounds.lower if earned.value_error else max(bounds.lower, earned.value)
    upper = checked_upper(bounds.upper, reached, earned.subject)
    return (reached if earned.value_error or limits.size else earned.value), upper


def _sure_of(earned: Evaluation, bounds: Bounds | None, limits: Limits) -> float:
    """What the plan counts as earning, where its value is simulated."""
    cautious = earned.value - 2 * earned.value_error
    if bounds is None or limits.size is not None or not earned.value_error:
        return cautious
    return max(cautious, bounds.lower)


def _allowed(earned: Evaluation, limits: Limits, is_given: bool) -> Evaluation:
    """The plan, mended if a solver made it and it may take an action that is not allowed."""
    found, certain = earned.breach
    if is_given:
        require_no_breach(earned.breach)
    if not found and (certain or is_given or limits.size is not None):
        return earned
    earned = evaluate_mended(earned)
    try:
        _within(limits, earned)
    except SolverError:
        raise InfeasibleError(NONE_ALLOWED) from None
    return earned


def _check_card(card: Card, earned: Evaluation, limits: Limits) -> None:
    model = first_model(earned.subject)
    if not is_card_of(card, model, earned.plan):
        raise SolverError("The card is not the plan that was evaluated.")
    if limits.conditions is not None and (count := card.conditions(model)) > limits.conditions:
        raise SolverError(f"The card has {count} conditions, of {limits.conditions} allowed.")


def _within(limits: Limits, earned: Evaluation) -> tuple[float | None, float | None]:
    """Check the limits. Returns the spend and, under a floor, the worst case.

    A figure that passes its limit by rounding alone is given as the limit itself.
    """
    plan, subject, spend, worst = earned.plan, earned.subject, earned.spend, None
    if limits.size is not None and plan.size > limits.size:
        raise SolverError(f"The plan has {plan.size} rules, and only {limits.size} are allowed.")
    if not limits.lotteries and any(map(tosses_coin, graphs_in(plan))):
        raise SolverError("The plan draws lots, which is not allowed.")
    if (budget := limits.budget) is not None and spend is not None and spend > budget:
        # The solver and the evaluator may each have used up the allowance.
        if spend - budget > 2 * (allowance(budget, ordinary_total(subject, True)) - budget) + 1e-13:
            raise SolverError(f"The plan spends {spend:.12g} of a budget of {budget:.12g}.")
        spend = budget
    if (budget := limits.hard_budget) is not None:
        most = math.inf if earned.most_spent is None else earned.most_spent
        if most - budget > _rounding(budget, subject, of_costs=True):
            raise SolverError(f"One run can spend {most:.12g} of a budget of {budget:.12g}.")
    if (yearly := limits.yearly) is not None:
        needed = yearly.needed(earned.chains) if earned.chains else math.inf
        if needed > yearly_allowance(yearly, subject):
            raise SolverError(f"The plan needs {needed:.12g} a year, of {yearly.amount:.12g}.")
    if (floor := limits.floor) is not None:
        worst = -math.inf if earned.worst_case is None else earned.worst_case
        if floor - worst > _rounding(floor, subject):
            raise SolverError(f"One run can earn {worst:.12g}, below the floor of {floor:.12g}.")
        worst = max(worst, floor)
    for (state, limit), chain in product(limits.risks.items(), earned.chains):
        chance = chance_of_reaching(chain, state) if state in chain.model.states else 0.0
        if chance > limit + _RELATIVE_ROUNDING:
            raise SolverError(f"The chance of '{state}' is {chance:.12g}, above {limit:.12g}.")
    return spend, worst
