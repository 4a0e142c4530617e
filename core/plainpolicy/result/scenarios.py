"""The answers to what-if questions: one scenario, and a sweep of many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from plainpolicy.model.figures import Figure
from plainpolicy.policy.forms.network import outline
from plainpolicy.policy.forms.plans import Graph, Plan
from plainpolicy.result.result import Result

FORMAT = "plainpolicy.sweep/1"


@dataclass(frozen=True, eq=False)
class Scenario:
    """What is best if some figures are changed, and what keeping today's plan would lose.

    Attributes:
        changes: the figures that differ from today's, by name.
        result: the best small plan that was found for this scenario, exactly valued in it.
        today_value: what today's plan earns in it; None if that plan does not fit its names.
        today_error: the standard error of ``today_value``; 0 when that is exact.
    """

    changes: Mapping[str, float]
    result: Result
    today_value: float | None
    today_error: float = 0.0

    @property
    def graph(self) -> Graph:
        """The scenario's own plan."""
        assert isinstance(self.result.policy, Graph)
        return self.result.policy

    @cached_property
    def advice(self) -> str:
        """The kind of advice: the plan's actions in the order in which they can first come up."""
        return outline(self.graph)

    @property
    def loss(self) -> float | None:
        """How much less today's plan earns than the scenario's own."""
        return self._short_of(self.result.value)

    @property
    def most_loss(self) -> float | None:
        """Proved: no plan of any size earns more than this above today's."""
        return self._short_of(self.result.upper_bound)

    def _short_of(self, value: float | None) -> float | None:
        if value is None or self.today_value is None:
            return None
        return max(0.0, value - self.today_value)

    def to_dict(self) -> dict[str, Any]:
        """The scenario as JSON values."""
        found = self.result.to_dict()
        kept = ("value", "spend", "lower_bound", "upper_bound", "status", "size", "policy")
        ours = ("advice", "today_value", "today_error", "loss", "most_loss")
        return {
            "changes": dict(self.changes),
            **{name: getattr(self, name) for name in ours},
            **{name: found[name] for name in kept},
        }


class Axis(NamedTuple):
    """A figure and the values that it takes, in rising order."""

    figure: Figure
    values: tuple[float, ...]

    @property
    def dial(self) -> Figure:
        """The same as ``figure``."""
        return self.figure


class Turn(NamedTuple):
    """The kind of advice is ``before`` at ``low``, and ``after`` at ``high``."""

    name: str
    low: float
    high: float
    before: str
    after: str


class Swing(NamedTuple):
    """One bar of a tornado chart: a figure at each end of its range, the others as today."""

    figure: Figure
    low: Scenario
    high: Scenario

    @property
    def dial(self) -> Figure:
        """The same as ``figure``."""
        return self.figure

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
        ends = (
            (a.figure, line[0], line[-1]) for a, line in zip(self.axes, self.lines, strict=True)
        )
        swings = [Swing(figure, low, high) for figure, low, high in ends if low and high]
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
                {
                    "name": figure.name,
                    "label": figure.label,
                    "today": figure.value,
                    "values": [*values],
                }
                for figure, values in self.axes
            ],
            "policy": self.plan.to_dict(),
            "today": self.today.to_dict(),
            "cells": plain(self.cells),
            "lines": [plain(line) for line in self.lines],
            "turns": [turn._asdict() for turn in self.turns],
            "tornado": [
                {
                    "name": each.figure.name,
                    "swing": each.swing,
                    "values": [each.low.result.value, each.high.result.value],
                    "losses": [each.low.loss, each.high.loss],
                }
                for each in self.tornado
            ],
        }
