"""The columns and the proofs found so far for each site, and how more are asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Labels, Model
from plainpolicy.model.subject import SiteModels
from plainpolicy.result.conclude import allowance
from plainpolicy.solvers.budget.hull import PriceBound, rising_hull
from plainpolicy.solvers.budget.pricing import Pricing, Subproblem, solve_subproblem
from plainpolicy.solvers.budget.site import Site
from plainpolicy.solvers.candidates import SPEND, VALUE, Candidate, Candidates
from plainpolicy.solvers.search import Search
from plainpolicy.solvers.workers import cores, map_work
from plainpolicy.watch import Watch

ROUNDING = 1e-11
"""The share of a figure's scale below which two figures are the same."""

_FIRST_WORK = 1e7  # A few milliseconds of search.
_MORE_WORK = 1.4


class SiteGroup:
    """The plans and the proofs of ``count`` identical sites."""

    def __init__(self, site: Site) -> None:
        self.site, self.count = site, 0
        self.found = Candidates[Candidate](ROUNDING * site.scale, lambda c: len(c.machine.action))
        self.proofs: dict[tuple[float, ...], float] = {}
        self.work = _FIRST_WORK
        self.search: Search | None = None
        self.weights = np.zeros(0)  # Those of the search.
        for column in site.blind_columns():
            self.found.add(column)

    @property
    def columns(self) -> tuple[Candidate, ...]:
        """The plans found so far."""
        return self.found.plans

    @property
    def figures(self) -> Floats:
        """(columns, F): the figures of those plans."""
        return self.found.figures

    def best(self, weights: Floats) -> float:
        """The most that a known plan makes at these weights."""
        return float((self.figures @ weights).max())

    def limit(self, weights: Floats) -> float:
        """The most that any plan can make at these weights, as far as that is proved."""
        proved = self.proofs.get(tuple(weights), np.inf)
        if weights[VALUE] == 1 and not weights[2:].any() and self.has_ceiling:
            proved = min(proved, float(self.ceiling().at(-weights[[SPEND]])[0]))
        return proved

    @property
    def easy(self) -> bool:
        """Whether its subproblems have closed with little work."""
        return self.work < 5 * _FIRST_WORK

    @property
    def has_ceiling(self) -> bool:
        """Whether the price of 0 has been tried."""
        return tuple(self.site.weights(1, 0)) in self.proofs

    @property
    def least_spend(self) -> float:
        """A proven floor under the spend of every plan."""
        model = self.site.model
        least = np.array([stage.costs[model.cost_names[0]].min() for stage in model.stages])
        steps = np.arange(model.horizon or len(least))
        factors = model.discount**steps
        factors[-1] /= 1 if model.horizon else 1 - model.discount
        plain = float(factors @ least[np.minimum(steps, len(least) - 1)])
        return max(plain, -self.proofs.get(tuple(self.site.weights(0, 1)), np.inf))

    def ceiling(self) -> PriceBound:
        """What the proofs say about every price of money."""
        rows = [(-w[SPEND], top) for w, top in self.proofs.items() if w[VALUE] and not any(w[2:])]
        prices, limits = np.array(rows).T
        return PriceBound.through(prices, limits, self.least_spend)

    def corners(self) -> list[Candidate]:
        """The plans that are the best known at some price of money, cheapest first."""
        flat, near = ROUNDING * self.site.scale[:2]
        numbers = rising_hull(self.figures[:, SPEND], self.figures[:, VALUE], near, flat)
        return [self.columns[number] for number in numbers]


class ColumnPool:
    """The sites in groups of identical ones. ``group_of[i]`` is the number of site i's group."""

    def __init__(
        self,
        models: Sequence[Model],
        risks: Mapping[str, float],
        *,
        exact: bool = False,
        seed: int = 0,
        scheduler: str | None = None,
        with_vectors: bool = True,
        site_type: type[Site] = Site,
    ) -> None:
        self.models, self.risks, self.exact, self.seed = SiteModels(models), risks, exact, seed
        self.scheduler, self.with_vectors = scheduler, with_vectors
        self.exact_asked = exact
        self.exact_until: Watch | None = None  # After that, or any failure, search takes over.
        self.groups: list[SiteGroup] = []
        self.group_of: list[int] = []
        known: dict[str, int] = {}
        for model in models:
            benefit = model.before_costs().replace(labels=Labels())
            number = known.setdefault(benefit.fingerprint, len(known))
            if number == len(self.groups):
                own = {state: most for state, most in risks.items() if state in model.states}
                self.groups.append(SiteGroup(site_type(benefit, own)))
            self.groups[number].count += 1
            self.group_of.append(number)

    @property
    def risky(self) -> bool:
        """Whether any site has a limit on a risk."""
        return any(group.site.risks for group in self.groups)

    @property
    def scale(self) -> Floats:
        """The size of the total value and of the total spend, without prohibitive amounts."""
        return np.asarray(sum(group.count * group.site.scale[:2] for group in self.groups))

    def allowance(self, budget: float) -> float:
        """The budget, and as much more as rounding in the evaluator can add to an equal spend."""
        return allowance(budget, float(self.scale[SPEND]))

    def ceiling(self) -> PriceBound:
        """What the proofs say about all the sites together."""
        groups = self.groups
        return PriceBound.total([one.ceiling() for one in groups], [one.count for one in groups])

    def bound(self, budget: float) -> float:
        """The most that a plan within ``budget`` can earn, even if it uses the whole allowance."""
        return self.ceiling().bound(self.allowance(budget))

    def ask(self, wanted: Mapping[SiteGroup, tuple[Floats, float]], watch: Watch) -> bool:
        """Solve some sites side by side, each at its own weights and tolerance.

        Returns whether asking the same again could tell more. A site that falls short of its
        tolerance is given more work next time.
        """
        seconds = watch.remaining * (1 if self.scheduler else min(1, cores() / max(1, len(wanted))))
        if self.exact and self.exact_until is not None:
            watch, seconds = watch.within(self.exact_until.remaining), np.inf
        requests = [
            Subproblem(
                group.site,
                weights,
                tolerance,
                group.work,
                seconds,
                self.seed,
                self.exact,
                self.with_vectors,
                group.search,
                not np.array_equal(weights, group.weights),
            )
            for group, (weights, tolerance) in wanted.items()
        ]
        offers = map_work(solve_subproblem, requests, watch, self.scheduler) if requests else []
        news = [
            self._take(group, request.weights, offer)
            for group, request, offer in zip(wanted, requests, offers, strict=True)
        ]
        self.exact &= all(offer.closed for offer in offers)
        return any(news)

    def _take(self, group: SiteGroup, weights: Floats, offer: Pricing) -> bool:
        group.search, group.weights = offer.search, weights
        if offer.limit < group.proofs.get(tuple(weights), np.inf):
            group.proofs[tuple(weights)] = offer.limit
        if not offer.closed:
            group.work *= _MORE_WORK
        if offer.column is None:
            return not offer.closed
        return group.found.add(replace(offer.column, model=group.site.model)) or not offer.closed
