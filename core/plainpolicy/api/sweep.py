"""Which advice is best where, at what values does it change, and what matters most?"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from plainpolicy.api.common import PathLike, Start, begin, check_count
from plainpolicy.api.models import ModelSource, PlanSource
from plainpolicy.api.scenarios import (
    SIZE,
    Basis,
    Scenario,
    Solving,
    basis_of,
    solve_scenario,
    todays_plan,
)
from plainpolicy.defaults import PRECISION
from plainpolicy.errors import InputError
from plainpolicy.formats.files import write_atomically
from plainpolicy.formats.names import finite_number, whole_number
from plainpolicy.model.dials import FORMS, Dial
from plainpolicy.policy.plans import Plan
from plainpolicy.solvers.workers import map_work
from plainpolicy.watch import Watch

FORMAT = "plainpolicy.sweep/1"
MOST_SCENARIOS = 40_000

_HALVINGS = 8
_MOST_REFINED = 12  # Changes along one figure. More are a sign of near ties, not of thresholds.

Vary: TypeAlias = str | Sequence[str] | Mapping[str, Sequence[float]]
"""``"NAME=LOW:HIGH:COUNT"``, several of those, or a mapping from name to (low, high, count)."""

_Solve: TypeAlias = Callable[[str, list[dict[str, float]]], list[Scenario | None]]


class Axis(NamedTuple):
    """A figure and the values that it takes, in rising order."""

    dial: Dial
    values: tuple[float, ...]


class Turn(NamedTuple):
    """The kind of advice is ``before`` at ``low``, and ``after`` at ``high``."""

    name: str
    low: float
    high: float
    before: str
    after: str


class Swing(NamedTuple):
    """One bar of a tornado chart: a figure at each end of its range, the others as today."""

    dial: Dial
    low: Scenario
    high: Scenario

    @property
    def swing(self) -> float:
        """How far apart the values at the two ends are."""
        return abs(self.high.result.value - self.low.result.value)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Scenarios over some figures. One that a stop left unsolved is None.

    Attributes:
        axes: the figures that were varied.
        plan: today's plan.
        today: the scenario in which nothing is changed.
        cells: a scenario for each combination of values, the last axis changing fastest. It is
            empty if the figures were varied only one at a time.
        lines: for each axis, a scenario for each of its values, the other figures as today.
        turns: where the kind of advice changes along those lines.
        status: "finished", or "stopped" if time ran out or it was told to stop.
    """

    axes: tuple[Axis, ...]
    plan: Plan
    today: Scenario
    cells: tuple[Scenario | None, ...]
    lines: tuple[tuple[Scenario | None, ...], ...]
    turns: tuple[Turn, ...]
    status: str
    seconds: float
    notices: tuple[str, ...] = ()

    @property
    def tornado(self) -> list[Swing]:
        """The figures, from the one that moves the value most."""
        ends = ((a.dial, line[0], line[-1]) for a, line in zip(self.axes, self.lines, strict=True))
        swings = [Swing(dial, low, high) for dial, low, high in ends if low and high]
        return sorted(swings, key=lambda each: -each.swing)

    @property
    def solved(self) -> list[Scenario]:
        """The cells, or else the scenarios of all the lines."""
        found = self.cells or [each for line in self.lines for each in line]
        return [each for each in found if each]

    def to_dict(self) -> dict[str, Any]:
        """The sweep as ``--json`` prints it."""

        def plain(scenarios: Sequence[Scenario | None]) -> list[dict[str, Any] | None]:
            return [each.to_dict() if each else None for each in scenarios]

        return {
            "format": FORMAT,
            "status": self.status,
            "seconds": self.seconds,
            "notices": list(self.notices),
            "axes": [
                {"name": dial.name, "label": dial.label, "today": dial.value, "values": [*values]}
                for dial, values in self.axes
            ],
            "policy": self.plan.to_dict(),
            "today": self.today.to_dict(),
            "cells": plain(self.cells),
            "lines": [plain(line) for line in self.lines],
            "turns": [turn._asdict() for turn in self.turns],
            "tornado": [
                {
                    "name": each.dial.name,
                    "swing": each.swing,
                    "values": [each.low.result.value, each.high.result.value],
                    "losses": [each.low.loss, each.high.loss],
                }
                for each in self.tornado
            ],
        }


def sweep(
    model: ModelSource | Basis,
    vary: Vary,
    *,
    size: int = SIZE,
    one_at_a_time: bool = False,
    plan: PlanSource | None = None,
    scheduler: str | None = None,
    costs: PathLike | Mapping[str, float] | None = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    effort: float = 1.0,
    seconds: float = math.inf,
    precision: float = PRECISION,
    seed: int = 0,
    out: PathLike | None = None,
    watch: Watch | None = None,
) -> Sweep:
    """The best plan of ``size`` rules over a range of one or two figures, beside today's ``plan``.

    With ``one_at_a_time``, any number of figures are each varied alone. Unless it is stopped, a
    sweep gives the same answer on this machine and on the Dask cluster at ``scheduler``.

    >>> found = sweep("sumatran-tiger", "survey_cost=5:60:3")
    >>> [(turn.before, turn.after) for turn in found.turns]
    [('manage → survey → stop', 'manage → stop')]
    """
    basis = basis_of(model, costs, horizon=horizon, discount=discount, start=start, stages=stages)
    solving, axes = Solving(size, precision, seed, effort), _axes(basis, vary, one_at_a_time)
    names = [axis.dial.name for axis in axes]
    paired = len(axes) == 2 and not one_at_a_time
    for corner in product(*((a.values[0], a.values[-1]) for a in axes)) if paired else ():
        basis.changed(dict(zip(names, corner, strict=True)))  # Refused now rather than midway.
    clock = begin(seconds, precision, seed, watch)
    policy = todays_plan(basis, solving, plan, clock)
    today = solve_scenario(basis, solving, policy, {}, clock)

    def solve(message: str, wanted: list[dict[str, float]]) -> list[Scenario | None]:
        def report(count: int) -> None:
            clock.report(f"{message}: {count:,} of {len(wanted):,}", done=count / len(wanted))

        work = partial(_unless_stopped, basis, solving, policy)
        return map_work(work, wanted, clock, scheduler, report)

    alone = [{dial.name: value} for dial, values in axes for value in values]
    pairs = product(*(axis.values for axis in axes)) if paired else ()
    found = iter(solve("Scenarios", alone + [dict(zip(names, p, strict=True)) for p in pairs]))
    lines = tuple(tuple(next(found) for _ in axis.values) for axis in axes)
    cells = lines[0] if len(axes) == 1 else tuple(found)
    turns, whole = _turns(axes, lines, solve, clock)
    whole &= all(cells) and all(map(all, lines))
    notices = basis.model.notices
    if not whole:
        notices += ("The sweep was stopped early, so parts of it are missing.",)
    if any(each and each.today_value is None for line in (cells, *lines) for each in line):
        notices += ("Today's plan cannot be followed in some scenarios; they show no loss.",)
    status = "finished" if whole else "stopped"
    result = Sweep(axes, policy, today, cells, lines, turns, status, clock.elapsed, notices)
    if out is not None:
        write_atomically(out, json.dumps(result.to_dict(), allow_nan=False) + "\n")
    return result


def _unless_stopped(
    basis: Basis, solving: Solving, today: Plan, changes: dict[str, float], watch: Watch
) -> Scenario | None:
    if not watch.running():
        return None
    found = solve_scenario(basis, solving, today, changes, watch)
    return None if found.result.status == "stopped" else found


def _axes(basis: Basis, vary: Vary, one_at_a_time: bool) -> tuple[Axis, ...]:
    if isinstance(vary, Mapping):
        ranges = list(vary.items())
    else:
        ranges = [
            _parsed(str(words)) for words in ([vary] if isinstance(vary, str) else vary or ())
        ]
    if not ranges:
        known = "".join(f"{dial.name}, " for dial in basis.own_dials())
        remedy = f"Give NAME=LOW:HIGH:COUNT, where NAME is {known}{FORMS}."
        raise InputError("There is nothing to vary.", remedy, "--vary")
    if len(ranges) > 2 and not one_at_a_time:
        problem = f"A map has one or two figures, not {len(ranges)}."
        raise InputError(problem, "Give fewer, or add --one-at-a-time.", "--vary")
    axes = tuple(_axis(basis.dial(name), span) for name, span in ranges)
    if len({axis.dial.name for axis in axes}) < len(axes):
        raise InputError("A figure is varied twice.", "Give each once.", "--vary")
    counts = [len(axis.values) for axis in axes]
    if (total := sum(counts) if one_at_a_time else math.prod(counts)) > MOST_SCENARIOS:
        raise _too_many(total)
    return axes


def _too_many(count: int) -> InputError:
    remedy = f"Keep to {MOST_SCENARIOS:,} or fewer."
    return InputError(f"That makes {count:,} scenarios.", remedy, "--vary")


def _parsed(words: str) -> tuple[str, Sequence[float]]:
    name, _, span = words.rpartition("=")
    parts = [part.strip() for part in span.replace("−", "-").split(":")]
    if not name or len(parts) != 3 or (count := whole_number(parts[2])) is None:
        remedy = "Write NAME=LOW:HIGH:COUNT, as in discount=0.9:0.99:10."
        raise InputError(f"'{words}' is not a range.", remedy, "--vary")
    return name, (finite_number(parts[0], "--vary"), finite_number(parts[1], "--vary"), count)


def _axis(dial: Dial, span: Sequence[float]) -> Axis:
    if not isinstance(span, tuple | list) or len(span) != 3:
        raise InputError("This is not a range.", "Give (low, high, count).", dial.name)
    low, high = sorted(map(dial.check, span[:2]))
    count = check_count(span[2], f"{dial.name}, COUNT", 1 if low == high else 2)
    if count > MOST_SCENARIOS:
        raise _too_many(count)
    inner = (_tidy(dial, value) for value in np.linspace(low, high, count)[1:-1].tolist())
    return Axis(dial, tuple(sorted({low, high, *(v for v in inner if low < v < high)})))


def _tidy(dial: Dial, value: float) -> float:
    return round(value) if dial.whole else float(f"{value:.12g}")


def _turns(
    axes: Sequence[Axis], lines: Sequence[Sequence[Scenario | None]], solve: _Solve, watch: Watch
) -> tuple[tuple[Turn, ...], bool]:
    """Halve each gap across which the advice changes. Also returns whether that was completed."""
    known = [
        {value: each.advice for value, each in zip(axis.values, line, strict=True) if each}
        for axis, line in zip(axes, lines, strict=True)
    ]

    def turns(index: int) -> list[Turn]:
        name, steps = axes[index].dial.name, pairwise(sorted(known[index].items()))
        return [Turn(name, low, high, old, new) for (low, old), (high, new) in steps if old != new]

    whole = True
    for _ in range(_HALVINGS):
        middles = [
            (index, middle)
            for index, axis in enumerate(axes)
            for turn in turns(index)[:_MOST_REFINED]
            if turn.low < (middle := _tidy(axis.dial, (turn.low + turn.high) / 2)) < turn.high
        ]
        if not middles or not (whole := whole and watch.running()):
            break
        wanted = [{axes[index].dial.name: middle} for index, middle in middles]
        for (index, middle), found in zip(middles, solve("Changes", wanted), strict=True):
            whole &= found is not None
            if found:
                known[index][middle] = found.advice
    return tuple(turn for index in range(len(axes)) for turn in turns(index)), whole


def turn_words(turn: Turn) -> str:
    """Where the advice changes, in as many digits as the two ends agree on.

    >>> turn_words(Turn("cost", 27.41, 27.44, "", "")), turn_words(Turn("sites", 2, 3, "", ""))
    ('about 27.4', 'between 2 and 3')
    """
    for digits in (4, 3, 2):
        low, high = (float(f"{end:.{digits}g}") for end in (turn.low, turn.high))
        if low == high:
            return f"about {low:,.10g}"
    digits = next(d for d in range(3, 18) if f"{turn.low:.{d}g}" != f"{turn.high:.{d}g}")
    low, high = (float(f"{end:.{digits}g}") for end in (turn.low, turn.high))
    return f"between {low:,.12g} and {high:,.12g}"
