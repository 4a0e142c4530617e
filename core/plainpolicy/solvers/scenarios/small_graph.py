"""A small graph for one scenario, found with a fixed amount of work.

The point-based search runs first. If its plan is small enough and is proved the best, that is the
answer. Otherwise local search among small graphs starts from it. The work is counted and not timed,
so a scenario gets the same plan on any worker, however busy that worker is.

On a large model the fixed work may find less than ``simplify`` would find in its time. The upper
bound shows how much may be missing.
"""

from contextlib import suppress

from plainpolicy.errors import InfeasibleError
from plainpolicy.model import Model
from plainpolicy.model.scale import precision_for
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.policy.value.chain import ChainTooLargeError
from plainpolicy.policy.value.evaluate import (
    Evaluation,
    evaluate_blind_plans,
    evaluate_chain,
    evaluate_plan,
)
from plainpolicy.result import Result
from plainpolicy.result.conclude import NONE_ALLOWED, Bounds, Limits, conclude
from plainpolicy.solvers.compact.graph_search import GraphSearch
from plainpolicy.solvers.search import Search
from plainpolicy.watch import Watch

_SEARCH_WORK = 6e7
_CHAIN_ENTRIES = 100_000
_ATTEMPTS = 20  # For each pair of rules, on a small model.
_SMALL_MODEL = 2000  # Entries in the tables. Larger models get fewer attempts in proportion.


def small_graph(
    model: Model,
    size: int,
    precision: float | None,
    seed: int,
    watch: Watch,
    effort: float = 1.0,
    usual: Evaluation | None = None,
) -> Result:
    """The best graph of at most ``size`` rules that is found, exactly valued.

    ``usual`` is a graph with its figures on this model. It is kept unless another earns more by
    the precision, or as much with fewer rules, so that ties do not show as changes of advice.
    """
    precision = precision_for(model, precision)
    search = Search(model, precision, watch, seed=seed)
    search.improve(watch, _SEARCH_WORK * effort)
    found = [usual] if usual is not None else []
    with suppress(ChainTooLargeError):
        found.append(evaluate_chain(search.chain(_CHAIN_ENTRIES)))
    enough = search.upper - 1.1 * precision
    if any(each.plan.size <= size and each.value >= enough for each in found):
        found += evaluate_blind_plans(model)
    else:
        starts = [each.plan for each in found if isinstance(each.plan, Graph)]
        graphs = _climbed(model, size, starts, enough, precision, seed, watch, effort)
        found += [evaluate_plan(model, graph) for graph in graphs]
    found += evaluate_blind_plans(model) if model.forbids else []
    if not (fitting := [e for e in found if e.plan.size <= size and not e.breach.found]):
        raise InfeasibleError(NONE_ALLOWED)
    top = max(each.value for each in fitting)
    close = [e for e in fitting if e.value >= top - (precision if e is usual else precision / 10)]
    best = min(close, key=lambda each: (each.plan.size, each is not usual, -each.value))
    lower = max(search.lower, *(each.value for each in found))
    bounds = Bounds(upper=search.upper, lower=lower, precision=precision)
    return conclude(model, best, "graph", bounds, Limits(size=size), stopped=not watch.running())


def _climbed(
    model: Model,
    size: int,
    starts: list[Graph],
    enough: float,
    precision: float,
    seed: int,
    watch: Watch,
    effort: float,
) -> list[Graph]:
    """The best graph of each size that local search reaches."""
    graphs = GraphSearch(model, precision, seed)
    for start in starts:
        nodes = min(start.size, size + 3)
        if watch.running() and nodes > 1:
            graphs.adopt(start, nodes)
            while nodes > 2 and watch.running():
                graphs.shrink(nodes := nodes - 1)
    stage = model.stages[0]
    entries = (stage.transitions.nnz + stage.detection.nnz) * (1 + (model.horizon or 0) // 30)
    share = effort * min(1.0, _SMALL_MODEL / entries)
    for nodes in range(2, size + 1):
        for _ in range(1 + int(share * _ATTEMPTS * nodes * min(nodes - 1, 6) / 2)):
            met = any(n <= size and each.value >= enough for n, each in graphs.best.items())
            if met or not watch.running():
                break
            graphs.attempt(nodes)
    return [graphs.graph(nodes) for nodes in sorted(graphs.best) if nodes <= size]
