"""Teams from Python and from the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.models import inspect, load_team
from plainpolicy.api.plan_files import load_result
from plainpolicy.api.solve import solve
from plainpolicy.api.team import team
from plainpolicy.domains import find_case
from plainpolicy.errors import InputError
from plainpolicy.model.team import Member, TeamModel
from tests.commands import run

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_plan_is_saved_and_earns_its_value_again(capsys, tmp_path):
    out = tmp_path / "plan.json"
    status, printed, _ = run(capsys, "team", "dec-tiger", "--horizon", 3, "--json", "--out", out)
    result = json.loads(printed)
    assert (status, result["status"], result["method"]) == (0, "optimal", "tpe")
    assert result["value"] == pytest.approx(5.190812, abs=1e-6)
    assert evaluate("dec-tiger", out, horizon=3).value == pytest.approx(result["value"])
    assert load_result(out).policy.to_dict() == result["policy"]


def test_saved_samples_still_hold():
    saved = json.loads((SAMPLES / "team-result-1.json").read_text(encoding="utf-8"))
    model = SAMPLES / "rangers.dpomdp"
    assert evaluate(model, saved, horizon=3).value == pytest.approx(saved["value"])
    assert team(model, 3).to_dict().keys() >= saved.keys()
    inspected = json.loads((SAMPLES / "team-inspection-1.json").read_text(encoding="utf-8"))
    now = inspect(model)
    assert "overlap" in now["notices"].pop()  # The sample was saved before this notice existed.
    assert now.items() >= inspected.items()


def test_the_plan_and_the_cost_of_silence_are_put_into_words(capsys):
    status, printed, _ = run(capsys, "team", "two-patrols", "--horizon", 4, "--method", "lpe")
    assert status == 0 and "The river patrol: first, search for tracks." in printed
    assert "Being unable to confer costs 5.7 points." in printed


def test_silence_costs_the_difference_from_sharing_everything():
    problem = load_team("two-patrols", horizon=5)
    result, shared = team(problem, seconds=200), solve(problem.shared, seconds=200)
    assert result.details["shared_value"] == pytest.approx(shared.value, abs=2e-3)
    low, high = result.details["silence_cost_bounds"]
    assert 0 < low - 1e-9 <= shared.value - result.value + 1e-3 and high - low <= 2e-3
    clear = find_case("dec-tiger").build(accuracy=1.0)  # Both then know all that the other knows.
    assert team(clear, 4, seconds=200).details["silence_cost"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dec-tiger"], "Dec-Tiger, horizon: A team's plan needs a horizon"),
        (["dec-tiger", "--horizon", 0], "horizon: The horizon is 0"),
        (["dec-tiger", "--horizon", 2, "--method", "tp"], "Did you mean 'tpe'"),
        (["dec-tiger", "--horizon", 2, "--memory", -1], "--memory: -1.0 will not do"),
        (["dec-tiger", "--horizon", 9000, "--memory", 1], "too long for this team in 1 MB"),
        (["dec-tiger", "--horizon", 2, "--stages", "x"], "cannot change over time"),
        (["dec-tigre", "--horizon", 2], "Did you mean 'dec-tiger'"),
        (["classic-tiger", "--horizon", 2], "not about a team"),
        ([SAMPLES / "reserve.pomdp", "--horizon", 2], "one decision maker"),
    ],
)
def test_bad_input_gets_a_message(capsys, arguments, message):
    status, printed, errors = run(capsys, "team", *arguments)
    assert (status, printed) == (2, "") and message in errors


def test_tables_must_fit_the_members():
    tiger = load_team("dec-tiger")
    with pytest.raises(InputError, match=r"actions: There are 9 joint actions, .* 3 × 2 = 6"):
        TeamModel((tiger.members[0], Member("b", ["x", "y"], ["0", "1"])), tiger.shared)
    with pytest.raises(InputError, match="members: 'a' is listed 2 times"):
        pair = [Member("a", ["x"], ["0"])] * 2
        TeamModel.from_arrays(pair, np.ones((1, 1, 1)), np.ones((1, 1, 1)), [[0]], discount=1)


@pytest.mark.parametrize("name", ["dec-tiger", "two-patrols"])
def test_every_parameter_of_a_case_matters(name):
    case = find_case(name)
    for parameter in case.parameters:
        ends = (case.build(**{parameter.name: end}) for end in (parameter.low, parameter.high))
        assert len({end.fingerprint for end in ends}) == 2, parameter.name
