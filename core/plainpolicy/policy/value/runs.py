"""Single runs of a graph, drawn at random, to show how widely their totals vary."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats, Ints
from plainpolicy.policy.value.chain import Chain

_NEGLIGIBLE = 1e-6
_MOST_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class Runs:
    """The discounted payoff and spend of each run. With no cost in the model, spend is zero."""

    payoff: Floats
    spend: Floats


def sample_runs(chain: Chain, count: int, seed: int = 0) -> Runs:
    """Draw runs, with the reward of each transition as it falls.

    A run without end is cut where the discount falls below a millionth, or after 20,000 steps.
    """
    model, rng = chain.model, np.random.default_rng(seed)
    steps = model.horizon or math.ceil(math.log(_NEGLIGIBLE, max(model.discount, _NEGLIGIBLE)))
    moves, links = _Drawer(chain.move, rng), _Drawer(chain.link, rng)
    costs = chain.amounts(model.cost_names[0]) if model.cost_names else np.zeros(len(chain.start))
    rewards = move_rewards(chain)
    at = rng.choice(len(chain.start), count, p=chain.start / chain.start.sum())
    payoff, spend, factor = np.zeros(count), np.zeros(count), 1.0
    for _ in range(min(steps, _MOST_STEPS)):
        move = moves.entry(at)
        link = links.entry(chain.move.indices[move])
        payoff += factor * rewards[move, chain.link_observation[link] % rewards.shape[1]]
        spend += factor * costs[at]
        at, factor = chain.link.indices[link], factor * model.discount
    if model.horizon:
        payoff += factor * model.terminal[chain.state[at]]
    return Runs(payoff, spend)


def move_rewards(chain: Chain) -> Floats:
    """The reward of each entry of ``chain.move``: one column, or one for each observation."""
    tables = [stage.rewards_by_transition() for stage in chain.model.stages]
    rewards = np.empty((chain.move.nnz, max(table.shape[1] for table in tables)))
    source = np.repeat(np.arange(len(chain.start)), np.diff(chain.move.indptr))
    within = np.arange(len(source)) - chain.move.indptr[source]
    rows = chain.action.astype(np.int64) * len(chain.model.states) + chain.state
    for index, (stage, table) in enumerate(zip(chain.model.stages, tables, strict=True)):
        mine = chain.stage[source] == index
        rewards[mine] = table[stage.transitions.indptr[rows[source[mine]]] + within[mine]]
    return rewards


class _Drawer:
    def __init__(self, table: csr_array, rng: np.random.Generator) -> None:
        self.ends, self.totals, self.rng = table.indptr, np.r_[0, np.cumsum(table.data)], rng

    def entry(self, rows: Ints) -> Ints:
        """One entry of each row, by its chance."""
        first, end = self.ends[rows], self.ends[rows + 1]
        low, high = self.totals[first], self.totals[end]
        drawn = np.searchsorted(
            self.totals, low + self.rng.random(len(rows)) * (high - low), "right"
        )
        return np.asarray(np.clip(drawn - 1, first, end - 1))
