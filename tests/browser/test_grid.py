"""The grid methods on the pages, as a visitor meets them."""

import json


def test_a_plan_is_shaped_to_order(visitor):
    settings = {"budget.method": "calp", "budget.amount": 120, "budget.seconds": 120}
    visitor.open("budget", case="sumatran-tiger", **settings)
    visitor.sees("Promised by the grid")
    visitor.sees("The dearer plan, drawn with chance")

    visitor.page.get_by_role("combobox", name="Use a threshold for").scroll_into_view_if_needed()
    visitor.settle().choose("Use a threshold for", "manage")
    visitor.sees("Manage the reserve at the points where the chance that the population survives")
    saved = json.loads(visitor.download("Plan as JSON"))
    assert saved["threshold"]["order"] == ["extinct", "extant"]
    assert saved["spend"] <= 120
    assert isinstance(saved["policy"]["start"], int)
    visitor.assert_fits()
    visitor.assert_accessible()

    visitor.tab("What more points buy").sees("Time against grid size")


def test_the_best_plan_follows_the_size_of_the_grid(visitor):
    visitor.open("best-plan", case="sumatran-tiger", **{"best-plan.method": "grid"})
    visitor.sees("Value against grid size")
    assert visitor.figure("Earns") == "1,410"
    visitor.enter("Points in the grid", 2)
    assert visitor.figure("Earns") == "1,290"
