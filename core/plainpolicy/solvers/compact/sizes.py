"""From a model to its small plans, by any of the methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from plainpolicy.model import Model
from plainpolicy.policy.evaluate import evaluate_plan
from plainpolicy.policy.plans import Graph, Vectors
from plainpolicy.policy.words import counted
from plainpolicy.result import Result, Status
from plainpolicy.solvers.compact.best import MOST_STATES_FOR_VECTORS, SmallPlans
from plainpolicy.solvers.compact.curve import SizeCurve, plainest_plan
from plainpolicy.solvers.compact.papers import SELECTING, by_paper
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.search.answer import answer
from plainpolicy.watch import Watch

_TOO_FEW = "too few"

_FULL_SHARE = 0.15
"""The share of the time that goes to the full plan."""

_FULL_WORK = 3e9
"""Its most work, however long the time: ever more vectors would only slow the choice among them."""


def full_plan(
    model: Model,
    given: Result | Vectors | None,
    method: str,
    precision: float,
    watch: Watch,
    seed: int,
) -> Result:
    """The plan with no limit on its size, its bounds, and the vectors to choose from."""
    comparable = len(model.states) <= MOST_STATES_FOR_VECTORS or method in SELECTING
    whole = comparable and not model.views and not isinstance(given, Vectors)
    if isinstance(given, Result) and not (whole and given.details.get("regions", 1) > 1):
        return given
    part = watch.within(watch.remaining * _FULL_SHARE)
    search = Search(model, precision, part, seed=seed, whole=whole)
    search.improve(part, _FULL_WORK / (10 if isinstance(given, Vectors) else 1))
    full = answer(search, part.elapsed, seed, effort=0.15)
    if not isinstance(given, Vectors):
        return full
    earned = evaluate_plan(model, given, seed, effort=0.15)
    if earned.value > full.value + precision:
        figures = {"value": earned.value, "value_error": earned.value_error, "spend": earned.spend}
        full = replace(full, policy=given, **figures)  # type: ignore[arg-type]
    return replace(full, vectors=given)


def trace_sizes(
    model: Model,
    full: Result,
    sizes: Sequence[int],
    method: str,
    precision: float,
    watch: Watch,
    seed: int,
    start_from: Graph | None = None,
) -> SizeCurve:
    """The plans for ``sizes``, which are either one size or all those from 1."""
    assert full.vectors is not None
    plainest, effort = plainest_plan(model), max(0.1, 1 / len(sizes))

    def curve(results: Sequence[Result], seconds: float | None = None) -> SizeCurve:
        pairs = zip(results, sizes, strict=False)
        framed = (
            _framed(r, size, full, method, precision, seconds or r.seconds) for r, size in pairs
        )
        return SizeCurve(tuple(framed), full, plainest.value)

    def report(results: Sequence[Result]) -> None:
        watch.report("Looking for better small plans", best=curve(results, watch.elapsed))

    results: list[Result] = []
    if method in ("best", "graph"):
        plans = SmallPlans(model, full, sizes, precision, seed)
        if start_from is not None:
            plans.offer(start_from)
        plans.search(watch, method == "best", lambda: report(plans.results(None)))
        seconds, results = watch.elapsed, plans.results(effort if method == "best" else None)
        status: Status = "finished" if plans.complete else "stopped"
        return curve([replace(result, status=status) for result in results], seconds)
    for size in sizes:
        part = watch.within(watch.remaining / (len(sizes) - len(results)))
        before, views = watch.elapsed, len(set(full.vectors.steps[0].views))
        if method in SELECTING and size < views <= sizes[-1]:
            note = f"Each of the {views} views needs a vector, so this is the best single action."
            results.append(replace(plainest, method=_TOO_FEW, notices=(note,)))
            continue
        result = by_paper(model, full.vectors, size, method, precision, part, seed, effort)
        results.append(replace(result, seconds=before + result.seconds))
        report(results)
    return curve(results)


def _framed(
    result: Result, size: int, full: Result, method: str, precision: float, seconds: float
) -> Result:
    """The result with the full problem's bounds, and a word if it has rules to spare."""
    assert full.vectors is not None
    lower, upper, used = full.lower_bound, full.upper_bound, result.policy.size
    if lower is not None and not result.value_error:
        lower = max(lower, result.value)
        upper = None if upper is None else max(upper, lower)
    optimal = upper is not None and upper - result.value + 2 * result.value_error <= 1.1 * precision
    is_full = (
        used == full.vectors.size
        if isinstance(result.policy, Vectors)
        else (result.value >= full.value - precision)
    )
    notices: tuple[str, ...] = ()
    if used < size and (optimal or is_full):
        which = "the full plan" if optimal or full.status == "optimal" else "the full plan so far"
        notices = (f"This is {which}: it needs only {counted(used, 'rule')}, not {size:,}.",)
    notices = result.notices if result.method == _TOO_FEW else notices
    return replace(
        result,
        lower_bound=lower,
        upper_bound=upper,
        status="optimal" if optimal else "stopped" if result.status == "stopped" else "finished",
        seconds=seconds,
        method=method,
        vectors=full.vectors,
        history=(),
        notices=notices,
        details={key: value for key, value in result.details.items() if key != "regions"},
    )
