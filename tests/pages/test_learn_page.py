"""Doubts on the pages, in the brief and in a saved study."""

import re
from pathlib import Path

import pytest

import plainpolicy as pp
from pages.shell.workspace import Workspace
from plainpolicy.api.models import dumps
from plainpolicy.api.study import dumps_study, loads_study
from plainpolicy.domains import case_problem
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.result.study import RECORDS, RIVAL_FILES, SCENARIOS, WEIGHTS
from tests.api.test_report import sections
from tests.pages.test_kinds_of_model import shown, use
from tests.pages.test_what_if_pages import words_on

SAMPLES = Path(__file__).parents[1] / "samples"
QUICK = {"learn.seconds": 0.5}
SIGHTING = Upload("seen.csv", b"year,action,observation\n1,manage,\n2,manage,present\n")


def test_with_nothing_in_doubt_it_shows_how_to_add_something():
    assert "Nothing is in doubt yet" in words_on(
        shown("learn.py", Workspace(case_problem("broomrape")))
    )


def test_scenarios_are_rivals_and_a_study_keeps_weights_records_and_the_plan():
    settings = {SCENARIOS: {"Futile": {"managed_extinction": 0.1}}, WEIGHTS: {"Futile": 25}}
    space = Workspace(case_problem("sumatran-tiger"), settings | QUICK, {RECORDS: SIGHTING})
    use(shown("learn.py", space))
    again = loads_study(dumps_study(space))
    odds = 2 * (1 - 0.05816) ** 2 / 0.9**2
    rows = pp.learn(again, size=1).details["rivals"]
    assert [row["weight"] for row in rows] == pytest.approx([odds / (1 + odds), 1 / (1 + odds)])
    assert re.search("As stated.{,30}68.7%", words_on(shown("field_guide.py", Workspace.of(again))))
    told = sections(pp.report(again, seconds=1))
    assert "What we do not know, and whether it matters" in told["Brief"]
    assert "The brief’s plan" in told["Rivals and ranges"] and "dropped" not in str(told)


def test_the_saved_sample_with_rivals_and_records_opens_whole():
    study = pp.load_study(SAMPLES / "doubts-1.study")
    assert [row["name"] for row in pp.learn(study, size=1).details["rivals"]] == ["works", "fails"]
    assert study.plans["Plan that learns"].result.details["worth_of_knowing"][1] > 100
    assert [
        r["name"] for r in pp.learn(SAMPLES / "experts-1.csv", horizon=2).details["rivals"]
    ] == ["Hopeful", "Gloomy"]


def test_an_uploaded_rival_takes_the_open_models_horizon_or_is_refused_by_its_names():
    space = Workspace(case_problem("sumatran-tiger", horizon=4), dict(QUICK))
    space.attachments[f"{RIVAL_FILES}0"] = Upload(
        "dear.pomdp", dumps(pp.case("sumatran-tiger", manage_cost=1), ".pomdp")[0]
    )
    assert "Knowing whether “As stated” or “dear” is right" in words_on(shown("learn.py", space))
    space.attachments[f"{RIVAL_FILES}1"] = Upload("weed.pomdp", dumps("broomrape", ".pomdp")[0])
    with pytest.raises(pp.InputError, match=r"weed\.pomdp.*Its states differ"):
        pp.learn(space)


def test_fitted_figures_are_adopted_and_can_be_put_back():
    rows = (
        f"{site},{year},search,{'tracks' if site % 3 == 0 and year > 1 else 'none'}\n"
        for site in range(12)
        for year in (1, 2, 3)
    )
    records = Upload("dogs.csv", ("site,year,action,observation\n" + "".join(rows)).encode())
    space = Workspace(
        Problem(edited=pp.load(SAMPLES / "mice.csv")), {"model.tab": "Records"}, {RECORDS: records}
    )
    stated, app = space.loaded.figures, shown("model.py", space)
    assert "36 visits to 12 sites over 3 years bear on 1 figure" in words_on(app)
    app = next(button for button in app.button if button.label.startswith("Adopt")).click().run()
    assert space.loaded.figures[3].value > 0.06 and space.settings["learn.records"] is False
    next(button for button in app.button if button.label.startswith("Go back")).click().run()
    assert space.loaded.figures == stated
