"""Scenarios and sweeps, from Python and from the command line."""

import json
from itertools import product
from pathlib import Path

import pytest

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.models import case, convert
from plainpolicy.api.scenarios import sweep, what_if
from plainpolicy.api.solve import solve
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.watch import Watch
from tests.commands import run
from tests.oracles import best_value, graph_totals, random_model

TIGER = "sumatran-tiger"
SAMPLE = Path(__file__).parents[1] / "samples" / "sweep-1.json"


def test_every_figure_belongs_to_its_plan_on_its_scenario():
    found = sweep(TIGER, ["manage_cost=10:60:3", "managed_extinction=0.04:0.08:2"])
    wanted = list(product([10, 35, 60], [0.04, 0.08]))
    assert [tuple(cell.changes.values()) for cell in found.cells] == wanted
    assert found.today.result.value == pytest.approx(1405.287, abs=1e-3)
    for cell in found.cells:
        model = case(TIGER, **cell.changes)
        assert cell.result.value == pytest.approx(evaluate(model, cell.graph).value)
        assert cell.today_value == pytest.approx(evaluate(model, found.plan).value)
        assert cell.result.value == pytest.approx(solve(model).value, abs=3e-3)
        assert cell.loss == pytest.approx(cell.result.value - cell.today_value)
    assert [swing.swing for swing in found.tornado] == sorted(
        (abs(line[0].result.value - line[-1].result.value) for line in found.lines), reverse=True
    )


@pytest.mark.parametrize("seed", range(6))
def test_two_rules_against_every_graph_of_two_rules(seed):
    model = random_model(seed, horizon=4)
    found = what_if(model, {"discount": 0.7}, size=2)
    model = model.replace(discount=0.7)
    nodes = [Node(a, {"o0": x}, y) for a in model.actions for x in (0, 1) for y in (0, 1)]
    best = max(graph_totals(model, Graph(pair))[0] for pair in product(nodes, nodes))
    assert found.graph.size <= 2
    assert found.result.value == pytest.approx(graph_totals(model, found.graph)[0])
    assert best - 2e-3 <= found.result.value <= best_value(model) + 1e-9
    assert found.today_value + found.most_loss >= best_value(model) - 1e-9


def test_every_change_between_two_values_is_found_and_bracketed():
    turns = sweep(TIGER, {"manage_cost": (10, 60, 2)}).turns
    assert [turn.after for turn in turns] == ["manage → stop", "always stop"]
    for turn in turns:
        assert turn.high - turn.low < 0.2
        for value, advice in ((turn.low, turn.before), (turn.high, turn.after)):
            assert what_if(TIGER, {"manage_cost": value}).advice == advice


def test_an_entry_of_a_file_is_the_same_as_the_parameter_behind_it(tmp_path):
    convert(TIGER, file := tmp_path / "tiger.pomdp")
    entry = what_if(file, {"transition:manage:extant:extinct": 0.03})
    assert entry.result.value == pytest.approx(
        what_if(TIGER, {"managed_extinction": 0.03}).result.value
    )


def test_settings_outlast_a_change_of_parameter():
    costs = {"manage": 5, "survey": 1, "stop": 0}
    options = {"horizon": 6, "discount": 0.8, "start": "uniform", "costs": costs}
    found = what_if(TIGER, {"worth": 300}, **options)
    again = evaluate(case(TIGER, worth=300), found.graph, **options)
    assert (found.result.value, found.result.spend) == pytest.approx((again.value, again.spend))


def test_current_practice_as_todays_plan():
    always = Graph([Node("manage", {}, 0)])
    found = what_if(TIGER, {}, plan=always)
    assert found.loss == pytest.approx(1405.287 - evaluate(TIGER, always).value, abs=1e-3)


def test_a_plan_that_does_not_fit_a_scenario_has_no_loss():
    (third,) = {*case("growing-threats").actions} - {
        *case("growing-threats", populations=2).actions
    }
    plan = Graph([Node(third, {}, 0)])
    found = sweep("growing-threats", "populations=2:3:2", size=1, plan=plan, horizon=3)
    assert [cell.loss is None for cell in found.cells] == [True, False]
    assert "cannot be followed" in found.notices[-1]


def test_a_stopped_sweep_keeps_what_it_has():
    watch = Watch(on_progress=lambda progress: progress.done and watch.stop())
    found = sweep(TIGER, "worth=100:400:300", watch=watch)
    assert found.status == "stopped"
    assert found.cells[0] is not None and found.cells[-1] is None
    assert json.loads(json.dumps(found.to_dict()))["cells"][-1] is None


def shape(value):
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    return [shape(item) for item in value] if isinstance(value, list) else None


def test_the_command_keeps_to_the_saved_format(capsys, tmp_path):
    out = tmp_path / "sweep.json"
    status, printed, _ = run(
        capsys, "sweep", TIGER, "--vary", "survey_cost=5:60:2", "--json", "--out", out
    )
    found, saved = json.loads(printed), json.loads(SAMPLE.read_text())
    assert (status, found["format"]) == (0, saved["format"])
    assert found == json.loads(out.read_text())
    assert shape(found) == shape(saved)


def test_the_command_prints_a_map(capsys):
    vary = ["--vary", "manage_cost=18:60:2", "--vary", "survey_cost=10:90:2"]
    status, printed, _ = run(capsys, "sweep", TIGER, *vary)
    rows = [line.split() for line in printed.splitlines()]
    assert status == 0
    assert ["90", "B", "C"] in rows and ["10", "A", "C"] in rows
    assert ["C", "always", "stop"] in rows


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "nothing to vary"),
        (["worth"], "NAME=LOW:HIGH:COUNT"),
        (["wroth=1:2:3"], "Did you mean 'worth'"),
        (["worth=1:nan:3"], "not a finite number"),
        (["worth=1:2:1"], "from 2 up"),
        (["detection=0:2:3"], "from 0 to 1"),
        (["discount=0.5:1:3"], "from 0 to 0.9999"),
        (["horizon=1:5:3"], "no end"),
        (["worth=1:2:2", "WORTH=1:2:2"], "twice"),
        (["worth=1:2:999", "detection=0:1:999"], "998,001 scenarios"),
        (["worth=1:2:2", "detection=0:1:2", "discount=0:0.5:2"], "--one-at-a-time"),
        (["start:extant=0:1:2", "start:extinct=0:1:2"], "sum to"),
    ],
)
def test_bad_ranges(capsys, vary, message):
    status, _, error = run(capsys, "sweep", TIGER, *(f"--vary={each}" for each in vary))
    assert status == 2
    assert message in error
