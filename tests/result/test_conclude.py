"""A solver's claims are checked where its result is concluded."""

import math

import pytest
from hypothesis import given

import plainpolicy
from plainpolicy import Graph, Node, Result, load
from plainpolicy.errors import SolverError
from plainpolicy.result.conclude import Bounds, Limits, conclude
from plainpolicy.result.details import GridDetails, SmallPlanDetails, with_details
from plainpolicy.solvers.search import Search
from tests.commands import run
from tests.oracles import best_value, models

TIGER = load("classic-tiger")
LISTEN = Graph((Node("listen", {}, 0),))  # It earns -20 and spends 40, in every run.
LOTS = Graph((Node("listen", {}, 0), Node("listen", {}, 1)), ((0.5, 0), (0.5, 1)))


@pytest.mark.parametrize(
    ("upper", "lower", "stopped", "status"),
    [
        (-20, -math.inf, True, "optimal"),
        (-19.9995, -math.inf, False, "optimal"),
        (-19.998, -math.inf, False, "finished"),
        (-19.998, -math.inf, True, "stopped"),
        (19.37, 19.37, False, "finished"),  # The bounds have met, but this plan is not there.
        (math.inf, -math.inf, False, "finished"),
    ],
)
def test_a_plan_is_optimal_only_at_bounds_that_have_met(upper, lower, stopped, status):
    bounds = Bounds(upper=upper, lower=lower, precision=1e-3)
    result = conclude(TIGER, LISTEN, "test", bounds, stopped=stopped)
    assert (result.status, result.value) == (status, pytest.approx(-20))
    assert result.lower_bound == pytest.approx(max(lower, -20))


def test_coarse_arithmetic_excuses_only_a_sliver():
    def status(upper):
        bounds = Bounds(upper=upper, precision=0, resolution=1e3)
        return conclude(TIGER, LISTEN, "test", bounds).status

    assert (status(-20 + 1e-6), status(-19)) == ("optimal", "finished")


def test_a_bound_is_lifted_over_rounding_and_over_nothing_more():
    result = conclude(TIGER, LISTEN, "test", Bounds(upper=-20 - 1e-11, precision=0))
    assert result.upper_bound == result.value
    for bounds in (Bounds(upper=-20.0001, precision=1), Bounds(upper=0, lower=1, precision=1)):
        with pytest.raises(SolverError, match="above its upper bound"):
            conclude(TIGER, LISTEN, "test", bounds)


@pytest.mark.parametrize(
    ("kept", "broken"),
    [
        ({"size": 2}, {"size": 1}),
        ({"lotteries": True}, {"lotteries": False}),
        ({"budget": 40}, {"budget": 39.9999}),
        ({"hard_budget": 40}, {"hard_budget": 39.9999}),
        ({"floor": -20}, {"floor": -19.9999}),
        ({"risks": {TIGER.states[0]: 0.5}}, {"risks": {TIGER.states[0]: 0.4999}}),
    ],
)
def test_each_limit_is_checked_against_the_evaluator(kept, broken):
    result = conclude(TIGER, LOTS, "test", limits=Limits(**kept))
    assert result.spend <= kept.get("budget", math.inf)
    assert "floor" not in kept or result.worst_case >= kept["floor"]
    with pytest.raises(SolverError):
        conclude(TIGER, LOTS, "test", limits=Limits(**broken))


def test_a_wrong_bound_ends_a_command_with_one_message(capsys, monkeypatch):
    improve = Search.improve

    def too_low(search, *arguments):
        improve(search, *arguments)
        search.upper -= 1

    monkeypatch.setattr(Search, "improve", too_low)
    status, printed, error = run(capsys, "solve", "classic-tiger")
    assert (status, printed) == (1, "")
    assert "a fault in plainpolicy" in error


@given(models())
def test_every_method_keeps_the_best_value_between_its_bounds(model):
    best = best_value(model)
    found = [plainpolicy.solve(model, method=m, seconds=2) for m in ("search", "exact", "grid")]
    for result in found:
        assert result.lower_bound - 1e-9 <= best <= result.upper_bound + 1e-9
        assert result.status != "optimal" or result.upper_bound - result.lower_bound <= 1.001e-3


def test_the_bounds_of_another_model_are_not_borrowed():
    poorer = plainpolicy.solve(plainpolicy.case("sumatran-tiger", worth=100))
    result = plainpolicy.simplify("sumatran-tiger", 3, vectors=poorer)
    assert result.value == pytest.approx(1405.287, abs=1e-3)
    assert result.upper_bound < 1406


def test_details_are_flat_json_and_a_damaged_group_is_not_found():
    plain = Result(policy=LISTEN, value=-20.0, details={"theirs": 1})
    result = with_details(plain, SmallPlanDetails(share=0.5), None, GridDetails(7))
    assert result.details == {"theirs": 1, "share": 0.5, "grid_size": 7}
    assert SmallPlanDetails.of(result) == SmallPlanDetails(share=0.5)
    assert GridDetails.find(plain) is None
    assert GridDetails.find(Result(policy=LISTEN, value=0, details={"grid_size": "x"})) is None
