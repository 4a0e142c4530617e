"""The choice between the forms in which a solver can give its plan: a graph, or vectors."""

from collections.abc import Callable

from plainpolicy.model import Model
from plainpolicy.policy.forms.plans import Vectors
from plainpolicy.policy.value.chain import Chain, ChainTooLargeError
from plainpolicy.policy.value.evaluate import (
    Evaluation,
    evaluate_blind_plans,
    evaluate_chain,
    evaluate_plan,
)
from plainpolicy.result.conclude import falls_short


def graph_or_vectors(
    model: Model,
    make_chain: Callable[[], Chain],
    vectors: Vectors,
    *,
    lower: float,
    enough: float,
    margin: float,
    last_resort: Callable[[], Chain] | None = None,
    seed: int = 0,
    effort: float = 1.0,
) -> tuple[Evaluation, float]:
    """A plan, and a lower bound that this very plan earns.

    The graph is preferred, because people can follow it and its value is exact. The vectors are
    taken if it earns less than ``enough`` and they clearly beat it by ``margin``, or if only they
    reach the solver's ``lower`` bound. Both can fall short of that: a kept vector counts on others
    that were dropped, and the plan may then for ever put off the step that pays. A ``last_resort``
    is a larger graph that cannot. If nothing reaches the bound, it is lowered to what is earned.
    Only a graph can be proved to keep clear of forbidden actions.
    """
    graph = _exactly(make_chain)
    if graph is not None and (graph.value >= enough or model.forbids):
        return graph, graph.value
    simulated = evaluate_plan(model, vectors, seed, effort)
    sure = simulated.value - 2 * simulated.value_error
    if graph is not None and graph.value >= lower - margin and sure <= graph.value + margin:
        return graph, graph.value
    if not falls_short(simulated, lower):
        return simulated, lower
    graphs = [graph, _exactly(last_resort) if last_resort else None, *evaluate_blind_plans(model)]
    best = max((each for each in graphs if each is not None), key=lambda each: each.value)
    return simulated if sure > best.value + margin else best, best.value


def _exactly(make_chain: Callable[[], Chain]) -> Evaluation | None:
    try:
        return evaluate_chain(make_chain())
    except ChainTooLargeError:
        return None
