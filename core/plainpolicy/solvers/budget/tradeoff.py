"""The traced curve as its users hold it: every budget is answered without further search."""

from __future__ import annotations

import copy
import math
import uuid
from dataclasses import replace

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.result import Result, Status
from plainpolicy.result.conclude import Limits, allowance, checked_upper, status_of
from plainpolicy.result.details import BudgetCurveDetails, with_details
from plainpolicy.solvers.budget.answer import answer
from plainpolicy.solvers.budget.curve import rise, trace_curve
from plainpolicy.solvers.budget.generation import require_affordable
from plainpolicy.solvers.budget.pool import ColumnPool
from plainpolicy.solvers.budget.single import Singles
from plainpolicy.solvers.budget.solve import bounds_of, exactly_if_asked, main_part
from plainpolicy.solvers.budget.split import better_of, corners_by_site, split_budget, total
from plainpolicy.solvers.candidates import SPEND, VALUE
from plainpolicy.watch import Watch

Points = tuple[tuple[float, float], ...]

_REPORT_EVERY = 1.5
_SINGLE_BUDGETS = 40


class BudgetCurve:
    """What each budget buys.

    Attributes:
        models: the sites, as they were given.
        points: the corners, as (spend, value) in rising order. A lottery between two neighbours
            gives any point on the line that joins them.
        bounds: (budget, proven limit on the value), to be joined by lines in the same way.
        gap: the greatest distance between the two.
        status, seconds, notices: as in a result.
    """

    def __init__(
        self,
        pool: ColumnPool,
        precision: float,
        watch: Watch,
        stopped: bool,
        notices: tuple[str, ...],
    ) -> None:
        self._pool, self._precision, self._stopped = _snapshot(pool), precision, stopped
        self._singles, self._ceiling = Singles(self._pool, precision), pool.ceiling()
        self._corners, self._order = corners_by_site(self._pool)
        self.models = pool.models
        self.fingerprint = uuid.uuid4().hex  # What the explorer's cache knows it by.
        slope, totals = self._order.slope, self._order.totals
        # Identical sites take the same step in turn, which makes no corner.
        bends = np.r_[True, slope[1:] != slope[:-1], True][: len(totals)]
        self.points: Points = tuple((spend, value) for value, spend in totals[bends].tolist())
        spends, values = np.array(self.points).T
        budgets = np.unique(np.r_[spends, self._ceiling.bends().clip(spends[0])])
        scale = float(pool.scale[SPEND])
        budgets = budgets[np.r_[True, np.diff(budgets) > 1e-13 * scale]]
        earned = np.interp(budgets, spends, values)
        pairs = zip(
            (self._ceiling.bound(allowance(b, scale)) for b in budgets), earned, strict=True
        )
        limits = np.array([checked_upper(bound, value, pool.models) for bound, value in pairs])
        self.bounds: Points = tuple(zip(budgets.tolist(), limits.tolist(), strict=True))
        widest = (limits - earned).argmax()
        self.gap = float(limits[widest] - earned[widest])
        bounds = bounds_of(pool, limits[widest], precision)
        self.status: Status = status_of(bounds, earned[widest], stopped)
        self.seconds, self.notices = watch.elapsed, notices

    @classmethod
    def traced(cls, pool: ColumnPool, precision: float, share: float, watch: Watch) -> BudgetCurve:
        """Trace the curve. The watch's ``best`` is now and then the curve so far."""
        part, reported = main_part(watch), watch.elapsed

        def report() -> None:
            nonlocal reported
            if watch.elapsed > reported + _REPORT_EVERY:
                watch.report("Tracing the curve", best=cls(pool, precision, watch, True, ()))
                reported = watch.elapsed

        _, notices = exactly_if_asked(
            pool, lambda own: trace_curve(pool, precision, share, own, report), part
        )
        curve = cls(pool, max(precision, share * rise(pool)), watch, not part.running(), notices)
        curve._singles.search(None, watch)
        curve.seconds = watch.elapsed
        return curve

    @property
    def cheapest(self) -> float:
        """The least budget that a known plan keeps to."""
        return self.points[0][0]

    @property
    def enough(self) -> float:
        """The budget beyond which more money adds no more than the precision."""
        top = self.points[-1][1] - self._precision
        return next(spend for spend, value in self.points if value >= top)

    def at(self, budget: float, *, deterministic: bool = False, effort: float = 1.0) -> Result:
        """The plan for one budget. Less ``effort`` simulates its spend in fewer runs."""
        pool = self._pool
        require_affordable(pool, budget)
        chosen, price = split_budget(pool, budget)
        single = self._singles.within(budget) if any(len(draw) > 1 for draw in chosen) else chosen
        assert single is not None
        chosen = single if deterministic else better_of(chosen, single)
        return answer(
            pool,
            chosen,
            single,
            price,
            bounds_of(pool, self._ceiling.bound(pool.allowance(budget)), self._precision),
            Limits(budget=budget, lotteries=not deterministic),
            effort=effort,
            stopped=self._stopped,
            seconds=self.seconds,
            notices=self.notices,
        )

    def single_points(self) -> Points:
        """(spend, value) of plans without a lottery: the corners, and some that lie between."""
        points = list(self.points)
        for budget in np.linspace(self.cheapest, self.enough, _SINGLE_BUDGETS).tolist():
            if (single := self._singles.within(budget)) is not None:
                points.append((total(single, SPEND), total(single, VALUE)))
        rising: list[tuple[float, float]] = []
        for spend, value in sorted(points, key=lambda point: (point[0], -point[1])):
            if not rising or value > rising[-1][1] + 1e-11 * self._pool.scale[VALUE]:
                rising.append((spend, value))
        return tuple(rising)

    def shares(self) -> tuple[Floats, Floats]:
        """Rising budgets (K,), and what each site spends of them (K, sites); linear in between."""
        order = self._order
        added = np.zeros((len(order.totals), order.sites))
        added[0] = [own[0].figures[SPEND] for own in self._corners]
        added[np.arange(1, len(added)), order.site] = np.diff(order.totals[:, SPEND])
        return order.totals[:, SPEND], np.cumsum(added, axis=0)


def _snapshot(pool: ColumnPool) -> ColumnPool:
    """The pool as it stands, without the searches, which are large."""
    frozen = copy.copy(pool)
    frozen.groups, frozen.exact_until = [copy.copy(group) for group in pool.groups], None
    for group in frozen.groups:
        group.found = copy.copy(group.found)
        group.proofs, group.search = dict(group.proofs), None
    return frozen


def with_curve(traced: BudgetCurve, budget: float | None, deterministic: bool) -> Result:
    """The plan for ``budget``, or else for the top corner, with the whole curve beside it."""
    amount = traced.points[-1][0] if budget is None else budget
    result = traced.at(amount, deterministic=deterministic)
    details = BudgetCurveDetails([list(p) for p in traced.bounds], traced.gap, traced.enough)
    return replace(
        with_details(result, details),
        curve=traced.single_points() if deterministic else traced.points,
        status=result.status if traced.status == "optimal" else traced.status,
    )


def round_budgets(curve: BudgetCurve) -> Floats:
    """About 40 round budgets, from the cheapest plan to a little past where money helps."""
    span = (curve.enough - curve.cheapest) or abs(curve.cheapest) or 1.0
    span = max(span, 1e-6 * abs(curve.cheapest))
    digits = -math.floor(math.log10(span / 40))
    step = max(unit for unit in (1, 2, 5) if unit * 10.0**-digits <= span / 39.9) * 10.0**-digits
    first = math.ceil(curve.cheapest / step - 1e-11 * abs(curve.cheapest / step))
    return np.round(step * (first + np.arange(math.ceil(1.1 * span / step) + 1)), digits) + 0.0


def paying_budget(curve: BudgetCurve) -> float | None:
    """The budget beyond which a unit of money adds less than a unit, if the two can be compared."""
    if not curve.models.can_be_netted():
        return None
    return max(curve.points, key=lambda point: point[1] - point[0])[0]


def first_budget(curve: BudgetCurve) -> float:
    """The budget shown until one is chosen.

    It is a third of what money can usefully buy, unless money stops paying for itself before that.
    """
    budgets, paying = round_budgets(curve), paying_budget(curve)
    paid_for = len(budgets) if paying is None else int(np.searchsorted(budgets, paying, "right"))
    return float(budgets[max(0, min(len(budgets) // 3, paid_for - 1))])
