"""What each size of plan earns, measured against the plainest plan and the best."""

import math
from dataclasses import dataclass, field, replace

from plainpolicy.errors import InfeasibleError
from plainpolicy.result import Result
from plainpolicy.result.conclude import NONE_ALLOWED
from plainpolicy.result.details import SmallPlanDetails, with_details


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The plans of at most 1, 2, ... rules.

    Attributes:
        results: one for each size, from 1. A size that is too small to keep to the allowed actions
            holds the smallest plan that does.
        full: the plan with no limit on its size.
        baseline: what the best plan that never changes its action earns.
    """

    results: tuple[Result, ...]
    full: Result
    baseline: float
    _precision: float = field(default=0.0, repr=False)
    _elsewhere: float = field(default=-math.inf, repr=False)
    _fewest: int = field(default=1, repr=False)

    @property
    def best(self) -> float:
        """The most that any plan is known to earn."""
        known = [r.value - 2 * r.value_error for r in self.results]
        proven = self.baseline if self.full.lower_bound is None else self.full.lower_bound
        return max(self.full.value, self.baseline, proven, self._elsewhere, *known)

    def at(self, size: int) -> Result:
        """The plan of at most ``size`` rules, with its ``share`` among its details."""
        if max(size, 1) < self._fewest:
            raise InfeasibleError(NONE_ALLOWED, self._fewest)
        return measured(self, self.results[max(1, min(size, len(self.results))) - 1])

    def share(self, value: float) -> float:
        """The share of the gain from ``baseline`` to ``best`` that ``value`` keeps.

        Adding a constant to all rewards does not change it. It is negative below the baseline.
        """
        gain, scale = self.best - self.baseline, max(abs(self.best), abs(self.baseline))
        noise = 1e-7 * scale + 3 * self.full.value_error * (gain < 3 * self.full.value_error)
        # A gain below the precision is found by one search and missed by the next. Were it
        # counted, the same plan would keep 0% in one place and 100% in another.
        if gain <= min(self._precision, 1e-4 * scale):
            noise = max(noise, gain)
        if value >= self.best - noise - 1e-15 * scale:
            return 1.0
        return (value - self.baseline) / gain if gain > noise else 0.0

    def least_share(self, value: float) -> float | None:
        """What ``value`` is proved to keep, if a plan better than ``best`` may exist."""
        upper = self.full.upper_bound
        if upper is None or self.full.status == "optimal" or upper - self.best <= self._precision:
            return None
        return min(self.share(value), (value - self.baseline) / (upper - self.baseline))

    def smallest(self, share: float) -> int | None:
        """The fewest rules that keep ``share``, if any of these plans does."""
        return next((r.policy.size for r in self.results if self.share(r.value) >= share), None)


def measured(curve: SizeCurve, result: Result) -> Result:
    """Any result for the same model, with its ``share`` on the curve."""
    kept, least = curve.share(result.value), curve.least_share(result.value)
    earlier = {key: value for key, value in result.details.items() if key != "least_share"}
    return with_details(replace(result, details=earlier), SmallPlanDetails(kept, least))


def including(curve: SizeCurve, other: Result) -> SizeCurve:
    """The curve with another plan for the same model, wherever it fits and earns more."""
    sure = other.value - 2 * other.value_error
    results = tuple(
        other if other.policy.size <= size and sure > result.value else result
        for size, result in enumerate(curve.results, 1)
    )
    return replace(curve, results=results, _elsewhere=max(curve._elsewhere, sure))
