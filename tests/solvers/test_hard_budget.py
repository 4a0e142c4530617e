import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import load
from plainpolicy.errors import InfeasibleError
from plainpolicy.solvers.guarantee.hard import hard_budget_curve, hard_budget_plan
from plainpolicy.watch import Watch
from tests.oracles import endless_models, graph_totals, models
from tests.solvers.guarantee_oracles import all_plans, lowest_payoff

small = models(horizon=st.integers(1, 3), actions=st.integers(1, 3), observations=st.integers(1, 2))


@given(small, st.floats(0, 1))
def test_a_hard_budget_gets_the_best_plan_that_never_overspends(model, share):
    plans = all_plans(model, on_costs=True)
    spends = [-worst for worst, _ in plans]
    budget = min(spends) + share * np.ptp(spends)
    result = hard_budget_plan(model, budget, 1e-6, Watch(5), 0)
    best = max(value for worst, value in plans if -worst <= budget + 1e-12)
    assert -lowest_payoff(model, result.policy, on_costs=True) <= budget + 1e-9
    assert (result.value, result.spend) == pytest.approx(graph_totals(model, result.policy))
    assert result.value == pytest.approx(best, abs=1e-5)
    assert result.upper_bound >= best - 1e-9
    with pytest.raises(InfeasibleError, match="least budget") as refusal:
        hard_budget_plan(model, min(spends) - 0.01, 1e-6, Watch(5), 0)
    assert refusal.value.nearest == pytest.approx(min(spends))


@given(endless_models(states=st.integers(1, 3)))
def test_no_run_on_a_curve_without_end_overspends(model):
    curve = hard_budget_curve(model, 0.05, Watch(0.1), 0)
    budgets = [result.details["budget"] for result in curve]
    assert budgets == sorted(set(budgets))
    assert [r.value for r in curve] == sorted(r.value for r in curve)
    for result in (curve[0], curve[len(curve) // 2]):
        spent = -lowest_payoff(model, result.policy, 30, on_costs=True)
        assert spent == pytest.approx(result.details["budget"], abs=1e-6)


def test_the_least_budget_that_is_named_can_be_asked_for():
    model = load("classic-tiger", discount=0.7)
    with pytest.raises(InfeasibleError, match=r"can be kept is 3\.33333334\.$"):
        hard_budget_plan(model, 3, 1e-3, Watch(5), 0)
    result = hard_budget_plan(model, 3.33333334, 1e-3, Watch(5), 0)
    assert result.value == pytest.approx(-150, abs=1e-3)
