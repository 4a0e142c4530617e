"""The whole trade-off between spend and value.

The best value is concave and piecewise linear in the budget, and each corner is the best plan at
some price of money. Between two known corners, the bound stands highest above the curve at the
price that makes them equally good. That price is tried next, where the distance is greatest.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.solvers.budget.generation import find_cheapest, least_tolerance, price_at_nothing
from plainpolicy.solvers.budget.pool import Ledger, Pool
from plainpolicy.solvers.budget.site import SPEND, VALUE
from plainpolicy.watch import Watch


def trace_curve(
    pool: Pool, precision: float, share: float, watch: Watch, report: Callable[[], None]
) -> None:
    """Find each site's plans that are the best buy at some price of money.

    It ends within ``precision`` of the bound, or within a ``share`` of all that money can add.
    """
    find_cheapest(pool, None, precision, watch)
    price_at_nothing(pool, precision, watch)
    settled: dict[Ledger, set[float]] = {ledger: set() for ledger in pool.ledgers}
    while watch.running():
        enough = 2 * least_tolerance(pool, max(precision, share * rise(pool))) / len(pool.models)
        doubts = {ledger: _least_certain(ledger, settled[ledger]) for ledger in pool.ledgers}
        widest = max(doubt for _, doubt in doubts.values())
        if widest <= enough:
            return
        wanted = {
            ledger: (ledger.site.weights(1, price), max(enough / 2, doubt / 10))
            for ledger, (price, doubt) in doubts.items()
            if doubt > max(enough, widest / 4)
        }
        if not pool.ask(wanted, watch):
            for ledger, (weights, _) in wanted.items():
                if ledger.limit(weights) - ledger.best(weights) > 0.9 * doubts[ledger][1]:
                    settled[ledger].add(doubts[ledger][0])  # Rounding keeps this gap open.
        report()


def rise(pool: Pool) -> float:
    """How much more the best known plans earn than the cheapest."""
    ends = [(ledger.count, ledger.corners()) for ledger in pool.ledgers]
    return float(sum(n * (own[-1].figures[VALUE] - own[0].figures[VALUE]) for n, own in ends))


def _least_certain(ledger: Ledger, settled: set[float]) -> tuple[float, float]:
    """The price at which the proofs leave most room above the known plans, and that room."""
    prices, room = _room(ledger)
    room[np.isin(prices, list(settled))] = 0
    return float(prices[room.argmax()]), float(room.max())


def _room(ledger: Ledger) -> tuple[Floats, Floats]:
    corners = np.array([column.figures for column in ledger.corners()])
    steps = np.diff(corners, axis=0)
    prices = np.append(steps[:, VALUE] / steps[:, SPEND], 0.0)
    return prices, ledger.ceiling().at(prices) - (corners[:, VALUE] - prices * corners[:, SPEND])
