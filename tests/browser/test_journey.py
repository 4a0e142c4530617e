"""A manager's own problem, from the first screen to the brief."""

from playwright.sync_api import expect

from tests.browser.journey import journey, tick
from tests.browser.test_workshop import ONE_PAGE, printed_height


def test_from_the_form_to_the_brief_and_only_in_that_browser(visit):
    manager = visit()
    for view in journey(manager):
        manager.assert_fits()
        if view in ("form", "declare"):
            manager.assert_accessible()
    assert printed_height(manager, manager.download("Download the report").decode()) < ONE_PAGE

    manager.go("Budget").click("Use this plan").go("Brief").page.reload()
    manager.settle().sees("This is the report on “Budget”")
    assert printed_height(manager, manager.download("Download the report").decode()) < ONE_PAGE

    stranger = visit()
    stranger.page.goto(manager.page.url)
    stranger.settle().sees("A link cannot carry it")
    assert "rats" not in stranger.page.locator("body").inner_text().lower()

    manager.expand("Time and start").enter("Discount", 0.9).sees("The model has changed since")
    manager.click("Find it again").sees("each year counting 90%")
    expect(manager.main.get_by_role("button", name="This is the chosen plan")).to_be_visible()


def test_the_form_keeps_markup_as_text_and_explains_a_slip(visitor):
    tick(visitor.open("describe"), "A weed with a seed bank")
    visitor.enter("Your words for “treat”", "spray <b>it</b>")
    visitor.enter("Cost of a search (dollars): lowest", 5000).click("Find the plan")
    visitor.sees("Cost of a search: The best guess lies outside its range")
    visitor.enter("Cost of a search (dollars): lowest", 1000).click("Find the plan")
    visitor.sees("spray <b>it</b>")
