import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import load
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.policy.value.chain import graph_chain
from plainpolicy.policy.value.worst import most_spent, worst_case, worst_run
from tests.oracles import endless_models, models
from tests.policy.plans_for_tests import random_graph
from tests.solvers.guarantee_oracles import lowest_payoff, outcomes


@given(models() | endless_models(), st.integers(0, 10**6))
def test_the_worst_case_and_the_most_spent_are_those_of_all_runs(model, seed):
    graph, steps = random_graph(model, seed), model.horizon or 36
    chain = graph_chain(model, graph)
    assert worst_case(chain) == pytest.approx(lowest_payoff(model, graph, steps), abs=1e-8)
    assert most_spent(chain) == pytest.approx(-lowest_payoff(model, graph, steps, True), abs=1e-8)


@given(models() | endless_models(), st.integers(0, 10**6), st.integers(1, 5))
def test_the_worst_run_can_happen_and_earns_the_worst_case(model, seed, steps):
    chain = graph_chain(model, random_graph(model, seed))
    run = worst_run(chain, steps)
    assert run.payoff == worst_case(chain) == pytest.approx(run.steps[-1].total + run.rest)
    state = model.states.index(run.steps[0].state)
    assert model.start[state] > 0
    for number, step in enumerate(run.steps):
        possible = outcomes(model, number, model.actions.index(step.action), state)
        state = model.states.index(step.arrival)
        taken = state, model.observations.index(step.observation), step.reward
        assert taken in [outcome[1:] for outcome in possible]


@pytest.mark.parametrize("discount", [0.0, 0.999, 0.999999])
def test_any_discount_is_exact(discount):
    model = load("classic-tiger", discount=discount)
    graph = Graph([Node("listen", {}, 1, 499), Node("open-left", {}, 0)])
    one_round = -np.sum(discount ** np.arange(499)) - 100 * discount**499
    expected = one_round / (1 - discount**500)
    assert worst_case(graph_chain(model, graph)) == pytest.approx(expected, rel=1e-9)
