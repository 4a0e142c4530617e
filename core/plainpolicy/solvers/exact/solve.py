"""The exact solver's answer."""

from __future__ import annotations

from dataclasses import replace

from plainpolicy.model import Model
from plainpolicy.policy.chain import ChainTooLargeError
from plainpolicy.policy.evaluate import evaluate_chain, evaluate_plan
from plainpolicy.policy.graphs import graph_of
from plainpolicy.policy.plans import Graph, Vectors
from plainpolicy.result import Result
from plainpolicy.solvers.exact.iteration import IncrementalPruning
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.search.answer import answer
from plainpolicy.watch import Watch

EXACT_SHARE = 0.85
"""The share of the time that an exact method gets. The rest is kept for a usable plan."""

UNFINISHED = (
    "Incremental pruning could not finish within the time and memory allowed, so point-based "
    "search completed the answer. The figures and the bounds hold all the same."
)
_STAND_IN_WORK = 2e10  # Some seconds: there may be no time limit.


def solve_exactly(model: Model, precision: float, watch: Watch, seed: int = 0) -> Result:
    """The best plan, with vectors that are within ``precision`` of the best at every belief."""
    solver = IncrementalPruning(model, precision)
    if not solver.run(watch.within(EXACT_SHARE * watch.remaining)):
        return _unfinished(solver, precision, watch, seed)
    seconds, vectors = watch.elapsed, solver.vectors()
    plan: Graph | Vectors
    try:
        chain = solver.chain()
        plan, earned = graph_of(chain), evaluate_chain(chain)
    except ChainTooLargeError:
        plan, earned = vectors, evaluate_plan(model, vectors, seed)
    lower = solver.upper - solver.precision if earned.value_error else earned.value
    return Result(
        policy=plan,
        value=earned.value,
        value_error=earned.value_error,
        spend=earned.spend,
        lower_bound=lower,
        upper_bound=max(lower, solver.upper),
        status="optimal",
        seconds=seconds,
        method="exact",
        vectors=vectors,
    )


def _unfinished(solver: IncrementalPruning, precision: float, watch: Watch, seed: int) -> Result:
    search = Search(solver.model, precision, watch, seed=seed)
    search.improve(watch, _STAND_IN_WORK)
    found = answer(search, watch.elapsed, seed)
    assert found.lower_bound is not None and found.upper_bound is not None
    return replace(
        found,
        upper_bound=max(found.lower_bound, min(found.upper_bound, solver.upper)),
        method="exact",
        notices=(UNFINISHED, *found.notices),
    )
