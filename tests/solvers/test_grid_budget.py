"""Budgets on a grid: no plan overspends, and each has the shape that was asked for."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from plainpolicy.api.models import load, load_costs
from plainpolicy.errors import InfeasibleError, InputError
from plainpolicy.model import Model
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.solvers.grid.budget import plan_on_grid
from plainpolicy.solvers.grid.integer import IntegerProgram
from plainpolicy.solvers.grid.points import make_grid
from plainpolicy.solvers.grid.process import Grid, process_by_value
from plainpolicy.solvers.grid.thresholds import Threshold
from plainpolicy.watch import Watch
from tests.grids import tiger
from tests.oracles import best_value, endless_models, graph_totals, models, random_model

METHODS = st.sampled_from(["grid", "calp"])


def answer(model, budget, seconds=None, **options):
    return plan_on_grid(model, budget, precision=1e-4, watch=Watch(seconds), **options)


def planned(model, budget, **options):
    return answer(model, budget, **options).result


def best_priced(model, reward, price):
    """The optimum of ``reward`` times the reward, less ``price`` times the cost."""
    stages = [s.paying(reward * s.reward - price * s.costs["cost"]) for s in model.stages]
    return best_value(model.replace(stages=stages, terminal=reward * model.terminal))


def has_lottery(graph):
    links = [to for node in graph.nodes for to in (*node.next.values(), node.otherwise)]
    return any(isinstance(to, tuple) for to in (graph.start, *graph.start_when.values(), *links))


def check_real(model, budget, result):
    value, spend = graph_totals(model, result.policy, model.horizon or 45)
    assert (result.value, result.spend) == pytest.approx((value, spend), abs=1e-7)
    assert spend <= budget + 1e-8
    json.dumps(result.to_dict(), allow_nan=False)


@settings(max_examples=80)
@given(
    models(),
    METHODS,
    st.booleans(),
    st.integers(4, 20),
    st.sampled_from([0, 0.05, 0.4, 1.5]),
    st.sampled_from([None, None, 0]),
)
def test_every_budget_that_can_be_met_is_met(model, method, deterministic, size, spare, seconds):
    budget = -best_priced(model, 0, 1) + spare
    shape = {"method": method, "grid_size": size, "deterministic": deterministic}
    result = planned(model, budget, seconds=seconds, **shape)
    check_real(model, budget, result)
    assert not (deterministic and has_lottery(result.policy))


@settings(max_examples=25)
@given(endless_models(), METHODS, st.booleans(), st.integers(4, 15), st.floats(0, 1))
def test_no_endless_plan_overspends(model, method, deterministic, size, spare):
    with pytest.raises(InfeasibleError) as refusal:
        planned(model, -1.0, grid_size=4)
    budget = refusal.value.nearest + spare
    result = planned(model, budget, method=method, grid_size=size, deterministic=deterministic)
    check_real(model, budget, result)
    assert not (deterministic and has_lottery(result.policy))


@given(models(horizon=st.integers(1, 3)), METHODS, st.floats(0.01, 2))
def test_the_bounds_enclose_the_best_value_within_the_budget(model, method, spare):
    budget = -best_priced(model, 0, 1) + spare
    result = planned(model, budget, method=method, grid_size=8)
    best = minimize_scalar(
        lambda price: best_priced(model, 1, price) + price * budget,
        bounds=(0, 1e4),
        options={"xatol": 1e-6},
    ).fun
    assert result.lower_bound - 1e-6 <= best <= result.upper_bound + 1e-4


@given(models(), METHODS, st.booleans())
def test_a_budget_out_of_reach_is_refused_with_the_nearest(model, method, deterministic):
    least = -best_priced(model, 0, 1)
    with pytest.raises(InfeasibleError, match="No plan can keep to") as refusal:
        planned(model, least - 0.01, method=method, grid_size=5, deterministic=deterministic)
    assert refusal.value.nearest == pytest.approx(least, abs=1e-3)
    assert float(str(refusal.value).split()[-1].rstrip(".")) >= least - 1e-9


@pytest.mark.parametrize("method", ["grid", "calp"])
@pytest.mark.parametrize(
    ("discount", "horizon", "exact"),
    [
        (0.9, None, {11.5: -332.025, 14: -135.4, 22: 8.5073}),
        (1.0, 20, {21: -817.5, 25: -487.5, 50: 20.3908}),
        (1.0, 19, {21: -690, 25: -360, 50: 19.2236}),
    ],
)
def test_200_points_reach_the_exact_tiger_values(method, discount, horizon, exact):
    for budget, value in exact.items():
        result = planned(tiger(discount, horizon), budget, method=method, grid_size=200)
        assert result.value == pytest.approx(value, rel=1e-3)
        assert result.spend <= budget + 1e-9
        assert result.upper_bound >= value - 1e-4


def test_calp_closes_in_on_beliefs_that_creep_towards_a_limit(corpus):
    model = load(corpus / "classic/paint.95.pomdp", discount=0.9, start="uniform")
    model = load_costs(model, corpus / "budget/paint.costs.csv")
    for budget, found in {10.5: 0.2009, 12: 0.8035, 18: 1.3354}.items():
        result = planned(model, budget, method="calp")
        assert (result.value, result.status) == (pytest.approx(found, abs=2e-4), "optimal")


def test_a_plan_that_overspends_is_repaired_and_says_so():
    model = tiger(0.9).with_cost([[0, 0], [5, 1], [1, 5]])  # A coarse grid never opens wrongly.
    result = planned(model, 3.0, grid_size=3)
    details = result.details
    assert details["repaired"]
    assert details["promised_spend"] <= 3 + 1e-9 < details["unrepaired_spend"]
    assert evaluate_plan(model, result.policy).spend <= 3
    assert result.promised > result.value
    assert "repaired" in result.notices[0]


def test_an_endless_plan_without_lotteries_still_uses_its_budget():
    result = planned(tiger(0.9), 14, deterministic=True)
    assert not has_lottery(result.policy)
    assert result.promised == pytest.approx(-450)  # One action for each point can never listen.
    assert result.value > -150
    assert result.spend <= 14


def test_ruling_out_lotteries_costs_no_more_than_a_threshold_does():
    model = load("sumatran-tiger").before_costs()
    shape = {"grid_size": 20}
    threshold = planned(model, 120, threshold="manage", order=["extinct", "extant"], **shape)
    assert planned(model, 120, deterministic=True, **shape).value >= threshold.value - 1e-6


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([None, 2]), st.booleans(), st.floats(0.1, 0.9))
def test_the_integer_program_finds_the_best_single_policy(seed, horizon, ordered, share):
    model = random_model(seed, states=2, horizon=horizon).replace(start=[1 / 3, 2 / 3])
    process = process_by_value(model, Grid.opening(model, make_grid(4, 2)), 1e-9, Watch())
    rows = [r for r in itertools.product((0, 1), repeat=4) if not ordered or list(r) == sorted(r)]
    every = [process.follow(np.array(p))[1:] for p in itertools.product(rows, repeat=horizon or 1)]
    spends = [spend for _, spend in every]
    budget = min(spends) + share * np.ptp(spends) + 1e-5
    rule = Threshold(1, (1, 0))
    program = IntegerProgram(process, rule if ordered else None, rule.above(process.grid.points), 0)
    best = max(value for value, spend in every if spend <= budget)
    assert program.solve(budget, None, Watch()).objective == pytest.approx(best, rel=2e-4, abs=1e-5)


@settings(max_examples=25)
@given(
    models(states=st.integers(2, 4)) | endless_models(states=st.integers(2, 4)),
    METHODS,
    st.randoms(use_true_random=True),
)
def test_a_threshold_holds_at_every_point(model, method, random):
    order, action = random.sample(model.states, len(model.states)), random.choice(model.actions)
    shape = {"method": method, "grid_size": 10, "threshold": action, "order": order}
    with pytest.raises(InfeasibleError) as refusal:
        planned(model, -1.0, **shape)
    budget = refusal.value.nearest + random.choice([0, 0.3, 1, 3])
    found = answer(model, budget, **shape)
    check_real(model, budget, found.result)
    assert not has_lottery(found.result.policy)
    ((_, plan),), number = found.choice, model.actions.index(action)
    if plan.policy is None:
        assert len({node.action == action for node in found.result.policy.nodes}) == 1
        return
    tails = plan.points[:, [model.states.index(state) for state in order[::-1]]].cumsum(axis=1)
    for high, low in itertools.permutations(range(len(tails)), 2):
        if np.all(tails[high] >= tails[low] - 1e-15):
            assert np.all((plan.policy[:, high] == number) >= (plan.policy[:, low] == number))


def test_the_threshold_is_reported_and_the_wrong_order_costs_value():
    model = tiger(0.9)
    right = planned(model, 22, threshold="open-left", order=["left", "right"])
    assert right.value == pytest.approx(8.5073, abs=1e-4)
    [[lowest]] = right.details["threshold"]["from"]
    assert 0.85 < lowest[1] < 0.975
    assert (
        planned(model, 22, grid_size=30, threshold="open-left", order=["right", "left"]).value < 5
    )


def test_a_threshold_that_no_plan_can_meet_is_refused():
    """Each action is free in its own state, and the threshold asks for it in the other."""
    seen = [np.eye(2)] * 2
    model = Model.from_arrays(
        np.full((2, 2, 2), 0.5), seen, np.zeros((2, 2)), discount=1, horizon=3, start=[1, 0]
    ).with_cost([[0, 1], [1, 0]])
    assert planned(model, 0.0, grid_size=5, threshold="0", order=["1", "0"]).spend == 0
    with pytest.raises(InfeasibleError, match="threshold for '0'") as refusal:
        planned(model, 0.0, grid_size=5, threshold="0", order=["0", "1"])
    assert refusal.value.nearest == pytest.approx(1.0)


def test_the_gap_is_shown_when_time_runs_out():
    result = planned(tiger(1.0, 20), 33.3, seconds=0, deterministic=True)
    assert result.status == "stopped"
    assert result.details["solver_gap"] > 0
    assert any("Its gap" in notice for notice in result.notices)
    assert result.spend <= 33.3


@pytest.mark.parametrize("deterministic", [False, True])
def test_runs_may_begin_anywhere_on_the_grid(deterministic):
    model, weights = tiger(1.0, 4), [0.3, 0, 0.2, 0.5, 0]
    result = planned(model, 5.0, grid_size=5, start_weights=weights, deterministic=deterministic)
    graph, totals = result.policy, np.zeros(2)
    for number, (weight, point) in enumerate(zip(weights, make_grid(5, 2), strict=True)):
        if weight:
            own = replace(graph, start=graph.start_when.get(str(number), graph.start))
            totals += weight * np.array(graph_totals(model.replace(start=point), own))
    assert (result.value, result.spend) == pytest.approx(tuple(totals))
    assert result.spend <= 5
    assert result.value > planned(model.replace(start=[0.475, 0.525]), 5.0).upper_bound


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": "lisen", "order": ["left", "right"]}, "--threshold.*Did you mean 'listen'"),
        ({"threshold": "listen"}, "--order: A threshold needs an order"),
        ({"threshold": "listen", "order": ["left"]}, "leaves out 'right'"),
        ({"threshold": "listen", "order": ["left", "left"]}, "repeats 'left'"),
        ({"threshold": "listen", "order": ["left", "up"]}, "no state 'up'"),
        ({"order": ["left", "right"]}, "needs an action"),
        ({"method": "calp", "grid_size": 1}, "cannot hold the 2 corners"),
        ({"deterministic": True, "grid_size": 10**5}, "from 2 to 2000"),
        ({"grid_size": 3, "start_weights": [1, 1, 1]}, "3 chances that sum to 1"),
        ({"grid_size": 3, "start_weights": [1, np.nan, 0]}, "3 chances that sum to 1"),
        ({"grid_size": 3, "start_weights": "even"}, "3 chances that sum to 1"),
        ({"method": "calp", "start_weights": [1, 0]}, "need the method 'grid'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        planned(tiger(0.9), 14, **options)
