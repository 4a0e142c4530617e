import json

import pytest

import plainpolicy
from tests.commands import run


def test_solve_prints_one_result_and_saves_the_same(capsys, tmp_path):
    status, out, _ = run(capsys, "solve", "sumatran-tiger", "--json", "--out", tmp_path / "r.json")
    result = json.loads(out)
    assert status == 0 and result == json.loads((tmp_path / "r.json").read_text())
    assert (result["format"], result["status"]) == ("plainpolicy.result/1", "optimal")
    assert result["value"] == pytest.approx(1405.287, abs=1e-3)
    again = json.loads(run(capsys, "evaluate", "sumatran-tiger", tmp_path / "r.json", "--json")[1])
    assert (again["value"], again["spend"]) == pytest.approx((result["value"], 219.426), abs=1e-3)


def test_simplify_leads_with_the_plan_in_words(capsys):
    status, out, _ = run(capsys, "simplify", "sumatran-tiger", "--size", 3)
    assert status == 0 and out.startswith("Manage the reserve. After 10 years")
    assert "1405.287" in out and "100%" in out


def test_a_converted_model_inspects_and_solves_alike(capsys, tmp_path):
    assert run(capsys, "convert", "classic-tiger", tmp_path / "t.pomdp")[0] == 0
    assert "listen" in run(capsys, "inspect", tmp_path / "t.pomdp")[1]
    out = run(capsys, "solve", tmp_path / "t.pomdp", "--horizon", 20, "--discount", 1, "--json")[1]
    assert json.loads(out)["value"] == pytest.approx(20.3908, abs=2e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve no-such-model", "no file or built-in case"),
        ("solve classic-tiger --discount 1", "--horizon"),
        ("solve classic-tiger --start 0,0", "start"),
        ("solve classic-tiger --seconds -1", "--seconds"),
        ("solve classic-tiger --precision nan", "--precision"),
        ("solve classic-tiger --horizon 0", "horizon"),
        ("simplify classic-tiger --size 0", "--size"),
        ("simplify classic-tiger", "--size"),
        ("solve classic-tiger --out no/such/folder.json", "folder does not exist"),
        ("solve classic-tiger --grid-size 5", "--method grid"),
        ("evaluate classic-tiger missing.json", "missing.json"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(capsys, arguments, words):
    status, out, error = run(capsys, *arguments.split())
    assert (status, out) == (2, "") and words in error


def test_every_public_name_exists_and_is_known_to_type_checkers():
    from pathlib import Path

    stub = Path(plainpolicy.__file__).with_suffix(".pyi").read_text()
    assert {line.split()[-1] for line in stub.splitlines() if " as " in line} == {
        *plainpolicy.__all__
    }
    assert all(callable(getattr(plainpolicy, name)) for name in plainpolicy.__all__)


def test_evaluate_agrees_with_a_budget_over_sites(capsys, tmp_path):
    saved, sites = tmp_path / "r.json", ["sumatran-tiger"] * 2
    found = json.loads(run(capsys, "budget", *sites, "--budget", 150, "--out", saved, "--json")[1])
    again = json.loads(run(capsys, "evaluate", *sites, saved, "--json")[1])
    assert (again["benefit"], again["spend"]) == pytest.approx((found["value"], found["spend"]))
    assert run(capsys, "evaluate", sites[0], saved)[0] == 2


def test_evaluate_takes_a_team(capsys, tmp_path):
    listen = {"kind": "graph", "start": 0, "nodes": [{"action": "listen", "otherwise": 0}]}
    (tmp_path / "p.json").write_text(json.dumps({"kind": "team", "members": [listen, listen]}))
    out = run(capsys, "evaluate", "dec-tiger", tmp_path / "p.json", "--horizon", 3, "--json")[1]
    assert json.loads(out)["value"] == pytest.approx(-6)


@pytest.mark.parametrize("method", ["search", "exact", "grid"])
@pytest.mark.parametrize("extension", ["json", "policy", "alpha", "pg"])
def test_a_plan_saved_in_any_format_evaluates_alike(capsys, tmp_path, method, extension):
    saved = tmp_path / f"plan.{extension}"
    options = "--method", method, "--discount", 0.75, "--seconds", 100
    assert run(capsys, "solve", "classic-tiger", *options, "--out", saved)[0] == 0
    out = run(capsys, "evaluate", "classic-tiger", saved, "--discount", 0.75, "--json")[1]
    assert json.loads(out)["value"] == pytest.approx(1.9334, abs=2e-3)
