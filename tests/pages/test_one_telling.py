"""A page, the report and the command line say the same about one result."""

import html

import pytest

import plainpolicy
from pages.controls.first_plan import first_plan, with_first_plan
from pages.shell.jobs import awaited
from pages.shell.workspace import Workspace
from plainpolicy import Graph, Node, Result, SizeCurve
from plainpolicy.cli.results import show_result
from plainpolicy.domains import case_problem
from plainpolicy.telling.results import answer, facts
from tests.pages.test_kinds_of_model import shown, use


@pytest.mark.parametrize(
    ("case", "script", "label"),
    [
        ("broomrape", "start.py", "First plan"),
        ("two-patrols", "teams.py", "Team plan"),
        ("mining-robot", "guarantee.py", "Promised plan"),
        ("bridges", "sites.py", "Sites"),
    ],
)
def test_the_headline_and_the_figures_are_the_same_everywhere(case, script, label, capsys):
    space = Workspace(case_problem(case, horizon=4 if case == "two-patrols" else None))
    app = shown(script, space)
    page = " ".join(element.proto.body for element in app.get("html"))
    if script == "start.py":
        space = with_first_plan(space, first_plan(space, awaited))
    else:
        use(app)
    subject, result = space.plans[label]
    report = plainpolicy.report(space, seconds=1)
    show_result(subject, result, as_json=False)
    printed = capsys.readouterr().out
    sentence = answer(subject, result)[0].text.partition(". ")[0].rstrip(".")
    assert all(sentence in text for text in (html.unescape(page), html.unescape(report), printed))
    for fact in facts(subject, result):
        assert f"<dt>{fact.label}</dt><dd><b>{fact.figure}</b>" in report
        assert fact.label == "Rules" or f"<b>{fact.figure}</b>" in page
        assert f"{fact.precise or fact.figure} {fact.unit}".strip() in printed


@pytest.mark.parametrize(("found", "share"), [(0, 1), (2e-4, 1), (0.5, 0)])
def test_a_gain_below_the_precision_does_not_turn_all_into_nothing(found, share):
    blind = Result(policy=Graph((Node("wait", {}, 0),)), value=-62.0)
    full = Result(policy=blind.policy, value=-62.0 + found)
    assert SizeCurve((blind,), full, blind.value, 1e-3).at(1).details["share"] == share
