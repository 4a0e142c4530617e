"""A manager's way from Start to the brief. The guide's pictures are taken along it.

Run ``python -m tests.browser.journey`` to take them again.
"""

from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import CHROMIUM_OPTIONS, Visitor, find_chromium, serving

RATS = {
    "Chance that rats are present now (%)": (10,),
    "Damage in a year with rats (dollars)": (400_000, 200_000, 800_000),
    "Chance that a year of control clears rats (%)": (90, 60, 98),
    "Cost of a year of control (dollars)": (120_000,),
    "Chance that monitoring finds rats, if present (%)": (60, 40, 80),
    "Cost of a year of monitoring (dollars)": (15_000,),
    "Yearly chance of reinvasion (%)": (3, 1, 10),
}


def tick(visitor, label):
    visitor.main.get_by_text(label, exact=True).click()
    return visitor.settle()


def journey(visitor):
    """Yields the name of each view once its reference values are on the screen."""
    tick(visitor.open().click("Describe your own problem"), "A pest to eradicate")
    visitor.enter("What is it called?", "rats").enter("Your words for “control”", "bait")
    for question, answers in RATS.items():
        for part, answer in zip(("best guess", "lowest", "highest"), answers, strict=False):
            visitor.enter(f"{question}: {part}", answer, quiet=100)
    yield "form"

    visitor.click("Find the plan").sees("A sign of rats: bait.")
    assert (visitor.figure("Costs"), visitor.figure("Spends")) == ("880,000", "370,000")
    yield "card"

    visitor.go("Budget").enter("Budget each year (dollars)", 40_000)
    visitor.sees("More money stops paying for itself at 23,100 dollars a year")
    assert visitor.figure("Costs") == "367,000"
    yield "budget"
    assert tick(visitor, "Never overspend").figure("Costs") == "649,000"
    assert tick(visitor, "Carry over what is left").figure("Costs") == "425,000"
    visitor.sees("so the plan saves up for it")

    visitor.go("What if").main.get_by_role("slider", name="reinvasion").press("End")
    visitor.settle().sees("10% instead of 3%")
    assert visitor.figure("Costs") == "1,790,000"
    expect(visitor.main.get_by_role("slider")).to_have_count(len(RATS))
    yield "what-if"

    visitor.go("Field guide").tab("When can we declare?").sees("after 2 years in a row")
    assert visitor.figure("Chance then") == "96.5%"
    yield "declare"
    visitor.tab("This year").choose("Seen in year 1", "no sign of rats").click("Record")
    assert visitor.figure("Chance that rats are gone") == "94.5%"

    visitor.page.reload()
    visitor.settle().tab("When can we declare?").sees("This starts from the 1 year on record")
    assert (visitor.figure("Chance now"), visitor.figure("Years needed")) == ("94.5%", "1")

    visitor.go("Brief").choose("Current practice", "Always bait")
    brief = visitor.page.frame_locator("iframe").locator(".brief")
    for told in ("880,000 dollars including", "than current practice", "would cost 1,790,000"):
        expect(brief).to_contain_text(told)
    yield "brief"


def take_pictures():
    folder = Path(__file__).parents[2] / "docs/guide/pictures"
    with sync_playwright() as playwright, serving() as (address, _):
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_OPTIONS)
        visitor = Visitor(browser, address, 1280, 1250)
        heights = {
            "form": 990,
            "card": 670,
            "budget": 900,
            "what-if": 760,
            "declare": 920,
            "brief": 1230,
        }
        for name in journey(visitor):
            clip = {"x": 280, "y": 60, "width": 1000, "height": heights[name] - 60}
            visitor.page.screenshot(path=folder / f"{name}.png", clip=clip)
        visitor.open("learn", case="tiger-rivals")
        visitor.page.screenshot(path=folder / "learn.png", clip=clip | {"height": 1190})


if __name__ == "__main__":
    take_pictures()
