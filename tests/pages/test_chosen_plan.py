"""The chosen plan, the form's models, the brief, and the work that outlasts a reload."""

import re
from pathlib import Path

import numpy as np
import pytest

import plainpolicy as pp
from pages.shell.address import query_of
from pages.shell.reloads import HOURS, MOST_TABS, KeptWork, browser_token
from pages.shell.workspace import Workspace
from plainpolicy.domains import case_problem
from plainpolicy.formats.models.workbook.templates import TEMPLATES, Answer
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.ranges import slider_range
from plainpolicy.result.study import PRACTICE, Remembered, Study, chosen_label
from plainpolicy.telling.lay_terms import without_flags
from plainpolicy.telling.rounding import number, percent
from tests.api.test_report import sections
from tests.oracles import dense
from tests.pages.test_kinds_of_model import shown, use
from tests.pages.test_what_if_pages import always, words_on
from tests.solvers.test_allowed import fence

SAMPLES = Path(__file__).parents[1] / "samples"


def mice():
    return Workspace(Problem(edited=pp.load(SAMPLES / "mice.csv")))


def test_looking_at_a_page_changes_nothing():
    space = mice()
    for script in (
        "start.py",
        "simplify.py",
        "best_plan.py",
        "budget.py",
        "what_if.py",
        "brief.py",
    ):
        shown(script, space)
    assert (space.plans, space.settings, chosen_label(space)) == ({}, {}, "")
    assert "Following Start’s plan" in words_on(shown("field_guide.py", space))


def test_a_chosen_budget_is_followed_doubted_and_reported_until_the_model_changes():
    space = mice()
    space.settings |= {"budget.yearly": 500.0, "budget.years": 4}
    use(shown("budget.py", space))
    assert "Following “Budget”" in words_on(shown("field_guide.py", space))
    assert "A budget of 500 a year for 4 years" in sections(pp.report(space))["Brief"]
    space.settings["what-if.changes"] = {"comeback": 0.2}
    assert "Every plan here keeps to 500 a year" in words_on(shown("what_if.py", space))
    space.change(discount=0.9)
    for script in ("what_if.py", "field_guide.py", "brief.py"):
        app = shown(script, space)
        assert "has changed since" in app.warning[0].value
        assert "Find it again" in [button.label for button in app.button]


def test_a_study_from_before_plans_were_chosen_keeps_its_plan():
    assert chosen_label(pp.load_study(SAMPLES / "cards-1.study")) == "Small plan"


@pytest.mark.parametrize(
    "script", ["start.py", "simplify.py", "model.py", "what_if.py", "brief.py"]
)
def test_the_pages_take_a_model_that_forbids_an_action(script):
    space = Workspace(Problem(edited=fence()), {"model.tab": "Rewards and costs"})
    assert not re.search(r"\d,000,000", words_on(shown(script, space)))


def test_the_brief_compares_with_doing_nothing_and_with_current_practice():
    model = mice().loaded
    plan = pp.simplify(model, 3)
    study = Study(Problem(edited=model), {PRACTICE: always("trap").to_dict()})
    study.plans["Small plan"], study.current = Remembered(model, plan), {"Small plan"}
    brief, best = " ".join(sections(pp.report(study))["Brief"].split()), plan.value
    for name, action in (("doing nothing", "leave"), ("current practice", "trap")):
        gain = number(best - pp.evaluate(model, always(action)).value)
        assert f"This plan costs {gain} less than {name}, including the spend." in brief
    assert "Current practice 2,000 " in brief and "“Comeback” is taken to be 5%. At 1%" in brief


def described(kind, **answers):
    usual = {question.figure: Answer(question.example) for question in TEMPLATES[kind].questions}
    return TEMPLATES[kind].model("", "", "dollars", {}, usual | answers)


def test_the_form_can_describe_the_sumatran_tiger():
    figures = {"present_now": 1, "worth": 175.133, "extinction": 0.1, "detection": 0.78193}
    figures |= {"protected_extinction": 0.05816, "chance_sighting": 0.01}
    figures |= {"protect_cost": 18.784, "survey_cost": 10.84}
    model = described("species", **{name: Answer(value) for name, value in figures.items()})
    for ours, published in zip(dense(model), dense(pp.load("sumatran-tiger")), strict=True):
        assert ours[[1, 2, 0]] == pytest.approx(published)


@pytest.mark.parametrize("kind", TEMPLATES)
def test_a_template_takes_any_chances_and_gives_a_slider_for_each_answer(kind):
    questions = TEMPLATES[kind].questions
    widest = {q.figure: Answer(q.example, 0, 1) for q in questions if not q.is_money}
    problem = Problem(edited=described(kind, **widest))
    assert [figure.name for figure in problem.own_figures()] == [q.figure for q in questions]
    for figure in problem.own_figures():
        wanted = (0, 1) if figure.name in widest else (figure.value / 2, figure.value * 1.5)
        assert slider_range(problem, figure)[:2] == wanted
    with pytest.raises(pp.InputError, match="now: The best guess lies outside its range"):
        described(kind, **{questions[0].figure: Answer(0.5, 0.6)})


def test_kept_work_belongs_to_one_browser_and_is_bounded_in_time_and_memory():
    now = [0.0]
    kept, space = KeptWork(most=1_000_000, clock=lambda: now[0]), mice()
    assert kept.keep("ours", "a", space) and kept.find("theirs", "a") is None
    space.settings["budget.years"] = 3
    assert kept.find("ours", "a").settings == {"budget.years": 3}
    now[0] += 3600 * HOURS + 1
    assert kept.find("ours", "a") is None and kept.bytes == 0
    for tab in range(MOST_TABS + 1):
        kept.keep("ours", str(tab), Workspace(space.source, {"tab": tab}))
    assert kept.find("ours", "0") is None and kept.find("ours", "").settings["tab"] == MOST_TABS
    for tab in range(MOST_TABS, 3 * MOST_TABS):  # Reloading one tab pushes out no other.
        kept.keep("ours", str(tab + 1), kept.find("ours", str(tab)))
    assert kept.find("ours", "1").settings["tab"] == 1
    for browser in range(100):
        assert kept.keep(str(browser), "a", mice())
    assert kept.bytes <= 1_000_000 and kept.find("0", "a") is None and kept.find("99", "a")
    space.attachments["big"] = Upload("big.csv", bytes(300_000))
    assert not kept.keep("ours", "a", space)
    assert "'" not in browser_token("'; alert(1); '")


def test_an_address_holds_no_history_choice_or_answers():
    settings = {"field-guide.history-0": [["manage", "absent", 1]], "chosen-plan": {"label": ""}}
    space = Workspace(case_problem("sumatran-tiger"), settings | {"describe.unit": "euros"})
    assert query_of(space) == {"case": "sumatran-tiger"}


@pytest.mark.parametrize(
    "ask",
    [
        lambda: pp.solve("sumatran-tiger", discount=1),
        lambda: pp.team("dec-tiger"),
        lambda: pp.budget("reserves", 50, size=1),
        lambda: pp.budget("mining-robot", 5),
        lambda: pp.budget("sumatran-tiger", yearly=5),
        lambda: pp.simplify("sumatran-tiger", 2, method="solve"),
        lambda: pp.budget([pp.load("sumatran-tiger", discount=d) for d in (0.5, 0.9)], 5),
    ],
)
def test_no_page_quotes_a_flag(ask):
    with pytest.raises(pp.PlainPolicyError, match="--") as refusal:
        ask()
    assert "--" not in without_flags(str(refusal.value))


def test_a_chance_from_an_array_is_rounded_down_too():
    assert percent(np.float64(0.94999)) == "94.9%"
