"""The spread of spend, the chance of reaching a state, and lotteries between graphs."""

import numpy as np
import pytest
from hypothesis import given, settings

from plainpolicy.model import Model
from plainpolicy.policy.forms.lotteries import lottery_of
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.policy.value.chain import graph_chain
from plainpolicy.policy.value.graphs import branches_of
from plainpolicy.policy.value.risk import chance_of_reaching
from plainpolicy.policy.value.spending import spending_of
from tests.budget_oracles import spends_of_runs
from tests.oracles import graph_totals, models, random_model

SWITCH = Graph([Node("a0", {"o0": 1}, 0), Node("a1", {"o1": 1}, 0)])


@settings(max_examples=20)
@given(models(actions=2, observations=2, states=2))
def test_the_exact_spread_is_that_of_all_runs(model):
    chain, runs = graph_chain(model, SWITCH), spends_of_runs(model, SWITCH)
    one, two = spending_of([chain]), spending_of([chain, chain])
    assert not one.runs and not two.runs
    for budget in list(runs)[:5]:
        above = sum(chance for spend, chance in runs.items() if spend > budget)
        assert one.chance_above(budget) == pytest.approx(above)
        pairs = sum(
            p * q for a, p in runs.items() for b, q in runs.items() if a + b > budget + 1e-8
        )
        assert two.chance_above(budget) == pytest.approx(pairs)
    mean = np.prod(two.to_dict()["bars"], axis=1).sum()
    assert mean == pytest.approx(2 * graph_totals(model, SWITCH)[1])


def test_the_simulated_spread_agrees_with_the_exact_one():
    chain = graph_chain(random_model(3, horizon=4), SWITCH)
    exact, simulated = spending_of([chain] * 2), spending_of([chain] * 2, effort=1e-3)
    middle = exact.to_dict()["percentiles"]["50"]
    chance = simulated.chance_above(middle)
    assert simulated.runs and 0.1 < chance < 0.9
    assert chance == pytest.approx(exact.chance_above(middle), abs=4 * simulated.error(chance))


def test_a_state_that_is_left_again_still_counts_once():
    moves = [[[0.5, 0.2, 0.3], [1, 0, 0], [0, 0, 1]]]
    model = Model.from_arrays(moves, np.ones((1, 3, 1)), [[0] * 3], discount=0.5, start=[1, 0, 0])
    stay = Graph([Node("0", {}, 0)])
    assert chance_of_reaching(graph_chain(model, stay), "1") == pytest.approx(0.4)
    short = graph_chain(model.replace(horizon=3), stay)
    assert chance_of_reaching(short, "1") == pytest.approx(0.2 * (1 + 0.5 + 0.25))


def test_a_lottery_earns_the_mean_and_comes_apart_again():
    model, other = random_model(1), Graph([Node("a1", {}, 0)])
    both = lottery_of([(0.25, SWITCH), (0.75, other)])
    parts = [graph_totals(model, graph) for graph in (SWITCH, other)]
    assert graph_totals(model, both) == pytest.approx(np.dot([0.25, 0.75], parts))
    assert [(c, graph.size) for c, graph in branches_of(model, both)] == [(0.25, 2), (0.75, 1)]
