"""The workshop of docs/guide/workshop.md from opening to report, and every page in turn."""

import gzip
import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from pages.shell.navigation import GROUPS, PAGES
from plainpolicy.api.models import case, dumps, load_team
from plainpolicy.api.study import dumps_study, loads_study, save_study
from plainpolicy.model import Labels
from plainpolicy.model.problem import Problem
from plainpolicy.reporting import report as report_on
from plainpolicy.result.study import Study
from tests.api.test_report import sections
from tests.browser.driving import serving
from tests.studies import full_study

MARKUP = "<i>zq</i> **zq** [zq](zq)"
ONE_PAGE = 247  # The millimetres that Letter, the shorter paper, leaves.
TABLET = {"width": 820, "height": 1024}


def open_study(visitor, data, name="ours.study"):
    box = visitor.sidebar.get_by_test_id("stExpander").filter(has_text="Open a study")
    if not box.locator("input[type=file]").count():
        visitor.expand("Open a study").settle()
    return visitor.upload(name, data, within=box)


def printed_height(visitor, report):
    """The brief's height in millimetres, at the width that A4 leaves it."""
    paper = visitor.context.new_page()
    paper.set_viewport_size({"width": round(178 / 25.4 * 96), "height": 900})
    paper.emulate_media(media="print")
    paper.set_content(report)
    assert paper.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    return paper.locator(".brief").bounding_box()["height"] / 96 * 25.4


def test_a_whole_workshop_from_opening_to_report_and_again_from_its_study(visit):
    room = visit().open()
    room.sees("After 10 years without a sighting")
    room.go("Model").sees("manage")
    assert room.go("Simplify").slide("Rules allowed", -1).figure("Earns") == "1,380"
    room.click("Use this plan")
    found = {"Budget": room.go("Budget").click("Use this plan").figure("Earns")}
    found["Promised plan"] = room.go("Guarantee").click("Use this plan").figure("On average")
    room.choose("Chosen plan", "Start’s plan")
    room.go("What if").slide("Cost of managing", 6).sees("for 8 years instead of 10")
    room.page.get_by_label("Name for this scenario").fill("Dearer rangers")
    room.click("Pin").go("Field guide").choose("Chosen plan", "Small plan: 2 rules")
    room.choose("Seen in year 1", "no sighting").click("Record").sees("Seen in year 2")

    room.choose("Model", "Two patrols").go("Teams")
    found["Team plan"] = room.click("Use this plan").figure("Earns")
    assert (
        f"Earns {found['Team plan']} "
        in sections(room.download("Make the report").decode())["Brief"]
    )
    room.click("Return to “Sumatran tiger”").go("Field guide")

    report = room.download("Make the report").decode()
    told = sections(report)
    assert "Rules 2 Conditions 2 Earns 1,380" in told["Brief"]
    assert "Dearer rangers Cost of managing" in told["If the figures are wrong"]
    for label, figure in found.items():
        assert f" {figure} " in told["Other plans in this study"].partition(f"{label} For")[2]
    assert "1 manage absent" in told["What was done and seen"]
    assert "dropped" not in report
    assert printed_height(room, report) < ONE_PAGE

    study = room.download("Save the study")
    later = open_study(visit().open("field-guide", case="classic-tiger"), study)
    later.sees("Following “Small plan”")
    later.sees("Seen in year 2")
    assert later.download("Save the study") == study
    later.go("What if").sees("Pinned: Dearer rangers")
    assert later.go("Simplify").figure("Rules") == "2"


def test_tall_graphs_shrink_to_keep_the_brief_on_one_page(visitor):
    assert printed_height(visitor, report_on("dec-tiger", horizon=3)) < ONE_PAGE


def test_an_upload_comes_back_from_a_study_and_a_bad_study_loses_nothing(visit):
    owner = visit().open().upload("private-7.pomdp", dumps("classic-tiger", ".pomdp")[0])
    owner.expand("Time and start").enter("Horizon", 2)
    study, earned = owner.download("Save the study"), owner.figure("Earns")
    newer = gzip.decompress(study).replace(b"plainpolicy.study/1", b"plainpolicy.study/2")
    for data, why in ((newer, "A newer plainpolicy"), (study[:-20], "damaged or cut short")):
        open_study(owner, data).sees(why)
        assert owner.figure("Earns") == earned
    assert loads_study(owner.download("Save the study")).source == loads_study(study).source

    other = visit()
    other.page.goto(owner.page.url)
    assert other.settle().figure("Earns") == "1,410"
    assert "private-7" not in other.page.content()
    assert b"private-7" not in gzip.decompress(other.download("Save the study"))
    assert other.upload("renamed.bin", study).figure("Earns") == earned != "1,410"


def test_the_command_opens_a_study_for_every_visitor(visit, tmp_path):
    save_study(study := full_study(), tmp_path / "ours.study")
    with serving(str(tmp_path / "ours.study")) as (address, _):
        visitor = visit(address).open("what-if")
        visitor.page.reload()
        visitor.settle().sees("Pinned: Dear surveys")
        slider = visitor.expand("Assumptions").sidebar.get_by_role("slider", name="surveying")
        expect(slider).to_have_value("12")
        saved = json.loads(gzip.decompress(visitor.download("Save the study")))
    assert [plan["label"] for plan in saved["plans"]] == [*study.plans, "First plan"]


def read_as_markup(page):
    styled = page.locator("i, em, strong, a, tspan[style]").filter(has_text=re.compile("^zq$"))
    return styled.evaluate_all("found => found.map(each => each.parentNode.outerHTML)")


def marked(model):
    """The model with markup in every name and word."""
    kinds = ("states", "actions", "observations")
    names = {kind: [f"{MARKUP}{name}" for name in getattr(model, kind)] for kind in kinds}
    labels = Labels(*[MARKUP] * 4, good_states=(names["states"][0],), goal=MARKUP)
    return model.replace(labels=labels, **names)


def marked_problem(address):
    if address == "sites":
        return (marked(case("sumatran-tiger")),) * 2
    if address != "teams":
        return marked(case("sumatran-tiger"))
    team = load_team("dec-tiger", horizon=2)
    members = [
        replace(member, name=f"{MARKUP}{number}", labels=Labels())
        for number, member in enumerate(team.members)
    ]
    for kind in ("actions", "observations"):
        members = [replace(m, **{kind: [MARKUP + n for n in getattr(m, kind)]}) for m in members]
    return team.replace(members=members, shared=marked(team.shared))


@pytest.mark.parametrize(
    "addresses",
    [[a for a in PAGES if a not in ("sites", "teams", "describe", "learn")], ["sites"], ["teams"]],
)
def test_every_page_suits_a_projector_and_a_tablet_and_shows_markup_as_text(visitor, addresses):
    study = Study(Problem(edited=marked_problem(addresses[0])))
    page = visitor.open().upload("marked.study", dumps_study(study)).page
    for address in addresses:
        page.set_viewport_size(TABLET)
        visitor.settle(200)
        more = page.get_by_test_id("stTopNavSection").filter(visible=True).last.bounding_box()
        assert more["x"] + more["width"] <= TABLET["width"]
        visitor.go(PAGES[address][0]).assert_fits()
        page.set_viewport_size({"width": 1280, "height": 720})
        visitor.settle(200).assert_fits()
        visitor.assert_accessible()
        shown = page.frame_locator("iframe").locator("body") if address == "brief" else visitor.main
        expect(shown).to_contain_text(MARKUP)
        assert read_as_markup(shown if address == "brief" else page) == []
        for group in GROUPS:
            section = page.get_by_test_id("stTopNavSection").filter(visible=True, has_text=group)
            expect(section).to_be_in_viewport()
