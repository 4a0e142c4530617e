"""Expected value against floor: a trade-off computed once, from which a slider can pick."""

from __future__ import annotations

from dataclasses import dataclass, replace

from plainpolicy.errors import InfeasibleError
from plainpolicy.result import Result


@dataclass(frozen=True, eq=False)
class FloorCurve:
    """The best plans found for rising floors.

    Attributes:
        results: each plan promises more than the one before, and earns less on average. The first
            is the best plan with no promise.
        bounds: (floor, bound) pairs: no plan that keeps the floor earns more than the bound.
        rounding: floors that differ by less than this are the same.
    """

    results: tuple[Result, ...]
    bounds: tuple[tuple[float, float], ...]
    rounding: float = 0.0

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        """The worst case and the expected value of each plan."""
        return tuple((result.worst_case or 0.0, result.value) for result in self.results)

    def at(self, floor: float) -> Result:
        """The best of the plans that keep ``floor``, with a bound that holds at that floor."""
        for result, (worst, value) in zip(self.results, self.points, strict=True):
            if worst >= floor - self.rounding:
                upper = max(value, min(b for f, b in self.bounds if f <= floor + self.rounding))
                looser = result.upper_bound is None or upper > result.upper_bound
                status = "finished" if looser and result.status == "optimal" else result.status
                details = {**result.details, "floor": floor}
                return replace(result, upper_bound=upper, status=status, details=details)
        highest = self.points[-1][0]
        raise InfeasibleError(f"The highest floor on this curve is {highest:.10g}.", highest)
