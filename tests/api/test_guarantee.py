import json

import pytest

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.guarantee import OnlinePlanner, guarantee, guarantee_curve
from plainpolicy.api.models import load
from plainpolicy.errors import InfeasibleError, InputError
from plainpolicy.model import Model
from plainpolicy.solvers.guarantee.runs import PromiseRuns, payoffs
from plainpolicy.telling.results import outcome
from tests.commands import run


def test_the_command_promises_and_its_saved_plan_earns_the_same(capsys, tmp_path):
    out = tmp_path / "plan.json"
    status, printed, _ = run(capsys, "guarantee", "mining-robot", "--floor", 5, "--out", out)
    assert status == 0
    assert "Never less than 6.25. On average 37, which is 8 less than with no promise." in printed
    assert evaluate("mining-robot", out).value == pytest.approx(37)


def test_the_curve_runs_from_the_free_plans_worst_case_to_the_highest_floor(capsys):
    result = json.loads(run(capsys, "guarantee", "mining-robot", "--curve", "--json")[1])
    assert result["curve"] == sorted(result["curve"])
    assert result["curve"][0] == pytest.approx([0, 45])
    assert result["curve"][-1] == [result["highest_floor"], result["value"]] == [25, 25]


def test_the_online_command_reports_the_mean_and_the_lowest_run(capsys):
    options = "--floor", 20, "--method", "online", "--runs", 20
    printed = run(capsys, "guarantee", "mining-robot", *options)[1]
    assert "20, with a mean of 25 ± 0 and a lowest of 25" in printed


@pytest.mark.parametrize("method", ["graph", "online"])
def test_a_floor_that_cannot_be_met_names_the_highest(capsys, method):
    status, _, errors = run(capsys, "guarantee", "mining-robot", "--floor", 26, "--method", method)
    assert status == 3
    assert "The highest floor that can be promised is 25." in errors


def test_the_floor_that_is_named_can_be_asked_for():
    model = load("mining-robot", discount=1 / 3)
    with pytest.raises(InfeasibleError, match=r"is 11\.1111111\.$"):
        guarantee(model, 11.1111112)
    assert guarantee(model, 11.1111111).value == pytest.approx(100 / 9)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--floor 1 --curve",
        "--floor nan",
        "--floor 1 --method best",
        "--curve --method online",
        "--floor 1 --simulations 0",
        "--floor 1 --discount 1",
        "--floor 1 --horizon 9000000",
    ],
)
def test_bad_options_exit_with_2(capsys, options):
    assert run(capsys, "guarantee", "mining-robot", *options.split())[0] == 2


def test_users_are_told_when_a_promise_is_cautious_or_useless():
    assert guarantee("mining-robot", 5).notices == ()
    coin = [[[0.5, 0.5]] * 2, [[0.1, 0.9]] * 2]
    luck = Model.from_arrays(coin, [[[1, 0], [0, 1]]] * 2, [[0, 1]] * 2, discount=0.5, start=[1, 0])
    (notice,) = guarantee(luck, 0).notices
    assert "No useful promise" in notice
    assert "risk limit on the Budget page" in notice
    cautious, useless = guarantee("classic-tiger", -20, seconds=0.5).notices
    assert "cautious" in cautious
    assert "risk limit on the Budget page" in useless


def test_a_cost_models_promise_is_a_limit():
    model = load("mining-robot")
    model = model.replace(
        stages=[model.stages[0].plus(0 * model.stages[0].reward - 50)], is_cost=True
    )
    sentence = "Never costs more than 93.75. On average 63, which is 8 more than with no promise."
    assert outcome(model, guarantee(model, -95)) == sentence


def test_a_mistake_leaves_the_online_planner_where_it_was():
    planner = OnlinePlanner("mining-robot", 5, horizon=3)
    for arguments, problem in (
        (("nothing",), "No action has been taken"),
        (("mined", "mine-soft"), "only 0 could be promised"),
        (("wrecked", "sense"), "cannot follow"),
        (("sfot", "sense"), "Did you mean 'soft'"),
    ):
        with pytest.raises(InputError, match=problem):
            planner.observe(*arguments)
    for seen in ("hard", "mined", "sold"):
        planner.observe(seen, "sense")
    assert planner.belief == {"sold": 1}
    with pytest.raises(InputError, match="All 3 decisions"):
        planner.decide()


def test_the_translocation_trades_the_average_against_the_promise():
    model = load("translocation")
    curve = guarantee_curve(model, seconds=60)
    assert curve.points[0] == pytest.approx((-30, 0.85 * 870 + 0.15 * -30))  # Release at once.
    assert curve.points[-1] == pytest.approx((400, 400))  # Build the fence.
    result = curve.at(300)
    assert 400 < result.value < curve.points[0][1]
    assert payoffs(model, result.policy).mean() == pytest.approx(result.value, rel=0.03)
    now = PromiseRuns(model, result.policy).after(300, ["died", "settled"])
    assert (now.past, now.banked) == ((("trial", "died"),), -15)
    assert [c.action for c in now.choices if c.allowed] == ["wait", "fence"]
    trial = now.choices[1]  # A second trial, and then the fence.
    assert (trial.sure, trial.threat) == (pytest.approx(-15 - 0.9 * 15 + 0.81 * 400), "died")
