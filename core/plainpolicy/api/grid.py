"""What the pages show of the grid solvers, beyond the results of ``solve`` and ``budget``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from plainpolicy.api.budget import METHODS, budget
from plainpolicy.api.common import begin, check_number
from plainpolicy.arrays import Floats, Ints
from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.errors import PlainPolicyError
from plainpolicy.model import Model
from plainpolicy.policy.plans import Vectors
from plainpolicy.result import Result
from plainpolicy.solvers.budget.answer import with_spending
from plainpolicy.solvers.grid import solve_on_grid
from plainpolicy.solvers.grid.budget import GridAnswer, plan_on_grid
from plainpolicy.solvers.grid.points import checked_size, make_grid, size_range
from plainpolicy.watch import Watch

_HALVINGS = 5


@dataclass(frozen=True)
class Sizes:
    """The grids that a model allows."""

    least: int
    usual: int
    most: int


def grid_sizes(model: Model, shaped: bool = False) -> Sizes:
    """The sizes that would work, or InputError if none does. Shaped plans need more memory."""
    least, most = size_range(model, shaped)
    return Sizes(least, checked_size(model, None, shaped), most)


def actions_on_grid(model: Model, vectors: Vectors, size: int) -> tuple[Floats, Ints]:
    """The points (K, S) of the even grid, and the action (L, K) of the best vector at each."""
    points = make_grid(size, len(model.states))
    policy = []
    for step in vectors.steps:
        numbers = np.array([model.actions.index(action) for action in step.actions])
        policy.append(numbers[(points @ step.values.T).argmax(axis=1)])
    return points, np.array(policy)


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
    return replace(answer, result=with_spending(answer.result, [model], limit, 0))


def by_grid_size(
    model: Model,
    size: int,
    limit: float | None = None,
    method: str = "grid",
    seconds: float = SECONDS,
    watch: Watch | None = None,
) -> list[Result]:
    """Results for grids that double in size up to twice ``size``, under a budget if one is given.

    Each has ``seconds``, and the first that runs out of them is the last.
    """
    sizes, watch = grid_sizes(model), watch or Watch()
    model = model if limit is None else model.before_costs()
    halves = {max(sizes.least, size >> halvings) for halvings in range(_HALVINGS + 1)}
    steps, results = sorted({*halves, min(2 * size, sizes.most)}), list[Result]()
    for number, points in enumerate(steps):
        watch.report(f"{points:,} points", done=number / len(steps))
        part = watch.within(seconds, quiet=True)
        if limit is None:
            result = replace(solve_on_grid(model, points, PRECISION, part), vectors=None)
        else:
            result = plan_on_grid(
                model, limit, method=method, grid_size=points, precision=PRECISION, watch=part
            ).result
        if results and result.details["grid_size"] == results[-1].details["grid_size"]:
            continue  # CALP had no need of the room.
        results.append(result)
        if not part.running():
            break
    return results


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
