"""A budget that no single run exceeds: the game of Chatterjee et al., played on costs.

The floor is the budget negated, and what a step pays is its cost negated. The expected value is
still that of the reward. Its weakness is that money is held back for the unluckiest run: where
only the average spend matters, an ordinary budget earns more.
"""

from __future__ import annotations

from dataclasses import replace

from plainpolicy.errors import InfeasibleError, InputError
from plainpolicy.model import Model
from plainpolicy.result import Result
from plainpolicy.solvers.guarantee.game import Game
from plainpolicy.solvers.guarantee.graph import Found, GraphPlanner, distinct
from plainpolicy.solvers.guarantee.notices import safely
from plainpolicy.watch import Watch

_CAUTIOUS = (
    "What an action costs depends on what cannot be seen, so the least budget is worked out "
    "cautiously: a smaller one might also be kept."
)


def hard_budget_plan(
    model: Model, budget: float, precision: float, watch: Watch, seed: int = 0
) -> Result:
    """The best plan found of which no run spends more than ``budget`` of the first cost."""
    planner = _planner(model, precision, watch, seed)
    if (found := planner.best(0.0 - budget)) is None:
        least = safely(planner.highest, -1, planner.game.rounding)
        raise InfeasibleError(
            f"No plan {'was found that keeps' if planner.game.cautious else 'keeps'} every run "
            f"within a budget of {budget:.10g}. The least budget that can be kept is {least}.",
            0.0 - planner.highest,
        )
    return _result(planner, found, budget)


def hard_budget_curve(
    model: Model, precision: float, watch: Watch, seed: int = 0
) -> tuple[Result, ...]:
    """Plans for rising budgets. Each one's ``details["budget"]`` is the most that it can spend."""
    planner = _planner(model, precision, watch, seed)
    found = reversed(distinct(planner.curve()))
    return tuple(_result(planner, one, 0.0 - one.plan.worst) for one in found)


def _planner(model: Model, precision: float, watch: Watch, seed: int) -> GraphPlanner:
    if not model.cost_names:
        raise InputError("The model has no costs.", "Give a table of them with --costs.")
    return GraphPlanner(Game(model, on_costs=True), precision, watch, seed)


def _result(planner: GraphPlanner, found: Found, budget: float) -> Result:
    result = planner.result(found)
    return replace(
        result,
        method="hard",
        overspend_chance=0.0,
        notices=result.notices + ((_CAUTIOUS,) if planner.game.cautious else ()),
        details={
            "budget": float(budget),
            "most_spent": min(0.0 - found.plan.worst, float(budget)),  # They differ by rounding.
            "least_budget": min(0.0 - planner.highest, 0.0 - found.plan.worst),
        },
    )
