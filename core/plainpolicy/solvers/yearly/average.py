"""Column generation for a limit on each year's expected spend.

The master program has a row for each year. Its duals are the prices of money in each year, at which
every site is an ordinary POMDP. The prices of a plain master swing from round to round, so each is
drawn towards those that have given the best bound so far (Wentges 1997).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InfeasibleError, SolverError
from plainpolicy.model import Model
from plainpolicy.model.model import with_rewards
from plainpolicy.model.scale import cost_size, ordinary_total
from plainpolicy.model.validation import MAX_REWARD
from plainpolicy.policy.forms.machine import Machine, machine_of
from plainpolicy.policy.forms.plans import Graph, Vectors
from plainpolicy.policy.value.breaches import mended
from plainpolicy.policy.value.chain import Chain, chain_of
from plainpolicy.policy.value.yearly import YearlyLimit, by_year
from plainpolicy.result.conclude import yearly_allowance
from plainpolicy.solvers.budget.generation import least_tolerance
from plainpolicy.solvers.budget.master import VAST
from plainpolicy.solvers.budget.pool import ColumnPool
from plainpolicy.solvers.budget.site import Site
from plainpolicy.solvers.budget.split import Allocation, as_draw, figures_of
from plainpolicy.solvers.candidates import VALUE, Candidate
from plainpolicy.solvers.lp import Program
from plainpolicy.telling.rounding import rounded_up
from plainpolicy.watch import Watch

YEARS = slice(2, None)
"""The places of each year's spend among a plan's figures."""

_SMOOTHING = 0.6


@dataclass(frozen=True, eq=False)
class YearlySite(Site):
    """A site whose plans have, after their value and their spend, the spend of each year."""

    @cached_property
    def tracked(self) -> Model:
        """A stage for each year, with the discount written into the rewards but not the costs."""
        model = self.model
        stages = [model.stage(year) for year in range(model.horizon or 0)]
        stages = [s.paying(model.discount**year * s.reward) for year, s in enumerate(stages)]
        terminal = model.discount ** len(stages) * model.terminal
        return model.replace(stages=stages, terminal=terminal, discount=1.0)

    @cached_property
    def rewards_and_costs(self) -> tuple[Floats, Floats]:
        """Both (H, A, S), as in ``tracked``."""
        stages, name = self.tracked.stages, self.model.cost_names[0]
        return np.array([s.reward for s in stages]), np.array([s.costs[name] for s in stages])

    @cached_property
    def scale(self) -> Floats:
        """The size of each figure, in a plan that pays no prohibitive amount."""
        value, spend = (ordinary_total(self.model, of_costs) or 1.0 for of_costs in (False, True))
        return np.array([value, spend, *[cost_size(self.model) or 1.0] * len(self.tracked.stages)])

    def priced(self, weights: Floats) -> Model:
        """The POMDP whose value is the weighted sum of the value and each year's spend."""
        rewards, costs = self.rewards_and_costs
        steps = weights[VALUE] * rewards + weights[YEARS, None, None] * costs
        terminal = weights[VALUE] * self.tracked.terminal
        return with_rewards(self.tracked, steps.clip(-MAX_REWARD, MAX_REWARD), terminal)

    def column(self, plan: Chain | Machine | Graph, vectors: Vectors | None = None) -> Candidate:
        """Evaluate a plan. A chain may be that of a priced model."""
        model = self.tracked
        if not isinstance(plan, Chain):
            plan = chain_of(model, machine_of(model, plan) if isinstance(plan, Graph) else plan)
        chain = mended(replace(plan, model=model))
        parts = [table[chain.stage, chain.action, chain.state] for table in self.rewards_and_costs]
        found = by_year(chain, np.column_stack([*parts, model.terminal[chain.state]]))
        value, spend = found[:-1, 0].sum() + found[-1, 2], found[:-1, 1]
        total = spend @ self.model.discount ** np.arange(len(spend))
        return Candidate(self.model, chain.machine, np.r_[value, total, spend])


@dataclass(frozen=True, eq=False)
class YearlyMix:
    """The best mix found, a proven bound on all plans, and the prices (H,) that gave the bound."""

    allocation: Allocation
    upper: float
    prices: Floats


class YearlyMaster:
    """The master program, which grows with the pool's columns.

    Its first column is the excess over the budget. While no mix fits, only that is minimised.
    """

    def __init__(self, pool: ColumnPool, limit: YearlyLimit) -> None:
        self.pool, self.limit, self.years = pool, limit, pool.models[0].horizon or 0
        self.worth = float(pool.scale[VALUE])
        self.money = max(abs(limit.amount), *(1e-3 * one.site.scale[-1] for one in pool.groups))
        self._columns: dict[Candidate, int] = {}
        self._gains = [0.0]
        self._program = Program(
            presolve="off",
            primal_feasibility_tolerance=1e-10,
            dual_feasibility_tolerance=1e-10,
            small_matrix_value=1e-12,
        )
        self._program.add_columns([0.0])
        self._program.add_rows(-np.ones((self.years, 1)), upper=limit.amount / self.money)
        self._program.add_rows(np.zeros((len(pool.groups), 1)), 1.0, 1.0)
        self._program.add_rows([[1.0]])

    def solve(self, cheapest: bool, margin: float = 0.0) -> tuple[float, Floats, Allocation] | None:
        """The objective, the dual of each year's row, and the mix; None if no mix fits.

        The objective is the value or, for the ``cheapest``, the excess negated.
        """
        self._take_new_columns()
        program, unit = self._program, self.money if cheapest else self.worth
        program.set_costs(np.r_[-1.0, np.zeros(len(self._columns))] if cheapest else self._gains)
        program.set_rows(range(self.years), upper=self.limit.amount / self.money - margin)
        program.set_rows(program.shape[0] - 1, upper=np.inf if cheapest else 0.0)
        if (solution := program.solve()).outcome != "optimal":
            return None
        columns, owner = list(self._columns), np.array(list(self._columns.values()))
        draws = [
            as_draw(solution.x[1:] * (owner == number), columns)
            for number in range(len(self.pool.groups))
        ]
        duals = solution.duals[: self.years].clip(0) * unit / self.money
        return unit * solution.objective, duals, tuple(draws[n] for n in self.pool.group_of)

    def prices(self, duals: Floats) -> Floats:
        """What a unit of money costs in each year, given the duals of the years' rows."""
        if not self.limit.carry_over:
            return duals
        return np.cumsum((duals / np.arange(1, self.years + 1))[::-1])[::-1]

    def _take_new_columns(self) -> None:
        for number, group in enumerate(self.pool.groups):
            for column in group.columns:
                rates = group.count * self.limit.rates(column.figures[YEARS]) / self.money
                if column not in self._columns and rates.max() < 1e3 * VAST:
                    self._columns[column] = number
                    self._gains.append(max(group.count * column.value / self.worth, -VAST))
                    entries = np.r_[rates, np.arange(len(self.pool.groups)) == number, 0]
                    self._program.add_columns([0.0], entries=entries[:, None])


def best_yearly_mix(
    pool: ColumnPool, limit: YearlyLimit, precision: float, watch: Watch
) -> YearlyMix:
    """The lottery that earns most with each year's expected spend within the limit."""
    master = YearlyMaster(pool, limit)
    if master.solve(cheapest=False) is None:
        excess, proved, _ = _generate(master, True, 1e-10 * master.money, watch)
        if master.solve(cheapest=False) is None:
            raise too_little(limit, limit.amount - excess, proved < -1e-9 * master.money)
    _, upper, duals = _generate(master, False, least_tolerance(pool, precision), watch)
    for margin in (0.0, *np.logspace(-9, -6, 4)):  # In case the solver's tolerance lets it slip.
        if (found := master.solve(False, margin)) and keeps(pool, limit, found[2]):
            return YearlyMix(found[2], upper, master.prices(duals))
    raise InfeasibleError(
        "The yearly budget can be met only to within rounding. Raise it a little."
    )


def _generate(
    master: YearlyMaster, cheapest: bool, least: float, watch: Watch
) -> tuple[float, float, Floats]:
    """Add columns until the bound meets the objective. Returns both, and the duals of the bound."""
    pool, upper, best = master.pool, np.inf, np.zeros(master.years)
    tolerance, smoothing = np.inf, _SMOOTHING
    while True:
        if (found := master.solve(cheapest)) is None and cheapest:
            return -np.inf, np.inf, best
        if found is None:
            raise SolverError("The master program has no solution, though a known plan fits.")
        objective, duals, _ = found
        gap = min(upper, 0.0 if cheapest else np.inf) - objective
        if gap <= 2 * least or not (watch.running() or (upper == np.inf and not cheapest)):
            return objective, upper, best
        if not cheapest and upper < np.inf:
            watch.report("Pricing each year", lower_bound=objective, upper_bound=upper)
        tolerance = max(least, min(tolerance, gap / 10, 1e-3 * master.worth))
        duals = (
            duals if cheapest else best if upper == np.inf else duals + smoothing * (best - duals)
        )
        weights = np.r_[float(not cheapest), 0.0, -master.prices(duals)]
        news = pool.ask({g: (weights, tolerance / len(pool.models)) for g in pool.groups}, watch)
        made = sum(group.count * group.proofs[tuple(weights)] for group in pool.groups)
        if (bound := made + master.limit.amount * duals.sum()) < upper:
            upper, best = bound, duals
        if news and (master.solve(cheapest) or found)[0] > objective + least / 100:
            smoothing = _SMOOTHING
        elif smoothing and not cheapest:
            smoothing = 0.0
        elif not news and upper - objective > gap / 2:
            if tolerance == least:
                return objective, upper, best
            tolerance /= 10


def keeps(pool: ColumnPool, limit: YearlyLimit, allocation: Allocation) -> bool:
    """Whether the sites' plans together keep within the limit."""
    spend = np.sum([figures_of(draw)[YEARS] for draw in allocation], axis=0)
    return bool(
        limit.rates(spend).max() <= (limit.amount + yearly_allowance(limit, pool.models)) / 2
    )


def too_little(limit: YearlyLimit, enough: float, proved: bool) -> InfeasibleError:
    """The error for a yearly budget that no plan keeps to, with one that is ``enough``."""
    told = f"No plan {'keeps' if proved else 'was found that keeps'}{' every run' * limit.hard}"
    remedy = f"Raise it to {rounded_up(enough)} or more." if np.isfinite(enough) else "Raise it."
    nearest = enough if np.isfinite(enough) else None
    return InfeasibleError(
        f"{told} within a yearly budget of {limit.amount:.10g}. {remedy}", nearest
    )
