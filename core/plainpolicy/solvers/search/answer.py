"""From a finished search to a result."""

from __future__ import annotations

from plainpolicy.policy.chain import ChainTooLargeError
from plainpolicy.policy.evaluate import Evaluation, evaluate_chain, evaluate_plan
from plainpolicy.policy.graphs import graph_of
from plainpolicy.policy.plans import Graph, Vectors
from plainpolicy.result import Result
from plainpolicy.solvers.search.search import MEMORY_LIMIT, Search

_GRAPH_ENTRIES = 2_000_000
"""Keeps the exact evaluation to about a second; a larger plan is given as vectors."""


def answer(search: Search, seconds: float, seed: int = 0, effort: float = 1.0) -> Result:
    """The search's plan as an exactly valued graph, unless its vectors clearly earn more."""
    model, vectors = search.model, search.vectors()
    plan: Graph | Vectors = vectors
    try:
        chain = search.chain(int(_GRAPH_ENTRIES * (5 if search.closed else effort)))
        exact = evaluate_chain(chain)
    except ChainTooLargeError:
        chain, exact = None, Evaluation(-float("inf"))
    lower = max(search.lower, exact.value)
    upper = max(search.upper, lower)
    earned, proven = exact, upper - exact.value <= 1.1 * search.precision
    if not proven:
        followed = evaluate_plan(model, vectors, seed, effort)
        if followed.value - 2 * followed.value_error > exact.value + search.precision:
            earned = followed
    if chain is not None and earned is exact:
        plan = graph_of(chain)
    full = f"The search stopped at its memory limit of {MEMORY_LIMIT / 1e9:g} GB."
    return Result(
        policy=plan,
        value=earned.value,
        value_error=earned.value_error,
        spend=earned.spend,
        lower_bound=lower,
        upper_bound=upper,
        status="optimal" if search.closed or upper - lower <= search.precision else "stopped",
        seconds=seconds,
        method="search",
        vectors=vectors,
        history=tuple(search.history),
        details={"regions": search.regions},
        notices=(full,) if search.full else (),
    )
