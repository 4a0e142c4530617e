"""The geometry of the budget curve: the known plans lie below it, and the proved bounds above."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats, Ints


def upper_hull(x: Floats, y: Floats, near: float = 0.0, flat: float = 0.0) -> Ints:
    """The corners of the least concave function above some points, from left to right.

    Points within ``near`` in x count as one, and a corner must stand out by more than ``flat``.
    Of points that are equal so far, the first is taken.

    >>> upper_hull(np.array([0, 1, 2, 3.0]), np.array([0, 3, 3, 4.0])).tolist()
    [0, 1, 3]
    """
    xs, ys = x.tolist(), y.tolist()
    kept: list[int] = []
    for new in np.argsort(x, kind="stable").tolist():
        if kept and xs[new] - xs[kept[-1]] <= near:
            if ys[new] <= ys[kept[-1]] + flat:
                continue
            kept.pop()
        while len(kept) > 1:
            left, middle = kept[-2:]
            share = (xs[middle] - xs[left]) / (xs[new] - xs[left])
            if ys[middle] > ys[left] + share * (ys[new] - ys[left]) + flat:
                break
            kept.pop()
        kept.append(new)
    return np.array(kept, dtype=np.int64)


def rising_hull(spend: Floats, value: Floats, near: float, flat: float) -> Ints:
    """The corners from the cheapest plan up to the one beyond which money buys nothing."""
    corners = upper_hull(spend, value, near, flat)
    return corners[: int(np.argmax(value[corners] >= value[corners].max() - flat)) + 1]


@dataclass(frozen=True, eq=False)
class PriceBound:
    """A proven limit on ``value - price * spend`` over all plans, for every price from 0 up.

    The true maximum is convex in the price, so it lies below the line between two proven points.
    Beyond the last, it falls at least as fast as the least that any plan spends.
    """

    prices: Floats
    limits: Floats
    least_spend: float

    @classmethod
    def through(cls, prices: Floats, limits: Floats, least_spend: float) -> PriceBound:
        """The ceiling from limits proved at some prices, one of which is 0."""
        corners = upper_hull(prices, -limits)
        last = int(np.argmin(limits[corners] + prices[corners] * least_spend))
        return cls(prices[corners[: last + 1]], limits[corners[: last + 1]], least_spend)

    @classmethod
    def total(cls, parts: Sequence[PriceBound], counts: Sequence[int]) -> PriceBound:
        """The ceiling of several sites together."""
        prices = np.unique(np.concatenate([part.prices for part in parts]))
        pairs = list(zip(parts, counts, strict=True))
        limits = np.sum([count * part.at(prices) for part, count in pairs], axis=0)
        return cls(prices, limits, sum(count * part.least_spend for part, count in pairs))

    def at(self, prices: Floats) -> Floats:
        """The limit at each price."""
        beyond = np.maximum(prices - self.prices[-1], 0)
        return np.asarray(np.interp(prices, self.prices, self.limits) - beyond * self.least_spend)

    def bound(self, budget: float) -> float:
        """The most that any plan or lottery within ``budget`` can earn."""
        return float((self.limits + self.prices * budget).min())

    def bends(self) -> Floats:
        """The budgets at which :meth:`bound` changes its slope."""
        return np.asarray(-np.diff(self.limits) / np.diff(self.prices))
