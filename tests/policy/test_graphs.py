import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import load
from plainpolicy.api.plan_files import load_plan
from plainpolicy.policy.forms.plans import Graph, Node, Vectors, VectorSet
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.policy.value.graphs import graph_from_vectors, tidy
from plainpolicy.telling.instructions import rules, summary
from tests.oracles import endless_models, graph_totals, models
from tests.policy.plans_for_tests import random_graph, random_vectors
from tests.policy.test_evaluate import countdown


@given(models() | endless_models(), st.integers(0, 10**6), st.booleans())
def test_tidying_changes_nothing_but_the_size(model, seed, lotteries):
    graph = random_graph(model, seed, 6, lotteries)
    small, steps = tidy(model, graph), model.horizon or 12
    assert small.size <= graph.size
    assert graph_totals(model, small, steps) == pytest.approx(graph_totals(model, graph, steps))
    assert len(rules(model, small)) == small.size


def test_unreachable_and_equivalent_nodes_go_and_runs_are_counted():
    actions = ["manage"] * 10 + ["survey"] * 2 + ["stop"] * 3
    nodes = [Node(a, {"absent": min(i + 1, 14)}, 0) for i, a in enumerate(actions)]
    assert tidy(load("sumatran-tiger"), Graph([*nodes, Node("survey", {}, 3)])) == countdown(10)


@given(models() | endless_models(), st.integers(0, 10**6))
def test_the_graph_of_any_vectors_covers_every_run(model, seed):
    graph = graph_from_vectors(model, random_vectors(model, seed))
    expected = graph_totals(model, graph, model.horizon or 36)[0]
    assert evaluate_plan(model, graph).value == pytest.approx(expected, abs=1e-8)


def test_published_vectors_become_the_known_graph(corpus):
    model = load(corpus / "conservation/SumatranTiger.pomdp")
    vectors = load_plan(corpus / "policies/SumatranTiger.policy", model)
    assert graph_from_vectors(model, vectors) == countdown(10)


def test_a_countdown_is_told_in_the_models_words():
    assert summary(load("sumatran-tiger"), countdown(10)) == (
        "Manage the reserve. After 10 years without a sighting, survey for 2 years. "
        "If that is still so, stop. A sighting at any time restarts the count."
    )


def test_two_state_vectors_are_told_as_thresholds():
    vectors = VectorSet(["stop", "survey", "manage"], [[0, 0], [19, -1], [23, -2]])
    high, middle, low = rules(load("sumatran-tiger"), Vectors([vectors]))
    assert high.startswith("Manage") and high.endswith("is above 20%.")
    assert middle.startswith("Survey while the chance that") and "between 5% and 20%" in middle
    assert low.startswith("Stop") and low.endswith("is below 5%.")
