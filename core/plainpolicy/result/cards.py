"""What each length of card earns."""

from dataclasses import dataclass, field

from plainpolicy.errors import InfeasibleError
from plainpolicy.result import Result
from plainpolicy.result.conclude import NONE_ALLOWED
from plainpolicy.result.details import SmallPlanDetails, with_details
from plainpolicy.result.sizes import SizeCurve, measured


@dataclass(frozen=True, eq=False)
class CardCurve:
    """The best cards found, up to a number of rules and of conditions.

    Attributes:
        results: each card that earns more than all those with fewer rules or conditions.
        full: the plan with no limit on its size.
        baseline: what the best plan that never changes its action earns.
        size, conditions: the limits of the search.
    """

    results: tuple[Result, ...]
    full: Result
    baseline: float
    size: int
    conditions: int
    _precision: float = field(default=0.0, repr=False)

    def at(self, size: int, conditions: int) -> Result:
        """The card within these limits, with its ``share`` among its details."""
        result = measured(self.by_size(conditions), self._best(size, conditions))
        return with_details(result, SmallPlanDetails(baseline=self.baseline))

    def by_size(self, conditions: int) -> SizeCurve:
        """The cards of 1, 2, ... rules that have at most so many conditions."""
        fitting = [r.policy.size for r in self.results if conditions_of(r) <= max(conditions, 0)]
        fewest, most = min(fitting, default=1), max(result.value for result in self.results)
        sizes = (max(size, fewest) for size in range(1, self.size + 1))
        results = tuple(self._best(size, conditions) for size in sizes)
        return SizeCurve(results, self.full, self.baseline, self._precision, most, fewest)

    def _best(self, size: int, conditions: int) -> Result:
        """Of the cards that earn the most, to within rounding, the shortest."""
        within = [
            result
            for result in self.results
            if result.policy.size <= max(size, 1) and conditions_of(result) <= max(conditions, 0)
        ]
        if not within:
            raise InfeasibleError(NONE_ALLOWED)
        top = max(result.value for result in within) - self._precision / 10
        return min(
            (result for result in within if result.value >= top),
            key=lambda result: (result.policy.size + conditions_of(result), -result.value),
        )


def conditions_of(result: Result) -> int:
    """The conditions of a result's card."""
    return SmallPlanDetails.of(result).conditions or 0
