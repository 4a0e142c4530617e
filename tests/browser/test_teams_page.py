"""The Teams page, as a visitor meets it."""

import json


def test_plans_cards_a_run_and_the_worth_of_conferring(visitor):
    visitor.open("teams")
    visitor.sees("Upload one as a .dpomdp file")
    visitor.click("Dec-Tiger")
    visitor.enter("Turns to plan for", 3)
    visitor.sees("Being unable to confer costs 7.8")
    assert visitor.figure("Earns") == "5.19"
    assert visitor.main.locator(".pp-drawing img").count() == 2
    visitor.assert_fits()
    visitor.assert_accessible()
    assert json.loads(visitor.download("Plan as JSON"))["policy"]["kind"] == "team"

    visitor.tab("Rule cards").sees("The plan ends after 3 turns.")
    assert visitor.download("Cards to print").count(b"<section>") == 2

    visitor.tab("A joint run").slide("Turn", 2)
    assert visitor.main.locator("tbody tr").count() == 3
    for tab in ("Bounds closing", "Histories kept", "Worth of conferring"):
        assert visitor.tab(tab).main.get_by_test_id("stPlotlyChart").count() == 1

    visitor.click("Open its shared-information version").go("Best plan")
    assert visitor.figure("Earns") == "13"


def test_another_page_offers_a_teams_shared_information_version(visitor):
    visitor.open("best-plan", case="dec-tiger").click("Open its shared-information version")
    assert visitor.figure("Earns") == "22.7"
