"""Scenarios over a range of values, and the values at which the advice changes.

The scenarios on the axes are solved first. Wherever two neighbours give different kinds of advice,
the gap between them is then halved several times. A change that comes and goes between two
neighbours is missed, so a finer axis can find more.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import TypeAlias

import numpy as np

from plainpolicy.model.figures import Figure
from plainpolicy.model.problem import Problem
from plainpolicy.policy.forms.plans import Plan
from plainpolicy.result.scenarios import Axis, Scenario, Sweep, Turn
from plainpolicy.solvers.scenarios.solve import Solving, solve_scenario
from plainpolicy.solvers.workers import map_work
from plainpolicy.watch import Watch

_HALVINGS = 8


_MOST_REFINED = 12  # Changes along one figure. More are a sign of near ties, not of thresholds.


_Solve: TypeAlias = Callable[[str, list[dict[str, float]]], list[Scenario | None]]


def run_sweep(
    problem: Problem,
    solving: Solving,
    policy: Plan,
    axes: tuple[Axis, ...],
    paired: bool,
    scheduler: str | None,
    watch: Watch,
) -> Sweep:
    """Solve each axis alone and, if ``paired``, every pair of values. ``policy`` is today's."""
    names = [axis.figure.name for axis in axes]
    today = solve_scenario(problem, solving, policy, {}, watch)

    def solve(message: str, wanted: list[dict[str, float]]) -> list[Scenario | None]:
        def report(count: int) -> None:
            watch.report(f"{message}: {count:,} of {len(wanted):,}", done=count / len(wanted))

        work = partial(_unless_stopped, problem, solving, policy)
        return map_work(work, wanted, watch, scheduler, report)

    alone = [{figure.name: value} for figure, values in axes for value in values]
    pairs = product(*(axis.values for axis in axes)) if paired else ()
    found = iter(solve("Scenarios", alone + [dict(zip(names, p, strict=True)) for p in pairs]))
    lines = tuple(tuple(next(found) for _ in axis.values) for axis in axes)
    cells = lines[0] if len(axes) == 1 else tuple(found)
    turns, whole = _turns(axes, lines, solve, watch)
    whole &= all(cells) and all(map(all, lines))
    notices = problem.model.notices
    if not whole:
        notices += ("The sweep was stopped early, so parts of it are missing.",)
    if any(each and each.today_value is None for line in (cells, *lines) for each in line):
        notices += ("Today's plan cannot be followed in some scenarios; they show no loss.",)
    status = "finished" if whole else "stopped"
    return Sweep(axes, policy, today, cells, lines, turns, status, watch.elapsed, notices)


def axis_between(figure: Figure, low: float, high: float, count: int) -> Axis:
    """Up to ``count`` evenly spaced values that the figure can take."""
    inner = (_tidy(figure, value) for value in np.linspace(low, high, count)[1:-1].tolist())
    return Axis(figure, tuple(sorted({low, high, *(v for v in inner if low < v < high)})))


def _unless_stopped(
    problem: Problem, solving: Solving, today: Plan, changes: dict[str, float], watch: Watch
) -> Scenario | None:
    if not watch.running():
        return None
    found = solve_scenario(problem, solving, today, changes, watch)
    return None if found.result.status == "stopped" else found


def _tidy(figure: Figure, value: float) -> float:
    return round(value) if figure.whole else float(f"{value:.12g}")


def _turns(
    axes: Sequence[Axis], lines: Sequence[Sequence[Scenario | None]], solve: _Solve, watch: Watch
) -> tuple[tuple[Turn, ...], bool]:
    """Halve each gap across which the advice changes. Also returns whether that was completed."""
    known = [
        {value: each.advice for value, each in zip(axis.values, line, strict=True) if each}
        for axis, line in zip(axes, lines, strict=True)
    ]

    def turns(index: int) -> list[Turn]:
        name, steps = axes[index].figure.name, pairwise(sorted(known[index].items()))
        return [Turn(name, low, high, old, new) for (low, old), (high, new) in steps if old != new]

    whole = True
    for _ in range(_HALVINGS):
        middles = [
            (index, middle)
            for index, axis in enumerate(axes)
            for turn in turns(index)[:_MOST_REFINED]
            if turn.low < (middle := _tidy(axis.figure, (turn.low + turn.high) / 2)) < turn.high
        ]
        if not middles or not (whole := whole and watch.running()):
            break
        wanted = [{axes[index].figure.name: middle} for index, middle in middles]
        for (index, middle), found in zip(middles, solve("Changes", wanted), strict=True):
            whole &= found is not None
            if found:
                known[index][middle] = found.advice
    return tuple(turn for index in range(len(axes)) for turn in turns(index)), whole
