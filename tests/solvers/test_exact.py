"""Incremental pruning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import load
from plainpolicy.api.solve import solve
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.solvers.exact import solve_exactly
from plainpolicy.solvers.exact.iteration import IncrementalPruning
from plainpolicy.solvers.exact.prune import largest_gain, prune
from plainpolicy.watch import Watch
from tests.oracles import best_value, endless_models, graph_totals, models, random_model


@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from([1e-9, 0.05]), st.booleans())
def test_pruning_loses_no_more_than_it_says(seed, states, slack, ties):
    rng = np.random.default_rng(seed)
    vectors = rng.integers(4, size=(40, states)) * 1.0 if ties else rng.random((40, states))
    beliefs = rng.dirichlet(np.full(states, 0.4), 2000)
    found = prune(vectors, slack, np.ones((1, states)), Watch())
    kept = vectors[found.kept]
    lost = (beliefs @ vectors.T).max(axis=1) - (beliefs @ kept.T).max(axis=1)
    assert lost.max() - 1e-12 <= found.loss <= slack
    assert lost.max() - 1e-12 <= largest_gain(vectors, kept, Watch()) <= found.loss + 1e-7
    heights = found.witnesses @ vectors.T
    assert np.all(heights[range(len(kept)), found.kept] >= heights.max(axis=1) - slack - 1e-7)


@given(models())
def test_a_horizon_matches_exhaustive_search_at_every_belief(model):
    result = solve_exactly(model, 1e-6, Watch())
    assert result.status == "optimal" and not result.notices
    assert result.value == pytest.approx(best_value(model), abs=1e-6)
    assert result.value == pytest.approx(graph_totals(model, result.policy)[0], abs=1e-9)
    assert result.upper_bound >= best_value(model) - 1e-9
    elsewhere = np.random.default_rng(0).dirichlet(np.ones(len(model.states)))
    top = (result.vectors.at(0).values @ elsewhere).max()
    assert top == pytest.approx(best_value(model.replace(start=elsewhere)), abs=1e-6)


@given(models(sparse=True))
def test_keeping_to_the_possible_states_loses_nothing(model):
    solver = IncrementalPruning(model, 1e-6, everywhere=False)
    assert solver.run(Watch())
    assert solver.chain().value() == pytest.approx(best_value(model), abs=1e-6)
    assert solver.upper == pytest.approx(best_value(model), abs=1e-6)


@given(endless_models(states=st.integers(1, 3), observations=st.integers(1, 2)), st.booleans())
def test_no_horizon_agrees_with_the_search(model, everywhere):
    solver, searched = IncrementalPruning(model, 1e-3, everywhere=everywhere), solve(model)
    assert solver.run(Watch())
    assert searched.lower_bound - 1e-9 <= solver.upper <= solver.chain().value() + 1e-3


@pytest.mark.parametrize(
    ("name", "settings", "value", "vectors"),
    [
        ("classic-tiger", {}, 19.3714, 9),
        ("classic-tiger", {"horizon": 20, "discount": 1}, 20.3908, None),
        ("sumatran-tiger", {}, 1405.2871, None),
    ],
)
def test_reference_values(name, settings, value, vectors):
    result = solve_exactly(load(name, **settings), 1e-3, Watch())
    assert result.value == pytest.approx(value, abs=1e-4)
    assert vectors in (None, result.vectors.size)


def test_vectors_can_be_followed_where_part_of_the_state_is_in_view(corpus):
    model = load(corpus / "conservation/Sumatrantiger.pomdpx", horizon=8)
    result = solve_exactly(model, 1e-6, Watch())
    followed = evaluate_plan(model, result.vectors)
    assert followed.value == pytest.approx(result.value, abs=4 * followed.value_error + 1e-5)


@pytest.mark.parametrize("horizon", [4, None])
def test_stopped_at_once_it_still_gives_a_plan_and_bounds(horizon):
    model = random_model(5, states=4, actions=3, horizon=horizon, discount=0.5)
    result = solve_exactly(model, 1e-9, Watch(0))
    assert "could not finish" in result.notices[0] and result.vectors is not None
    assert result.lower_bound - 1e-4 <= solve(model, precision=1e-4).value <= result.upper_bound
