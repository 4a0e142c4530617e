import base64
import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from plainpolicy.api.budget import budget
from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.guarantee import guarantee
from plainpolicy.api.models import case, load
from plainpolicy.api.scenarios import what_if
from plainpolicy.api.simplify import simplify
from plainpolicy.api.solve import solve
from plainpolicy.api.study import save_study
from plainpolicy.cli import main
from plainpolicy.domains import case_problem
from plainpolicy.errors import InputError, SolverError
from plainpolicy.model import Labels, Model
from plainpolicy.model.problem import Problem
from plainpolicy.plots.paper import Series, chart
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.reporting import report
from plainpolicy.result.study import Remembered, Study
from plainpolicy.telling import rounding
from tests.oracles import random_model
from tests.studies import COUNTDOWN, MARKUP, STOP, full_study, remembered


def sections(page):
    """The words of each section, by its heading; the first is the brief."""
    found = {}
    for part in re.findall(r"<section.*?</section>", page, re.DOTALL):
        name = re.search("<h2>(.*?)<", part)[1] if found else "Brief"
        found[name] = " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())
    return found


def pictures(page):
    return [ElementTree.fromstring(base64.b64decode(d)) for d in re.findall('base64,(.*?)"', page)]


def test_the_brief_comes_first_and_says_what_simplicity_cost(tmp_path):
    page = report("sumatran-tiger", tmp_path / "r.html", size=2)
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == page
    told = sections(page)
    assert list(told) == ["Brief", "The plan in full", "Trade-offs", "Assumptions", "Method"]
    for fact in ("Rules 2", "Earns 1,380", "Spends", "does better by 25.", "survives"):
        assert fact in told["Brief"]
    assert "3 1,410 100%" in told["Trade-offs"]
    assert "survey extant extant 90%, extinct 10% present 78.193%" in told["Assumptions"]
    assert len(pictures(page)) == 5


def test_with_no_size_the_brief_has_the_fewest_rules_that_keep_nearly_everything():
    assert re.search(
        r"Rules 5 Conditions \d Earns 19.4", sections(report("classic-tiger"))["Brief"]
    )


def test_simplicity_is_measured_against_the_best_plan_in_the_study():
    tiger = load("classic-tiger")
    listen = remembered(tiger, Graph((Node("listen", {}, 0),)))
    plans = {"Small plan": listen, "Best plan": Remembered(tiger, solve(tiger))}
    page = report(Study(case_problem("classic-tiger"), plans=plans, current=set(plans)), seconds=0)
    assert "does better by 39.4" in sections(page)["Brief"]


def test_a_study_gives_its_own_plan_its_scenarios_and_its_record():
    study = full_study()
    tiger, lead = study.plans["Small plan"]
    told = sections(report(study))
    assert f"Earns {rounding.number(lead.value)}" in told["Brief"]
    assert "After 10 years" in told["Brief"]  # The report's own search would find another.
    lost = what_if("sumatran-tiger", {"survey_cost": 60}, discount=tiger.discount, plan=COUNTDOWN)
    assert told["If the figures are wrong"].count(f" {rounding.number(lost.loss)} ") == 1
    for label in ("Best plan", "Sites", "Team"):
        value = rounding.number(study.plans[label].result.value)
        assert re.search(f"{label} For .*? {re.escape(value)} ", told["Other plans in this study"])
    assert "2020 to 2022 manage absent 2023 survey present" in told["What was done and seen"]
    assert not re.search("dropped|figures differ", " ".join(told.values()))


def test_a_budget_and_a_promise_are_told_with_their_limits():
    tiger, robot = load("sumatran-tiger"), load("mining-robot")
    plans = {
        "Budget": Remembered(tiger.before_costs(), budget(tiger, 100, precision=5)),
        "Promised plan": Remembered(robot, guarantee(robot, 12.5)),
    }
    told = sections(report(Study(case_problem("classic-tiger"), plans=plans), precision=1))
    for fact in ("A budget of 100 thousand", "Chance of overspending", "earns less than 12.5"):
        assert fact in told["Other plans in this study"]
    assert "dropped" not in told["Other plans in this study"]


@pytest.mark.parametrize("false", [{"value": 9999.0}, {"spend": 0.0}, {"worst_case": 9999.0}])
def test_a_saved_figure_that_the_plan_does_not_earn_is_not_printed(false):
    tiger, result = remembered(load("sumatran-tiger"), COUNTDOWN)
    plans = {"Small plan": Remembered(tiger, replace(result, **false))}
    page = report(Study(case_problem("sumatran-tiger"), plans=plans, current=set(plans)))
    assert "9,999" not in page and "were dropped" in page
    assert "Earns 1,410 thousand dollars after costs Spends 219" in sections(page)["Brief"]


def test_a_plan_for_other_assumptions_does_not_lead():
    plans = {"Small plan": remembered(load("sumatran-tiger"), STOP)}
    study = Study(case_problem("sumatran-tiger"), plans=plans, current=set(plans))
    assert "Rules 1 " in sections(report(study))["Brief"]
    told = sections(report(study, discount=0.94))
    assert "Rules 3 " in told["Brief"]
    assert "before the model last changed" in told["Other plans in this study"]


def test_a_plan_for_a_scenario_says_that_its_figures_differ():
    plans = {"What-if plan": remembered(load("sumatran-tiger", discount=0.5), STOP)}
    page = report(Study(case_problem("sumatran-tiger"), plans=plans, current=set(plans)))
    assert "figures differ" in page


def test_sites_and_teams_have_briefs_of_their_own():
    sites = sections(report(("sumatran-tiger",) * 2, budget=200))["Brief"]
    assert "A budget of 200 thousand dollars over 2 sites" in sites and "Spends 200 " in sites
    team = sections(report("dec-tiger", horizon=3))["Brief"]
    assert "Earns 5.19" in team and "unable to confer costs 7.82" in team


def test_markup_stays_text_and_nothing_is_fetched_or_run():
    names = {kind: [f"{MARKUP}{n}" for n in "12"] for kind in ("states", "actions", "observations")}
    model = random_model(0, 2, 2, 2, horizon=3).replace(labels=Labels(*[MARKUP] * 4), **names)
    settings = {"what-if.pinned": {MARKUP: {"discount": 0.5}, "Lost": {MARKUP: 1}}}
    page = report(Study(Problem(edited=model), settings))
    assert sections(page)["Brief"].count(MARKUP) > 2
    assert not re.search(
        r"<script|<link|href=|url\(|@import|src=\"(?!data:)|49",
        re.sub('base64,.*?"|[\\d.]{3,}', "", page),
    )
    tags = {part.tag.partition("}")[2] for picture in pictures(page) for part in picture.iter()}
    assert tags <= {"svg", "g", "path", "text", "circle", "polygon", "ellipse", "rect"}


def test_a_cost_model_is_told_in_costs():
    model = Model.from_arrays([[[1]]], [[[1]]], [[-2]], discount=0.5, is_cost=True)
    assert "Costs 4 " in sections(report(model))["Brief"]


@pytest.mark.parametrize("values", [[0, 0], [5, 5], [-3, 47], [1e-30, 2e-30], [1e15, 1e15 + 1]])
@pytest.mark.parametrize("mark", ["dots", "bars"])
def test_a_chart_keeps_its_marks_on_the_paper(values, mark):
    svg = chart([Series([1, 2], values, mark=mark)], "x", "y")
    heights = np.array(re.findall(r'(?:cy="|V)([^"M]+)', svg), dtype=float)
    assert len(heights) == 2 and np.all((heights >= 0) & (heights <= 190))


def test_the_command_reports_on_a_study_and_never_overwrites_it(tmp_path, capsys):
    save_study(Study(case_problem("classic-tiger", horizon=2)), study := tmp_path / "s.study")
    for out, status in ((tmp_path / "r.html", 0), (study, 2)):
        with pytest.raises(SystemExit) as ended:
            main(["report", str(study), str(out)])
        assert ended.value.code == status
    assert "covers 2 " in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "which is an input" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"End its name with \.html"):
        report(study, tmp_path / "r.txt")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("sumatran-tigre", {}, "Did you mean 'sumatran-tiger'"),
        ("sumatran-tiger", {"budget": 5}, "--budget"),
        ("sumatran-tiger", {"size": 0}, "--size"),
        ("dec-tiger", {}, "horizon"),
        (7, {}, "not a model or a study"),
    ],
)
def test_bad_input_is_refused_in_words(model, options, message):
    with pytest.raises(InputError, match=message):
        report(model, **options)


def test_a_plan_that_shares_the_briefs_graph_is_still_told():
    tiger, small = load("sumatran-tiger"), simplify("sumatran-tiger", 3)
    dearer = case("sumatran-tiger", survey_cost=12)
    plans = {
        "Small plan": Remembered(tiger, small),
        "What-if plan": Remembered(dearer, evaluate(dearer, small)),
    }
    study = Study(case_problem("sumatran-tiger"), plans=plans, current=set(plans))
    assert "What-if plan" in sections(report(study, seconds=1))["Other plans in this study"]


def test_a_failed_check_is_not_passed_over_as_a_missing_trade_off(monkeypatch):
    def wrong(*_, **__):
        raise SolverError("A bound is wrong.")

    monkeypatch.setattr("plainpolicy.api.report.budget_curve", wrong)
    with pytest.raises(SolverError):
        report("sumatran-tiger", seconds=1)
