"""From the chosen plans to a result, whose figures all come from the evaluator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from plainpolicy.model import Model
from plainpolicy.policy.chain import Chain
from plainpolicy.policy.graphs import tidy
from plainpolicy.policy.lotteries import lottery_of, tosses_coin
from plainpolicy.policy.plans import Graph, Sites
from plainpolicy.policy.risk import chance_of_reaching
from plainpolicy.policy.sites import site_chains
from plainpolicy.policy.spending import spending_of
from plainpolicy.result import Result
from plainpolicy.solvers.budget.departure import departure_chance
from plainpolicy.solvers.budget.pool import Pool
from plainpolicy.solvers.budget.site import SPEND, VALUE, Column
from plainpolicy.solvers.budget.split import Allocation, Draw, fits, total

_TIDIED = 200  # A lottery of up to this many nodes has those merged that its plans share.
_DEPARTURE_SITES = 12


def plan_of(allocation: Allocation) -> Graph | Sites:
    """One graph for each site; for a lone site, just its graph."""
    made = {draw: _graph_of(draw) for draw in set(allocation)}
    graphs = tuple(made[draw] for draw in allocation)
    return graphs[0] if len(graphs) == 1 else Sites(graphs)


def _graph_of(draw: Draw) -> Graph:
    graph = lottery_of([(chance, column.graph) for chance, column in draw])
    return tidy(draw[0][1].model, graph) if len(draw) > 1 and graph.size <= _TIDIED else graph


def graphs_in(plan: object) -> tuple[Graph, ...]:
    """The graph of each site."""
    assert isinstance(plan, Graph | Sites)
    return plan.sites if isinstance(plan, Sites) else (plan,)


def answer(
    pool: Pool,
    budget: float,
    chosen: Allocation,
    single: Allocation | None,
    upper: float,
    effort: float = 1.0,
) -> Result:
    """The result of ``chosen``, with the best ``single`` plan beside it."""
    plan = plan_of(chosen)
    sites = [pool.ledgers[number].site for number in pool.ledger_of]
    chains = site_chains([site.model for site in sites], Sites(graphs_in(plan)))
    value = sum(chain.value() for chain in chains)
    spend = sum(_spend(chain) for chain in chains)
    if spend > pool.allowance(pool.allowance(budget)):
        raise AssertionError(f"The plan spends {spend!r} of a budget of {budget!r}.")
    rows = [
        {
            "title": model.labels.title,
            "value": chain.value(),
            "spend": _spend(chain),
            "size": graph.size,
            "lottery": tosses_coin(graph),
            "risks": {state: chance_of_reaching(chain, state) for state in site.risks},
        }
        for model, site, chain, graph in zip(
            pool.models, sites, chains, graphs_in(plan), strict=True
        )
    ]
    details: dict[str, Any] = {"sites": rows, "single_plan": None}
    if single is not None:
        alone = plan if single == chosen else plan_of(single)
        details["single_plan"] = {
            "value": total(single, VALUE),
            "spend": min(total(single, SPEND), budget),
            "gives_up": max(0.0, total(chosen, VALUE) - total(single, VALUE)),
            "size": alone.size,
            "policy": None if alone is plan else alone.to_dict(),
        }
    cheaper = tuple(((1.0, draw[0][1]),) for draw in chosen)
    if single is not None and cheaper != chosen and fits(pool, cheaper, budget):
        lost = total(chosen, VALUE) - total(cheaper, VALUE)
        details["single_plan"]["cheaper_plan_gives_up"] = lost
    result = Result(
        policy=plan,
        value=value,
        spend=min(spend, budget),  # Any excess is the evaluator's rounding.
        lower_bound=value,
        upper_bound=max(value, upper),
        details=details,
    )
    return with_spending(result, pool.models, budget, pool.seed, effort, chains)


def with_spending(
    result: Result,
    models: Sequence[Model],
    budget: float,
    seed: int,
    effort: float = 1.0,
    chains: Sequence[Chain] | None = None,
) -> Result:
    """The result with its budget, the spread of its spend, and its value net of charged costs."""
    chains = chains or site_chains(models, Sites(graphs_in(result.policy)))
    spending = spending_of(chains, seed, effort)
    chance = spending.chance_above(budget)
    details = {
        **result.details,
        "budget": budget,
        "overspend_chance_error": spending.error(chance),
        "spend_distribution": spending.to_dict(),
    }
    if any(model.charged for model in models):
        pairs = zip(models, chains, strict=True)
        charged = sum(chain.spend(name) for model, chain in pairs for name in model.charged)
        details["net_value"] = result.value - charged
    return replace(result, overspend_chance=chance, details=details)


def departures(pool: Pool, chosen: Allocation) -> dict[str, Any]:
    """The chance that some site's graph departs from its vectors, where every graph has some.

    It is left out for many sites, where it would take longer than the plan and be near certain.
    """
    known: dict[Column, tuple[float, bool]] = {}
    columns = {
        column: n for draw, n in zip(chosen, pool.ledger_of, strict=True) for _, column in draw
    }
    unsourced = any(c.vectors is None and len(c.machine.action) > 1 for c in columns)
    if unsourced or len(pool.ledgers) > _DEPARTURE_SITES:
        return {"departure_chance": None, "departure_exact": None}
    for column, number in columns.items():
        model, vectors = pool.ledgers[number].site.tracked, column.vectors
        known[column] = (
            (0.0, True)
            if vectors is None
            else departure_chance(model, column.machine, vectors, pool.seed)
        )
    faithful = 1.0
    for draw in chosen:
        faithful *= 1 - sum(chance * known[column][0] for chance, column in draw)
    exact = all(exact for _, exact in known.values())
    return {"departure_chance": max(0.0, 1 - faithful), "departure_exact": exact}


def _spend(chain: Chain) -> float:
    return chain.spend(chain.model.cost_names[0])
