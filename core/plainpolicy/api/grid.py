"""The budget methods as the pages compare them, beyond the result that ``budget`` gives."""

from collections.abc import Sequence
from dataclasses import replace

from plainpolicy.api.budget import METHODS, budget
from plainpolicy.api.common import begin
from plainpolicy.checks import check_number
from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.errors import PlainPolicyError
from plainpolicy.model import Model
from plainpolicy.model.subject import models_of
from plainpolicy.result import Result
from plainpolicy.solvers.budget.answer import with_spending
from plainpolicy.solvers.grid.budget import GridAnswer, plan_on_grid
from plainpolicy.watch import Watch


def budget_with_grid(
    model: Model,
    limit: float,
    *,
    method: str = "grid",
    grid_size: int | None = None,
    deterministic: bool = False,
    threshold: str | None = None,
    order: Sequence[str] = (),
    seconds: float = SECONDS,
    watch: Watch | None = None,
) -> GridAnswer:
    """The plan that ``budget`` gives by a grid method, with the action at each point."""
    answer = plan_on_grid(
        model.before_costs(),
        check_number(limit, "--budget"),
        method=method,
        grid_size=grid_size,
        deterministic=deterministic,
        threshold=threshold,
        order=order,
        precision=PRECISION,
        watch=begin(seconds, PRECISION, 0, watch),
    )
    return replace(answer, result=with_spending(answer.result, models_of(model), limit, 0))


def by_budget_solver(
    model: Model, limit: float, seconds: float = SECONDS, watch: Watch | None = None
) -> dict[str, Result | str]:
    """Each budget solver's result within ``seconds``, or its reason for giving none."""
    watch, found = watch or Watch(), dict[str, Result | str]()
    for number, method in enumerate(METHODS):
        if found and not watch.running():
            break
        watch.report(f"Trying {method}", done=number / len(METHODS))
        try:
            part = watch.within(None, quiet=True)
            found[method] = budget(model, limit, method=method, seconds=seconds, watch=part)
        except PlainPolicyError as error:
            found[method] = str(error)
    return found
