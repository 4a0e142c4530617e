"""What a plan spends in each year, undiscounted, and the yearly budget that it therefore needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats
from plainpolicy.model.stage import entry_rows
from plainpolicy.policy.value.chain import Chain


@dataclass(frozen=True)
class YearlyLimit:
    """A limit on each year's spend.

    Attributes:
        carry_over: what is not spent may be spent later, so that by the end of year t at most
            t times the ``amount`` has gone.
        hard: the limit holds in every run, and not only on average.
    """

    amount: float
    carry_over: bool = False
    hard: bool = False

    def rates(self, spend: Floats) -> Floats:
        """The figures that are held to the ``amount``, from the spend (..., H) of each year."""
        years = np.arange(1, spend.shape[-1] + 1)
        return np.asarray(np.cumsum(spend, axis=-1) / years) if self.carry_over else spend

    def needed(self, chains: Sequence[Chain]) -> float:
        """The least amount with which the sites' plans keep a limit of this kind."""
        if not self.hard:
            return float(self.rates(spend_by_year(chains)).max())
        most = np.sum([most_by_year(chain, self.carry_over) for chain in chains], axis=0)
        return float((most / np.arange(1, len(most) + 1) if self.carry_over else most).max())


def spend_by_year(chains: Sequence[Chain]) -> Floats:
    """(H,): the expected spend of each year, over all the sites."""
    each = [by_year(chain, chain.amounts(chain.model.cost_names[0]))[:-1] for chain in chains]
    return np.asarray(np.sum(each, axis=0))


def by_year(chain: Chain, amounts: Floats) -> Floats:
    """The expectation of ``amounts`` (P, ...) before each decision, and after the last."""
    assert chain.model.horizon is not None
    return np.array([mass @ amounts for mass in chain.masses(chain.model.horizon)])


def most_by_year(chain: Chain, so_far: bool) -> Floats:
    """(H,): the most that any run spends in each year or, ``so_far``, up to its end."""
    assert chain.model.horizon is not None
    costs, most = chain.amounts(chain.model.cost_names[0]), []
    spent = np.where(chain.start > 0, 0.0, -np.inf)
    for _ in range(chain.model.horizon):
        most.append((spent + costs).max())
        spent = _largest(chain.link, _largest(chain.move, spent + costs * so_far))
    return np.array(most)


def _largest(table: csr_array, amounts: Floats) -> Floats:
    """For each column, the largest amount among the rows that lead to it."""
    found = np.full(table.shape[1], -np.inf)
    np.maximum.at(found, table.indices, amounts[entry_rows(table)])
    return found
