"""What if and the field guide on unusual models, plans and links, without a browser."""

import json

import pytest

from pages.controls.record import Record
from pages.shell.workspace import Workspace
from plainpolicy.api.models import case
from plainpolicy.api.solve import solve
from plainpolicy.domains import case_problem
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.team import Member, TeamModel
from plainpolicy.policy.forms.plans import Graph, Node, Sites, Team
from plainpolicy.result import Result
from plainpolicy.result.study import Remembered
from tests.oracles import random_model
from tests.pages.test_kinds_of_model import shown, with_views

TIGER = case("sumatran-tiger")
TABS = ["Sliders", "Compare two", "Map", "What matters most", "If we are wrong", "Your own rules"]


def always(action):
    return Graph([Node(action, {}, 0)])


def words_on(app):
    return " ".join(element.proto.body for element in app.get("html"))


@pytest.mark.parametrize("tab", TABS)
def test_what_if_on_a_cost_model_with_views(tab):
    settings = {"tab": tab, "values": 3, "size": 2, "changes": {"discount": 0.6}}
    space = Workspace(
        Problem(edited=with_views()), {f"what-if.{k}": v for k, v in settings.items()}
    )
    assert "pp-answer" in words_on(shown("what_if.py", space))


def test_a_sweep_of_one_figure_names_the_change():
    settings = {"tab": "Map", "across": "manage_cost", "up": "", "values": 3, "to-manage_cost": 60}
    space = Workspace(
        case_problem("sumatran-tiger"), {f"what-if.{k}": v for k, v in settings.items()}
    )
    assert "<td>manage → stop</td><td>always stop</td>" in words_on(shown("what_if.py", space))


@pytest.mark.parametrize("junk", [3, [None, [1], "x"], {"worth": "x", "a": {"b": []}, "seed": 1}])
def test_settings_that_do_not_fit_are_skipped(junk):
    keys = [f"what-if.{name}" for name in ("figures", "changes", "pinned", "rules")]
    keys += [Record(TIGER, 0).key, "field-guide.play", "field-guide.first"]
    for script, tab, expected in (
        ("what_if.py", "Your own rules", "act as ours do"),
        ("what_if.py", "Sliders", "today’s plan"),
        ("field_guide.py", "Play a future", "stays hidden"),
    ):
        settings = dict.fromkeys(keys, junk) | {"what-if.tab": tab, "field-guide.tab": tab}
        assert expected in words_on(
            shown(script, Workspace(case_problem("sumatran-tiger"), settings))
        )


def following(model, plan, who, history, part=0, tab="This year"):
    space = Workspace(case_problem("sumatran-tiger"))
    space.plans["Some plan"] = Remembered(model, Result(policy=plan, value=0))
    space.current.add("Some plan")
    space.settings |= {"field-guide.plan": "Some plan", "field-guide.part": part}
    space.settings |= {Record(who, part).key: history, "field-guide.tab": tab}
    return shown("field_guide.py", space)


@pytest.mark.parametrize("tab", ["This year", "The plan"])
def test_every_kind_of_plan(tab):
    lots = Graph([*always("manage").nodes, Node("stop", {}, 1)], ((0.3, 0), (0.7, 1)))
    assert "Draw lots: stop (70%)" in words_on(following(TIGER, lots, TIGER, [], tab=tab))

    model = random_model(1, horizon=2)
    ended = following(model, solve(model).vectors, model, [["a0", "o0", 3]], tab=tab)
    assert "The plan has ended" in words_on(ended)

    sites = Sites((always("stop"), always("survey")))
    assert "Year 1: Survey." in words_on(following((TIGER, TIGER), sites, TIGER, [], 1, tab))

    members = [Member("north", ["wait"], ["calm"]), Member("south", ["stay", "move"], ["a", "b"])]
    team = TeamModel.from_arrays(
        members, [[[1]]] * 2, [[[0.5, 0.5]]] * 2, [[0], [1]], discount=1, horizon=3
    )
    plan = Team((always("wait"), Graph([Node("stay", {"b": 1}, 0), Node("move", {}, 1)])))
    page = words_on(following(team, plan, members[1], [["stay", "b", 1]], 1, tab))
    assert "Step 2: Move." in page and "no belief" in page


def test_an_impossible_observation_is_explained_and_kept():
    gone = TIGER.replace(start=[0, 1])
    app = following(gone, always("stop"), gone, [["stop", "present", 1], ["stop", "absent", 2]])
    assert "impossible" in app.warning[0].value
    assert "Year 4: Stop." in words_on(app)


def test_an_uploaded_plan():
    space = Workspace(case_problem("sumatran-tiger"), {"field-guide.plan": "Uploaded plan"})
    data = json.dumps(always("survey").to_dict()).encode()
    space.attachments["field-guide.plan"] = Upload("plan.json", data)
    assert "Year 1: Survey." in words_on(shown("field_guide.py", space))
