"""The small plan whose largest loss is least: the minimax regret, among graphs with no lottery.

A plan that is best at some weights is a candidate. A linear program picks the weights at which all
the candidates so far lose most, and the ordinary search answers those. The best plan need not be
best at any weights, so local search on the largest loss itself then goes on from the candidates.

It is a heuristic. But no plan's largest loss is less than its mean loss at any weights, which gives
a proven floor.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InfeasibleError
from plainpolicy.model.rivals import Rivals
from plainpolicy.policy.forms.cards import Card, from_the_start
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.policy.value.chain import ChainTooLargeError
from plainpolicy.policy.value.graphs import tidy
from plainpolicy.policy.value.rivals import for_any_rival, values_by_rival
from plainpolicy.result import Result
from plainpolicy.result.conclude import NONE_ALLOWED, Limits, conclude
from plainpolicy.result.details import RobustDetails, SmallPlanDetails
from plainpolicy.solvers.compact.sizes import bounds_of, full_plan
from plainpolicy.solvers.learning.plans import Asking, small_plan
from plainpolicy.solvers.lp import Program
from plainpolicy.solvers.scenarios.small_graph import small_graph
from plainpolicy.watch import Watch

_ROUNDS, _ROUNDS_SHARE = 6, 0.7
_EVERY_RIVAL = 1e-3
"""The share of the weight that is spread evenly, so that each plan has a rule for every rival."""

_STARTS, _FRUITLESS = 3, 8
_LEAST_GAIN = 1e-3  # Of the loss. Without it, a count can creep upwards for ever smaller gains.

_Plan: TypeAlias = Graph | Card


def robust_plan(
    rivals: Rivals, bests: Floats, full: Result, asking: Asking, watch: Watch
) -> Result:
    """The plan that is found to fall least short of each rival's own best, ``bests`` (K,)."""
    model, known = rivals.joined, dict[str, tuple[_Plan, Floats]]()

    def largest_loss(plan: _Plan) -> float:
        if (key := repr(plan)) not in known:
            known[key] = plan, np.full(len(bests), np.inf)
            with suppress(ChainTooLargeError):
                graph = plan.to_graph(model) if isinstance(plan, Card) else plan
                known[key] = plan, bests - values_by_rival(rivals, graph)
        return float(known[key][1].max())

    weights, floor = np.full(len(bests), 1 / len(bests)), 0.0
    rounds = watch.within(_ROUNDS_SHARE * watch.remaining, quiet=True)
    for left in range(_ROUNDS, 0, -1):
        weights = (1 - _EVERY_RIVAL) * weights + _EVERY_RIVAL / len(bests)
        plan, upper = _best_at(
            rivals.weighted(weights), asking, rounds.within(rounds.remaining / left)
        )
        floor, is_new = max(floor, weights @ bests - upper), repr(plan) not in known
        if not np.isfinite(largest_loss(plan)) or not (is_new and rounds.running()):
            break
        weights = _hardest_weights(np.array([losses for _, losses in known.values()]))

    def beats(one: _Plan, other: _Plan) -> bool:
        loss = largest_loss(one)
        return loss + max(asking.precision / 10, _LEAST_GAIN * loss) < largest_loss(other)

    rng, stale = np.random.default_rng(asking.seed), 0
    starts = sorted((plan for plan, _ in list(known.values())), key=largest_loss)[:_STARTS]
    best = starts[0]
    while stale < _FRUITLESS and watch.running() and largest_loss(best) > floor + asking.precision:
        plan = starts.pop(0) if starts else best
        for _ in range(0 if stale < _STARTS else 3):
            near = list(_neighbours(plan, rivals, asking)) or [plan]
            plan = near[rng.integers(len(near))]
        while better := next(
            (p for p in _neighbours(plan, rivals, asking) if watch.running() and beats(p, plan)),
            None,
        ):
            plan = better
        best, stale = (plan, stale) if beats(plan, best) else (best, stale + 1)
    if not np.isfinite(loss := largest_loss(best)):
        raise InfeasibleError(NONE_ALLOWED)
    card = from_the_start(best) if isinstance(best, Card) else None
    result = conclude(
        model,
        tidy(rivals.evenly, best)
        if isinstance(best, Graph)
        else from_the_start(best).to_graph(model),
        "robust",
        bounds_of(full, asking.precision),
        Limits(size=asking.size, conditions=asking.conditions, lotteries=False),
        card=card,
        details=[
            RobustDetails(min(floor, max(loss, 0.0))),
            SmallPlanDetails(conditions=card.conditions(model) if card else None),
        ],
    )
    proved = loss <= floor + asking.precision
    return replace(
        result, status="optimal" if proved else "finished" if watch.running() else "stopped"
    )


def _best_at(rivals: Rivals, asking: Asking, watch: Watch) -> tuple[_Plan, float]:
    """The small plan that earns most on average, and a bound on what any plan does."""
    model, precision, seed = rivals.joined, asking.precision, asking.seed
    if asking.conditions is None:
        found = small_graph(model, asking.size or 1, precision, seed, watch)
    else:
        found = small_plan(
            model, full_plan(model, None, "graph", precision, watch, seed), asking, watch
        )
    assert found.upper_bound is not None and isinstance(found.policy, Graph)
    return found.card or for_any_rival(found.policy), found.upper_bound


def _hardest_weights(losses: Floats) -> Floats:
    """The weights at which the least of the plans' mean losses, (plans, K), is greatest."""
    program, count = Program(), losses.shape[1]
    program.add_columns(np.r_[1.0, np.zeros(count)])
    scaled = losses.clip(0) / (losses.max() if losses.max() > 0 else 1.0)
    program.add_rows(np.column_stack([np.ones(len(losses)), -scaled]), upper=0.0)
    program.add_rows([np.r_[0.0, np.ones(count)]], 1.0, 1.0)
    weights = program.solve().x[1:].clip(0)
    return np.asarray(weights / weights.sum())


def _neighbours(plan: _Plan, rivals: Rivals, asking: Asking) -> Iterator[_Plan]:
    """The plans that differ in one count, action or link. A card's tests stay as they are."""
    model, part = rivals.evenly, "rules" if isinstance(plan, Card) else "nodes"
    if isinstance(plan, Graph) and plan.size < (asking.size or 1):
        plan = replace(plan, nodes=(*plan.nodes, plan.nodes[-1]))  # A spare rule to link to.
    rules, targets = getattr(plan, part), range(plan.size)
    may_count = isinstance(plan, Graph) or plan.conditions(model) < (asking.conditions or 0)

    def changed(index: int, **fields: Any) -> _Plan:
        others: dict[str, Any] = {
            part: (*rules[:index], replace(rules[index], **fields), *rules[index + 1 :])
        }
        return replace(plan, **others)

    for (index, rule), stride in product(enumerate(rules), (1, -1, 4, -4)):
        if rule.repeat + stride >= 1 and (may_count or rule.repeat > 1):
            yield changed(index, repeat=rule.repeat + stride)
    for index, rule in enumerate(rules):
        yield replace(plan, start=index)
        yield from (changed(index, action=action) for action in model.actions)
        yield from (changed(index, otherwise=to) for to in targets)
        if isinstance(plan, Graph):
            for seen, to in product(model.observations, targets):
                yield changed(index, next={**rule.next, seen: to})
            continue
        for at, to in product(range(len(rule.lines)), targets):
            yield changed(
                index,
                lines=(*rule.lines[:at], replace(rule.lines[at], go=to), *rule.lines[at + 1 :]),
            )
