"""Bringing your own model: the workbook and the editable tables."""

import io

import openpyxl
from playwright.sync_api import expect

from plainpolicy.api.models import loads


def test_a_survival_chance_changed_in_the_workbook_changes_the_plan(visitor):
    visitor.open().sees("After 10 years without")
    visitor.go("Model").tab("Files")
    book = openpyxl.load_workbook(io.BytesIO(visitor.download("Download the model")))
    sheet = book["Transitions"]
    assert [cell.value for cell in sheet[3]][:4] == ["manage", "extant", "extant", 0.94184]

    sheet["D3"] = 0.9
    book.save(faulty := io.BytesIO())
    visitor.upload("ours.xlsx", faulty.getvalue()).sees("sheet Transitions, cells D3, D4")
    visitor.sees("The model stays as it was")

    sheet["D4"] = "rest"
    book.save(sound := io.BytesIO())
    visitor.upload("ours.xlsx", sound.getvalue())
    visitor.go("Start").sees("Stop every year")  # Managing no longer helps.
    assert visitor.figure("Earns") == "1,210"  # 175.133 / (1 - 0.95 * 0.9)


def type_in(visitor, row, column, words):
    """Type into the grid, which is a canvas. Rows count from 1, and column 0 is their number."""
    grid = visitor.main.get_by_test_id("stDataFrame")
    grid.locator(".dvn-scroller").click(position={"x": 20, "y": 35 * row + 17})
    for step in range(column):
        expect(grid.locator(f"#glide-cell-{step}-{row - 1}")).to_have_attribute(
            "aria-selected", "true"
        )
        visitor.page.keyboard.press("ArrowRight")
    expect(grid.locator(f"#glide-cell-{column}-{row - 1}")).to_have_attribute(
        "aria-selected", "true"
    )
    visitor.page.keyboard.press("Enter")
    box = visitor.page.locator(".gdg-input")
    box.fill(words)
    visitor.page.wait_for_timeout(200)
    box.press("Enter")
    visitor.settle(1000)
    return grid


def test_faulty_rows_are_marked_as_they_are_typed_and_edits_are_undone(visitor):
    visitor.page.set_viewport_size({"width": 1280, "height": 1250})
    visitor.open("model").tab("Edit")
    grid = type_in(visitor, 1, 4, "80%")
    visitor.sees("sum to 0.85816")
    expect(grid.locator("#glide-cell-0-1")).to_have_text("2 ⚠")
    expect(grid.locator("#glide-cell-0-2")).to_have_text("3")

    type_in(visitor, 2, 4, "0,2")
    visitor.sees("every page now uses them")
    edited = loads(visitor.tab("Files").download("Download the model"), "model.xlsx")
    assert edited.stage(0).transitions[[0]].data.tolist() == [0.8, 0.2]

    visitor.tab("Edit").click("Undo").sees("sum to 0.85816")
    visitor.click("Undo")
    expect(grid.locator("#glide-cell-4-0")).to_have_text("0.94184")
    expect(visitor.sidebar).not_to_contain_text("edited")
    visitor.assert_accessible()


def test_a_plan_file_is_evaluated_and_saved_in_another_format(visitor):
    visitor.open("best-plan").expand("A plan of your own")
    within = visitor.sidebar.get_by_test_id("stExpander").filter(has_text="A plan of your own")
    visitor.upload("ours.pg", b"0 0  0 0\n1 2  1 1\n", within).sees("names no start node")
    assert visitor.figure("Earns") == "1,290"  # 175.133 / (1 - 0.95 * 0.94184) - 18.784 / 0.05
    visitor.main.get_by_text("Other formats").click()
    visitor.settle().choose("Format", "The rules as a CSV table (.csv)").sees("cannot hold")
    assert b"1,manage,anything,1,1" in visitor.download("Download as .csv")
