"""What is the most we can get?"""

from __future__ import annotations

from collections.abc import Sequence

from plainpolicy.api.common import PathLike, Start, begin, check_method, finish
from plainpolicy.api.models import ModelSource, load
from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.result import Result
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.search.answer import answer
from plainpolicy.watch import Watch

METHODS = {
    "search": "Suits any model: keeps improving the plan, and proves how close to the best it is.",
}


def solve(
    model: ModelSource,
    *,
    method: str = "search",
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    seconds: float = SECONDS,
    precision: float = PRECISION,
    seed: int = 0,
    out: PathLike | None = None,
    watch: Watch | None = None,
) -> Result:
    """The best plan that can be found in ``seconds``, with proven bounds on the best there is.

    >>> result = solve("sumatran-tiger")
    >>> round(result.value, 3), result.status
    (1405.287, 'optimal')
    """
    check_method(method, METHODS)
    problem = load(model, horizon=horizon, discount=discount, start=start, stages=stages)
    watch = begin(seconds, precision, seed, watch)
    search = Search(problem, precision, watch, seed=seed)
    search.improve(watch)
    return finish(answer(search, watch.elapsed, seed), problem.notices, out)
