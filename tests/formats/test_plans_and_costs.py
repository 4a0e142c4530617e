"""Plans, results and costs tables."""

import json
import random
from contextlib import suppress
from pathlib import Path

import pytest

from plainpolicy.api import models
from plainpolicy.errors import InputError
from plainpolicy.model import Model

SAMPLES = Path(__file__).parents[1] / "samples"
MODEL = models.load(SAMPLES / "reserve.pomdp")
POLICY = (SAMPLES / "reserve.policy").read_text()


def saved(name):
    return json.loads((SAMPLES / name).read_text())


def graph(**node):
    return {"kind": "graph", "nodes": [{"action": "guard", "otherwise": 0} | node]}


def vectors(*rows):
    return {"kind": "vectors", "steps": [[{"action": "guard", "values": row} for row in rows]]}


@pytest.mark.parametrize("kind", ["graph", "vectors", "team", "sites"])
def test_saved_plans_are_still_read_and_written_alike(kind, tmp_path):
    plan = models.load_plan(SAMPLES / f"{kind}-1.json", MODEL)
    models.save(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == saved(f"{kind}-1.json")


def test_a_saved_result_is_read_whole():
    result = models.load_result(SAMPLES / "result-1.json")
    assert result.to_dict() == saved("result-1.json") and result.details == {"rounds": 3}
    for source in (result, result.policy, result.to_dict(), SAMPLES / "result-1.json"):
        assert models.load_plan(source, MODEL) == result.policy


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"format": "plainpolicy.result/2"}, "Upgrade"),
        ({"format": "plainpolicy.inspection/1"}, "holds no plan"),
        ({"value": None}, "no 'value'"),
        ({"spend": "3"}, "spend: Found '3'"),
        ({"status": "done"}, "status"),
        ({"curve": [[1]]}, r"curve\[0\]"),
    ],
)
def test_faulty_results(change, problem, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(saved("result-1.json") | change))
    with pytest.raises(InputError, match=problem):
        models.load_result(tmp_path / "r.json")


@pytest.mark.parametrize(
    ("plan", "problem"),
    [
        ('{"kind":\n}', "line 2, column 1"),
        ('{"kind": "graph", "kind": "team"}', "twice"),
        pytest.param("[" * 100_000, "nested too deeply|not valid JSON", id="deep"),
        ("a plan", "not a plan"),
        ({"kind": "grpah"}, "Did you mean 'graph'"),
        ({"kind": "graph", "nodes": []}, "at least one"),
        (graph(repeats=2), "Did you mean 'repeat'"),
        (graph(repeat=0), r"nodes\[0\].repeat"),
        (graph(action=0), "text in quotes"),
        (graph(otherwise=-1), "from 0 to 0"),
        (graph(otherwise=False), "node's number"),
        (graph(next={"seen": 1}), "next.seen"),
        (graph(otherwise=[[0.5, 0]]), "sum to 0.5"),
        (graph(otherwise=[[-1, 0], [2, 0]]), "chance from 0 to 1"),
        ({"kind": "team", "members": [vectors([1, 2])]}, r"members\[0\]"),
        (vectors([1, 2, 3]), "3 values, but the model has 2 states"),
        (vectors([1, 2], [1]), "1 values, but the first has 2"),
        (vectors([1.0, float("nan")]), "finite"),
        (vectors([1, 10**400]), "finite"),
        (POLICY.replace('Length="2"', 'Length="3"'), "3 values, but the model has 2 states"),
        (POLICY.replace("35.7 0", "35.7"), "vector 2: The vector has 1 values"),
        (POLICY.replace('action="1"', 'action="2"'), "from 0 to 1"),
        (POLICY.replace('Vectors="2"', 'Vectors="3"'), "holds 2 vectors"),
        (POLICY.replace('ObsValue="1"', 'ObsValue="2"'), "model has none"),
        (POLICY[:-30], "line 5: The XML is damaged"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><Policy>&b;</Policy>', "never expanded"),
    ],
)
def test_faulty_plans(plan, problem):
    with pytest.raises(InputError, match=problem) as caught:
        models.loads_plan(plan if isinstance(plan, str) else json.dumps(plan), "p", MODEL)
    assert caught.value.faults[0].file == "p"


@pytest.mark.parametrize("name", ["result-1.json", "vectors-1.json", "reserve.policy"])
def test_mutated_plans_give_a_plan_or_a_clear_error(name):
    rng, text, loaded = random.Random(0), (SAMPLES / name).read_text(), 0
    for _ in range(400):
        at = rng.randrange(len(text))
        changed = text[:at] + rng.choice('019-.e"[]{},<> ') + text[at + rng.randint(0, 2) :]
        with suppress(InputError):
            loaded += bool(models.loads_plan(changed, name, MODEL).size)
    assert 0 < loaded < 400


def test_sarsop_vectors_with_views_and_sparse_entries():
    eye = [[[1, 0], [0, 1]]]
    model = Model.from_arrays(eye, eye, [[0, 1]], discount=0.5, views=("few", "many"))
    text = """<Policy><AlphaVector vectorLength="1" numObsValue="2">
        <Vector action="0" obsValue="1">2</Vector>
        <SparseVector action="0" obsValue="0"><Entry>0 -3</Entry></SparseVector>
        </AlphaVector></Policy>"""
    plan = models.loads_plan(text, "p", model)
    assert (plan.at(0).views, plan.at(0).values.tolist()) == (("many", "few"), [[2], [-3]])
    assert models.load_plan(plan.to_dict(), model).to_dict() == plan.to_dict()


def test_a_published_policy(corpus):
    model = models.load("classic-tiger")
    found = models.load_plan(corpus / "policies" / "tiger.95.policy", model).at(0)
    assert found.actions == ("open-left", "listen", "listen", "open-right", "listen")
    assert (found.values @ model.start).max() == pytest.approx(19.3711)


@pytest.mark.parametrize(
    "text",
    [
        (SAMPLES / "reserve.costs.csv").read_text(),
        "Our costs\n\nCost;State;Action;Note\n1,5;gone;Guard;a\n2,5;*;guard\n;;\n0;;leave\n",
        "action\tcost\tstate\nguard\t2.5\tprésent\nguard\t1.5\tgone\n1\t0\n",
    ],
)
def test_costs_by_state(text):
    costs = models.loads_costs(MODEL, text.encode("utf-16"), "c.csv").stage(0).costs
    assert costs["cost"].tolist() == [[2.5, 1.5], [0, 0]]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("guard,1", "Action 'leave' has no cost"),
        ("gaurd,1\nleave,0", "line 2: There is no action 'gaurd'"),
        ("guard,1,gone\nleave,0", "no cost in state 'présent'"),
        ("guard,1\nguard,2\nleave,0", "line 3: .* already has the cost 1"),
        ("guard,\nleave,nan", "line 2: The cost is blank.*\n.*line 3: 'nan'"),
        ('guard,"1,200"\nleave,0', "decimals or thousands"),
        ("guard,1,,5\nleave,0", "more cells"),
    ],
)
def test_faulty_costs(rows, problem):
    with pytest.raises(InputError, match=problem):
        models.loads_costs(MODEL, f"action,cost,state\n{rows}", "c.csv")


def test_costs_need_their_headings():
    with pytest.raises(InputError, match="headings"):
        models.loads_costs(MODEL, "guard,1\nleave,0", "c.csv")


def test_costs_from_a_mapping():
    model = models.load_costs(MODEL, {"leave": 0, "guard": 0.1})
    assert model.stage(0).costs["cost"].tolist() == [[0.1, 0.1], [0, 0]]
    with pytest.raises(InputError, match="'guard' has no cost"):
        models.load_costs(MODEL, {"leave": 0})
