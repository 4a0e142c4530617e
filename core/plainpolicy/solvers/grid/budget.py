"""The best plan within a budget, by ITLP on an even grid or by CALP on a growing one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plainpolicy.errors import InputError, suggest
from plainpolicy.model import Model
from plainpolicy.model.model import require_value
from plainpolicy.result import Result
from plainpolicy.solvers.grid.bounds import status_of
from plainpolicy.solvers.grid.calp import grown
from plainpolicy.solvers.grid.controllers import Controllers
from plainpolicy.solvers.grid.ledger import Choice, Ledger, value_of
from plainpolicy.solvers.grid.occupancy import Occupancy, Optimum, within
from plainpolicy.solvers.grid.points import checked_size, make_grid
from plainpolicy.solvers.grid.process import Grid, process_by_distance, process_by_value
from plainpolicy.solvers.grid.repair import find_any_plan, repair, try_the_rest
from plainpolicy.solvers.grid.shaped import Promise, Shaper
from plainpolicy.solvers.grid.thresholds import Threshold, lowest_points, read_threshold
from plainpolicy.watch import Watch

METHODS = ("grid", "calp")


@dataclass(frozen=True, eq=False)
class GridAnswer:
    """A result, and the one or two policies behind it, which is what a picture needs."""

    result: Result
    choice: Choice


@dataclass(frozen=True, eq=False)
class _Solved:
    """Where a method ended. ``optimum`` is None if the grid itself cannot meet the budget."""

    program: Occupancy
    optimum: Optimum | None
    bound: float
    promise: Promise | None
    complete: bool


def budget_on_grid(model: Model, budget: float, **options: Any) -> Result:
    """The result of :func:`plan_on_grid`, which lists the options."""
    return plan_on_grid(model, budget, **options).result


def plan_on_grid(
    model: Model,
    budget: float,
    *,
    method: str = "grid",
    grid_size: int | None = None,
    deterministic: bool = False,
    threshold: str | None = None,
    order: Sequence[str] = (),
    start_weights: ArrayLike | None = None,
    precision: float,
    watch: Watch,
    seed: int = 0,
) -> GridAnswer:
    """A plan whose first cost really keeps to ``budget``, or InfeasibleError.

    Args:
        grid_size: the points of the even grid, or the most that CALP may grow to.
        deterministic: whether the plan must do without lotteries, as one with a threshold does.
        threshold: an action that, if taken at a belief, is taken at all beliefs above it.
        order: every state, ending with the one that calls most for that action.
        start_weights: the chance of beginning at each point of the even grid, in place of the
            model's start. The graph's ``start_when`` then goes by the point's number.
    """
    _check(model, method)
    rule = read_threshold(model, threshold, order)
    shaped = deterministic or rule is not None
    size = checked_size(model, grid_size, shaped)
    states = len(model.states)
    if start_weights is None:
        grid = Grid.opening(model, make_grid(size if method == "grid" else states, states))
    else:
        grid = _spread_grid(model, method, size, start_weights)
        model = model.replace(start=grid.first @ grid.points)
    ledger = Ledger(model, budget, grid, spread=start_weights is not None)
    ledger.try_steady_plans()

    part = watch.within(watch.remaining / 2) if shaped else watch
    if method == "grid":
        solved = _itlp(grid, ledger, not shaped, precision, part)
    else:
        # The plans that guide the growth draw lots, so a shaped answer keeps them apart.
        guides = Ledger(model, budget, grid) if shaped else ledger
        solved = _calp(grid, size, guides, precision, part)
    promise = solved.promise
    if shaped and solved.optimum is not None:
        promise = Shaper(solved.program, solved.optimum, rule, ledger).run(precision, watch)
    complete = solved.complete and watch.running() and (promise is None or promise.complete)
    if not shaped and solved.optimum is not None:
        try_the_rest(solved.program, ledger, precision, watch.within(watch.remaining / 2))
    if not ledger.best(lottery=False):
        find_any_plan(ledger, None if rule is None else rule.action, watch, seed)

    seconds, choice = watch.elapsed, ledger.best(lottery=not shaped)
    watch.report("Evaluating the plan")
    graph, value, spend = ledger.graph(choice)
    bound = max(solved.bound, value)  # Rounding alone can cross them.
    points = size if method == "grid" else len(solved.program.process.grid.points)
    result = Result(
        policy=graph,
        value=value,
        spend=spend,
        lower_bound=value,
        upper_bound=bound,
        status=status_of(bound - value <= precision, complete),
        seconds=seconds,
        method=method,
        promised=None if promise is None else promise.value,
        notices=_notices(promise, budget, choice),
        details={"grid_size": points, "deterministic": shaped}
        | _promise_details(promise, budget)
        | _threshold_details(model, rule, choice),
    )
    return GridAnswer(result, choice)


def _itlp(grid: Grid, ledger: Ledger, lotteries: bool, precision: float, watch: Watch) -> _Solved:
    """Grid transitions, then the occupancy program, then the repair."""
    linking = watch.within(watch.remaining / 2)
    process = process_by_value(ledger.model, grid, precision, linking)
    linked = linking.running()
    watch.report("Solving the program")
    program = Occupancy(process, ledger.budget)
    optimum = program.solve(watch.within(watch.remaining / 2))
    promise = _repaired(program, optimum, ledger, watch) if lotteries else None
    return _Solved(program, optimum, program.bound, promise, linked and watch.running())


def _calp(grid: Grid, size: int, ledger: Ledger, precision: float, watch: Watch) -> _Solved:
    """Solve, repair and grow, until the plan is near enough to the bound or the grid is full."""
    bound = math.inf
    while True:
        began = watch.elapsed
        process = process_by_distance(ledger.model, grid, watch)
        program = Occupancy(process, ledger.budget)
        optimum = program.solve(watch)
        promise = _repaired(program, optimum, ledger, watch)
        bound, best = min(bound, program.bound), ledger.best(lottery=True)
        value = value_of(best) if best else None
        message = f"Growing the grid: {len(grid.points)} points"
        watch.report(message, lower_bound=value, upper_bound=bound)
        closed = value is not None and bound - value <= precision
        larger = None if optimum is None or closed else grown(process, optimum, size)
        # A round that is cut short would leave a cruder program than this one.
        if larger is None or watch.remaining <= 1.5 * (watch.elapsed - began):
            return _Solved(program, optimum, bound, promise, larger is None)
        grid = larger


def _repaired(
    program: Occupancy, optimum: Optimum | None, ledger: Ledger, watch: Watch
) -> Promise | None:
    if optimum is None:
        return None
    controllers = Controllers(program.process, deterministic=False)
    real = repair(program, optimum, controllers, ledger, watch)
    return Promise(optimum.value, optimum.spend, real)


def _check(model: Model, method: str) -> None:
    if method not in METHODS:
        problem = f"There is no grid method '{method}'."
        raise InputError(problem, suggest(str(method), METHODS), "--method")
    if not model.cost_names:
        raise InputError("The model has no costs to budget.", "Give them with --costs FILE.")
    require_value(model)


def _spread_grid(model: Model, method: str, size: int, start_weights: ArrayLike) -> Grid:
    """The even grid, with a start at each point that has a weight."""
    if method != "grid" or model.views:
        raise InputError(
            "Weights need the method 'grid' and a model with nothing in plain view.",
            "Give a start belief instead.",
            "start_weights",
        )
    points = make_grid(size, len(model.states))
    try:
        weights = np.asarray(start_weights, dtype=np.float64)
    except (TypeError, ValueError):
        weights = np.zeros(0)
    if weights.shape != (len(points),) or not (
        weights.min() >= 0 and abs(weights.sum() - 1) < 1e-6
    ):
        remedy = f"Give {len(points)} chances that sum to 1, one for each point."
        raise InputError("These are not chances over the grid.", remedy, "start_weights")
    return Grid(points, np.flatnonzero(weights), weights[weights > 0] / weights.sum())


def _overspent(promise: Promise, budget: float) -> bool:
    return math.isfinite(promise.real[1]) and not within(promise.real[1], budget)


def _promise_details(promise: Promise | None, budget: float) -> dict[str, Any]:
    if promise is None:
        return {}
    value, spend = (figure if math.isfinite(figure) else None for figure in promise.real)
    return {
        "promised_spend": promise.spend,
        "unrepaired_value": value,
        "unrepaired_spend": spend,
        "repaired": _overspent(promise, budget),
        "solver_gap": promise.gap,
    }


def _threshold_details(model: Model, rule: Threshold | None, choice: Choice) -> dict[str, Any]:
    """For each layer, the lowest beliefs at which the action is taken."""
    if rule is None:
        return {}
    plan = choice[0][1]
    if plan.points is None or plan.policy is None:  # It takes the action always or never.
        always = bool(np.all(plan.machine.action == rule.action))
        beliefs = [np.eye(1, len(model.states), rule.order[0]).tolist() if always else []]
    else:
        above = rule.above(plan.points)
        lowest = (lowest_points(actions == rule.action, above) for actions in plan.policy)
        beliefs = [plan.points[numbers].tolist() for numbers in lowest]
    order = [model.states[state] for state in rule.order]
    return {"threshold": {"action": model.actions[rule.action], "order": order, "from": beliefs}}


def _notices(promise: Promise | None, budget: float, choice: Choice) -> tuple[str, ...]:
    notices = []
    if promise is not None and _overspent(promise, budget):
        notices.append(
            f"On the real model the grid's own plan overspent by {promise.real[1] - budget:.3g}. "
            "It was repaired, and this plan keeps to the budget."
        )
    if promise is not None and not promise.complete:
        notices.append(
            "Time ran out in the integer program. Its gap, the most that another such plan "
            f"could add on this grid, is {promise.gap:.4g}."
        )
    if all(plan.policy is None for _, plan in choice):
        notices.append(
            "The grid gave no better plan within the budget than this one, found without it. "
            "More points or more time may."
        )
    return tuple(notices)
