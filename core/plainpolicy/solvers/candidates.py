"""The plans that a solver has tried under limits, each with its exact figures.

Column generation, the search for a small plan within a budget, and the grid methods all work in the
same way. They make many plans, evaluate each on the real model, and choose or mix among them at the
end. A plan is worth keeping only while no other is at least as good in every respect.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Generic, TypeVar

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.policy.forms.machine import Machine
from plainpolicy.policy.forms.plans import Graph, Vectors
from plainpolicy.policy.value.chain import chain_of
from plainpolicy.policy.value.graphs import graph_of

VALUE, SPEND, RISKS = 0, 1, slice(2, None)
"""The places of a plan's F figures: its value, its spend, and its chance of each risk."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan for one model. In column generation it is a column of the master program.

    Attributes:
        figures: (F,), from the evaluator.
        vectors: the alpha vectors that the plan was made from, if they were kept.
        written: the plan as rules, if it was first made in that form.
    """

    model: Model
    machine: Machine
    figures: Floats
    vectors: Vectors | None = None
    written: Graph | None = None

    @property
    def value(self) -> float:
        """What the plan earns."""
        return float(self.figures[VALUE])

    @property
    def spend(self) -> float:
        """What the plan spends."""
        return float(self.figures[SPEND])

    @cached_property
    def graph(self) -> Graph:
        """The plan as rules."""
        return self.written or graph_of(chain_of(self.model, self.machine))


_C = TypeVar("_C", bound=Candidate)


class Candidates(Generic[_C]):
    """The plans that no other matches in value, in spend, in every risk and in its drawback.

    Args:
        rounding: (F,): figures that differ by no more than this count as the same.
        drawback: one more respect in which less is better, such as the number of rules.

    Attributes:
        plans: those that are kept, oldest first.
        figures: (plans, F), a row for each of them.
    """

    def __init__(self, rounding: Floats, drawback: Callable[[_C], float]) -> None:
        self._rounding, self._drawback = rounding, drawback
        self._drawbacks = np.zeros(0)
        self.plans: tuple[_C, ...] = ()
        self.figures = np.zeros((0, len(rounding)))

    def add(self, new: _C) -> bool:
        """Keep a plan unless a known one is as good, and drop those that it is as good as.

        Returns whether it tells something new, because no known plan had figures as good.
        """
        lead = new.figures - self.figures
        lead[:, VALUE + 1 :] *= -1  # Spend and risks count against a plan.
        drawback = self._drawback(new)
        matched = (lead <= self._rounding).all(axis=1)
        if not (matched & (self._drawbacks <= drawback)).any():
            kept = (lead < -self._rounding).any(axis=1) | (self._drawbacks < drawback)
            self.plans = (*compress(self.plans, kept), new)
            self.figures = np.vstack([self.figures[kept], new.figures])
            self._drawbacks = np.append(self._drawbacks[kept], drawback)
        return not matched.any()
