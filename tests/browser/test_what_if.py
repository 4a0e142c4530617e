"""What if and the field guide, as a facilitator and a manager meet them."""

import json
import re

from playwright.sync_api import expect

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.models import case, dumps
from plainpolicy.model import Labels
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.telling.rounding import number

MARKUP = "<i>**x**</i>"


def check(visitor):
    """The view fits a projector and a tablet, passes axe, and has read no name as markup."""
    visitor.assert_accessible()
    visitor.assert_fits()
    visitor.page.set_viewport_size({"width": 768, "height": 1024})
    visitor.settle(300).assert_fits()
    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    visitor.settle(300)
    read = visitor.page.locator("i, em, strong, tspan[style*=italic]").filter(has_text="x")
    assert read.all_text_contents() == []


def test_a_doubt_from_slider_to_comparison_and_back_by_link(visitor):
    visitor.open("what-if").slide("Cost of managing", 6)
    visitor.sees("Manage the reserve for 8 years instead of 10.")
    assert visitor.figure("Earns") == "1,370"
    visitor.page.get_by_label("Name for this scenario").fill(MARKUP)
    visitor.click("Pin").click("Back to today").sees("This is today’s plan")
    check(visitor)

    visitor.tab("Compare two").page.reload()
    visitor.settle().sees(f"From “Today” to “{MARKUP}” the advice changes.")
    expect(visitor.main.locator(".pp-drawing")).to_have_count(2)
    check(visitor)

    visitor.tab("If we are wrong")
    expect(visitor.main.locator("tr", has_text=MARKUP)).to_contain_text("1.59")
    check(visitor)

    visitor.tab("Your own rules").enter("Years on rule 1", 3).click("Remove rule 2")
    rules = Graph([Node("manage", {"present": 0}, 1, 3), Node("stop", {"present": 0}, 1)])
    assert visitor.figure("Your rules earn") == number(evaluate("sumatran-tiger", rules).value)
    visitor.sees("less than ours")
    check(visitor)
    visitor.click("Use this plan").go("Field guide").sees("year 1 of 3")


def test_an_upload_with_markup_in_its_names(visitor):
    names = {"actions": [MARKUP, "survey", "stop"], "states": [f"{MARKUP}1", "gone"]}
    model = case("sumatran-tiger").replace(labels=Labels(), **names)
    visitor.open().upload("names.json", dumps(model, ".json")[0])
    visitor.go("What if").click("Add a figure").click("Add its slider")
    visitor.page.keyboard.press("Escape")
    visitor.slide(re.compile("Chance of going from.*under “[^s]"), -5).sees("The advice changes")
    visitor.sees(f"under “{MARKUP}”")
    check(visitor)
    visitor.tab("What matters most").sees("matters most to the outcome")
    check(visitor)
    visitor.tab("Map").sees("stays the advice in")
    expect(visitor.main.locator(".legendtext").first).to_contain_text(MARKUP)
    assert len(json.loads(visitor.download("Sweep as JSON"))["cells"]) == 144
    check(visitor)
    visitor.go("Field guide").choose("Seen in step 1", "absent").click("Record")
    expect(visitor.main.locator("tbody tr")).to_contain_text(MARKUP)
    check(visitor)


def test_a_history_with_surprises_and_a_played_future(visitor):
    visitor.open("field-guide", case="sumatran-tiger").sees("Year 1: Manage the reserve.")
    visitor.choose("Seen in year 1", "no sighting").enter("Years like this", 10).click("Record")
    visitor.page.reload()
    visitor.settle().sees("Year 11: Survey.")

    visitor.upload("bad.csv", b"action,observation\ndig,absent\n").sees("bad.csv, line 2")
    visitor.sees("Year 11: Survey.")
    table = b"year,action,observation\n2024,manage,absent\n2025,survey,present\n"
    visitor.upload("ours.csv", table).sees("The plan said to manage the reserve")
    visitor.sees("Year 2026: Manage the reserve.")
    assert visitor.download("History as CSV") == table
    check(visitor)

    visitor.tab("Play a future").click("Start a future").click("Follow the plan")
    visitor.sees("Year 2027: Manage the reserve.")
    assert "In truth" not in visitor.main.inner_text()
    assert "earned" not in visitor.main.inner_text()
    visitor.click("End, and show the truth").sees("The truth: the population")
    assert visitor.figure("Your choices earned") == "156"
    check(visitor)
