"""The budget command: its answers, its refusals and its exit status."""

import json
import re

import pytest

from plainpolicy.api.budget import budget
from plainpolicy.api.plan_files import load_result
from plainpolicy.api.sites import load_sites
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.policy.value.evaluate import evaluate_plan
from tests.commands import run

TIGER = ("budget", "classic-tiger", "--discount", 0.9)
SHORT = ("budget", "sumatran-tiger", "--horizon", 6)


def answer(capsys, *arguments):
    status, printed, _ = run(capsys, *arguments, "--json")
    assert status == 0
    return json.loads(printed)


def test_a_lottery_is_shown_beside_the_best_single_plan(capsys):
    status, printed, _ = run(capsys, *SHORT, "--budget", 40)
    assert status == 0
    for words in (
        "Plan B:",
        "best single plan",
        "binds on average",
        "counts 95% of the one before",
    ):
        assert words in printed
    both, single = (
        answer(capsys, *SHORT, "--budget", 40, *more) for more in ((), ["--deterministic"])
    )
    assert both["single_plan"]["policy"] == single["policy"]
    assert both["value"] - both["single_plan"]["gives_up"] == pytest.approx(single["value"])
    assert single["spend"] < both["spend"] <= 40 and 0 < both["overspend_chance"] < 1


def test_the_curve_rises_under_its_bound(capsys):
    found = answer(capsys, *TIGER, "--curve")
    assert found["curve"][0] == pytest.approx([10, -450])
    assert found["curve"][-1] == pytest.approx([found["spend"], found["value"]])
    assert found["value"] == pytest.approx(8.5073, abs=1e-3) and found["curve_gap"] <= 1e-3
    steps = answer(capsys, *TIGER, "--curve", "--deterministic", "--budget", 14)
    assert len(steps["curve"]) > len(found["curve"]) and steps["curve"] == sorted(steps["curve"])
    assert "More money stops helping" in run(capsys, *TIGER, "--curve")[1]


def test_sites_are_saved_and_evaluated_together(capsys, tmp_path):
    saved = tmp_path / "split.json"
    status, printed, _ = run(
        capsys, "budget", "reserves", "--horizon", 5, "--budget", 90, "--out", saved
    )
    assert status == 0 and re.search(r"\n2\. Peat swamp +[\d.]+ \(\d+%\)", printed)
    result, sites = load_result(saved), load_sites("reserves", horizon=5)
    earned = evaluate_plan(sites, result.policy)
    assert (earned.value, earned.spend) == pytest.approx((result.details["net_value"], 90))
    with pytest.raises(InputError, match="for 4 sites, not 3"):
        evaluate_plan(sites[:3], result.policy)


def test_each_site_may_have_its_own_costs():
    cheap, dear = ({"manage": cost, "survey": 50, "stop": 0} for cost in (1, 1000))
    result = budget(["sumatran-tiger"] * 2, 3, costs=[dear, cheap], horizon=4, discount=1)
    assert [row["spend"] for row in result.details["sites"]] == pytest.approx([0, 3], abs=1e-6)


@pytest.mark.parametrize("more", [["--method", "grid"], ["--method", "calp"], ["--hard"]])
def test_other_solvers_report_the_spread_of_their_spend(capsys, more):
    found, best = (answer(capsys, *SHORT, "--budget", 40, *own) for own in (more, ()))
    assert found["spend"] <= 40 + 1e-9 and found["value"] <= best["upper_bound"] + 1e-9
    assert found["net_value"] == pytest.approx(found["value"] - found["spend"])
    mean = sum(spend * chance for spend, chance in found["spend_distribution"]["bars"])
    assert mean == pytest.approx(found["spend"])
    assert more != ["--hard"] or found["spend_distribution"]["highest"] <= 40
    assert run(capsys, *SHORT, "--budget", 40, *more)[0] == 0


def test_the_hard_curve(capsys):
    found = answer(capsys, *SHORT, "--curve", "--hard")
    assert found["curve"][0][0] == 0 and found["curve"] == sorted(found["curve"])
    assert found["overspend_chance"] == 0


def test_a_budget_below_the_cheapest_plan_names_a_cost_that_will_do(capsys):
    status, printed, error = run(capsys, *TIGER, "--horizon", 13, "--budget", 5)
    assert (status, printed) == (3, "") and "The cheapest plan costs 7.458135." in error
    assert run(capsys, *TIGER, "--horizon", 13, "--budget", 7.458135)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "Give --budget B, --yearly B, or --curve"),
        ("--budget nan", "Give a finite number"),
        ("--budget 9 --size 0", "--size"),
        ("--budget 9 --method colums", "Did you mean 'columns'"),
        ("--budget 9 --risk extinkt=0.1", "Did you mean 'extinct'"),
        ("--budget 9 --risk extinct", "Write STATE=CHANCE"),
        ("--budget 9 --risk extinct=10", "from 0 to 1"),
        ("--curve --size 3", "--curve cannot be used with --size"),
        ("--budget 9 --hard --method exact", "--hard cannot be used with --method exact"),
        ("--budget 9 --method grid --risk extinct=1", "--method grid cannot be used with --risk"),
        ("--budget 9 --grid-size 5", "Add --method grid"),
        ("--budget 9 --threshold manage", "Add --method grid"),
        ("sumatran-tiger --budget 9 --hard", "several sites"),
        ("sumatran-tiger --budget 9 --stages sumatran-tiger", "--stages"),
        ("bridges --budget 9", "It has a horizon of 12, but site 1 has no horizon"),
        ("bridges --budget 9 --horizon 3", "Its discount is 1, but that of site 1 is 0.95"),
    ],
)
def test_what_cannot_be_honoured_is_refused(capsys, arguments, words):
    status, printed, error = run(capsys, "budget", "sumatran-tiger", *arguments.split())
    assert (status, printed) == (2, "") and words in error


def test_faults_in_the_costs_are_named(capsys, tmp_path):
    table = tmp_path / "costs.csv"
    table.write_text("action,cost\nmanage,1\nsurvay,2\n")
    status, _, error = run(capsys, "budget", "reserves", "--budget", 9, "--costs", table)
    assert status == 2 and all(word in error for word in ("survay", "'stop' has no cost", "site 1"))
    bare = Model.from_arrays([[[1]]], [[[1]]], [[1]], discount=0.9)
    with pytest.raises(InputError, match="Give --costs FILE"):
        budget(bare, 9)
