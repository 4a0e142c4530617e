"""What each size of plan earns, measured against the plainest plan and the best."""

from __future__ import annotations

from dataclasses import dataclass, replace

from plainpolicy.model import Model
from plainpolicy.policy.evaluate import evaluate_plan
from plainpolicy.policy.plans import Graph, Node
from plainpolicy.result import Result

SHARE_EXPLAINED = (
    "0% is what you would get by doing the best single thing every time, whatever you see. "
    "100% is what the best plan that we found gets."
)
MILESTONES = (0.9, 0.95, 0.99)


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The plans of at most 1, 2, ... rules.

    Attributes:
        results: one for each size, from 1.
        full: the plan with no limit on its size.
        baseline: what the best plan that never changes its action earns.
    """

    results: tuple[Result, ...]
    full: Result
    baseline: float

    @property
    def best(self) -> float:
        """The most that any plan is known to earn."""
        known = [r.value - 2 * r.value_error for r in self.results]
        proven = self.baseline if self.full.lower_bound is None else self.full.lower_bound
        return max(self.full.value, self.baseline, proven, *known)

    def at(self, size: int) -> Result:
        """The plan of at most ``size`` rules, with its ``share`` among its details."""
        result = self.results[max(1, min(size, len(self.results))) - 1]
        return replace(result, details={**result.details, "share": self.share(result.value)})

    def share(self, value: float) -> float:
        """The share of the gain from ``baseline`` to ``best`` that ``value`` keeps.

        Adding a constant to all rewards does not change it. It is negative below the baseline.
        """
        gain, scale = self.best - self.baseline, max(abs(self.best), abs(self.baseline))
        noise = 1e-7 * scale + 3 * self.full.value_error * (gain < 3 * self.full.value_error)
        if value >= self.best - noise:
            return 1.0
        return (value - self.baseline) / gain if gain > noise else 0.0

    def smallest(self, share: float) -> int | None:
        """The fewest rules that keep ``share``, if any of these plans does."""
        return next((r.policy.size for r in self.results if self.share(r.value) >= share), None)


def exactly(model: Model, graph: Graph) -> Result:
    """A graph with what it earns and spends."""
    earned = evaluate_plan(model, graph)
    return Result(policy=graph, value=earned.value, spend=earned.spend)


def plainest_plan(model: Model) -> Result:
    """The best plan that never changes its action."""
    plans = (exactly(model, Graph((Node(action, {}, 0),))) for action in model.actions)
    return max(plans, key=lambda result: result.value)
